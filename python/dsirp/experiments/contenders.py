"""The policies that a command or a study can be asked for."""

from dsirp.model import Instance
from dsirp.policies import Hindsight, Policy

HINDSIGHT = "hindsight"
HINDSIGHT_NOTE = "hindsight is told the true demand: no real policy can be, and its cost is no bound"


def policy_for(policy: Policy | str, instance: Instance) -> Policy | str:
    """What to hand to `simulate`. Only here is a policy built from the instance, future demand and all."""
    return Hindsight(instance) if policy == HINDSIGHT else policy

"""What a policy is."""

from typing import Protocol, runtime_checkable

from dsirp.model import Plan, State
from dsirp.routing import Router


@runtime_checkable
class Policy(Protocol):
    """Decides a period's deliveries. Most choose the orders and return `router.route(orders)`."""

    def plan(self, state: State, router: Router) -> Plan: ...


def policy_name(policy: Policy) -> str:
    """Its `name` attribute if it has one, else its class's name."""
    return str(getattr(policy, "name", type(policy).__name__))

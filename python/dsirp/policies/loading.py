"""Finding a policy by name."""

from dsirp.errors import InputError
from dsirp.plugins import find_plugin
from dsirp.policies.base_stock import BaseStock
from dsirp.policies.lookahead import Lookahead
from dsirp.policies.protocol import Policy
from dsirp.policies.reactive import Reactive

BUILT_IN: dict[str, type] = {policy.name: policy for policy in (Lookahead, Reactive, BaseStock)}


def resolve_policy(policy: Policy | str) -> Policy:
    """Takes a built-in's name, "file.py:Class", "module:Class", a policy or a policy's class."""
    found = find_plugin("policy", policy, BUILT_IN)
    if not isinstance(found, Policy):
        raise InputError(f"policy {policy} has no method plan(state, router)")
    return found

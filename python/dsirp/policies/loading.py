"""Finding a policy by name."""

from dataclasses import replace

from dsirp.errors import InputError
from dsirp.forecast import Forecaster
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


def with_forecaster(policy: Policy, forecaster: Forecaster) -> Policy | None:
    """None if it is not one of the built-in policies that take a forecaster."""
    return replace(policy, forecaster=forecaster) if isinstance(policy, Lookahead | BaseStock) else None

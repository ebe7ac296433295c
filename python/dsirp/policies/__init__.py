"""Policies turn a state into a plan."""

from dsirp.policies.base_stock import BaseStock
from dsirp.policies.loading import resolve_policy
from dsirp.policies.lookahead import Hindsight, Lookahead
from dsirp.policies.protocol import Policy, policy_name
from dsirp.policies.reactive import Reactive

__all__ = ["BaseStock", "Hindsight", "Lookahead", "Policy", "Reactive", "policy_name", "resolve_policy"]

"""Exact answers for small cases, from HiGHS."""

from dsirp.exact.hindsight import Bound, hindsight_bound
from dsirp.exact.oracle import ExactRouting, route_exactly

__all__ = ["Bound", "ExactRouting", "hindsight_bound", "route_exactly"]

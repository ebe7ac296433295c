"""Exact answers for small cases, from HiGHS."""

from dsirp.exact.oracle import ExactRouting, route_exactly

__all__ = ["ExactRouting", "route_exactly"]

"""The analyst's daily loop: plan the next period, then close it with its sales."""

from dsirp.daily.closing import ClosedPeriod, close_period
from dsirp.daily.example import write_example
from dsirp.daily.next_plan import NextPlan
from dsirp.daily.planning import plan_next
from dsirp.daily.risk import AtRisk

__all__ = ["AtRisk", "ClosedPeriod", "NextPlan", "close_period", "plan_next", "write_example"]

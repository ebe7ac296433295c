"""The default policy: plan several periods under uncertain demand, and carry out the first."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecaster
from dsirp.model import Instance, Plan, State
from dsirp.policies.demand import Demand, coming_demand
from dsirp.policies.planner import Planner, Schedule
from dsirp.policies.window import window_length
from dsirp.routing import Router
from dsirp.routing.router import dispatcher_of

SCHEDULE = "dsirp.schedule"
"""The key in a state's notes of the schedule that its period's plan came from."""
PLANNER = "dsirp.planner"
COLD_START_EFFORT = 4
"""The first window has no earlier one to start from."""
WHOLE_HORIZON_EFFORT = 20
"""A horizon is planned once, and so gets the work that a look-ahead policy would spread over many periods."""
PLANNING_TIME_SHARE, WHOLE_HORIZON_TIME_SHARE = 0.85, 0.97
"""The rest is for the routes at their final quantities."""


@dataclass(frozen=True)
class Lookahead:
    """Weighs detours, vehicle room, direct shipment, holding and shortage over a window of periods."""

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "lookahead"

    def plan(self, state: State, router: Router) -> Plan:
        last: Schedule | None = state.notes.pop(SCHEDULE, None)
        if not state.chain.capacity.any():
            return router.route(state.room)
        periods = window_length(state, router.settings.window)
        engine = dispatcher_of(router).engine
        engine.report("forecasting", 0.0)
        demand = coming_demand(self.forecaster, state, periods, engine.threads)
        planner = _planner(state, router, demand)
        precedent = last.part(1, periods + 1) if last else None
        window = planner.search(
            state, demand, precedent, 1 if last else COLD_START_EFFORT, PLANNING_TIME_SHARE
        )
        plan, state.notes[SCHEDULE] = planner.carry_out(state, window)
        return plan


@dataclass(frozen=True)
class Hindsight:
    """The same planner, told the instance's true demand. It plans the whole horizon in its first period.

    A yardstick: neither a policy nor a bound.
    """

    instance: Instance
    name: ClassVar[str] = "hindsight"

    def plan(self, state: State, router: Router) -> Plan:
        left, known = state.periods_left, self.instance
        if left is None or left > known.periods or state.chain.shape != known.chain.shape:
            raise InputError(f"hindsight knows the demand of {known!r}, and is asked about another")
        if not state.chain.capacity.any():
            return router.route(state.room)
        demand = Demand.known(np.nan_to_num(known.demand[-left:]))
        planner, schedule = _planner(state, router, demand), state.notes.get(SCHEDULE)
        if schedule is None or len(schedule.trips) < left:
            window = planner.search(state, demand, None, WHOLE_HORIZON_EFFORT, WHOLE_HORIZON_TIME_SHARE)
        else:
            window = planner.follow(state, demand, schedule.part(len(schedule.trips) - left))
        time_share = (1 - WHOLE_HORIZON_TIME_SHARE) / 2 / known.periods
        plan, state.notes[SCHEDULE] = planner.carry_out(state, window, time_share)
        return plan


def _planner(state: State, router: Router, demand: Demand) -> Planner:
    """The run's own. Another router has other settings and another clock."""
    planner: Planner | None = state.notes.get(PLANNER)
    if planner is None or planner.dispatcher is not dispatcher_of(router):
        planner = state.notes[PLANNER] = Planner(state, dispatcher_of(router), demand)
    return planner

"""The default policy: plan several periods under uncertain demand, and carry out the first."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecaster
from dsirp.model import Instance, Plan, State
from dsirp.policies.demand import Demand, coming_demand
from dsirp.policies.lanes import LanePlan, lane_window_length
from dsirp.policies.period import LANE_PLAN, SCHEDULE, PeriodPlanner
from dsirp.policies.schedule import Schedule
from dsirp.policies.window import window_length
from dsirp.routing import Router
from dsirp.routing.router import dispatcher_of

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
        if lanes := state.notes.get(LANE_PLAN):
            state.notes[LANE_PLAN] = lanes.later(1)
        if not state.chain.capacity.any():
            return router.route(state.room, ())
        periods = window_length(state, router.settings.window)
        for_lanes = lane_window_length(state, router.settings.window)
        engine = dispatcher_of(router).engine
        engine.report("forecasting", 0.0)
        demand = coming_demand(self.forecaster, state, max(periods, for_lanes), engine.threads)
        period = PeriodPlanner(state, router, demand.first(periods), demand.first(for_lanes or periods))
        precedent = last.part(1, periods - state.chain.lead_time + 1) if last else None
        if not period.has_fleet:
            return period.on_lanes_alone(1.0, PLANNING_TIME_SHARE)
        window = period.search(precedent, 1 if last else COLD_START_EFFORT, PLANNING_TIME_SHARE)
        return period.carry_out(window)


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
            return router.route(state.room, ())
        demand, schedule = Demand.known(np.nan_to_num(known.demand[-left:])), state.notes.get(SCHEDULE)
        period, sending = PeriodPlanner(state, router, demand, demand), left - state.chain.lead_time
        lanes: LanePlan | None = state.notes.get(LANE_PLAN)
        if lanes and len(lanes.quantities) >= left:
            period.take(lanes.later(len(lanes.quantities) - left))
        elif not period.has_fleet:
            return period.on_lanes_alone(WHOLE_HORIZON_EFFORT, WHOLE_HORIZON_TIME_SHARE)
        if not period.has_fleet:
            return period.without_fleet()
        if schedule is None or len(schedule.trips) < sending:
            window = period.search(None, WHOLE_HORIZON_EFFORT, WHOLE_HORIZON_TIME_SHARE)
        else:
            window = period.follow(schedule.part(len(schedule.trips) - sending))
        return period.carry_out(window, (1 - WHOLE_HORIZON_TIME_SHARE) / 2 / known.periods)

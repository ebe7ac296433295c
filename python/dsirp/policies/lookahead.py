"""The default policy: plan several periods under uncertain demand, and carry out the first."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecaster
from dsirp.model import Instance, Lots, Plan, Shipment, State
from dsirp.model.lots import NO_LOTS
from dsirp.policies.demand import Demand, coming_demand
from dsirp.policies.lanes import LanePlan, lane_window_length, link_planner
from dsirp.policies.planner import Planner, Schedule, as_stock_worth
from dsirp.policies.window import window_length
from dsirp.routing import Router
from dsirp.routing.router import dispatcher_of

SCHEDULE = "dsirp.schedule"
"""The key in a state's notes of the schedule that its period's plan came from."""
LANE_PLAN = "dsirp.lanes"
"""Likewise, of what is planned on lanes."""
PLANNER = "dsirp.planner"
COLD_START_EFFORT = 4
"""The first window has no earlier one to start from."""
WHOLE_HORIZON_EFFORT = 20
"""A horizon is planned once, and so gets the work that a look-ahead policy would spread over many periods."""
PLANNING_TIME_SHARE, WHOLE_HORIZON_TIME_SHARE = 0.85, 0.97
"""The rest is for the routes at their final quantities."""
LANES_TIME_SHARE = 0.25


@dataclass(frozen=True)
class Lookahead:
    """Weighs detours, vehicle room, direct shipment, holding and shortage over a window of periods."""

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "lookahead"

    def plan(self, state: State, router: Router) -> Plan:
        last: Schedule | None = state.notes.pop(SCHEDULE, None)
        state.notes.pop(LANE_PLAN, None)
        if not state.chain.capacity.any():
            return router.route(state.room, ())
        periods = window_length(state, router.settings.window)
        for_lanes = lane_window_length(state, router.settings.window)
        engine = dispatcher_of(router).engine
        engine.report("forecasting", 0.0)
        demand = coming_demand(self.forecaster, state, max(periods, for_lanes), engine.threads)
        plan = _plan_lanes(state, router, demand.first(for_lanes), 1) if for_lanes else _nothing(state)
        shipments, after, leaving = _after_lanes(state)
        if _fleet_can_deliver(state, router):
            demand = demand.first(periods)
            planner = _planner(state, router, demand)
            precedent = last.part(1, periods - state.chain.lead_time + 1) if last else None
            effort = 1 if last else COLD_START_EFFORT
            window = planner.search(after, demand, precedent, effort, PLANNING_TIME_SHARE, leaving)
            plan, state.notes[SCHEDULE] = planner.carry_out(after, window)
        return replace(plan, shipments=shipments)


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
        demand, plan = Demand.known(np.nan_to_num(known.demand[-left:])), _nothing(state)
        if (lanes := state.notes.get(LANE_PLAN)) and len(lanes.quantities) >= left:
            state.notes[LANE_PLAN] = lanes.later(len(lanes.quantities) - left)
        elif state.chain.lanes:
            _plan_lanes(state, router, demand, WHOLE_HORIZON_EFFORT)
        shipments, after, leaving = _after_lanes(state)
        if _fleet_can_deliver(state, router):
            planner, schedule = _planner(state, router, demand), state.notes.get(SCHEDULE)
            sending = left - state.chain.lead_time
            if schedule is None or len(schedule.trips) < sending:
                window = planner.search(
                    after, demand, None, WHOLE_HORIZON_EFFORT, WHOLE_HORIZON_TIME_SHARE, leaving
                )
            else:
                window = planner.follow(after, demand, schedule.part(len(schedule.trips) - sending), leaving)
            time_share = (1 - WHOLE_HORIZON_TIME_SHARE) / 2 / known.periods
            plan, state.notes[SCHEDULE] = planner.carry_out(after, window, time_share)
        return replace(plan, shipments=shipments)


def _nothing(state: State) -> Plan:
    return Plan((), np.zeros(state.chain.shape))


def _fleet_can_deliver(state: State, router: Router) -> bool:
    """In time, and in a chain with lanes at all."""
    in_time = state.periods_left is None or state.periods_left > state.chain.lead_time
    return in_time and bool(not state.chain.lanes or dispatcher_of(router).problem.by_fleet.any())


def _plan_lanes(state: State, router: Router, demand: Demand, effort: float) -> Plan:
    """Leaves their plan in the state's notes. Returns one that sends nothing, for a period without the fleet."""
    dispatcher, alone = dispatcher_of(router), not _fleet_can_deliver(state, router)
    links, planner = link_planner(
        state, dispatcher, demand, effort, PLANNING_TIME_SHARE if alone else LANES_TIME_SHARE
    )
    if planner is None:
        return _nothing(state)
    state.notes[LANE_PLAN] = LanePlan(links, planner.search().astype(np.float64))
    worth = as_stock_worth(state.chain, planner.leftovers(), dispatcher.on_roads.cost_unit) if alone else None
    return replace(_nothing(state), stock_worth=worth)


def _after_lanes(state: State) -> tuple[tuple[Shipment, ...], State, Lots]:
    lanes: LanePlan | None = state.notes.get(LANE_PLAN)
    return lanes.carry_out(state) if lanes else ((), state, NO_LOTS)


def _planner(state: State, router: Router, demand: Demand) -> Planner:
    """The run's own. Another router has other settings and another clock."""
    planner: Planner | None = state.notes.get(PLANNER)
    if planner is None or planner.dispatcher is not dispatcher_of(router):
        planner = state.notes[PLANNER] = Planner(state, dispatcher_of(router), demand)
    return planner

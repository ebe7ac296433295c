"""The default policy: plan several periods under uncertain demand, and carry out the first."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Auto, Forecaster
from dsirp.model import Instance, Plan, State
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import by_stock, stored
from dsirp.model.chain import stocks_of
from dsirp.policies.demand import Demand, coming_demand
from dsirp.policies.instructed import with_whole_fleet
from dsirp.policies.lanes import lane_window_length
from dsirp.policies.period import PeriodPlanner
from dsirp.policies.price_search import PriceSearch
from dsirp.policies.targets import aim_for, priced
from dsirp.policies.window import window_length
from dsirp.policies.workings import workings_of
from dsirp.routing import Router
from dsirp.routing.router import dispatcher_of

COLD_START_EFFORT = 4
"""The first window has no earlier one to start from."""
WHOLE_HORIZON_EFFORT = 20
"""A horizon is planned once, and so gets the work that a look-ahead policy would spread over many periods."""
PLANNING_TIME_SHARE, WHOLE_HORIZON_TIME_SHARE = 0.85, 0.97
"""The rest is for the routes at their final quantities."""
FIRST_PRICINGS, PRICING_SHARE = 6, 0.1
"""Under targets, a run begins with so many trial plans, each with this share of the work."""
MOST_RETRIES, RETRY_TIME_SHARE = 2, 0.3

Search = Callable[[State, float], PeriodPlanner]
"""Plans for a state, with a share of the work and of the time that is left."""


@dataclass(frozen=True)
class Lookahead:
    """Weighs detours, vehicle room, direct shipment, holding and shortage over a window of periods."""

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "lookahead"

    def plan(self, state: State, router: Router) -> Plan:
        workings = workings_of(state)
        last, workings.schedule = workings.schedule, None
        if workings.lanes:
            workings.lanes = workings.lanes.later(1)
        if not state.chain.capacity.any():
            return router.route(state.room, ())
        periods = window_length(state, router.settings.window)
        for_lanes = lane_window_length(state, router.settings.window)
        engine = dispatcher_of(router).engine
        engine.report("forecasting", 0.0)
        demand = coming_demand(self.forecaster, state, max(periods, for_lanes), engine.threads)
        demands = demand.first(periods), demand.first(for_lanes or periods)
        precedent = last.part(1, periods - state.chain.lead_time + 1) if last else None

        def search(state: State, share: float) -> PeriodPlanner:
            period = PeriodPlanner(state, router, *demands)
            cold = period.has_fleet and not (last and last.levels.size)
            period.search(precedent, share * (COLD_START_EFFORT if cold else 1), share * PLANNING_TIME_SHARE)
            return period

        period, prices = _to_targets(state, router, demand, search)
        return replace(period.carry_out(), lost_sale_prices=prices)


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
        demand = Demand.known(
            np.nan_to_num(by_stock(stored(known, "demand"), stocks_of(state.chain))[-left:])
        )
        workings, sending = workings_of(state), left - state.chain.lead_time
        period = PeriodPlanner(priced(state, workings.hindsight_prices), router, demand, demand)
        schedule, lanes = workings.schedule, None
        if workings.lanes and len(workings.lanes.quantities) >= left:
            lanes = workings.lanes = workings.lanes.later(len(workings.lanes.quantities) - left)

        def search(state: State, share: float) -> PeriodPlanner:
            period = PeriodPlanner(state, router, demand, demand)
            period.search(None, share * WHOLE_HORIZON_EFFORT, share * WHOLE_HORIZON_TIME_SHARE)
            return period

        if (schedule and len(schedule.trips) >= sending) if period.has_fleet else lanes:
            if lanes:
                period.take(lanes)
            if schedule and period.has_fleet:
                period.follow(schedule.part(len(schedule.trips) - sending))
        else:
            period, workings.hindsight_prices = _to_targets(state, router, demand, search)
        plan = period.carry_out((1 - WHOLE_HORIZON_TIME_SHARE) / 2 / known.periods)
        return replace(plan, lost_sale_prices=workings.hindsight_prices)


def _to_targets(
    state: State, router: Router, demand: Demand, search: Search
) -> tuple[PeriodPlanner, Floats | None]:
    """A plan, and under fill-rate targets the prices that it was made at. Each plan corrects the next's."""
    if state.chain.fill_rate is None:
        return search(state, 1.0), None
    aim = aim_for(state, with_whole_fleet(state, dispatcher_of(router)), demand)
    own_cost = state.chain.lost_sale_cost
    if (found := workings_of(state).price_search) is None:
        found = workings_of(state).price_search = PriceSearch(state.chain.shape)
        for _ in range(FIRST_PRICINGS):
            found.correct(
                aim, search(priced(state, found.prices(aim)), PRICING_SHARE).lost_shares(), own_cost
            )
    timed = router.settings.time_limit is not None
    for _ in range(1 + MOST_RETRIES):
        prices = found.prices(aim)
        period = search(priced(state, prices), 1 - RETRY_TIME_SHARE * timed)
        if not found.raise_neglected(aim, lost := period.lost_shares()):
            break
    found.correct(aim, lost, own_cost)
    return period, prices

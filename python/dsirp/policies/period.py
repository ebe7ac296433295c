"""The stages of one period's planning: lanes, then routes, then lanes for those routes, then rebalancing."""

from dataclasses import replace

import numpy as np

from dsirp.model import Plan, Shipment, State, StockWorth
from dsirp.model.lots import NO_LOTS
from dsirp.policies.demand import Demand
from dsirp.policies.first_period import by_product
from dsirp.policies.lanes import LanePlan, link_planner
from dsirp.policies.planner import Planner, as_stock_worth
from dsirp.policies.rebalancing import links_between_shops, rebalance
from dsirp.policies.schedule import RESERVE, Schedule
from dsirp.policies.timing import has_timing
from dsirp.routing import Router
from dsirp.routing.native import core
from dsirp.routing.router import dispatcher_of
from dsirp.routing.shipping import after_shipments

SCHEDULE = "dsirp.schedule"
"""The key in a state's notes of the schedule that its period's plan came from."""
LANE_PLAN = "dsirp.lanes"
"""Likewise, of what is planned on lanes."""
PLANNER = "dsirp.planner"
LANES_TIME_SHARE, LAST_LANES_TIME_SHARE = 0.15, 0.5
"""Of the time that is left, before the search for routes and after it."""


class PeriodPlanner:
    """`demand` is for the fleet's window, and `for_lanes` for theirs. Plans are left in the state's notes."""

    def __init__(self, state: State, router: Router, demand: Demand, for_lanes: Demand) -> None:
        self._state, self._demand, self._for_lanes = state, demand, for_lanes
        dispatcher = dispatcher_of(router)
        planner: Planner | None = state.notes.get(PLANNER)
        # Another router has other settings and its own clock.
        if planner is None or planner.dispatcher is not dispatcher:
            planner = state.notes[PLANNER] = Planner(state, dispatcher, demand)
        self._planner = planner
        in_time = state.periods_left is None or state.periods_left > state.chain.lead_time
        self.has_fleet = in_time and bool(not state.chain.lanes or dispatcher.problem.by_fleet.any())
        # Today's shipments, the state that the fleet then finds, and what later shipments will take from it.
        self._shipments, self._after, self._leaving = tuple[Shipment, ...](), state, NO_LOTS

    def take(self, lanes: LanePlan) -> None:
        self._state.notes[LANE_PLAN] = lanes
        self._shipments, self._after, self._leaving = lanes.carry_out(self._state)

    def without_fleet(self) -> Plan:
        chain, lanes, worth = self._state.chain, self._state.notes.get(LANE_PLAN), None
        if lanes and lanes.reserves[:1].any():  # no shortage can pay for a unit of a reserve
            kept = by_product(chain, lanes.reserves[0])[..., None] * np.array([1.0, 0.0])
            worth = StockWorth(kept, (kept > 0) * (chain.lost_sale_cost.max() + chain.holding_cost.max()))
        return Plan((), np.zeros(chain.shape), shipments=self._shipments, stock_worth=worth)

    def on_lanes_alone(self, effort: float, time_share: float) -> Plan:
        state, unit, periods = self._state, self._planner.describer.unit, len(self._for_lanes.outcomes)
        links, moves = links_between_shops(state, periods), tuple[Shipment, ...]()
        window = self._plan_lanes(None, effort, time_share / (1 + bool(links)))
        if window and links and (moves := rebalance(state, window, links, periods, unit)):
            self._state = after_shipments(state, moves)
            window = self._plan_lanes(None, effort, time_share)
        worth = window and as_stock_worth(state.chain, window.leftovers(), unit)
        return replace(self.without_fleet(), shipments=moves + self._shipments, stock_worth=worth)

    def search(self, precedent: Schedule | None, effort: float, time_share: float) -> core.Planner:
        """`precedent` is what the last window planned for these periods."""
        for_lanes = effort if self._for_lanes.is_known else 1.0  # a descent always starts from the rule
        if lanes := self._plan_lanes(precedent, for_lanes, LANES_TIME_SHARE):
            # Supply that just fits the old trips would keep the search from finding new ones.
            _, self._after, self._leaving = self._state.notes[LANE_PLAN].carry_out(self._state, sooner=True)
        time_share *= 1 - 2 * LANES_TIME_SHARE * bool(lanes)
        window = self._planner.search(self._after, self._demand, precedent, effort, time_share, self._leaving)
        if not lanes:
            return window
        schedule = Schedule.of(window.appraise(0))
        lanes = self._plan_lanes(schedule, for_lanes, LAST_LANES_TIME_SHARE)
        assert lanes
        return self.follow(replace(schedule, levels=lanes.fleet_levels()[: len(schedule.levels)]))

    def follow(self, schedule: Schedule, *, timed: bool = False) -> core.Planner:
        return self._planner.follow(self._after, self._demand, schedule, self._leaving, timed=timed)

    def carry_out(self, window: core.Planner, time_share: float = 1.0) -> Plan:
        plan, self._state.notes[SCHEDULE] = self._planner.carry_out(*self._rebalanced(window), time_share)
        return replace(plan, shipments=self._shipments)

    def _rebalanced(self, window: core.Planner) -> tuple[State, core.Planner]:
        periods, unit = len(self._demand.outcomes), self._planner.describer.unit
        if links := links_between_shops(self._after, periods):
            schedule = Schedule.of(window.appraise(0))
            timed = window if has_timing(self._after) else self.follow(schedule, timed=True)
            if moves := rebalance(self._after, timed, links, periods, unit):
                self._shipments, self._after = self._shipments + moves, after_shipments(self._after, moves)
                window = self.follow(schedule)
        return self._after, window

    def _plan_lanes(
        self, fleet: Schedule | None, effort: float, time_share: float
    ) -> core.LinkPlanner | None:
        if not self._state.chain.lanes:
            return None
        links, window = link_planner(
            self._state, self._planner.describer, self._for_lanes, fleet, effort, time_share
        )
        if window:
            periods, earlier = len(self._for_lanes.outcomes), self._state.notes.get(LANE_PLAN)
            levels = (
                earlier.levels_on(links, periods, self._state.chain)
                if earlier
                else np.full((periods, len(links)), np.nan)
            )
            parts = *window.search(levels), window.fleet_levels()[..., RESERVE]
            self.take(LanePlan(links, *(part.astype(np.float64) for part in parts)))
        else:
            self._state.notes.pop(LANE_PLAN, None)
        return window

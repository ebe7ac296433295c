"""The stages of one period's planning: lanes, then routes, then lanes for those routes, then rebalancing."""

from dataclasses import replace

import numpy as np

from dsirp.model import Plan, Shipment, State, StockWorth
from dsirp.model.arrays import Floats
from dsirp.model.links import is_customer
from dsirp.model.lots import NO_LOTS
from dsirp.native import core
from dsirp.policies.demand import Demand
from dsirp.policies.first_period import by_product
from dsirp.policies.keeping import earlier_levels, earlier_moves, keeping_margin
from dsirp.policies.lanes import LanePlan, link_planner
from dsirp.policies.planner import Planner, as_stock_worth
from dsirp.policies.rebalancing import links_between_shops, rebalance
from dsirp.policies.schedule import RESERVE, Schedule
from dsirp.policies.timing import has_timing
from dsirp.policies.workings import workings_of
from dsirp.routing import Router
from dsirp.routing.router import dispatcher_of
from dsirp.routing.shipping import after_shipments

LANES_TIME_SHARE, LAST_LANES_TIME_SHARE = 0.17, 0.55
"""Of a search's share of the time that is left, before the search for routes and after it."""


class PeriodPlanner:
    """`demand` is for the fleet's window, and `for_lanes` for theirs. Plans are left in the workings."""

    def __init__(self, state: State, router: Router, demand: Demand, for_lanes: Demand) -> None:
        self._state, self._demand, self._for_lanes = state, demand, for_lanes
        dispatcher, self._workings = dispatcher_of(router), workings_of(state)
        planner = self._workings.planner
        # Another router has other settings and its own clock.
        if planner is None or planner.dispatcher is not dispatcher:
            planner = self._workings.planner = Planner(state, dispatcher, demand)
        self._planner = planner
        in_time = state.periods_left is None or state.periods_left > state.chain.lead_time
        by_fleet = planner.whole_fleet.problem.by_fleet
        self.has_fleet = in_time and bool(not state.chain.lanes or by_fleet.any())
        # Today's shipments, the state that the fleet then finds, and what later shipments will take from it.
        self._shipments, self._after, self._leaving = tuple[Shipment, ...](), state, NO_LOTS
        self._moves = tuple[Shipment, ...]()
        self._fleet_window: core.Planner | None = None
        self._lanes_window: core.LinkPlanner | None = None

    def search(self, precedent: Schedule | None, effort: float, time_share: float) -> None:
        """`precedent` is what the last window planned for these periods."""
        if not self.has_fleet:
            self._search_lanes_alone(effort, time_share)
            return
        for_lanes = effort if self._for_lanes.is_known else min(effort, 1.0)  # a descent starts from the rule
        driven = precedent if precedent and precedent.levels.size else None
        # A large chain's windows take much memory, so each is let go before the next is made.
        has_lanes = bool(self._plan_lanes(driven, for_lanes, LANES_TIME_SHARE * time_share, early=True))
        self._lanes_window = None
        if has_lanes and (lanes := self._workings.lanes):
            # Supply that just fits the old trips would keep the search from finding new ones.
            _, self._after, self._leaving = lanes.carry_out(self._state, sooner=True)
        for_routes = time_share * (1 - 2 * LANES_TIME_SHARE * has_lanes)
        self._fleet_window = self._planner.search(
            self._after, self._demand, precedent, effort, for_routes, self._leaving
        )
        if has_lanes:
            schedule = self._planner.schedule(self._after, self._fleet_window, LANES_TIME_SHARE * time_share)
            self._fleet_window = None
            self._plan_lanes(schedule, for_lanes, LAST_LANES_TIME_SHARE * time_share)
            assert self._lanes_window
            levels = self._lanes_window.fleet_levels()[: len(schedule.levels)]
            if self._state.chain.fill_rate is None:  # only targets ask it for more
                self._lanes_window = None
            self.follow(replace(schedule, levels=levels))

    def take(self, lanes: LanePlan) -> None:
        self._workings.lanes = lanes
        self._shipments, self._after, self._leaving = lanes.carry_out(self._state)

    def follow(self, schedule: Schedule) -> None:
        self._fleet_window = self._planner.follow(self._after, self._demand, schedule, self._leaving)

    def lost_shares(self) -> Floats:
        """Per stock, of its demand under this plan. NaN where it has none, or no delivery can reach it."""
        chain, shares = self._state.chain, np.full(self._state.chain.shape, np.nan)
        if self._lanes_window:
            shares[chain.carried] = self._lanes_window.lost_shares()
        if self._fleet_window:
            routed = np.ones(chain.shape, np.bool_)
            # The fleet's window takes the lanes' shipments as fixed.
            if self._lanes_window and (lanes := self._workings.lanes):
                used = lanes.links[lanes.quantities.sum(axis=0) > 0]
                used = used[is_customer(used.destination, len(routed))]
                routed[used.destination - 1, used.product] = False
            shares[routed] = by_product(chain, self._fleet_window.lost_shares())[routed]
        return shares

    def carry_out(self, time_share: float = 1.0) -> Plan:
        if not self._fleet_window:
            shipments = self._moves + self._shipments
            return Plan(
                (), np.zeros(self._state.chain.shape), shipments=shipments, stock_worth=self._held_back()
            )
        self._rebalance(self._fleet_window)
        plan, self._workings.schedule = self._planner.carry_out(self._after, self._fleet_window, time_share)
        return replace(plan, shipments=self._shipments)

    def _held_back(self) -> StockWorth | None:
        chain, lanes = self._state.chain, self._workings.lanes
        if self._lanes_window:
            return as_stock_worth(self._lanes_window.leftovers(), self._planner.describer.unit)
        if not (lanes and lanes.reserves[:1].any()):
            return None
        kept = lanes.reserves[0][:, None] * np.array([1.0, 0.0])
        # No shortage can pay for a unit of a reserve.
        return StockWorth(kept, (kept > 0) * (chain.lost_sale_cost.max() + chain.holding_cost.max()))

    def _search_lanes_alone(self, effort: float, time_share: float) -> None:
        state, unit, periods = self._state, self._planner.describer.unit, len(self._for_lanes.outcomes)
        links = links_between_shops(state, periods)
        if (window := self._plan_lanes(None, effort, time_share / (1 + bool(links)))) and links:
            kept = earlier_moves(state)
            self._moves = rebalance(state, window, links, periods, unit) if kept is None else kept
        if self._moves:
            self._state = after_shipments(state, self._moves)
            self._plan_lanes(None, effort, time_share)

    def _rebalance(self, window: core.Planner) -> None:
        periods, unit = len(self._demand.outcomes), self._planner.describer.unit
        if not (links := links_between_shops(self._after, periods)):
            return
        schedule = self._planner.schedule(self._after, window, LANES_TIME_SHARE)
        if (moves := earlier_moves(self._after)) is None:
            if not has_timing(self._after):
                window = self._planner.follow(self._after, self._demand, schedule, self._leaving, timed=True)
            moves = rebalance(self._after, window, links, periods, unit)
        if moves:
            self._shipments, self._after = self._shipments + moves, after_shipments(self._after, moves)
            self.follow(schedule)

    def _plan_lanes(
        self, fleet: Schedule | None, effort: float, time_share: float, *, early: bool = False
    ) -> core.LinkPlanner | None:
        state, describer, periods = self._state, self._planner.describer, len(self._for_lanes.outcomes)
        if not state.chain.lanes:
            return None
        links, window = link_planner(
            state, describer, self._for_lanes, fleet, effort, time_share, early=early
        )
        self._lanes_window = window
        if not window:
            self._workings.lanes = None
            return None
        if (kept := earlier_levels(state, links, periods)) is not None:
            # Without the real trips, the window is too rough to overrule orders that are out.
            rough = self.has_fleet and fleet is None
            margin = np.inf if rough else keeping_margin(state, links, describer.dispatcher)
            found = window.search(kept, margin / describer.unit)
        elif last := self._workings.lanes:
            found = window.search(last.levels_on(links, periods, state.chain))
        else:
            found = window.search(np.full((periods, len(links)), np.nan))
        parts = *found, window.fleet_levels()[..., RESERVE]
        self.take(LanePlan(links, *(part.astype(np.float64) for part in parts)))
        return window

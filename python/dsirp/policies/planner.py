"""Plans a window of periods in the core, and turns one of them into a plan that keeps every rule."""

from dataclasses import dataclass

import numpy as np

from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.fleet_ledger import routing_faults
from dsirp.model.problem import Problem, whole_in
from dsirp.policies.convoys import in_convoys
from dsirp.policies.demand import Demand
from dsirp.policies.prices import estimate_prices, visit_costs
from dsirp.policies.window import make_window, survey, window_task
from dsirp.routing import Router
from dsirp.routing.allocation import Limits, Orders, in_lots
from dsirp.routing.loading import load_trips
from dsirp.routing.native import core
from dsirp.routing.task import Trip, trips_of
from dsirp.routing.worth import orders_in_tiers

WORK_PER_CUSTOMER, WORK_PER_PRODUCT, PRODUCT_POWER = 29e3, 2.5e3, 0.7
"""A customer's work for each period of the window is the one, plus the other × products to that power."""
FEWEST_CUSTOMERS = 25
"""Smaller problems get this many customers' work, which costs little."""
ROUTING_EFFORT = 0.1
SINGLE_PRECISION = 1e-6
"""The core's levels are this exact. An order below that share of the stock is noise."""
NEARLY_FULL = 0.999
"""Levels that were averaged over a descent never quite reach their bound."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """By period of a window. Arrays are (periods, customers, products)."""

    trips: list[list[Trip]]
    levels: Floats
    """What each stock is ordered up to."""
    quantities: Floats
    """What that is expected to take."""
    may_ship_direct: Bools
    """Per customer, false where the routes were found to have room for all of the first period's order."""

    def after(self, periods: int) -> "Schedule":
        later = np.s_[periods:]
        return Schedule(
            self.trips[later], self.levels[later], self.quantities[later], self.may_ship_direct | True
        )


class Planner:
    """One run's planner. It keeps what does not change from period to period."""

    def __init__(self, state: State, router: Router, demand: Demand) -> None:
        self._router, self._today = router, router._dispatcher
        self._planned = in_convoys(self._today, demand.mean)
        self._visit_costs = visit_costs(self._planned)
        self._geography = survey(Problem(state.chain, state.variant), self._planned)

    def schedule(
        self, state: State, demand: Demand, earlier: Schedule | None, effort: float, time_share: float
    ) -> Schedule:
        """`earlier` is what the last window planned for these periods."""
        dispatcher, engine = self._planned, self._today.engine
        settings, (customers, products) = engine.settings, state.chain.shape
        prices = estimate_prices(state, dispatcher, self._visit_costs, demand)
        work = WORK_PER_CUSTOMER * max(customers, FEWEST_CUSTOMERS)
        work += WORK_PER_PRODUCT * customers * products**PRODUCT_POWER
        levels, quantities, trips, may_ship_direct, samples = core.plan_window(
            make_window(state, dispatcher, demand, prices, self._limits(state).lots, self._geography),
            window_task(dispatcher, demand, prices.space).to_core(),
            engine.search(
                "planning", effort * work * len(demand.outcomes), time_share, settings.planning_temperature
            ),
            earlier=earlier.trips if earlier else [],
            earlier_levels=earlier.levels if earlier else np.zeros((0, customers, products)),
            overload_price=settings.overload_price,
            sharing_price=settings.sharing_price,
        )
        engine.remember_moves(samples)
        return Schedule(
            [[Trip(*trip) for trip in period] for period in trips],
            levels.astype(np.float64),
            quantities.astype(np.float64),
            np.array(may_ship_direct),
        )

    def first_period(self, state: State, schedule: Schedule, demand: Demand, time_share: float = 1.0) -> Plan:
        today, limits = self._today, self._limits(state)
        wanted = (schedule.levels[0] - state.stock) * state.takes_delivery().T
        wanted = np.where(wanted > SINGLE_PRECISION * state.stock, wanted, 0.0)
        wanted = np.where((limits.lots == 0) & (wanted > NEARLY_FULL * state.room), state.room, wanted)
        wanted = in_lots(np.minimum(wanted + (wanted > 0) * limits.lots / 2, state.room), limits.lots)
        until_next = np.arange(len(demand.outcomes))[:, None] < state._periods_to_cover
        mean, variance = (
            (moment * until_next[..., None]).sum(axis=0) for moment in (demand.mean, demand.variance)
        )
        tiers = orders_in_tiers(wanted, limits.lots, state, mean, np.sqrt(variance))
        orders, trips = today.as_musts(tiers), schedule.trips[0]
        if self._planned is not today:
            return today.dispatch(orders, limits, time_share=time_share)
        direct_cost = np.where(schedule.may_ship_direct, today.direct_cost, np.inf)
        plan = load_trips(today.problem, orders, trips, direct_cost, limits)
        plan = self._rerouted(plan, orders.up_to(plan.delivered), trips, limits, time_share)
        return _without_dear_shipments(plan, tiers, today.direct_cost, schedule.may_ship_direct)

    def _rerouted(
        self, plan: Plan, orders: Orders, planned: list[Trip], limits: Limits, time_share: float
    ) -> Plan:
        """The router finds the way round closed roads, and may do better at the final quantities."""
        today = self._today
        valid = not any(routing_faults(today.chain, plan.routes))
        if valid and today.chain.other_warehouses:  # it would draw on stock that later periods count on
            return plan
        routed = today.dispatch(orders, limits, trips_of(plan), ROUTING_EFFORT, time_share)
        return (
            routed if not valid or today.net_worth(orders, routed) > today.net_worth(orders, plan) else plan
        )

    def _limits(self, state: State) -> Limits:
        return self._router._limits(whole_in(state))


def _without_dear_shipments(plan: Plan, tiers: Orders, direct_cost: Floats, planned: Bools) -> Plan:
    """Direct shipments that the search did not price keep only the units that are worth their cost.

    It knows only the price from the nearest warehouse, and nothing of what the router could not place.
    """
    priced = planned & (direct_cost == direct_cost.min(axis=0))
    sources = plan._direct_sources.copy()
    for warehouse, customer in np.argwhere(sources.any(axis=2) & ~priced):
        worthwhile = tiers.quantity[customer] * (tiers.worth[customer] >= direct_cost[warehouse, customer])
        beyond = plan.delivered[customer] - worthwhile.sum(axis=1)
        sources[warehouse, customer] -= np.clip(beyond, 0.0, sources[warehouse, customer])
    return Plan(plan.routes, sources.sum(axis=0), sources if len(sources) > 1 else None)

"""A candidate's first period as it could be carried out: in whole packs, on real vehicles and roads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsirp.model import Plan, State, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.chain import stocks_of
from dsirp.model.fleet_ledger import routing_faults
from dsirp.model.loads import shipments
from dsirp.model.plan import visited
from dsirp.native import core
from dsirp.policies.keeping import Keeper
from dsirp.routing.allocation import Limits, Orders, in_lots
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.task import Trip, trips_of

ROUTING_EFFORT = 0.1
LEAST_WORTH = 1e-4
"""Of its lost sale: what a planned unit is worth at least, on top of its carriage."""
SINGLE_PRECISION = 1e-6


class Judged(NamedTuple):
    cost: float
    """Of the whole window, in the core's unit."""
    plan: Plan
    orders: Orders
    appraisal: "core.Appraisal"
    sheet_fees: float
    """For what it changes on sheets that are out already."""

    @property
    def total(self) -> float:
        return self.cost + self.sheet_fees


class FirstPeriod:
    """`unit` is the core's unit of cost, in money."""

    def __init__(
        self,
        state: State,
        dispatcher: Dispatcher,
        unit: float,
        window: core.Planner,
        rank: int,
        limits: Limits,
    ) -> None:
        self._dispatcher, self._window, self._rank, self._limits = dispatcher, window, rank, limits
        self._unit, self._appraisal = unit, window.appraise(rank)
        self._keeper, self._lost_sale = Keeper(state, dispatcher), state.chain.lost_sale_cost
        self._trips = [Trip(*trip) for trip in self._appraisal["trips"][0]]

    def best(self, in_convoys: bool, time_share: float) -> Judged:
        """Of a few plans that keep every rule. Trips `in_convoys` are not the real vehicles'."""
        today, limits, appraisal = self._dispatcher, self._limits, self._appraisal
        loadings = [self._orders(appraisal["planned"], limits.lots * (limits.lots > 1))]
        if (appraisal["rounded"] != appraisal["planned"]).any():
            loadings.append(self._orders(appraisal["rounded"], 0 * limits.lots))
        loaded = (
            []
            if in_convoys
            else [self._judged(today.load(own, self._trips, limits), own) for own in loadings]
        )
        found = [each for each in loaded if not any(routing_faults(today.chain, each.plan.routes))]
        best = min(found, key=lambda each: each.cost, default=None)
        if not (best and self._window.candidates()[self._rank][1]):
            # The router finds the way round closed roads, and other vehicles for what did not fit.
            start, effort = ([], 1.0) if in_convoys else (self._trips, ROUTING_EFFORT)
            for orders in (loadings[-1], today.as_mandatory(loadings[-1])):
                found.append(
                    self._judged(today.dispatch(orders, limits, start, effort, time_share / 2), orders)
                )
        elif best.plan.routes and not today.chain.other_warehouses:  # the router knows no warehouse's future
            orders = today.as_mandatory(best.orders.up_to(best.plan.delivered))
            polished = today.dispatch(orders, limits, trips_of(best.plan), ROUTING_EFFORT, time_share)
            found.append(self._judged(polished, orders))
        best = min(found, key=lambda each: each.cost)
        return min([*self._as_announced(best), best], key=lambda each: each.total)

    def _as_announced(self, fresh: Judged) -> Iterator[Judged]:
        if not self._keeper.has_plan:
            return
        chain, visits = self._dispatcher.chain, visited(fresh.plan)
        visits[[customer for trip in self._trips for customer, _ in trip.stops]] = True
        quantity, worth = (part.astype(np.float64) for part in self._appraisal["deliveries"])
        measured = Orders(stocks_of(chain), quantity, worth * self._unit)
        for plan in self._keeper.amended(fresh.plan, visits, measured, self._limits):
            yield self._judged(plan, fresh.orders)

    def _judged(self, plan: Plan, orders: Orders) -> Judged:
        today, chain = self._dispatcher, self._dispatcher.chain
        later = self._window.judge(self._rank, plan.delivered[chain.carried], shipments(chain, plan))
        cost = later + (today.cost(plan) + self._keeper.visit_fees(plan)) / self._unit
        return Judged(cost, plan, orders, self._appraisal, self._keeper.sheet_fees(plan) / self._unit)

    def _orders(self, planned: Floats, more: Floats) -> Orders:
        """What is `planned` by stock and so much `more` by product, in slices of whole lots.

        A slice's worth is measured for its stock alone. The plan has weighed all stocks together, so what it
        holds is always worth its carriage.
        """
        today, stocks = self._dispatcher, stocks_of(self._dispatcher.chain)
        quantity, worth = (part.astype(np.float64) for part in self._appraisal["deliveries"])
        lots, ends = self._limits.lots[stocks.product, None], quantity.cumsum(axis=1)
        room = in_lots(stocks.take(self._limits.shelf_room)[:, None], lots)
        ends = np.where(ends > room * (1 - SINGLE_PRECISION), room, in_lots(ends + lots / 2, lots))
        quantity = np.diff(ends, axis=1, prepend=0.0)
        middles = ends - quantity / 2
        past_plan, goes_direct = (
            middles - planned[:, None],
            middles < self._appraisal["planned_direct"][:, None],
        )

        direct = today.direct_cost.min(axis=0)
        carriage = direct.copy()
        carriage[[customer for trip in self._trips for customer, _ in trip.stops]] = 0.0
        direct, carriage = direct[stocks.customer, None], carriage[stocks.customer, None]
        least = (
            np.where(goes_direct, direct, carriage)
            + LEAST_WORTH * stocks.take(self._lost_sale)[:, None]
            + 1e-300
        )
        least = np.where((past_plan < 0) & np.isfinite(least), least, -np.inf)
        worth = np.maximum(worth * self._unit, least)
        return Orders(
            stocks, quantity * ((worth > carriage) & (past_plan < more[stocks.product, None])), worth
        )


def by_product(chain: SupplyChain, by_stock: NDArray[np.floating]) -> Floats:
    """One of the core's figures, as (customers, products) in double precision."""
    return stocks_of(chain).spread(by_stock.astype(np.float64))

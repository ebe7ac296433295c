"""The textbook baseline: order up to a quantile of the forecast."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from dsirp.forecast import Auto, Forecaster
from dsirp.model import Plan, State
from dsirp.model.plan import direct_sources
from dsirp.native import core
from dsirp.policies.demand import coming_demand
from dsirp.policies.first_period import by_product
from dsirp.policies.instructed import with_whole_fleet
from dsirp.policies.lanes import by_echelon_rule, describer_of, lane_window_length
from dsirp.policies.targets import aim_for, priced
from dsirp.policies.window import window_length
from dsirp.routing import Router
from dsirp.routing.allocation import in_lots
from dsirp.routing.router import dispatcher_of
from dsirp.routing.shipping import after_shipments


@dataclass(frozen=True)
class BaseStock:
    """Each stock's base level is the newsvendor's quantile, lost / (lost + holding), of its demand until the
    next delivery can come.

    A customer with a stock below that level gets all its stocks topped up to it, plus the mean demand of the
    rest of its economic order interval. Only what the base level needs goes directly, and nothing that costs
    more that way than its lost sale.

    A lead time adds its demand, a shelf life shortens the interval and lowers the quantile by the chance of
    waste, and lanes are run by echelon stock. Under a fill-rate target the quantile is at least that which
    meets it.
    """

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "base-stock"

    def plan(self, state: State, router: Router) -> Plan:
        chain, dispatcher = state.chain, dispatcher_of(router)
        if not chain.capacity.any():
            return router.route(state.room, ())
        periods = window_length(state, router.settings.window)
        for_lanes = lane_window_length(state, router.settings.window)
        demand = coming_demand(self.forecaster, state, max(periods, for_lanes), dispatcher.engine.threads)
        prices = level = None
        if chain.fill_rate is not None:
            _, level, prices = aim_for(state, with_whole_fleet(state, dispatcher), demand)
            by_cost = chain.lost_sale_cost / np.maximum(chain.lost_sale_cost + chain.holding_cost, 1e-300)
            state, level = priced(state, prices), np.where(level > 0, np.maximum(level, by_cost), 0.0)
        shipments, on_lanes = (
            by_echelon_rule(state, dispatcher, demand.first(for_lanes), to_shelves=True, service_level=level)
            if for_lanes
            else ((), False)
        )
        if periods <= chain.lead_time or not dispatcher.problem.by_fleet.any():
            return Plan((), np.zeros(chain.shape), shipments=shipments, lost_sale_prices=prices)
        after = after_shipments(state, shipments)
        window, routing = describer_of(state, dispatcher).describe(
            after, demand.first(periods), service_level=level
        )
        orders, urgent = (
            in_lots(by_product(chain, part) * np.logical_not(on_lanes) + window.lots / 2, window.lots)
            for part in core.base_stock_orders(window, routing)
        )
        plan = router.route(orders if chain.lead_time else np.minimum(orders, after.room), shipments)
        lacking = -in_lots(np.minimum(plan.delivered - plan.direct - urgent, 0.0), window.lots)
        sources = direct_sources(plan) * (dispatcher.direct_cost[..., None] < state.chain.lost_sale_cost)
        sources = np.diff(np.minimum(sources.cumsum(axis=0), lacking), axis=0, prepend=0.0)
        return replace(
            plan,
            direct=sources.sum(axis=0),
            direct_by_warehouse=sources if chain.other_warehouses else None,
            lost_sale_prices=prices,
        )

"""The textbook baseline: order up to a quantile of the forecast."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from dsirp.forecast import Auto, Forecaster
from dsirp.model import Plan, State
from dsirp.model.plan import direct_sources
from dsirp.policies.demand import coming_demand
from dsirp.policies.window import Describer, window_length
from dsirp.routing import Router
from dsirp.routing.allocation import in_lots
from dsirp.routing.native import core
from dsirp.routing.router import dispatcher_of

DESCRIBER = "dsirp.describer"


@dataclass(frozen=True)
class BaseStock:
    """Each stock's base level is the newsvendor's quantile, lost / (lost + holding), of its demand until the
    next delivery can come.

    A customer with a stock below that level gets all its stocks topped up to it, plus the mean demand of the
    rest of its economic order interval. Nothing goes directly that costs more that way than its lost sale.
    """

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "base-stock"

    def plan(self, state: State, router: Router) -> Plan:
        chain, dispatcher = state.chain, dispatcher_of(router)
        if not chain.capacity.any():
            return router.route(state.room)
        periods = window_length(state, router.settings.window)
        demand = coming_demand(self.forecaster, state, periods, dispatcher.engine.threads)
        if DESCRIBER not in state.notes:
            state.notes[DESCRIBER] = Describer(dispatcher.problem, dispatcher)
        window, routing = state.notes[DESCRIBER].describe(state, demand)
        orders = np.zeros(chain.shape)
        orders[chain.carried] = core.base_stock_orders(window, routing)
        plan = router.route(np.minimum(in_lots(orders + window.lots / 2, window.lots), state.room))
        sources = direct_sources(plan) * (dispatcher.direct_cost[..., None] < chain.lost_sale_cost)
        return Plan(plan.routes, sources.sum(axis=0), sources if chain.other_warehouses else None)

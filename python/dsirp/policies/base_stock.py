"""The textbook baseline: order up to a quantile of the forecast."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from dsirp.forecast import Auto, Forecaster
from dsirp.forecast.coming import FORECAST, forecast_coming
from dsirp.model import Plan, State
from dsirp.model.arrays import Floats
from dsirp.model.problem import whole_in
from dsirp.policies.demand import LEVELS, as_demand
from dsirp.policies.prices import estimate_prices, visit_costs
from dsirp.routing import Router
from dsirp.routing.allocation import in_lots

VISIT_COSTS = "dsirp.visit_costs"


@dataclass(frozen=True)
class BaseStock:
    """Each stock's base level is the newsvendor's quantile, lost / (lost + holding), of its demand until the
    next delivery can come.

    A customer with a stock below that level gets all its stocks topped up to it, plus the mean demand of the
    rest of its economic order interval.
    """

    forecaster: Forecaster = field(default_factory=Auto)
    name: ClassVar[str] = "base-stock"

    def plan(self, state: State, router: Router) -> Plan:
        chain, dispatcher = state.chain, router._dispatcher
        if not chain.capacity.any():
            return router.route(state.room)
        periods = min(
            max(router.settings.window, int(state._periods_to_cover.max())), state.periods_left or np.inf
        )
        forecast = state.notes[FORECAST] = forecast_coming(
            self.forecaster, state, int(periods), router._engine.threads
        )
        demand = as_demand(forecast, chain.shape)
        if VISIT_COSTS not in state.notes:
            state.notes[VISIT_COSTS] = visit_costs(dispatcher)
        interval = np.rint(estimate_prices(state, dispatcher, state.notes[VISIT_COSTS], demand).cycle)

        def summed(values: Floats, count: Floats) -> Floats:
            """Over each customer's next so many open periods."""
            counted = np.cumsum(state.is_open(len(values)), axis=0) <= count
            return np.asarray((values * counted[..., None]).sum(axis=0))

        critical = chain.lost_sale_cost / np.maximum(chain.lost_sale_cost + chain.holding_cost, 1e-300)
        outcome = np.searchsorted(LEVELS, critical).clip(max=demand.outcomes.shape[3] - 1)
        safety = np.take_along_axis(demand.outcomes, outcome[None, ..., None], axis=3)[..., 0] - demand.mean
        cover = state._periods_to_cover.astype(np.float64)
        reserve = np.sqrt(summed(np.maximum(safety, 0) ** 2, cover))
        base = np.minimum(summed(demand.mean, cover) + reserve, chain.capacity)
        orders = np.clip(summed(demand.mean, np.maximum(interval, cover)) + reserve - state.stock, 0, None)
        lots = dispatcher.problem.lots(whole_in(state))
        orders = np.minimum(-in_lots(-orders, lots), state.room)
        return router.route(orders * (state.stock < base).any(axis=1, keepdims=True))

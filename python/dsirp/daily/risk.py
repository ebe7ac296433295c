"""The stocks that a plan leaves at risk, and why."""

from typing import NamedTuple

import numpy as np

from dsirp.forecast import Auto
from dsirp.model import Plan, State, SupplyChain
from dsirp.model.arrays import Bools, is_whole
from dsirp.model.limits import TOLERANCE

LEVELS = (np.arange(100) + 0.5) / 100
SERIES_AT_ONCE = 20_000


class AtRisk(NamedTuple):
    """`stock` is as after delivery. The probability is before any transshipment or substitution."""

    customer: int
    product: int
    stock: float
    expected_demand: float
    shortage_probability: float
    reason: str


def stocks_at_risk(state: State, plan: Plan, threshold: float) -> tuple[AtRisk, ...]:
    """Each stock whose chance of running short in this period is above the threshold, likeliest first."""
    chain, delivered = state.chain, plan.delivered
    stock, left = state.stock + delivered, state.warehouse_stock - delivered.sum(axis=0)
    idle = len(plan.routes) < chain.vehicles
    spare = max((chain.vehicle_capacity - route.load for route in plan.routes), default=0.0)
    spare = chain.vehicle_capacity if idle else spare
    in_reach = _in_reach(chain) | (np.isfinite(chain.direct_cost) & state.variant.direct)
    least = 1 - TOLERANCE if is_whole(stock, chain.capacity, state.history) else TOLERANCE

    def reason(customer: int, product: int, lacking: float) -> str:
        room = chain.capacity[customer, product] - stock[customer, product]
        wanted = max(min(lacking, room), least) - TOLERANCE / 2
        if room < least:
            return "storage full"
        if not in_reach[customer]:
            return "out of reach"
        if left[product] < wanted:
            return "warehouse short"
        return (
            "fleet full" if not spare or spare < min(wanted, chain.vehicle_capacity) else "not worth the trip"
        )

    risks = []
    stocks = np.argwhere(chain.carried)
    for start in range(0, len(stocks), SERIES_AT_ONCE):
        customers, products = stocks[start : start + SERIES_AT_ONCE].T
        forecast = Auto().forecast(state.history[:, customers, products], 1)
        held, outcomes = stock[customers, products], forecast.quantiles(LEVELS)[0]
        # Demand in whole units exceeds the stock only once it rounds to a unit more.
        chance = (outcomes > held[:, None] + max(least / 2, TOLERANCE)).mean(axis=1)
        lacking = np.quantile(outcomes, 1 - threshold, axis=1) - held
        for at in np.flatnonzero(chance > threshold):
            customer, product = int(customers[at]), int(products[at])
            figures = float(held[at]), float(forecast.mean[0, at]), float(chance[at])
            risks.append(AtRisk(customer, product, *figures, reason(customer, product, lacking[at])))
    return tuple(sorted(risks, key=lambda risk: -risk.shortage_probability))


def _in_reach(chain: SupplyChain) -> Bools:
    """Whether some trip to each customer and back, by any way, is open and short enough."""
    trip = chain.distance[0, 1:] + chain.distance[1:, 0]
    longest = min(chain.max_route_distance + TOLERANCE, np.finfo(float).max)
    if (trip > longest).any():
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        roads = csgraph_from_dense(chain.distance, null_value=np.inf)
        trip = (dijkstra(roads, indices=[0]) + dijkstra(roads.T, indices=[0]))[0, 1:]
    return np.asarray(trip <= longest)

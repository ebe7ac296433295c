"""The routing model (the paper's equations 4 to 14), solved exactly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.exact.fleet import ArcFleet, Fleet, TourFleet, share_out, useful_vehicles
from dsirp.exact.milp import Milp
from dsirp.exact.tours import Tours
from dsirp.highs import unit_of
from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.arrays import Floats, frozen, is_whole

MOST_CUSTOMERS_FOR_TOURS = 11
MOST_ARCS = 50_000


@dataclass(frozen=True)
class ExactRouting:
    """The best plan found and its routing and direct cost. No plan costs less than `bound`."""

    plan: Plan
    cost: float
    bound: float
    proven: bool


def route_exactly(
    chain: SupplyChain, orders: ArrayLike, *, direct: bool = True, time_limit: float | None = None
) -> ExactRouting:
    """Deliver `orders` (customers, products) in full at least cost. It is meant for about ten customers.

    Raises InputError if no plan can, and TimeoutError if `time_limit` seconds pass before one is found.
    """
    ordered = frozen("orders", orders, chain.shape)
    totals = ordered.sum(axis=1)
    milp = Milp(chain, unit_of(totals), time_limit)
    fleet = _fleet(milp, chain, totals)
    shipped = milp.quantities(totals * direct, chain.direct_cost)
    milp.require(totals.shape, (1, fleet.loads), (1, shipped), least=totals, most=totals)
    solution = milp.solve(heuristics=isinstance(fleet, ArcFleet))
    if np.isinf(solution.bound):
        raise InputError(
            "no plan delivers these orders: the fleet is too small or a customer is out of reach"
        )
    if solution.values is None:
        raise TimeoutError(f"no plan was found in {time_limit} seconds")
    values = np.rint(solution.values) if is_whole(totals, chain.vehicle_capacity) else solution.values
    routes = [(stops, load) for stops, load in fleet.routes(values) if load.any()]
    plan = _by_product(ordered, routes, values[shipped])
    return ExactRouting(plan, solution.cost, min(solution.bound, solution.cost), solution.proven)


def _fleet(milp: Milp, chain: SupplyChain, totals: Floats) -> Fleet:
    if len(totals) <= MOST_CUSTOMERS_FOR_TOURS:
        return TourFleet(milp, chain, totals, Tours(chain, totals > 0))
    if (arcs := max(useful_vehicles(chain, totals), 1) * chain.distance.size) > MOST_ARCS:
        raise InputError(f"{chain} is too large to route exactly: {arcs:,} arcs, of at most {MOST_ARCS:,}")
    return ArcFleet(milp, chain, totals)


def _by_product(orders: Floats, routes: list[tuple[list[int], Floats]], shipped: Floats) -> Plan:
    """All products count alike, so any split of a customer's loads into products will do."""
    loads = np.column_stack([*(load for _, load in routes), shipped])
    parts = np.zeros((*loads.shape, orders.shape[1]))
    for customer, order in enumerate(orders):
        parts[customer] = share_out(order, loads[customer])
    return Plan(
        tuple(Route(tuple(stops), parts[stops, k]) for k, (stops, _) in enumerate(routes)), parts[:, -1]
    )

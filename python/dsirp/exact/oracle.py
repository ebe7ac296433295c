"""The routing model (the paper's equations 4 to 14, with the operating rules), solved exactly."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.exact.arc_model import ArcModel
from dsirp.exact.loading import Cargo
from dsirp.exact.lots import in_lots, nearest_lots
from dsirp.exact.milp import Milp, Solution, deadline_after
from dsirp.exact.route_models import RouteModels
from dsirp.highs import unit_of
from dsirp.model import Plan, Route, SupplyChain, Variant
from dsirp.model.arrays import Floats, frozen
from dsirp.model.fleet_ledger import routing_cost, routing_faults
from dsirp.model.limits import TOLERANCE
from dsirp.model.problem import Problem, whole_products
from dsirp.model.timetable import with_departures

MOST_CUSTOMERS_FOR_TOURS = 11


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

    It keeps the rules of vehicles, customers' hours, packs and whole units. Stocks, storage and calendars
    are for whoever sets the orders: every warehouse has enough.
    Raises InputError if no plan can, and TimeoutError if `time_limit` seconds pass before one is found.
    """
    ordered, deadline = frozen("orders", orders, chain.shape), deadline_after(time_limit)
    problem = Problem(chain, Variant(direct=direct))
    lots = problem.lots(whole_products(ordered))
    for customer, product in np.argwhere(abs(nearest_lots(ordered, lots) - ordered) > TOLERANCE)[:1]:
        raise InputError(
            f"the order of {chain.customers[customer]!r} for {chain.products[product]!r} is "
            f"{ordered[customer, product]:.10g}, not whole packs of {lots[product]:.10g}"
        )
    models = RouteModels(problem, ordered.sum(axis=1) > 0, few=len(ordered) <= MOST_CUSTOMERS_FOR_TOURS)
    for enforced in (0 * lots, lots) if models.is_plain else (lots,):
        solution, routes, shipped = _solve(problem, models, ordered, enforced, deadline)
        if all(in_lots(route.quantities, lots) for route in routes):
            break
    plan = _plan(problem, routes, shipped, lots)
    missed = not np.allclose(plan.delivered, ordered, 1e-12, TOLERANCE)
    if missed or any(routing_faults(chain, plan.routes)):
        raise InputError("the orders and the vehicles' limits span too wide a range for an exact model")
    by_carrier = plan.direct.sum(axis=1)
    carriage = by_carrier[by_carrier > 0] @ problem.direct_cost.min(axis=0)[by_carrier > 0]
    cost = routing_cost(chain, plan.routes) + float(carriage)
    return ExactRouting(plan, cost, min(solution.bound, cost), replace(solution, cost=cost).proven)


def _solve(
    problem: Problem, models: RouteModels, orders: Floats, lots: Floats, deadline: float
) -> tuple[Solution, list[Route], Floats]:
    """With the routes and the direct shipments."""
    milp = Milp(problem.chain, unit_of(orders.sum(axis=1)))
    routed = milp.quantities(np.repeat(orders[..., None], len(problem.chain.warehouses), axis=2))
    shipped = milp.quantities(orders, problem.direct_cost.min(axis=0)[:, None])
    milp.require(orders.shape, (1, routed), (1, shipped), least=orders, most=orders)
    model = models.add(milp, Cargo(routed, orders, lots))
    solution = milp.solve(deadline, heuristics=isinstance(model, ArcModel))
    if np.isinf(solution.bound):
        raise InputError(
            "no plan delivers these orders: the fleet is too small or a customer is out of reach"
        )
    if solution.values is None:
        raise TimeoutError("no plan was found within the time limit")
    return solution, list(model.routes(solution.values)), solution.values[shipped]


def _plan(problem: Problem, routes: list[Route], shipped: Floats, lots: Floats) -> Plan:
    chain, direct = problem.chain, nearest_lots(shipped, lots)
    routes = [replace(route, quantities=nearest_lots(route.quantities, lots)) for route in routes]
    routes = [route if chain.fleet else replace(route, number=None) for route in routes if route.load]
    cheapest = problem.direct_cost.argmin(axis=0) == np.arange(len(chain.warehouses))[:, None]
    by_warehouse = cheapest[..., None] * direct if chain.other_warehouses else None
    return Plan(with_departures(chain, routes), direct, by_warehouse)

"""The least that any policy can cost: the whole horizon as one MILP, with the true demand."""

import math
import time
from dataclasses import dataclass

import numpy as np

from dsirp.errors import InputError
from dsirp.exact.loading import Cargo
from dsirp.exact.lots import in_lots
from dsirp.exact.milp import PROVEN_GAP, Milp, Solution, deadline_after
from dsirp.exact.route_models import RouteModels
from dsirp.exact.stocks import TRACED_PERIODS, Stocks
from dsirp.highs import unit_of
from dsirp.model import Instance, SupplyChain, Variant
from dsirp.model.arrays import Bools
from dsirp.model.links import is_customer, links_of
from dsirp.model.lots import by_place
from dsirp.model.problem import Problem, whole_products

MOST_TOUR_VARIABLES = 1024  # in one period
MOST_VARIABLES = 60_000


@dataclass(frozen=True)
class Bound:
    """No policy costs less than `lower`. The best plan found in hindsight costs `upper`, inf if none.

    When `optimal` they meet, and no higher bound holds for a planner who knows the future.
    """

    lower: float
    upper: float
    optimal: bool
    seconds: float


def hindsight_bound(
    instance: Instance,
    *,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    time_limit: float | None = 60.0,
) -> Bound:
    """A proven lower bound on the total cost of every policy. It is meant for about ten customers.

    When `time_limit` seconds are over, the bound proven so far is returned.
    """
    started, deadline, chain = time.perf_counter(), deadline_after(time_limit), instance.chain
    problem = Problem(
        chain,
        Variant(
            transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing
        ),
    )
    if refused := _refused_rules(instance, problem.variant):
        raise InputError(
            f"{instance.name or 'the instance'}: a proven bound cannot take {', or '.join(refused)}"
        )
    few = _tour_variables(chain) <= MOST_TOUR_VARIABLES
    models = RouteModels(problem, np.ones(chain.shape[0], np.bool_), few=few)
    _check_size(instance, models)
    if not instance.periods:
        return Bound(0.0, 0.0, True, 0.0)
    figures = instance.stock, chain.capacity, instance.demand, instance.warehouse_stock, instance.supply
    whole = whole_products(
        *figures, chain.pack, by_place(instance.arrivals, (len(chain.places), chain.shape[1]))
    )
    lasting = _staying_whole(problem, whole)
    # Each model asks for more integers than the one before, and is needed only if that one broke a unit.
    attempts = [np.zeros_like(whole)] * models.is_plain + [lasting, whole]
    lower, upper = 0.0, math.inf
    for enforced in {flags.tobytes(): flags for flags in attempts}.values():
        solution, is_plan = _solve(problem, models, instance, enforced, whole, deadline)
        if np.isinf(solution.bound):  # doing nothing is always allowed
            raise InputError(
                f"{instance.name or 'the instance'}: its numbers span too wide a range for HiGHS"
            )
        if (enforced <= lasting).all():
            lower = max(lower, solution.bound)
        if is_plan:
            upper = solution.cost
        if is_plan or not solution.proven:
            break
    optimal = math.isfinite(upper) and upper - lower <= PROVEN_GAP * upper
    return Bound(min(lower, upper), upper, optimal, time.perf_counter() - started)


def _refused_rules(instance: Instance, variant: Variant) -> list[str]:
    chain, links = (
        instance.chain,
        links_of(instance.chain, instance.warehouse_stock.reshape(-1, instance.stock.shape[1])),
    )
    customers = len(chain.customers)
    stored = np.flatnonzero(np.isfinite(chain.storage)) + 1
    late = np.isin(stored, np.r_[links.destination[links.lead_time > 0], instance.arrivals.place]) | bool(
        chain.lead_time
    )
    rules = {
        "fill-rate targets": chain.fill_rate is not None,
        "shelf lives": np.isfinite(chain.shelf_life).any(),
        "lots with an expiry date": np.isfinite(
            np.r_[instance.lots.expires, instance.arrivals.expires]
        ).any(),
        "rebalancing": variant.rebalancing and chain.rebalancing_lead_time is not None,
        "lanes that start at a customer": is_customer(links.origin, customers).any(),
        "shared storage together with lead times": late.any(),
    }
    return [name for name, holds in rules.items() if holds]


def _staying_whole(problem: Problem, whole: Bools) -> Bools:
    """A substitute for a fractional product may be left with a fractional stock, and is then not whole."""
    replaces = np.isfinite(problem.substitution_cost)
    for _ in whole:
        whole = whole & ~replaces[~whole].any(axis=0)
    return whole


def _solve(
    problem: Problem, models: RouteModels, instance: Instance, enforced: Bools, whole: Bools, deadline: float
) -> tuple[Solution, bool]:
    """With integers for the `enforced` products. Also says whether all `whole` ones came out whole."""
    chain = problem.chain
    milp = Milp(chain, unit_of(instance.demand))
    stocks = Stocks(milp, problem, instance, enforced)
    trips = sum(vehicle.count * vehicle.trips for vehicle in chain.vehicle_types)
    visits = milp.counts(np.full((instance.periods, chain.shape[0]), trips))
    periods = []
    for room, routed, calls in zip(stocks.room, stocks.routed, visits, strict=True):
        # One vehicle's visits settle its tour, and are better to branch on.
        periods.append(models.add(milp, Cargo(routed, room, problem.lots(enforced)), whole_tours=trips > 1))
        milp.require(calls.shape, (1, periods[-1].visits), (-1, calls), least=0, most=0)
    stocks.tie_demand_to(visits)
    solution = milp.solve(deadline, heuristics=True)
    if (values := solution.values) is None:
        return solution, False
    loads = (route.quantities for period in periods for route in period.routes(values))
    return solution, stocks.are_whole(values, whole) and all(
        in_lots(load, problem.lots(whole)) for load in loads
    )


def _tour_variables(chain: SupplyChain) -> int:
    customers = chain.shape[0]
    return (1 << customers) * (1 if chain.vehicles == 1 else 1 + customers // 2)


def _check_size(instance: Instance, models: RouteModels) -> None:
    chain = instance.chain
    customers, products = chain.shape
    full_loads = np.floor(chain.capacity.sum() / chain.vehicle_capacity) if chain.vehicle_capacity else 0
    routing = 2 * chain.distance.size * int(min(chain.vehicles, customers + full_loads))
    if _tour_variables(chain) <= MOST_TOUR_VARIABLES:
        routing = _tour_variables(chain)
    routing = models.trip_choices() or routing
    variables = instance.periods * (
        routing + customers * products * (customers + products + 2 * TRACED_PERIODS)
    )
    if variables > MOST_VARIABLES:
        raise InputError(
            f"{instance.name or 'the instance'}: too large for a proven bound, which would take about "
            f"{variables:,} variables, of at most {MOST_VARIABLES:,}"
        )

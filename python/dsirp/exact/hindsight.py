"""The least that any policy can cost: the whole horizon as one MILP, with the true demand."""

import time
from dataclasses import dataclass

import numpy as np

from dsirp.errors import InputError
from dsirp.exact.fleet import ArcFleet, TourFleet, useful_vehicles
from dsirp.exact.milp import Milp
from dsirp.exact.stocks import TRACED_PERIODS, Stocks
from dsirp.exact.tours import Tours
from dsirp.highs import unit_of
from dsirp.model import Instance, SupplyChain, Variant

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
    time_limit: float | None = 60.0,
) -> Bound:
    """A proven lower bound on the total cost of every policy. It is meant for about ten customers.

    When `time_limit` seconds are over, the bound proven so far is returned.
    """
    started, chain = time.perf_counter(), instance.chain
    _check_size(instance)
    milp = Milp(chain, unit_of(instance.demand), time_limit)
    if not instance.periods:
        return Bound(0.0, 0.0, True, 0.0)
    stocks = Stocks(
        milp, instance, Variant(transshipment=transshipment, substitution=substitution, direct=direct)
    )
    customers = chain.shape[0]
    tours = (
        Tours(chain, np.ones(customers, np.bool_)) if _tour_variables(chain) <= MOST_TOUR_VARIABLES else None
    )
    visits = milp.counts(np.full((instance.periods, customers), chain.vehicles))
    whole = chain.vehicles > 1  # one vehicle's visits settle its tour, and are better to branch on
    for room, routed, calls in zip(stocks.room.sum(axis=2), stocks.routed, visits, strict=True):
        fleet = TourFleet(milp, chain, room, tours, whole=whole) if tours else ArcFleet(milp, chain, room)
        milp.require(calls.shape, (1, fleet.loads), (-1, routed), least=0, most=0)
        milp.require(calls.shape, (1, fleet.visits), (-1, calls), least=0, most=0)
    stocks.tie_demand_to(visits)
    solution = milp.solve(heuristics=True)
    if np.isinf(solution.bound):  # doing nothing is always allowed
        raise InputError(f"{instance.name or 'the instance'}: its numbers span too wide a range for HiGHS")
    return Bound(
        min(solution.bound, solution.cost), solution.cost, solution.proven, time.perf_counter() - started
    )


def _tour_variables(chain: SupplyChain) -> int:
    customers = chain.shape[0]
    return (1 << customers) * (1 if chain.vehicles == 1 else 1 + customers // 2)


def _check_size(instance: Instance) -> None:
    chain = instance.chain
    customers, products = chain.shape
    routing = 2 * chain.distance.size * useful_vehicles(chain, chain.capacity.sum(axis=1))
    if _tour_variables(chain) <= MOST_TOUR_VARIABLES:
        routing = _tour_variables(chain)
    variables = instance.periods * (
        routing + customers * products * (customers + products + 2 * TRACED_PERIODS)
    )
    if variables > MOST_VARIABLES:
        raise InputError(
            f"{instance.name or 'the instance'}: too large for a proven bound, which would take about "
            f"{variables:,} variables, of at most {MOST_VARIABLES:,}"
        )

import itertools
from dataclasses import replace

import numpy as np
import pytest

from chain_cases import random_chain
from dsirp.errors import InputError
from dsirp.exact import oracle, route_exactly
from dsirp.model import Variant
from dsirp.model.geometry import euclidean
from dsirp.model.ledger import Ledger


@pytest.fixture(params=["tours", "arcs"], autouse=True)
def form(request, monkeypatch):
    if request.param == "arcs":
        monkeypatch.setattr(oracle, "MOST_CUSTOMERS_FOR_TOURS", -1)


def checked_cost(chain, orders, direct=True):
    exact = route_exactly(chain, orders, direct=direct)
    ledger = Ledger(chain, np.zeros(chain.shape), np.full(chain.shape[1], np.inf), Variant(direct=direct))
    ledger.deliver(exact.plan)
    assert ledger.faults == [] and exact.proven
    assert exact.plan.delivered == pytest.approx(np.array(orders).reshape(chain.shape), abs=1e-9)
    assert exact.cost == pytest.approx(ledger.costs.total) == exact.bound
    return exact.cost


def brute_force(chain, totals, direct):
    """Tries every whole load on every vehicle, each with every sequence of stops."""
    customers, lengths = range(len(totals)), {}
    for size in customers:
        for stops in itertools.permutations(customers, size + 1):
            path = [0, *(stop + 1 for stop in stops), 0]
            length = sum(chain.distance[arc] for arc in itertools.pairwise(path))
            if length <= chain.max_route_distance:
                lengths[stops] = length
    loads = [load for load in np.ndindex(*totals + 1) if 0 < sum(load) <= chain.vehicle_capacity]
    trips = {
        load: min(
            (d for stops, d in lengths.items() if set(np.flatnonzero(load)) <= set(stops)), default=np.inf
        )
        for load in loads
    }
    best = {tuple(totals): 0.0}
    for _ in range(chain.vehicles):
        for (left, cost), (load, length) in itertools.product(list(best.items()), trips.items()):
            after = tuple(a - b for a, b in zip(left, load, strict=True))
            if min(after) >= 0:
                best[after] = min(best.get(after, np.inf), cost + length + chain.vehicle_cost)
    rates = chain.direct_cost if direct else np.full(len(totals), np.inf)
    return min(
        cost + sum(q * r for q, r in zip(left, rates, strict=True) if q) for left, cost in best.items()
    )


@pytest.mark.parametrize("seed", range(30))
def test_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    chain = random_chain(
        rng,
        4,
        2,
        vehicles=rng.integers(1, 4),
        vehicle_capacity=rng.integers(2, 7),
        vehicle_cost=rng.choice([0, 30]),
        max_route_distance=rng.choice([150, np.inf]),
        outsourcing_rate=rng.choice([0.5, 2]),
    )
    orders, direct = rng.integers(0, 3, chain.shape), seed % 3 > 0
    best = brute_force(chain, orders.sum(axis=1), direct)
    if np.isinf(best):
        with pytest.raises(InputError, match="no plan delivers"):
            route_exactly(chain, orders, direct=direct)
    else:
        assert checked_cost(chain, orders, direct) == pytest.approx(best)


def chain_on(distance, products=1, **changes):
    rng = np.random.default_rng(0)
    return random_chain(rng, len(distance) - 1, products, distance=distance, **changes)


def test_an_oversized_order_is_split_over_vehicles_and_the_carrier():
    chain = chain_on([[0, 10], [10, 0]], 2, vehicles=9, vehicle_capacity=30, outsourcing_rate=0.1)
    assert checked_cost(chain, [[70, 36]]) == pytest.approx(3 * 20 + 16)
    assert checked_cost(chain, [[70.25, 35.5]], direct=False) == pytest.approx(4 * 20)


@pytest.mark.parametrize("dear", [100, 1e18, np.inf])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_one_way_ring_is_driven_through_stops_that_get_nothing(dear, unit):
    ring = np.where(np.roll(np.eye(5), 1, axis=1), 1, dear)
    chain = chain_on(ring, cost_per_distance=unit, outsourcing_rate=1)
    assert checked_cost(chain, [[0], [0], [5], [0]]) / unit == pytest.approx(5)


def test_edge_cases():
    chain = chain_on(euclidean(np.array([[0.0, 0], [1, 1]])), outsourcing_rate=1)
    assert checked_cost(chain, [[9]]) == pytest.approx(2 * 2**0.5)
    assert checked_cost(chain, [[0]]) == 0
    assert checked_cost(replace(chain, vehicles=0), [[9]]) == pytest.approx(9 * 2**0.5)
    assert checked_cost(replace(chain, vehicle_capacity=0), [[9]]) == pytest.approx(9 * 2**0.5)
    assert checked_cost(chain_on(np.zeros((3, 3))), [[1], [2]]) == 0
    assert checked_cost(chain_on(np.zeros((1, 1))), np.zeros((0, 1))) == 0


def test_limits_and_bad_input():
    chain = random_chain(np.random.default_rng(0), 8, 1, vehicles=3)
    with pytest.raises(TimeoutError):
        route_exactly(chain, np.full((8, 1), 30), time_limit=0)
    with pytest.raises(InputError, match="time_limit"):
        route_exactly(chain, 1, time_limit=-1)
    with pytest.raises(InputError, match="orders"):
        route_exactly(chain, -1)
    with pytest.raises(InputError, match="too large"):
        route_exactly(chain_on(np.ones((300, 300))), 1)

"""The routing oracle under the operating rules."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.exact import oracle, route_exactly
from dsirp.generator import generate
from dsirp.model import Route, Variant, VehicleType
from dsirp.model.chain import geography_of
from dsirp.model.fleet_ledger import routing_cost, routing_faults
from dsirp.model.ledger import Ledger
from dsirp.model.timetable import with_departures
from routing_cases import chain_of
from rule_cases import random_instance


def checked_cost(chain, orders, direct=True):
    chain = replace(chain, capacity=1e18, storage=np.inf)
    exact = route_exactly(chain, orders, direct=direct)
    unlimited = np.full((len(chain.warehouses), chain.shape[1]), np.inf)
    ledger = Ledger(chain, np.zeros(chain.shape), unlimited, Variant(direct=direct))
    ledger.deliver(exact.plan)
    assert ledger.faults == [] and exact.proven
    assert exact.plan.delivered == pytest.approx(np.array(orders), rel=0, abs=1e-6)
    assert exact.cost == pytest.approx(ledger.costs.total) == exact.bound
    whole = (np.array(orders) % 1 == 0).all(axis=0)
    assert not any((route.quantities[:, whole] % 1).any() for route in exact.plan.routes)
    assert all((route.number is not None) == bool(chain.fleet) for route in exact.plan.routes)
    return exact.cost


def vehicle_days(chain, kind, parcels):
    """The least cost of one vehicle for each set of parcels, over all trips that the ledger passes."""
    customers, best = range(chain.shape[0]), {}
    paths = [stops for size in customers for stops in itertools.permutations(customers, size + 1)]
    trips = []
    for size in range(len(parcels)):
        for taken in itertools.combinations(range(len(parcels)), size + 1):
            load = parcels[list(taken)].sum(axis=0)
            routes = (Route(stops, load[list(stops)], kind, 1) for stops in paths)
            trips += [(frozenset(taken), route) for route in routes if route.load == load.sum()]
    days = [(frozenset(), ())]
    for _ in range(chain.vehicle_types[kind].trips):
        longer, days = itertools.product(days, trips), []
        for (taken, day), (more, route) in longer:
            timed = () if taken & more else with_departures(chain, (*day, route))
            if timed and not any(routing_faults(chain, timed)):
                days.append((taken | more, (*day, route)))
                best[taken | more] = min(best.get(taken | more, np.inf), routing_cost(chain, timed))
        trips = [(taken, day[0]) for taken, day in days] if days and len(days[0][1]) == 1 else trips
    return best


def brute_force(chain, parcels, direct):
    """`parcels` (parcels, customers, products) are single packs or units, which cannot be split."""
    owner = parcels.sum(axis=2).argmax(axis=1)
    best = {frozenset(): 0.0}
    for kind, vehicle in enumerate(chain.vehicle_types):
        days = vehicle_days(chain, kind, parcels)
        for _ in range(vehicle.count):
            for (taken, cost), (more, price) in itertools.product(list(best.items()), days.items()):
                split = set(owner[list(taken)]) & set(owner[list(more)])
                if not taken & more and (chain.split_deliveries or not split):
                    best[taken | more] = min(best.get(taken | more, np.inf), cost + price)
    homes = [chain.places.index(name) for name in chain.warehouses]
    rates = geography_of(chain).distance[homes][:, owner + 1].min(axis=0) * chain.outsourcing_rate
    carriage = rates * parcels.sum(axis=(1, 2)) if direct else np.full(len(parcels), np.inf)
    return min(cost + np.delete(carriage, list(taken)).sum() for taken, cost in best.items())


def assert_equals_brute_force(chain, seed, parcel_count):
    rng, direct = np.random.default_rng(seed), seed % 4 > 0
    parcels = np.zeros((parcel_count, *chain.shape))
    for number, parcel in enumerate(parcels):
        product = rng.integers(chain.shape[1])
        parcel[number % 2 if number < 2 else rng.integers(chain.shape[0]), product] = chain.pack[product] or 1
    best = brute_force(chain, parcels, direct)
    if np.isinf(best):
        with pytest.raises(InputError, match="no plan delivers"):
            route_exactly(chain, parcels.sum(axis=0), direct=direct)
    else:
        assert checked_cost(chain, parcels.sum(axis=0), direct) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(24))
def test_equals_brute_force(seed):
    chain = random_instance(seed, 4 - seed % 2, 2, size=2, off=["assortments", "trips"]).chain
    assert_equals_brute_force(chain, seed, 4)


@pytest.mark.parametrize("seed", range(5, 17))
def test_equals_brute_force_with_several_trips(seed):
    on = ["trips", *["windows", "hourly"] * (seed % 3 > 0)]
    chain = random_instance(seed, 3, 1 + seed % 2, size=1, on=on, off=["assortments"]).chain
    assert_equals_brute_force(chain, seed, 3)


@pytest.mark.parametrize("seed", range(10))
def test_the_arcs_take_sizes_and_packs(seed, monkeypatch):
    monkeypatch.setattr(oracle, "MOST_CUSTOMERS_FOR_TOURS", -1)
    chain = random_instance(seed, 3, 2, size=2, rules=["sizes", "packs", "asymmetric"]).chain
    assert_equals_brute_force(chain, seed, 4)


def random_orders(instance):
    chain = instance.chain
    room, pack = np.maximum(chain.capacity - instance.stock, 1) / 2, np.maximum(chain.pack, 1)
    whole = (chain.capacity % 1 == 0).all(axis=0) | (chain.pack > 0)
    return np.where(whole, np.ceil(room / pack) * pack, room) * chain.carried


@pytest.mark.parametrize("seed", range(30))
def test_larger_plans_pass_the_ledger(seed):
    instance = random_instance(seed, 2 + seed % 4, off=["closed_roads", "assortments"])
    assert checked_cost(instance.chain, random_orders(instance)) > 0


def test_the_light_product_rides_and_the_heavy_one_goes_direct():
    van = VehicleType(count=1, max_weight=25.5)
    chain = chain_of([[0, 10], [10, 0]], 2, fleet=[van], weight=[1, 4], outsourcing_rate=0.5)
    assert route_exactly(chain, [[10, 10]]).plan.direct.tolist() == [[0, 7]]
    assert checked_cost(chain, [[10, 10.5]]) == pytest.approx(20 + 5 * (10.5 - 15.5 / 4))


def test_a_whole_product_is_not_split_to_fill_a_vehicle():
    chain = chain_of([[0, 10], [10, 0]], vehicles=3, vehicle_capacity=6.5)
    assert checked_cost(chain, [[13]], direct=False) == 60
    assert checked_cost(chain, [[12.9]], direct=False) == 40


@pytest.mark.parametrize("large", [1e4, 1e8, 1e12])
@pytest.mark.parametrize("direct", [True, False])
def test_a_small_order_beside_huge_ones_is_delivered(large, direct):
    chain = chain_of(10 - 10 * np.eye(4), vehicles=3, vehicle_capacity=3 * large, outsourcing_rate=0.5)
    assert checked_cost(chain, [[large], [large], [1]], direct) == pytest.approx(35 if direct else 40)


def test_a_plan_that_breaks_a_limit_by_a_hair_is_never_returned():
    chain = chain_of(10 - 10 * np.eye(4), vehicles=3, vehicle_capacity=1e8)
    assert checked_cost(chain, [[1e8], [1e8], [1]], direct=False) == 60
    with pytest.raises(InputError, match=r"no plan delivers|too wide a range"):
        route_exactly(replace(chain, vehicles=2), [[1e8], [1e8], [1]], direct=False)


def test_what_cannot_be_solved_is_refused_by_name():
    with pytest.raises(InputError, match="with time windows, no split deliveries: that takes at most 11"):
        route_exactly(generate(12, 1, rules="windows,no-split").chain, 1)
    with pytest.raises(InputError, match="order of '1' for '1' is 7, not whole packs of 6"):
        route_exactly(chain_of(np.ones((2, 2)), vehicles=1, vehicle_capacity=9, pack=6), 7)

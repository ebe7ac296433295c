from itertools import product

import numpy as np
import pytest

from dsirp.model import Variant
from dsirp.model.assortment import Assortment
from dsirp.model.problem import Problem
from dsirp.routing.allocation import NO_TRIP, Channels, Limits, Orders, allocate
from dsirp.routing.loading import load_trips
from dsirp.routing.task import Trip
from routing_cases import chain_of


def net_worth(given, orders, channels):
    brought = np.zeros(orders.total.shape)
    np.add.at(brought, channels.customer, given)
    return orders.worth_of(brought).sum() - channels.cost @ given.sum(axis=1)


def fits(given, orders, channels, room, limits):
    def by(keys, values, count):
        return np.array([values[keys == key].sum(axis=0) for key in range(count)])

    return (
        (by(channels.customer, given, 2) <= orders.total + 1e-7).all()
        and (by(channels.trip, given @ limits.sizes, len(room)) <= room + 1e-7).all()
        and (by(channels.warehouse, given, 2) <= limits.available + 1e-7).all()
        and (by(channels.customer, given @ limits.sizes[:, 2], 2) <= limits.storage_room + 1e-7).all()
    )


@pytest.mark.parametrize("seed", range(25))
def test_equals_brute_force_in_whole_packs(seed):
    random = np.random.default_rng(seed)
    lots = random.choice([1.0, 2.0, 0.3], 2)
    orders = Orders(
        Assortment.full(2, 2),
        (random.integers(0, 2, (2, 2, 2)) * lots[:, None]).reshape(4, 2),
        -np.sort(-random.uniform(1, 9, (4, 2))),
    )
    channels = Channels(
        np.array([0, 1, 1]), np.array([0, 0, 1]), np.array([0, 0, NO_TRIP]), np.array([0, 0, 2.0])
    )
    room = np.array([[random.uniform(1, 6), random.uniform(1, 6), np.inf]])
    limits = Limits(
        sizes=np.c_[np.ones(2), random.uniform(0.2, 2, (2, 2))],
        lots=lots,
        available=random.choice([1.0, 3.0, np.inf], (2, 2)),
        storage_room=random.choice([2.5, np.inf], 2),
    )
    case = orders, channels, room, limits
    every = (np.reshape(packs, (3, 2)) * lots for packs in product(range(3), repeat=6))
    best = max(net_worth(given, orders, channels) for given in every if fits(given, *case))
    given = allocate(*case)
    assert fits(given, *case)
    np.testing.assert_allclose(given / lots, np.rint(given / lots), atol=1e-9)
    assert net_worth(given, orders, channels) == pytest.approx(best)


def test_limits_hold_exactly_at_any_size():
    orders = Orders.whole(np.c_[[1e9 + 0.003, 1e-4, 5e8]], np.c_[[2.0, 3, 1]])
    channels = Channels(np.arange(3), np.zeros(3, int), np.zeros(3, int), np.zeros(3))
    limits = Limits(
        sizes=np.ones((1, 3)),
        lots=np.zeros(1),
        available=np.array([[np.inf]]),
        storage_room=np.full(3, np.inf),
    )
    given = allocate(orders, channels, np.array([[1e9, np.inf, np.inf]]), limits)
    assert 1e9 - 1 < given.sum() <= 1e9 + 1e-6
    assert given[2] < 1


def test_an_empty_stop_gets_no_load_beside_the_customers_own():
    """The search may drive past a customer's consignment for other vehicles, since that is no detour."""
    chain = chain_of([[0, 5, 5], [5, 0, 1], [5, 1, 0]], products=3, vehicles=1, vehicle_capacity=40)
    problem, no_direct = Problem(chain, Variant(direct=False)), np.full((1, 2), np.inf)
    limits, trip = Limits.at(problem, None, np.ones(3, bool)), Trip(0, 0, [(0, 0.0), (1, 20.0), (0, 20.0)])
    for random in map(np.random.default_rng, range(10)):
        orders = Orders.whole(random.integers(5, 15, (2, 3)).astype(float), random.uniform(1, 2, (2, 3)))
        (route,) = load_trips(problem, orders, [trip], no_direct, limits).routes
        assert route.customers == (1, 0)
        assert route.quantities.sum() == min(orders.total.sum(), 40)

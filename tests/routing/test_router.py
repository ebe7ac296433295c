from dataclasses import replace

import numpy as np
import pytest

import dsirp
from routing_cases import QUICK, chain_of, cost_of, random_case

LINE = np.abs(np.subtract.outer([0.0, 10, 20], [0, 10, 20]))


@pytest.mark.long
def test_matches_the_oracle_on_200_random_cases():
    matched = split = oversized = 0
    for seed in range(200):
        chain, orders = random_case(seed)
        plan = dsirp.Router(chain, dsirp.Settings(threads=1)).route(orders)
        best = dsirp.route_exactly(chain, orders)
        assert best.proven
        np.testing.assert_allclose(plan.delivered, orders, atol=1e-7)
        assert cost_of(chain, plan) >= best.cost * (1 - 1e-6)
        matched += cost_of(chain, plan) <= best.cost * (1 + 1e-6)
        stops = [customer for route in plan.routes for customer in route.customers]
        split += len(stops) > len(set(stops))
        oversized += orders.sum(axis=1).max() > chain.vehicle_capacity
    assert matched >= 198
    assert min(split, oversized) >= 20


def test_the_vehicle_takes_the_units_that_are_dearest_to_send_direct():
    chain = chain_of(LINE, vehicles=1, vehicle_capacity=30, outsourcing_rate=1)
    plan = dsirp.Router(chain).route([20, 20])
    assert plan.direct.tolist() == [[10], [0]]
    assert cost_of(chain, plan) == 40 + 10 * 10


def test_nothing_to_deliver():
    plan = dsirp.Router(chain_of(LINE, vehicles=1, vehicle_capacity=30)).route([0, 0])
    assert plan.routes == ()
    assert not plan.direct.any()


def test_without_direct_shipment_it_brings_what_fits():
    chain = chain_of(LINE, vehicles=2, vehicle_capacity=15)
    plan = dsirp.Router(chain, direct=False).route([20, 20])
    assert not plan.direct.any()
    assert [route.load for route in plan.routes] == [15, 15]


def test_passes_through_customers_with_no_order_where_roads_are_closed():
    ring = np.full((6, 6), np.inf)
    ring[np.arange(6), (np.arange(6) + 1) % 6] = 1
    chain = chain_of(ring, vehicles=1, vehicle_capacity=10)
    (route,) = dsirp.Router(chain).route([0, 0, 7, 0, 0]).routes
    assert route.customers == (0, 1, 2, 3, 4)
    assert route.quantities.ravel().tolist() == [0, 0, 7, 0, 0]


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("selector", ["dqn", "random", "bandit", "fixed"])
def test_every_engine_gives_whole_feasible_plans_whatever_the_threads(preset, selector):
    chain = replace(dsirp.generate(30, 1, 2, 4, seed=3).chain, max_route_distance=900, vehicle_cost=20)
    settings = replace(QUICK, preset=preset, selector=selector)
    one, three = (dsirp.Router(chain, replace(settings, threads=n)).route(chain.capacity) for n in (1, 3))
    assert [route.customers for route in one.routes] == [route.customers for route in three.routes]
    assert cost_of(chain, one) < chain.capacity.sum(axis=1) @ chain.direct_cost
    np.testing.assert_array_equal(one.delivered, chain.capacity)
    assert all((route.quantities % 1 == 0).all() for route in one.routes)


@pytest.mark.parametrize(
    ("orders", "cause"), [([1, 2, 3], "shape"), ([1, -2], r"orders\[1, 0\] is -2"), ("a", "numbers")]
)
def test_bad_orders(orders, cause):
    with pytest.raises(dsirp.InputError, match=cause):
        dsirp.Router(chain_of(LINE, vehicles=1, vehicle_capacity=30)).route(orders)

"""The default policy's cost with packs, optional vehicles and larger shelves, and when stock is shared."""

import numpy as np
import pytest

import dsirp
from ordinary_chains import random_chain, relaxed

ONE_THREAD = dsirp.Settings(threads=1)


def slow_movers(shops, products, periods, **fields):
    """Each product sells a pack of 12 in about ten days."""
    random = np.random.default_rng(shops)
    sales = random.poisson(random.uniform(0.6, 1.8, (shops, products)), (60 + periods, shops, products))
    usual = {
        "coordinates": random.uniform(0, 40, (shops + 1, 2)),
        "pack": 12,
        "capacity": 24,
        "stock": random.integers(0, 12, (shops, products)),
        "holding_cost": 0.01,
        "lost_sale_cost": 3,
        "vehicles": 2,
        "vehicle_capacity": 12 * round(shops * products / 10),
    }
    return dsirp.Instance.from_arrays(history=sales[:60], demand=sales[60:], **usual | fields)


def cost(instance, policy="lookahead", **variant):
    return dsirp.simulate(instance, policy, ONE_THREAD, **variant).total_cost


def test_an_empty_shop_gets_a_full_van_though_its_share_of_each_product_is_no_pack():
    instance = slow_movers(1, 50, 4, stock=0, vehicles=1, vehicle_capacity=120)
    result = dsirp.simulate(instance, settings=ONE_THREAD, direct=False)
    assert [route.load for route in result.periods[0].plan.routes] == [120]


@pytest.mark.parametrize("transshipment", [False, True])
def test_it_beats_base_stock_on_slow_products_in_packs(transshipment):
    instance, variant = slow_movers(6, 40, 8), {"direct": False, "transshipment": transshipment}
    assert cost(instance, **variant) < 0.95 * cost(instance, "base-stock", **variant)


def test_a_dear_truck_for_hire_is_left_standing():
    van = dsirp.VehicleType(name="van", count=3, capacity=96, fixed_cost=20)
    hired = dsirp.VehicleType(name="hired", count=2, capacity=2000, fixed_cost=2500)
    instance = slow_movers(8, 20, 8, vehicles=None, vehicle_capacity=None, fleet=[van, hired])
    result = dsirp.simulate(instance, settings=ONE_THREAD, direct=False)
    assert {route.vehicle for period in result.periods for route in period.plan.routes} == {0}
    assert result.fill_rate > 0.95


def test_the_recourse_keeps_what_a_dear_shop_will_need():
    """Nothing can be delivered. One shop's 12 last its three days, and its neighbour loses 4 × 3 × 2."""
    instance = dsirp.Instance.from_arrays(
        history=np.full((14, 2), 4),
        demand=np.full((3, 2), 4),
        coordinates=[(0, 0), (10, 0), (11, 0)],
        stock=[12, 0],
        capacity=20,
        holding_cost=0.25,
        lost_sale_cost=[60, 2],
        warehouse_stock=0,
        supply=0,
        vehicles=1,
        vehicle_capacity=50,
    )
    assert cost(instance) == 24 + 0.25 * (8 + 4)
    assert dsirp.simulate(instance, "reactive").periods[0].moves.transshipments == ((0, 1, 0, 4),)


def test_a_substitute_is_stocked_for_a_product_that_is_out_in_all_of_many_shops():
    """Each of 30 close shops holds 4 of the 10 or so that it sells. Each unit more costs 1 or a lost 5."""
    demand = np.random.default_rng(0).poisson([10, 3], (51, 30, 2))
    instance = dsirp.Instance.from_arrays(
        history=demand[:50],
        demand=demand[50:],
        coordinates=np.random.default_rng(0).random((31, 2)),
        stock=0,
        capacity=[4, 30],
        holding_cost=0.01,
        lost_sale_cost=5,
        substitution_cost=[[0, 1], [np.inf, 0]],
        vehicles=1,
        vehicle_capacity=1000,
    )
    assert cost(instance) < 1.1 * (demand[50, :, 0].sum() - 30 * 4)


@pytest.mark.parametrize("policy", ["lookahead", "base-stock", "reactive"])
def test_a_shop_above_its_storage_gets_not_even_goods_that_take_no_room(policy):
    instance = slow_movers(
        1, 2, 1, pack=0, volume=[1, 0], storage=10, stock=[[20, 0]], vehicle_capacity=50, lost_sale_cost=500
    )
    assert not dsirp.simulate(instance, policy, ONE_THREAD).periods[0].plan.delivered.any()


@pytest.mark.parametrize("chains", [2, pytest.param(12, marks=pytest.mark.long)])
def test_a_sample_of_chains_beats_base_stock_and_loses_nothing_by_a_relaxed_limit(chains):
    above, dearer = [], []
    for number in range(2000, 2000 + chains):
        instance, variant = random_chain(number, most_stocks=200)
        _, freer, freer_variant = relaxed(instance, variant, number)
        own = cost(instance, **variant)
        above.append(own / cost(instance, "base-stock", **variant) - 1)
        dearer.append(cost(freer, **freer_variant) / own - 1)
    assert max(above) < 0.02
    assert np.mean(above) < -0.15
    assert max(dearer) < 0.15  # in a chain this small, one unlucky shortage adds a tenth
    assert np.mean(dearer) < 0

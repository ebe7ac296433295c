from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import dsirp
import dsirp.forecast
from routing_cases import QUICK, decisions


def one_customer(history, demand, **changes):
    """50 away, so a visit costs 100."""
    return dsirp.Instance.from_arrays(
        demand=np.reshape(demand, (-1, 1)),
        history=np.reshape(history, (-1, 1)),
        coordinates=[(0, 0), (50, 0)],
        **{
            "stock": 0,
            "capacity": 60,
            "holding_cost": 1,
            "lost_sale_cost": 50,
            "vehicles": 1,
            "vehicle_capacity": 100,
            **changes,
        },
    )


def deliveries(result):
    return [period.plan.delivered.sum() for period in result.periods]


def test_finds_the_best_lot_sizes():
    """Two visits hold 20 twice: 240. Any other plan that serves all demand costs at least 260."""
    result = dsirp.simulate(one_customer([20] * 9, [20] * 4), direct=False)
    assert deliveries(result) == [40, 0, 40, 0]
    assert result.total_cost == 240


def test_the_last_period_is_a_newsvendor_problem():
    class Known:
        def forecast(self, history, horizon):
            return dsirp.Forecast.normal(np.full((horizon, 1), 100), 20)

    instance = one_customer([], [100], capacity=500, vehicle_capacity=500, lost_sale_cost=9)
    (delivered,) = deliveries(dsirp.simulate(instance, dsirp.Lookahead(Known()), direct=False))
    assert delivered == pytest.approx(100 + 1.2816 * 20, abs=3)


def test_does_not_drive_for_less_than_the_trip_costs():
    assert deliveries(dsirp.simulate(one_customer([1] * 9, [1] * 3, lost_sale_cost=2), direct=False)) == [
        0,
        0,
        0,
    ]


def test_stocks_one_customer_for_the_sake_of_its_neighbour():
    instance = dsirp.Instance.from_arrays(
        demand=[[10, 10]],
        history=np.full((9, 2), 10),
        coordinates=[(0, 0), (50, 0), (50, 5)],
        stock=0,
        capacity=[40, 2],
        holding_cost=0.1,
        lost_sale_cost=50,
        vehicles=1,
        vehicle_capacity=100,
    )
    assert dsirp.simulate(instance, direct=False).fill_rate == 1


def test_a_short_warehouse_serves_the_dearest_shortages():
    instance = dsirp.Instance.from_arrays(
        demand=np.full((3, 2), 10),
        history=np.full((9, 2), 10),
        coordinates=[(0, 0), (5, 0), (5, 1)],
        stock=0,
        capacity=30,
        holding_cost=0.1,
        lost_sale_cost=[10, 100],
        warehouse_stock=30,
        vehicles=1,
        vehicle_capacity=100,
    )
    result = dsirp.simulate(instance, transshipment=False)
    assert sum(period.lost for period in result.periods).ravel() == pytest.approx([30, 0], abs=1)


@pytest.mark.parametrize("transshipment", [True, False])
def test_lies_between_the_proven_bound_and_the_reactive_policy(transshipment):
    instance = dsirp.generate(5, 5, seed=11)
    bound = dsirp.hindsight_bound(instance, transshipment=transshipment).lower
    hindsight, lookahead, reactive = (
        dsirp.simulate(instance, policy, transshipment=transshipment).total_cost
        for policy in (dsirp.Hindsight(instance), "lookahead", "reactive")
    )
    assert bound - 1e-6 <= hindsight < 1.05 * bound
    assert bound <= lookahead < reactive


@pytest.mark.parametrize(("demand", "share"), [("seasonal", 0.8), ("negative-binomial", 0.95)])
@pytest.mark.parametrize("scale", [0.001, 1000])
def test_beats_reactive_with_many_products_in_any_currency(demand, share, scale):
    instance = dsirp.generate(12, 10, 5, 4, demand=demand, seed=2)
    costs = (
        "holding_cost",
        "lost_sale_cost",
        "warehouse_holding_cost",
        "substitution_cost",
        "cost_per_distance",
    )
    chain = replace(instance.chain, **{name: scale * getattr(instance.chain, name) for name in costs})
    lookahead, reactive = (
        dsirp.simulate(replace(instance, chain=chain), p, QUICK) for p in ("lookahead", "reactive")
    )
    assert lookahead.total_cost < share * reactive.total_cost
    assert all((period.plan.delivered % 1 == 0).all() for period in lookahead.periods)


def test_threads_do_not_change_the_plan():
    instance = dsirp.generate(40, 4, 3, 2, seed=5)
    assert decisions(dsirp.simulate(instance, settings=QUICK)) == decisions(
        dsirp.simulate(instance, settings=replace(QUICK, threads=3))
    )


def test_a_forecast_of_the_wrong_shape_names_the_forecaster():
    class Sloppy:
        def forecast(self, history, horizon):
            return dsirp.Forecast.normal(np.ones((1, 7)), 1)

    with pytest.raises(dsirp.InputError, match=r"Sloppy has shape \(1, 7\)"):
        dsirp.simulate(one_customer([1], [1]), dsirp.Lookahead(Sloppy()))


def test_a_dear_trip_that_lasts_long_is_not_put_off_for_ever():
    instance = one_customer([2] * 9, [2] * 30, vehicle_cost=1000, holding_cost=0.01)
    result = dsirp.simulate(instance, settings=QUICK, direct=False)
    assert sum(len(period.plan.routes) for period in result.periods) == 1
    assert result.fill_rate > 0.9


def test_a_fleet_that_is_too_small_leaves_full():
    demand = np.random.default_rng(0).poisson(20, 24)
    result = dsirp.simulate(one_customer(demand[:20], demand[20:], vehicle_capacity=10), direct=False)
    assert deliveries(result) == [10] * 4


@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
def test_an_order_of_thousands_of_vehicles(policy):
    instance = one_customer(
        [4000] * 9, [4000], capacity=4000, vehicles=5000, vehicle_capacity=2, lost_sale_cost=500
    )
    result = dsirp.simulate(instance, policy, QUICK, direct=False)
    assert result.total_cost == pytest.approx(2000 * 100, rel=0.01)


def test_threads_do_not_change_a_plan_of_many_products():
    instance = dsirp.generate(
        60, 2, 24, 3, demand="common-shocks", rules="weight-volume,storage,scarce-supply"
    )
    one, two = (dsirp.simulate(instance, settings=replace(QUICK, threads=threads)) for threads in (1, 3))
    assert decisions(one) == decisions(two)


def test_each_product_gets_its_own_newsvendor_level():
    """One period and no sharing: each stock's best level is its quantile at lost / (lost + holding)."""
    lost, shape = np.tile([2.0, 9.0, 40.0], 6), (50, 18)
    means = np.random.default_rng(0).uniform(100, 300, shape)

    class Known:
        def forecast(self, history, horizon):
            return dsirp.forecast.Forecast.normal(np.tile(means.ravel(), (horizon, 1)), 20)

    instance = dsirp.Instance.from_arrays(
        demand=means[None],
        history=means[None],
        coordinates=np.random.default_rng(1).uniform(0, 1, (51, 2)),
        stock=0,
        capacity=500,
        holding_cost=1,
        lost_sale_cost=lost,
        vehicles=1,
        vehicle_capacity=1e7,
    )
    result = dsirp.simulate(instance, dsirp.Lookahead(Known()), transshipment=False, direct=False)
    reserve = (result.periods[0].plan.delivered - means).mean(axis=0)
    np.testing.assert_allclose(reserve, 20 * norm.ppf(lost / (lost + 1)), atol=2.5)


def test_stock_on_hand_above_the_shared_storage_for_good():
    """The price of that limit then rises without end, which once overflowed the levels."""
    instance = dsirp.generate(3, 3, 1, rules="storage")
    chain, sells = instance.chain, np.array([0, 1, 1])[:, None]
    storage = np.where(sells[:, 0], chain.storage, chain.volume / 2)
    stuck = replace(
        instance,
        chain=replace(chain, storage=storage),
        stock=np.maximum(instance.stock, 1),
        history=instance.history * sells,
        demand=instance.demand * sells,
    )
    assert not any(period.plan.delivered[0].any() for period in dsirp.simulate(stuck).periods)

"""What the default policy costs with lead times, shelf lives and lanes, against optima and base-stock."""

from dataclasses import replace

import numpy as np
import pytest

import dsirp
import single_stocks
import small_lanes
from routing_cases import QUICK

ONE_THREAD = dsirp.Settings(threads=1)


@pytest.mark.parametrize(
    "case",
    [
        single_stocks.Case("Poisson", 2, 9, 15),
        single_stocks.Case("gamma", 1, 5, 10, 3, True, price=3, waste=7),
    ],
    ids=str,
)
def test_one_stock_is_run_within_a_hair_of_its_optimal_policy(case):
    assert single_stocks.above_optimum(case, shops=60, periods=30) < 1.5


@pytest.mark.long
def test_small_cases_with_lanes_are_near_their_proven_optimum():
    seeds = range(200, 206)
    bounds = [small_lanes.optimum(seed, 60) for seed in seeds]
    for run, most in ((dsirp.solve, 1.01), (dsirp.simulate, 1.03)):
        above = [small_lanes.cost(seed, run) / bound.lower for seed, bound in zip(seeds, bounds, strict=True)]
        assert min(above) > 1 - 1e-6
        assert np.mean(above) < most


@pytest.mark.long
def test_a_fresh_chain_costs_far_less_than_under_base_stock():
    instance = dsirp.generate(8, 12, 3, rules="fresh", seed=4)
    costs = [
        dsirp.simulate(instance, settings=dsirp.Settings(threads=1, seed=seed, effort=0.3)).total_cost
        for seed in range(3)
    ]
    assert np.mean(costs) < 0.85 * dsirp.simulate(instance, "base-stock", ONE_THREAD).total_cost


def two_shops(**rules):
    """Both sell 10 a period, far from the warehouse. A holds 60, and B enough for today."""
    return dsirp.Instance.from_arrays(
        history=np.full((10, 2), 10),
        demand=np.full((3, 2), 10),
        coordinates=[(0, 0), (500, 0), (505, 0)],
        stock=[60, 10],
        holding_cost=0.01,
        lost_sale_cost=3,
        vehicles=1,
        vehicle_capacity=100,
        transshipment_fixed_cost=8,
        **rules,
    )


@pytest.mark.parametrize("run", [dsirp.simulate, dsirp.solve])
def test_what_would_expire_is_sent_to_a_neighbour_once(run):
    instance = two_shops(shelf_life=3, waste_cost=1, rebalancing_lead_time=1)
    moved, kept = (run(instance, settings=QUICK, rebalancing=allowed) for allowed in (True, False))
    assert [period.plan.shipments for period in moved.periods] == [((1, 2, 0, 20),), (), ()]
    assert kept.total_cost - moved.total_cost == pytest.approx(8, abs=0.3)  # the second courier


def test_a_listed_lane_takes_the_place_of_rebalancing():
    lane = dsirp.Lane(origin="1", destination="2", lead_time=1, pack=12)
    result = dsirp.simulate(
        two_shops(lanes=[lane], rebalancing_lead_time=1), settings=QUICK, transshipment=False
    )
    assert (result.fill_rate, result.costs.rebalancing) == (1, 0)
    assert sum(each.quantity for period in result.periods for each in period.plan.shipments) == 24


@pytest.mark.parametrize("policy", ["lookahead", "base-stock"])
def test_a_purchase_counts_on_a_promotion_beyond_the_routing_window(policy):
    """The supplier takes 20 days, and the shops will then sell five times as much for a week."""
    mean = np.full((40, 3, 1), 10.0)
    mean[31:38] *= 5
    instance = dsirp.Instance.from_arrays(
        history=mean[:10],
        demand=mean[10:],
        signals=dsirp.Signals(forecast_mean=mean, forecast_sd=0.1 * mean),
        coordinates=[(0, 0), (5, 0), (0, 5), (5, 5)],
        stock=20,
        holding_cost=0.05,
        lost_sale_cost=5,
        vehicles=1,
        vehicle_capacity=500,
        warehouse_stock=640,
        warehouse_holding_cost=0.02,
        suppliers=["far"],
        lanes=[dsirp.Lane(origin="far", destination="0", lead_time=20, fixed_cost=100)],
    )
    result = dsirp.simulate(instance, policy, replace(QUICK, effort=0.05))
    assert result.fill_rate > 0.97
    assert result.periods[-1].warehouse_stock < 300


def test_solve_holds_back_on_lanes_what_a_shop_will_need_itself():
    """A is empty on the second day, before its parcel comes. B could help for 5, but would then lose 20."""
    instance = dsirp.Instance.from_arrays(
        history=np.full((10, 2), 5),
        demand=np.full((3, 2), 5),
        coordinates=[(0, 0), (10, 0), (110, 0)],
        stock=[5, 15],
        holding_cost=0,
        lost_sale_cost=4,
        lanes=[dsirp.Lane(origin="0", destination="1", lead_time=2, max_quantity=5)],
    )
    assert dsirp.solve(instance, ONE_THREAD, direct=False).total_cost == pytest.approx(5 * 4)

"""The default policy's cost where the fleet, the warehouse, assortments, roads or calendars bind."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import dsirp
from dsirp.forecast import Forecast
from small_cases import random_case

ONE_THREAD = dsirp.Settings(threads=1)


def steady(sales, periods, **fields):
    """`sales` are (customers, products)."""
    history, demand = (np.repeat([sales], count, axis=0) for count in (14, periods))
    usual = {"stock": 0, "holding_cost": 0.1, "lost_sale_cost": 20, "vehicles": 1, "vehicle_capacity": 500}
    return dsirp.Instance.from_arrays(history=history, demand=demand, **usual | fields)


def test_it_does_not_count_on_a_substitute_that_is_not_carried():
    """The far shop is reached for 60. The near one is full of a substitute that the far one cannot sell."""
    instance = steady(
        [[10, 0], [0, 1]],
        1,
        coordinates=[(0, 0), (30, 0), (1, 0)],
        carried=[[True, False], [False, True]],
        capacity=[[10, 0], [0, 50]],
        stock=[[0, 0], [0, 50]],
        holding_cost=0,
        substitution_cost=0.1,
    )
    assert dsirp.simulate(instance, settings=ONE_THREAD, direct=False).total_cost == 60


def test_it_does_not_count_on_transshipping_over_a_closed_road():
    distance = [[0, 30, 5], [30, 0, np.inf], [5, np.inf, 0]]
    instance = steady(
        [[10], [1]], 1, distance=distance, capacity=[[10], [50]], stock=[[0], [50]], holding_cost=0
    )
    assert dsirp.simulate(instance, settings=ONE_THREAD, direct=False).total_cost == 60


def test_a_small_vehicle_takes_the_dear_product():
    """A trip of 20, and ten cheap sales lost at 3."""
    fields = {"coordinates": [(0, 0), (10, 0)], "capacity": 10, "vehicle_capacity": 10}
    instance = steady([[10, 10]], 3, lost_sale_cost=[[3, 40]], **fields)
    assert dsirp.simulate(instance, settings=ONE_THREAD, direct=False).total_cost == 3 * (20 + 30)


def test_scarce_goods_are_held_back_for_the_shop_that_needs_them_most():
    fields = {"coordinates": [(0, 0), (5, 0), (0, 5)], "capacity": 10, "warehouse_stock": 40, "supply": 0}
    instance = steady([[10], [10]], 4, lost_sale_cost=[[4], [50]], **fields)
    result = dsirp.simulate(instance, settings=ONE_THREAD, direct=False, transshipment=False)
    assert result.total_cost == 4 * (10 + 40)


def test_it_stocks_up_for_a_gap_longer_than_its_usual_window():
    """Deliveries come on Mondays alone, and `window` covers two days."""
    mondays = dsirp.Calendar(start=date(2026, 1, 5), delivery_days=np.arange(7)[:, None] == 0)
    instance = steady([[10]], 7, coordinates=[(0, 0), (10, 0)], capacity=100, calendar=mondays)
    result = dsirp.simulate(instance, settings=dsirp.Settings(threads=1, window=2), direct=False)
    assert result.total_cost == pytest.approx(20 + 0.1 * 210)


@pytest.mark.parametrize(("futures", "needed"), [([[20, 0], [0, 20]], 20), ([[20, 20], [0, 0]], 40)])
def test_joint_scenarios_tell_whether_neighbours_can_share_one_stock(futures, needed):
    class Joint:
        def forecast(self, history, horizon):
            return Forecast.from_samples(np.repeat(np.array(futures)[:, None], horizon, axis=1))

    instance = steady([[10], [10]], 1, coordinates=[(0, 0), (5, 0), (5, 1)], capacity=30, holding_cost=2)
    result = dsirp.simulate(instance, dsirp.Lookahead(Joint()), ONE_THREAD, direct=False)
    assert result.periods[0].plan.delivered.sum() == pytest.approx(needed, abs=3)


@pytest.mark.long
def test_a_split_order_does_not_crowd_the_others_off_its_route():
    """Two small vehicles, and a shop that needs more than one. With so little room, reactive does well."""
    (instance, variant), mean = random_case(6, noise=0.25), random_case(6)[0].demand
    draws = (np.random.default_rng(seed).normal(1, 0.25, mean.shape).clip(0) for seed in range(12))
    runs = [replace(instance, demand=np.rint(mean * draw)) for draw in draws]
    ours, reactive = (
        sum(dsirp.simulate(run, policy, ONE_THREAD, **variant).total_cost for run in runs)
        for policy in ("lookahead", "reactive")
    )
    assert ours < 1.05 * reactive


def test_small_random_cases_come_close_to_their_proven_optima():
    excess = []
    for instance, variant in map(random_case, range(2000, 2060)):
        if instance.demand.size <= 16:
            optimum = dsirp.hindsight_bound(instance, **variant).lower
            excess.append(dsirp.simulate(instance, settings=ONE_THREAD, **variant).total_cost / optimum - 1)
    assert len(excess) >= 15
    assert min(excess) > -1e-6 and max(excess) < 0.25 and np.mean(excess) < 0.01

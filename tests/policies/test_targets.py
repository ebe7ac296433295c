import re
from dataclasses import replace

import numpy as np
import pytest

import dsirp

QUICK = dsirp.Settings(effort=0.1, threads=1)
ALONE = {"transshipment": False, "direct": False}


def shops(target, periods=40, seed=0, **changes):
    """Six shops near the warehouse, which each sell 20 a day."""
    demand = np.random.default_rng(seed).poisson(20, (60 + periods, 6, 1))
    places = np.array([[0, 0], [4, 1], [5, 3], [2, 5], [-3, 4], [-4, -2], [1, -5]])
    chain = {"coordinates": places, "stock": 20, "capacity": 120, "holding_cost": 0.1, "fill_rate": target}
    fleet = {"vehicles": 2, "vehicle_capacity": 400}
    return dsirp.Instance.from_arrays(history=demand[:60], demand=demand[60:], **chain | fleet | changes)


def served(result):
    return 1 - sum(period.lost for period in result.periods) / result.instance.demand.sum(axis=0)


@pytest.mark.parametrize("target", [0.9, 0.99])
def test_a_target_is_met_for_less_than_base_stock_pays(target):
    ours, rule = (dsirp.simulate(shops(target), name, QUICK, **ALONE) for name in ("lookahead", "base-stock"))
    assert target - 0.01 <= ours.fill_rate <= target + 0.03
    assert rule.fill_rate >= target - 0.01
    assert ours.total_cost < rule.total_cost
    assert ours.costs.lost_sales == 0 and not ours.unmet_targets


def test_each_stock_gets_its_own_target():
    targets = np.array([[0.8], [0.99]] * 3)
    shares = served(dsirp.simulate(shops(targets), settings=QUICK, **ALONE))
    assert shares[1::2].min() > 0.97 and 0.78 < shares[::2].mean() < 0.87


def test_a_lost_sale_cost_that_asks_for_more_than_the_target_holds():
    assert dsirp.simulate(shops(0.7, 15, lost_sale_cost=20), settings=QUICK, **ALONE).fill_rate > 0.98


def test_a_remote_shop_is_not_left_empty():
    places = np.array([[0, 0], [4, 1], [5, 3], [2, 5], [-3, 4], [-4, -2], [300, 0]])
    by_cost = dsirp.simulate(shops(None, 20, coordinates=places, lost_sale_cost=2), settings=QUICK, **ALONE)
    by_target = dsirp.simulate(shops(0.95, 20, coordinates=places), settings=QUICK, **ALONE)
    assert served(by_cost)[5] < 0.1 and served(by_target)[5] > 0.9


def test_with_known_demand_a_target_is_met_too():
    assert dsirp.solve(shops(0.9, 8), QUICK, **ALONE).fill_rate >= 0.89


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vehicles": 1, "vehicle_capacity": 60}, "the fleet is too small: by units"),
        ({"capacity": 15, "stock": 0}, "the shelf is too small for 1 at 1, .* 3 more stocks"),
        ({"warehouse_stock": 0, "supply": 50}, "the supply is too small for 1: "),
    ],
)
def test_a_target_out_of_reach_names_the_limit_that_binds(changes, words):
    instance = shops(0.95, 10, **changes)
    result = dsirp.simulate(instance, "base-stock", QUICK, **ALONE)
    plan = dsirp.plan_next(dsirp.Tables.of(instance), "base-stock", QUICK, **ALONE)
    for lines in (result.unmet_targets, plan.unmet_targets):
        assert len(lines) == 1 and re.match(words, lines[0]), lines


def test_a_shortfall_is_made_good():
    tables = dsirp.Tables.of(shops(0.9, 1))
    behind, ahead = (
        dsirp.plan_next(replace(tables, shortfall=np.full((6, 1), units)), settings=QUICK, **ALONE)
        for units in (40.0, -40.0)
    )
    assert behind.plan.lost_sale_prices.mean() > ahead.plan.lost_sale_prices.mean()
    assert behind.plan.delivered.sum() > ahead.plan.delivered.sum()


def test_the_milp_refuses_a_target_by_name():
    with pytest.raises(dsirp.InputError, match=r"fill.rate"):
        dsirp.hindsight_bound(shops(0.9, 2))

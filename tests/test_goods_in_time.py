"""Whole runs, and the daily loop, under random rules for goods in time and lanes."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dsirp
from long_runs import quick_and_long
from routing_cases import QUICK, decisions
from time_cases import timed_instance

BRIEF = replace(QUICK, effort=0.03)
SWITCHES = ("transshipment", "substitution", "direct", "rebalancing")


def switches(seed):
    return dict(zip(SWITCHES, (np.random.default_rng(seed).random(4) < 0.7).tolist(), strict=True))


class FillEverything:
    """Was written before there were lead times."""

    def plan(self, state, router):
        return router.route(np.minimum(state.room, 30))


def run(instance, policy, seed):
    if policy == "solve":
        return dsirp.solve(instance, BRIEF, **switches(seed))
    return dsirp.simulate(instance, policy, BRIEF, **switches(seed))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", quick_and_long(range(60), 6))
def test_every_plan_keeps_every_rule_and_is_stored_whole(seed, tmp_path):
    instance = timed_instance(seed)
    for policy in ("reactive", "base-stock", "lookahead", "solve", FillEverything):
        result = run(instance, policy, seed)
        dsirp.write_result(result, tmp_path / "result.json")
        assert dsirp.check(instance, tmp_path / "result.json").faults == ()
        assert dsirp.read_result(tmp_path / "result.json", instance).costs.total == pytest.approx(
            result.total_cost
        )


@pytest.mark.parametrize("seed", range(24))
def test_no_plan_is_below_the_proven_bound(seed):
    refused = ("shelf_life", "lots", "shop_lanes", "rebalancing")
    instance = timed_instance(
        seed, 2, 1 + seed % 2, 3, off=refused, rules=("scarce", "weekly", "packs")[: seed % 4], size=8
    )
    bound = dsirp.hindsight_bound(instance, **switches(seed))
    solved = dsirp.solve(instance, QUICK, **switches(seed)).total_cost
    assert bound.optimal
    assert bound.lower * (1 - 1e-6) <= solved <= 1.25 * bound.upper


@pytest.mark.parametrize(
    ("rule", "name"),
    [("shelf_life", "shelf lives"), ("rebalancing", "rebalancing"), ("shop_lanes", "start at a customer")],
)
def test_the_bound_names_a_rule_that_it_cannot_take(rule, name):
    with pytest.raises(dsirp.InputError, match=name):
        dsirp.hindsight_bound(timed_instance(1, 3, 2, 3, on=(rule,), rules=()))


def test_threads_do_not_change_the_plan():
    instance = dsirp.generate(20, 3, 3, rules="fresh", seed=1)
    one, three = (dsirp.simulate(instance, settings=replace(QUICK, threads=n)) for n in (1, 3))
    assert decisions(one) == decisions(three)
    assert [period.plan.shipments for period in one.periods] == [
        period.plan.shipments for period in three.periods
    ]


@pytest.mark.parametrize("seed", quick_and_long(range(16), 5))
def test_the_daily_loop_keeps_the_books_as_one_run_would(seed, tmp_path):
    """Each day's tables are written and read again, and the days' decisions are then replayed as a whole."""
    instance = timed_instance(seed, off=("shelf_life",) * (seed % 2))
    chain, whole, periods = instance.chain, dsirp.Tables.of(instance), []
    if np.isfinite(chain.shelf_life).any():  # tables refuse a life that no unit can outlive
        instance = replace(instance, chain=replace(chain, shelf_life=chain.shelf_life + 9))
        whole = dsirp.Tables.of(instance)
    tables = replace(whole, demand=instance.history, history=None)
    for day, demand in enumerate(instance.demand):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", dsirp.InputWarning)
            plan = dsirp.plan_next(tables, ["lookahead", "base-stock"][seed % 3 == 0], BRIEF)
            plan.write_sheets(tmp_path / f"plan-{day}.xlsx")
            sold = [
                (chain.customers[at], chain.products[of], demand[at, of])
                for at, of in np.argwhere(chain.carried)
            ]
            closed = dsirp.close_period(
                tables, plan, pd.DataFrame(sold, columns=["location", "product", "quantity"])
            )
            closed.write(tmp_path / f"day-{day}")
            tables = dsirp.read_tables(tmp_path / f"day-{day}")
        assert "plan for period" in str(plan)
        periods += closed.result.periods
    dsirp.write_result(dsirp.Result(instance=instance, periods=tuple(periods)), tmp_path / "days.json")
    assert dsirp.check(instance, tmp_path / "days.json").faults == ()

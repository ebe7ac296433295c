from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dsirp
from daily_loop import generated, opening_tables, week_in_the_loop
from dsirp.cli import main
from dsirp.model.plan import visited
from shop_cases import NEXT_DAY, shops

QUICK = dsirp.Settings(effort=0.2, threads=1)


@pytest.mark.parametrize("seed", [100, 101, 102])
def test_one_more_unit_leaves_the_visits_as_they_were(seed):
    tables = opening_tables(generated(seed))
    earlier = dsirp.plan_next(tables, settings=QUICK)
    stock = tables.stock.copy()
    stock[tuple(np.argwhere(stock + 1 <= tables.chain.capacity)[0])] += 1
    kept = dsirp.plan_next(replace(tables, stock=stock), settings=replace(QUICK, seed=1), keep=earlier)
    assert visited(earlier.plan).sum() > 4
    assert (visited(kept.plan) != visited(earlier.plan)).sum() <= 2


@pytest.mark.parametrize("policy", ["lookahead", "base-stock", "reactive"])
def test_a_shop_that_turns_out_empty_is_added_and_listed(policy):
    frames = shops()
    frames["stock"]["on_hand"] = [190, 10, 10, 10]
    earlier = dsirp.plan_next(frames, policy, QUICK, transshipment=False)
    assert dsirp.plan_next(frames, policy, QUICK, transshipment=False, keep=earlier).changes == ()
    frames["stock"]["on_hand"] = [0, 10, 10, 10]
    kept = dsirp.plan_next(frames, policy, QUICK, transshipment=False, keep=earlier)
    assert visited(kept.plan).all() and kept.changes[0] == "A: now visited"


def test_purchase_orders_stay_too(tmp_path):
    assert main(["init", "--fresh", str(tmp_path / "fresh")]) == 0
    tables = dsirp.read_tables(tmp_path / "fresh")
    earlier = dsirp.plan_next(tables, settings=QUICK)
    kept = dsirp.plan_next(tables, settings=replace(QUICK, seed=1), keep=earlier)
    assert earlier.plan.shipments and set(kept.plan.shipments) == set(earlier.plan.shipments)


def test_the_command_keeps_a_plan_from_its_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dsirp.write_tables(dsirp.read_tables(shops()), "shops")
    assert main(["plan", "shops", "--effort=0.1", "--json=first.json"]) == 0
    assert main(["plan", "shops", "--effort=0.1", "--seed=1", "--json=second.json", "--keep=first.json"]) == 0
    assert "Changes from the earlier plan: none" in capsys.readouterr().out


def test_a_plan_for_a_later_period_cannot_be_kept():
    later = dsirp.plan_next(shops(), "reactive", period="2026-04-02")
    with pytest.raises(dsirp.InputError, match=f"is for period 2026-04-02, and has no routes for {NEXT_DAY}"):
        dsirp.plan_next(shops(), keep=later)


def test_the_next_days_tables_carry_the_outlook(tmp_path):
    frames = shops()
    frames["stock"]["capacity"] = 50
    plan = dsirp.plan_next(tables := dsirp.read_tables(frames), settings=QUICK)
    sales = pd.DataFrame({"location": list("ABCD"), "product": "tea", "quantity": 20})
    dsirp.close_period(tables, plan, sales).write(tmp_path / "next")
    following = dsirp.read_tables(tmp_path / "next")
    stops = {(following.calendar.label(stop.period), "ABCD"[stop.customer]) for stop in following.outlook}
    assert stops and stops == {(row.period, row.location) for row in plan.outlook if row.routes}


@pytest.mark.long
def test_a_week_of_the_loop_costs_what_its_simulation_does():
    weeks = [dsirp.generate(12, 7, 2, 2, history=56, seed=seed) for seed in (100, 101, 102)]
    loop = sum(week_in_the_loop(week, QUICK) for week in weeks)
    assert loop <= 1.02 * sum(dsirp.simulate(week, settings=QUICK).total_cost for week in weeks)

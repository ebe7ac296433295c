import numpy as np
import pandas as pd
import pytest

import dsirp
from dsirp.daily.outlook import expected_deliveries
from dsirp.policies.workings import workings_of
from routing_cases import QUICK
from why_cases import PAST, Scripted, steady


def test_the_outlook_shows_the_next_visit(tmp_path):
    """The shop sells 10 a day and holds 30. Trips are dear, so it is filled every third day."""
    (tmp_path / "locations.csv").write_text("location,kind,x,y\nW,warehouse,0,0\nA,customer,50,0\n")
    stock = "location,product,on_hand,capacity,holding_cost,lost_sale_cost\nA,tea,0,30,0.1,50\n"
    (tmp_path / "stock.csv").write_text(stock)
    sales = {"period": range(1, 31), "location": "A", "product": "tea", "quantity": 10}
    pd.DataFrame(sales).to_csv(tmp_path / "demand.csv", index=False)
    (tmp_path / "settings.toml").write_text("vehicles = 1\nvehicle_capacity = 100\n")
    tables = dsirp.read_tables(tmp_path)

    plan = dsirp.plan_next(tables, settings=QUICK, direct=False, periods_left=6)
    assert [tuple(row) for row in plan.outlook] == [("34", "1", "A", "tea", 30)]
    assert "34: 1 route to 1 customer with about 30 units" in str(plan)
    assert dsirp.plan_next(tables, "reactive", QUICK).outlook == ()


def test_a_plan_tells_its_progress_stage_by_stage():
    told = []
    tables = dsirp.Tables.of(dsirp.generate(60, 1, 2, 2))
    dsirp.plan_next(tables, settings=dsirp.Settings(effort=2), progress=lambda *news: told.append(news))
    stages, planning = [stage for stage, _ in told], [done for stage, done in told if stage == "planning"]
    assert (stages[0], stages[-1]) == ("forecasting", "assessing risks")
    assert planning == sorted(planning) and 0 <= planning[0] < planning[-1] <= 1 + 1e-9


def outlook(tables, later, **variant):
    return dsirp.plan_next(tables, Scripted({}, 0, later=later), **variant).frames()["outlook"]


def test_a_slow_product_keeps_its_total_in_whole_packs():
    """Ten shops each need a tenth of a pack in each of three periods."""
    rows = outlook(steady(10, sales=1, pack=12), dict.fromkeys([1, 2, 3], 1.2))
    assert rows["period"].tolist() == ["22", "23", "24"] and rows["quantity"].tolist() == [12, 12, 12]
    assert rows["location"].is_unique


def test_a_pack_waits_until_the_shelf_has_room():
    """The shelf of 12 holds 8 tomorrow, 7 on the day after, and then 6."""
    rows = outlook(steady(sales=1, stock=9, capacity=12, pack=6), {1: 4, 2: 1, 3: 1})
    assert rows[["period", "quantity"]].to_numpy().tolist() == [["24", 6]]


@pytest.mark.parametrize("fields", [{"vehicle_capacity": 40}, {"warehouse_stock": 40}])
def test_rounding_up_passes_neither_the_vehicle_nor_the_supply(fields):
    rows = outlook(steady(4, pack=6, **fields), {1: 10})
    assert rows["quantity"].sum() == 36 and set(rows["routes"]) == {"1"}


def test_what_the_vehicle_cannot_take_stands_as_a_direct_shipment():
    rows = outlook(steady(pack=6, vehicle_capacity=40), {1: 60})
    assert rows[["routes", "quantity"]].to_numpy().tolist() == [["1", 36], ["", 24]]


def test_what_is_loaded_today_beyond_the_mean_is_not_sent_again():
    plan = dsirp.plan_next(steady(pack=6), Scripted({}, 0, later={1: 18}))
    more = dsirp.Plan([dsirp.Route((0,), [[6]])], [[0]])
    assert [row.quantity for row in expected_deliveries(plan.state, str, more)] == [12]


def test_a_limited_warehouse_has_an_outlook_without_lanes():
    """Of the 100, 30 leave today and 24 in two days. The 60 oldest cannot be sold after that day."""
    old = dsirp.Lots(place=0, product=0, quantity=60, expires=PAST + 2)
    tables = steady(pack=6, warehouse_stock=100, shelf_life=30, lots=old)
    frames = dsirp.plan_next(tables, Scripted({0: 30}, 30, later={2: 25})).frames()
    assert frames["warehouse_outlook"]["closing_stock"].tolist() == [70, 70, 40, 40, 40, 40]
    assert "order_outlook" not in frames
    assert "warehouse_outlook" not in dsirp.plan_next(steady(), Scripted({0: 30}, 30)).frames()


@pytest.mark.parametrize("rules", ["fresh", "packs,tight-fleet"])
def test_a_generated_chains_outlook_is_in_packs_and_keeps_the_planners_totals(rules):
    tables = dsirp.Tables.of(dsirp.generate(10, 1, 4, 2, rules=rules))
    plan, chain = dsirp.plan_next(tables, settings=QUICK), tables.chain
    frames, packs = plan.frames(), pd.Series(np.maximum(chain.pack, 1), chain.products)
    for name in {"outlook", "order_outlook"} & set(frames):
        assert len(frames[name]) and not (frames[name]["quantity"] % frames[name]["product"].map(packs)).any()
    means = workings_of(plan.state).schedule.quantities[1:].sum()
    assert frames["outlook"]["quantity"].sum() == pytest.approx(means, rel=0.05)
    for _, rows in frames["outlook"].query("routes != ''").groupby("period"):
        routes = set(", ".join(rows["routes"]).split(", "))
        assert rows["quantity"].sum() <= len(routes) * max(kind.capacity for kind in chain.vehicle_types)

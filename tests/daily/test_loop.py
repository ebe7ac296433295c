import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dsirp.cli import main
from dsirp.daily import close_period, plan_next
from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.io import InputWarning, example_path, read_instance, read_tables
from dsirp.model import Plan, Route, Settings
from dsirp.simulation import simulate
from table_cases import DEMAND_HEADER, SAMPLES, STOCK_HEADER, one_shop, snapshot


class Bring:
    """Drives a fixed quantity of the first product to the first customer."""

    def __init__(self, quantity):
        self.quantity = quantity

    def plan(self, state, router):
        load = np.zeros((1, state.chain.shape[1]))
        load[0, 0] = self.quantity
        return Plan((Route((0,), load),) if self.quantity else (), np.zeros(state.chain.shape))


def sales(*rows):
    return pd.DataFrame(rows, columns=["location", "product", "quantity"])


@pytest.fixture
def shop(tmp_path):
    """The next period is Monday 2 March."""
    return one_shop(
        tmp_path,
        stock=STOCK_HEADER + "W,milk,5,,0.01,\nA,milk,2,50,0.1,100\n",
        demand=DEMAND_HEADER + "27/02/2026,A,milk,10\n28/02/2026,A,milk,12\n01/03/2026,A,milk,8\n",
        supply="period,product,quantity\n01/03/2026,milk,1000\n02/03/2026,milk,20\n03/03/2026,milk,300\n",
    )


def test_supply_arrives_once_and_a_day_without_sales_advances(shop, tmp_path):
    monday = plan_next(shop, Bring(25))
    assert (monday.label, monday.state.warehouse_stock.item(), monday.state.periods_left) == (
        "2026-03-02",
        25,
        None,
    )
    assert (monday.state.past_supply.ravel().tolist(), monday.costs.total) == ([1000, 20], 10)
    close_period(shop, monday, sales(("A", "milk", 9))).write(tmp_path / "tuesday")

    tuesday = plan_next(tmp_path / "tuesday", Bring(0))
    assert (tuesday.label, tuesday.state.warehouse_stock.item(), tuesday.state.stock.item()) == (
        "2026-03-03",
        300,
        18,
    )
    close_period(tmp_path / "tuesday", tuesday, sales()).write(tmp_path / "wednesday.xlsx")

    wednesday = plan_next(tmp_path / "wednesday.xlsx", Bring(0))
    assert (wednesday.label, wednesday.state.warehouse_stock.item()) == ("2026-03-04", 300)
    assert wednesday.state.history.ravel().tolist() == [10, 12, 8, 9, 0]


def test_closed_days_can_be_skipped(shop):
    plan = plan_next(shop, Bring(30), period=date(2026, 3, 4))
    assert plan.state.warehouse_stock.item() == 325
    following = close_period(shop, plan, sales(("A", "milk", 1))).tables
    assert (following.next_period, following.warehouse_stock.item()) == ("2026-03-05", 295)
    assert following.demand.ravel().tolist() == [10, 12, 8, 0, 0, 1]
    with pytest.raises(InputError, match="is past"):
        plan_next(shop, Bring(0), period="2026-03-01")


def test_a_day_is_not_applied_twice(shop, tmp_path):
    plan, sold = plan_next(shop, Bring(10)), sales(("A", "milk", 9))
    closed = close_period(shop, plan, sold)
    with pytest.raises(InputError, match="already in the demand"):
        close_period(closed.tables, plan, sales())
    next_plan = plan_next(closed.tables, Bring(0))
    with pytest.raises(InputError, match="was not made from"):
        close_period(shop, next_plan, sold)
    with pytest.raises(InputError, match="exactly the last sales on record"):
        close_period(closed.tables, next_plan, sold)
    with pytest.raises(InputError, match="row 2: period '2026-03-02' is not the planned one"):
        close_period(closed.tables, next_plan, sold.assign(period="2026-03-02"))
    assert close_period(closed.tables, next_plan, sold.assign(period="03/03/2026")).label == "2026-03-03"
    with pytest.raises(InputError, match="already exists"):
        closed.write(shop)


def test_a_plan_that_no_longer_fits_is_refused(shop):
    plan = plan_next(shop, Bring(25))
    (shop / "stock.csv").write_text(STOCK_HEADER + "W,milk,0,,0.01,\nA,milk,2,50,0.1,100\n")
    with pytest.raises(InfeasiblePlanError, match="warehouse stock: 5 more"):
        close_period(shop, plan, sales())


def test_unknown_sales_stay_unknown(shop):
    with pytest.warns(InputWarning, match="unknown quantity"):
        following = close_period(shop, plan_next(shop, Bring(0)), sales(("A", "milk", None))).tables
    assert np.isnan(following.demand[-1]).all() and following.stock.item() == 2


@pytest.mark.parametrize(
    ("transshipment", "moved", "lost"), [(True, [["B", "A", "milk", 4]], 1), (False, [], 5)]
)
def test_recourse_follows_the_plans_variant(tmp_path, transshipment, moved, lost):
    folder = one_shop(
        tmp_path,
        locations="location,kind,x,y\nW,warehouse,0,0\nA,customer,3,4\nB,customer,3,5\n",
        stock=STOCK_HEADER + "A,milk,2,50,0.1,100\nA,oat,3,9,0.1,100\nB,milk,4,50,0.1,100\n",
        substitutes="product,substitute,cost\nmilk,oat,2\n",
    )
    plan_next(folder, Bring(0), transshipment=transshipment).write_json(tmp_path / "plan.json")
    frames = close_period(folder, tmp_path / "plan.json", sales(("A", "milk", 10))).frames()
    rows = {name: frame.drop(columns="period").to_numpy().tolist() for name, frame in frames.items()}
    assert rows == {
        "transshipments": moved,
        "substitutions": [["A", "milk", "oat", 3]],
        "lost_sales": [["A", "milk", lost]],
    }


@pytest.mark.parametrize(
    ("changes", "brought", "reasons"),
    [
        ({}, 20, []),
        ({}, 0, ["not worth the trip"]),
        ({"settings": "vehicles = 1\nvehicle_capacity = 4\n"}, 4, ["fleet full"]),
        ({"settings": "vehicles = 0\nvehicle_capacity = 40\n"}, 0, ["fleet full"]),
        ({"stock": STOCK_HEADER + "W,milk,4,,0,\nA,milk,0,50,0.1,100\n"}, 4, ["warehouse short"]),
        ({"stock": STOCK_HEADER + "A,milk,0,4,0.1,100\n"}, 4, ["storage full"]),
        ({"distances": "location,W,A\nW,0,\nA,1,0\n"}, 0, ["out of reach"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no supply is listed")
def test_why_a_stock_is_at_risk(tmp_path, changes, brought, reasons):
    at_risk = plan_next(one_shop(tmp_path, **changes), Bring(brought)).at_risk
    assert [risk.reason for risk in at_risk] == reasons
    assert all(
        risk.shortage_probability > 0.9 and risk.expected_demand == pytest.approx(10) for risk in at_risk
    )


def test_the_loop_through_files_costs_what_a_simulation_does(tmp_path):
    tables, settings, days = read_tables(example_path()), Settings(memory=False, effort=0.1), 4
    instance = read_instance(example_path())
    instance = replace(instance, demand=instance.demand[:days], supply=instance.supply[:days])
    today, costs = replace(tables, demand=instance.history), []
    for day, demand in enumerate(instance.demand):
        chain = today.chain
        sold = sales(*((chain.customers[c], chain.products[p], demand[c, p]) for c, p in np.argwhere(demand)))
        closed = close_period(today, plan_next(today, "reactive", settings), sold)
        closed.write(tmp_path / str(day))
        today = read_tables(tmp_path / str(day))
        costs.append(closed.result.total_cost)
    expected = simulate(instance, "reactive", settings).periods
    assert costs == pytest.approx([period.costs.total for period in expected])
    np.testing.assert_equal(today.warehouse_stock, expected[-1].warehouse_stock)


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_the_commands_leave_their_input_alone(tmp_path, monkeypatch, capsys, suffix):
    monkeypatch.chdir(tmp_path)
    tables, sold = f"in/shops{suffix}", "in/shops.xlsx" if suffix else "in/shops/sales.csv"
    assert main(["init", tables]) == 0
    before = snapshot(tmp_path)
    assert main(["init", tables]) == 2
    assert main(["plan", tables, "--policy", "reactive"]) == 0
    plan = json.loads(Path("shops-plan-71.json").read_text())
    handed_out = pd.read_excel("shops-plan-71.xlsx", sheet_name="stops")["quantity"].sum()
    stops = [stop for route in plan["periods"][0]["routes"] for stop in route["stops"]]
    assert handed_out == sum(sum(stop["quantities"].values()) for stop in stops) > 0
    assert main(["check", tables, "shops-plan-71.json"]) == 0
    assert main(["recourse", tables, "shops-plan-71.json", sold]) == 0
    assert read_tables(f"in/shops-72{suffix}").next_period == "72"
    capsys.readouterr()
    for again in tables, f"in/shops-72{suffix}":
        assert main(["recourse", again, "shops-plan-71.json", sold]) == 2
        assert "already" in capsys.readouterr().err
    assert main(["plan", tables, "--json", tables if suffix else f"{tables}/stock.csv"]) == 2
    assert main(["recourse", tables, "shops-plan-71.json", sold, "--out", tables]) == 2
    assert before.items() <= snapshot(tmp_path).items()


def test_sheets_to_hand_out_keep_text_and_the_users_columns(tmp_path):
    folder = one_shop(
        tmp_path, locations="location,kind,x,y,address\nW,warehouse,0,0,\nA,customer,3,4,=1+1\n"
    )
    plan_next(folder, Bring(7)).write_sheets(tmp_path / "out")
    assert (tmp_path / "out/stops.csv").read_text("utf-8-sig").splitlines() == [
        "period,route,stop,location,product,quantity,address",
        "5,1,1,A,milk,7,'=1+1",
    ]


def test_the_sample_plan_can_still_be_closed():
    folder = SAMPLES / "tables-1"
    following = close_period(folder, SAMPLES / "plan-1.json", sales(("Zürich", "milk", 50))).tables
    assert (following.stock[0, 0], following.warehouse_stock[0]) == (40 + 100 - 50, 2500 + 60.5 - 100)

"""Closing a day with what really happened."""

import io
import shlex
import shutil
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import numpy as np
import pandas as pd
import pytest

from dsirp import (
    InputError,
    InputWarning,
    Plan,
    Route,
    Settings,
    Shipment,
    close_period,
    plan_next,
    read_tables,
    write_example,
)
from dsirp.cli import main
from table_cases import DEMAND_HEADER, STOCK_HEADER, write_folder

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning", "ignore:.*stock is above capacity")
ROOT = Path(__file__).parents[2]
W, A, B, DAIRY = range(4)
HEADERS = {
    "sales": "location,product,quantity",
    "received": "location,product,quantity,expires",
    "counts": "location,product,on_hand,expires,when",
    "waste": "location,product,quantity",
    "transfers": "from,to,product,quantity,arrives",
    "orders": "location,product,due,arrives,quantity",
}


class Fixed:
    """Drives 24 to A, and buys 60 for the warehouse."""

    def plan(self, state, router):
        return Plan((Route((0,), [[24]]),), np.zeros((2, 1)), shipments=(Shipment(DAIRY, W, 0, 60),))


def dairy(tmp_path, **changes):
    """Period 3 is next. Then 48 reach the warehouse, and in period 5 another 36 and what is bought now."""
    texts = {
        "locations": "location,kind,x,y\nW,warehouse,0,0\nA,customer,3,4\nB,customer,3,6\nDairy,supplier,,\n",
        "stock": STOCK_HEADER + "W,milk,100,,0.01,\nA,milk,10,40,0.1,9\nB,milk,8,40,0.1,9\n",
        "demand": DEMAND_HEADER + "1,A,milk,9\n1,B,milk,3\n2,A,milk,11\n2,B,milk,4\n",
        "supply": "period,product,quantity\n3,milk,48\n5,milk,36\n",
        "products": "product,pack,waste_cost\nmilk,12,2\n",
        "lanes": "from,to,lead_time,fixed_cost,unit_cost\nDairy,W,2,5,0.5\n",
        "settings": "vehicles = 1\nvehicle_capacity = 100\noutsourcing_rate = 0.1\n",
    }
    return write_folder(tmp_path / "dairy", texts | changes)


def spoiling(tmp_path):
    return dairy(
        tmp_path,
        products="product,pack,waste_cost,shelf_life\nmilk,12,2,9\n",
        lots="location,product,quantity,expires\nW,milk,100,7\nA,milk,6,3\nA,milk,4,5\nB,milk,8,6\n",
    )


def close(folder, sales="A,milk,5\nB,milk,2", observe=None, **facts):
    frames = {
        name: pd.read_csv(io.StringIO(f"{HEADERS[name]}\n{rows}"))
        for name, rows in (facts | {"sales": sales}).items()
    }
    closed = close_period(folder, plan_next(folder, Fixed()), observe=observe, **frames)
    closed.write(out := folder.with_name("next"))
    return closed, read_tables(out)


def stock(tables):
    return [*tables.warehouse_stock.tolist(), *tables.stock.ravel().tolist()]


def coming(tables):
    """By place and period."""
    due = {("W", at): units.item() for at, units in tables.supply.items() if at >= tables.end}
    lots = tables.on_the_way
    for place, at, units in zip(lots.place, lots.arrives, lots.quantity, strict=True):
        due[key] = due.get(key := (tables.chain.places[place], at), 0) + units
    return due


def lots_at(tables, place):
    lots = tables.lots[tables.lots.place == place]
    return dict(zip(lots.expires.tolist(), lots.quantity.tolist(), strict=True))


def differences(closed):
    return closed.frames()["differences"][["kind", "location", "expected", "actual"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("facts", "held", "due", "listed"),
    [
        ({"received": "A,milk,24"}, [124, 29, 6], {("W", 5): 96}, []),
        ({"received": "A,milk,19"}, [129, 24, 6], {("W", 5): 96}, [["received", "A", 24, 19]]),
        ({"received": "A,milk,50"}, [98, 55, 6], {("W", 5): 96}, [["received", "A", 24, 50]]),
        ({"received": "B,milk,7"}, [117, 29, 13], {("W", 5): 96}, [["received", "B", 0, 7]]),
        ({"received": "W,milk,40"}, [116, 29, 6], {("W", 5): 96}, [["received", "W", 48, 40]]),
        ({"orders": "W,milk,,4,"}, [76, 29, 6], {("W", 4): 48, ("W", 5): 96}, [["order", "W", 48, 0]]),
        ({"orders": "W,milk,5,,70"}, [124, 29, 6], {("W", 5): 70}, [["order", "W", 96, 70]]),
        (
            {"orders": "W,milk,5,,50\nW,milk,5,8,"},
            [124, 29, 6],
            {("W", 5): 50, ("W", 8): 46},
            [["order", "W", 96, 50]],
        ),
        (
            {"received": "W,milk,30", "orders": "W,milk,3,6,"},
            [106, 29, 6],
            {("W", 5): 96, ("W", 6): 18},
            [["received", "W", 48, 30]],
        ),
        ({"orders": "A,milk,,4,"}, [124, 5, 6], {("A", 4): 24, ("W", 5): 96}, [["order", "A", 24, 0]]),
        ({"transfers": "A,B,milk,5"}, [124, 24, 11], {("W", 5): 96}, [["transfer", "B", 0, 5]]),
        ({"transfers": "B,W,milk,3,4"}, [124, 29, 3], {("W", 4): 3, ("W", 5): 96}, [["transfer", "W", 0, 3]]),
        ({"transfers": "Dairy,W,milk,55"}, [124, 29, 6], {("W", 5): 91}, [["transfer", "W", 60, 55]]),
        (
            {"waste": "W,milk,4\nB,milk,1"},
            [120, 29, 5],
            {("W", 5): 96},
            [["waste", "W", 0, 4], ["waste", "B", 0, 1]],
        ),
        ({"counts": "B,milk,9\nA,milk,29\nW,milk,"}, [124, 29, 9], {("W", 5): 96}, [["count", "B", 6, 9]]),
        ({"counts": "A,milk,30,,opening"}, [124, 49, 6], {("W", 5): 96}, [["opening count", "A", 10, 30]]),
    ],
)
def test_the_books_follow_the_facts(tmp_path, facts, held, due, listed):
    closed, tables = close(dairy(tmp_path), **facts)
    assert (stock(tables), coming(tables), differences(closed)) == (held, due, listed)
    assert closed.result.costs.holding == pytest.approx(0.1 * sum(held[1:]))
    assert closed.result.costs.warehouse_holding == pytest.approx(0.01 * held[0])


@pytest.mark.parametrize(
    ("facts", "changed"),
    [
        ({"received": "A,milk,0"}, {"routing": 0}),
        ({"received": "B,milk,10"}, {"direct": 10 * 0.1 * 45**0.5}),
        ({"orders": "A,milk,,4,"}, {}),
        ({"orders": "W,milk,5,7,"}, {}),
        ({"transfers": "Dairy,W,milk,50"}, {"lanes": 5 + 25}),
        ({"transfers": "A,B,milk,5"}, {"transshipment": 5 * 0.1 * 2}),
        ({"waste": "A,milk,3"}, {"waste": 6}),
    ],
)
def test_what_the_facts_cost(tmp_path, facts, changed):
    expected = {"routing": 10, "lanes": 5 + 30, "direct": 0, "transshipment": 0, "waste": 0} | changed
    costs = close(dairy(tmp_path), **facts)[0].result.costs
    assert {kind: getattr(costs, kind) for kind in expected} == pytest.approx(expected)


def test_one_date_shows_the_order_of_day_and_month_for_all(tmp_path):
    demand = DEMAND_HEADER + "".join(f"2026-03-{day},{shop},milk,9\n" for day in (29, 30) for shop in "AB")
    folder = dairy(tmp_path, demand=demand, supply="period,product,quantity\n2026-03-31,milk,48\n")
    _, tables = close(folder, orders="W,milk,31/03/2026,04/04/2026,")
    assert coming(tables)["W", tables.end + 3] == 48


def test_an_order_that_comes_early_does_not_come_again(tmp_path):
    _, tables = close(dairy(tmp_path, supply="period,product,quantity\n4,milk,48\n"), received="W,milk,48")
    assert (stock(tables)[0], coming(tables)) == (124, {("W", 5): 60})


def test_goods_that_were_sent_on_before_they_came_are_a_doubt(tmp_path):
    folder = dairy(tmp_path, stock=STOCK_HEADER + "W,milk,4,,0.01,\nA,milk,10,40,0.1,9\nB,milk,8,40,0.1,9\n")
    with pytest.warns(InputWarning, match="more was sent of 'milk at W' than the books had"):
        closed, tables = close(folder, orders="W,milk,,4,")
    assert stock(tables) == [0, 29, 6] and ["stock", "W", -20, 0] in differences(closed)


@pytest.mark.parametrize(
    ("facts", "at_a", "wasted"),
    [
        ({"received": "A,milk,20"}, {5: 4, 7: 20}, 1),
        ({"received": "A,milk,20,8"}, {5: 4, 8: 20}, 1),
        ({"waste": "A,milk,1"}, {5: 4, 7: 24}, 1),  # the unit that expires
        ({"waste": "A,milk,3"}, {5: 2, 7: 24}, 3),
        ({"counts": "A,milk,25"}, {5: 1, 7: 24}, 1),
        ({"counts": "A,milk,30"}, {5: 4, 7: 26}, 1),
        ({"counts": "A,milk,3,4\nA,milk,20,6"}, {4: 3, 6: 20}, 1),
        ({"transfers": "B,A,milk,2"}, {5: 4, 6: 2, 7: 24}, 1),
    ],
)
def test_dates_follow_the_facts(tmp_path, facts, at_a, wasted):
    closed, tables = close(spoiling(tmp_path), **facts)
    assert (lots_at(tables, A), closed.result.wasted) == (at_a, wasted)
    assert tables.stock[0].item() == sum(at_a.values())


def test_sales_above_the_books(tmp_path):
    folder, sales = dairy(tmp_path), "A,milk,5\nB,milk,11"
    with pytest.warns(InputWarning, match="'milk at B' are above the stock .* --observe sales"):
        closed, tables = close(folder, sales)
    assert stock(tables) == [124, 26, 0] and len(closed.frames()["transshipments"]) == 1
    shutil.rmtree(tmp_path / "next")
    with pytest.warns(InputWarning, match="'milk at B' than the books had, so the count was wrong"):
        closed, tables = close(folder, sales, observe="sales")
    assert (stock(tables), differences(closed), closed.result.fill_rate) == (
        [124, 29, 0],
        [["stock", "B", 8, 11]],
        1,
    )
    assert closed.frames()["transshipments"].empty and tables.demand[-1].ravel().tolist() == [5, 11]


def test_with_a_table_of_transfers_the_recourse_adds_none(tmp_path):
    closed, tables = close(dairy(tmp_path), "A,milk,5\nB,milk,11", observe="demand", transfers="A,B,milk,1")
    assert (stock(tables), closed.frames()["lost_sales"]["quantity"].tolist()) == ([124, 28, 0], [2])
    assert closed.frames()["transshipments"]["quantity"].tolist() == [1]


def test_a_count_that_was_corrected_after_planning_may_overfill_a_shelf(tmp_path):
    plan = plan_next(dairy(tmp_path), Fixed())
    folder = dairy(
        tmp_path, stock=STOCK_HEADER + "W,milk,100,,0.01,\nA,milk,25,40,0.1,9\nB,milk,8,40,0.1,9\n"
    )
    with pytest.warns(InputWarning, match="is booked, though .* 9 past its capacity"):
        closed = close_period(folder, plan, pd.DataFrame(columns=["location", "product", "quantity"]))
    assert stock(closed.tables) == [124, 49, 8]


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"received": "C,milk,1"}, "received, row 2: unknown location 'C'"),
        ({"received": "A,milk,-1"}, "row 2: quantity -1 is negative"),
        ({"counts": "A,milk,1,,noon"}, "when 'noon' is neither"),
        ({"orders": "B,milk,,4,"}, "row 2: no order of 'milk' for 'B' is on its way"),
        ({"orders": "W,milk,4,6,"}, "is due then, only in 3, 5"),
        ({"orders": "W,milk,,3,"}, "arrives is not after 3"),
        ({"orders": "W,milk,,4,\nW,milk,,6,"}, "row 3: an order that comes in parts needs"),
        ({"orders": "W,milk,3,,40", "received": "W,milk,40"}, "among what was received too"),
        ({"transfers": "A,A,milk,1"}, "from a place to itself"),
        ({"observe": "till"}, "observe is 'till'"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(tmp_path, facts, message):
    with pytest.raises(InputError, match=message):
        close(dairy(tmp_path), **facts)
    assert not (tmp_path / "next").exists()


def test_the_tutorials_friday(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    for line in (ROOT / "docs/tutorial.md").read_text("utf-8").replace("\\\n", " ").splitlines():
        if line.startswith("dsirp ") and "wholesaler" in line and "--report" not in line:
            assert main([*shlex.split(line)[1:], *["--effort=0.02"] * line.startswith("dsirp plan")]) == 0
    before, after = (
        pd.read_csv(f"wholesaler{day}/stock.csv", index_col=[0, 1])["on_hand"] for day in ("", "-2026-04-28")
    )
    assert (after["Supermarket", "water"], after["Golf Club", "water"]) == (128 + 115 - 59, 20)
    supply = pd.read_csv("wholesaler-2026-04-28/supply.csv").query("product == 'water'")
    assert supply.query("period == '2026-04-29'")[["location", "quantity"]].to_numpy().tolist() == [
        ["Brewery", 1836]
    ]
    sold = pd.read_csv("wholesaler/sales.csv").query("product == 'water'")["quantity"].sum()
    lost = (
        pd.read_csv("wholesaler-2026-04-28/last_lost_sales.csv").query("product == 'water'")["quantity"].sum()
    )
    listed = pd.read_csv("wholesaler-2026-04-28/last_differences.csv").set_index("kind")
    swapped = pd.read_csv("wholesaler-2026-04-28/last_substitutions.csv")
    replaced, given = (
        swapped["quantity"][swapped[column] == "water"].sum() for column in ("product", "substitute")
    )
    missing = listed["expected"]["count"] - 20
    change = after[:, "water"].sum() - before[:, "water"].sum()
    assert change == 924 - (sold - lost - replaced + given) - missing  # the Quay's supply did come


@pytest.mark.parametrize("name", ["next", "next.xlsx", "empty"])
def test_of_two_runs_into_one_output_only_one_succeeds(tmp_path, name):
    folder, start = dairy(tmp_path), Barrier(2)
    (tmp_path / "empty").mkdir()
    plan = plan_next(folder, Fixed())

    def run(units):
        closed = close_period(
            folder, plan, pd.DataFrame({"location": ["A"], "product": "milk", "quantity": units})
        )
        start.wait()
        try:
            closed.write(tmp_path / name)
        except InputError:
            return []
        return [units]

    with ThreadPoolExecutor(2) as pool:
        (winner,) = (units for written in pool.map(run, (1, 2)) for units in written)
    assert read_tables(tmp_path / name).stock[0].item() == 34 - winner
    assert not list(tmp_path.rglob(".*"))


KILLED = """
import os, signal, sys
from dsirp.cli import main
from dsirp.io.tables import writer
writer.write_csv = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
main(sys.argv[1:])
"""


@pytest.mark.parametrize("exists", [False, True])
def test_a_killed_run_does_not_block_the_next(tmp_path, exists):
    folder, out = dairy(tmp_path), tmp_path / "next"
    plan_next(folder, Fixed()).write_json(tmp_path / "plan.json")
    (tmp_path / "sold.csv").write_text("location,product,quantity\nA,milk,5\n")
    if exists:
        out.mkdir()
    words = [*map(str, ("recourse", folder, tmp_path / "plan.json", tmp_path / "sold.csv", "--out", out))]
    assert subprocess.run([sys.executable, "-c", KILLED, *words]).returncode == -signal.SIGKILL
    assert main(words) == 0
    assert stock(read_tables(out)) == [124, 29, 8]


def test_days_of_random_facts_keep_each_shops_books(tmp_path):
    """With lead times, lots and two echelons."""
    warnings.simplefilter("ignore", InputWarning)
    write_example(folder := tmp_path / "0", fresh=True)
    random = np.random.default_rng(3)
    for day in range(1, 5):
        tables = read_tables(folder)
        chain = tables.chain
        rows = pd.MultiIndex.from_product([chain.customers, chain.products], names=["location", "product"])
        came, sold, broke = (random.integers(0, most, chain.shape) for most in (60, 30, 3))
        received, sales, waste = (
            rows.to_frame(index=False).assign(quantity=units.ravel()) for units in (came, sold, broke)
        )
        plan = plan_next(tables, "base-stock", Settings(effort=0.01, threads=1))
        closed = close_period(tables, plan, sales, received=received, waste=waste, observe="sales")
        closed.write(folder := tmp_path / str(day))
        thrown_out = closed.frames()["waste"].set_index(["location", "product"])["quantity"]
        gone = sold + thrown_out.reindex(rows, fill_value=0).to_numpy().reshape(chain.shape)
        assert (gone >= sold + broke).all()
        assert read_tables(folder).stock.tolist() == (tables.stock + came - gone).clip(0).tolist()

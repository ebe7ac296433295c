"""One export of monthly reports, as stock now, as the start of a back-test and as what happened."""

import numpy as np
import pandas as pd
import pytest

from dsirp import InputError, Settings, close_period, compare, plan_next, write_report
from dsirp.io import InputWarning, read_tables, write_tables
from table_cases import assert_same

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning")
QUICK = Settings(effort=0.01, threads=1)
REPORTS = pd.DataFrame(
    [
        (1, "A", 30, 10, 0, 20),
        (2, "A", 0, 8, 0, 12),
        (3, "A", 0, 12, 0, 0),
        (4, "A", 25, 9, 2, 14),
        (1, "B", 0, 5, 0, 15),
        (2, "B", 0, 6, 0, 9),
        (3, "B", 7, 4, 0, 12),
        (4, "B", 0, 5, 0, 7),
    ],
    columns=["month", "site", "in", "out", "lost", "left"],
).assign(year=2025, sku="salt")


def exports(reports=REPORTS, without=(), **settings):
    """A is 5 from the warehouse, and B 10."""
    figures = {"demand": "out", "past_receipts": "in", "past_waste": "lost"}
    figures = {table: title for table, title in figures.items() if table not in without}
    return {
        "sites": pd.DataFrame({"site": ["A", "B"], "x": [3, -6], "y": [4, 8]}),
        "reports": reports,
        "products": pd.DataFrame({"product": ["salt"], "waste_cost": 3}),
        "settings": {
            "vehicles": 1,
            "vehicle_capacity": 100,
            "outsourcing_rate": 1,
            "holding_cost": 0.5,
            "lost_sale_cost": 40,
            "history": 2,
            "warehouse": {"location": "W", "x": 0, "y": 0},
            "files": dict.fromkeys(("stock", *figures), "reports"),
            "columns": {
                "on_hand": "left",
                **{f"{table}.quantity": title for table, title in figures.items()},
            },
        }
        | settings,
    }


def test_the_stock_now_is_the_last_and_a_back_test_starts_from_that_of_its_time():
    tables = read_tables(exports(REPORTS.sample(frac=1, random_state=0)))
    assert (tables.next_period, tables.stock.ravel().tolist()) == ("2025-05", [14, 7])
    openings = [tables.instance(history).stock.ravel().tolist() for history in range(4)]
    assert openings == [[0, 20], [20, 15], [12, 9], [0, 12]]


def test_receipts_and_sales_bridge_the_counts_that_are_missing():
    reports = REPORTS.assign(left=[20, None, None, 14, 15, 9, None, None])
    with pytest.warns(InputWarning, match="'salt at B': the last row is from before 2025-04"):
        tables = read_tables(exports(reports))
    assert (tables.stock.ravel().tolist(), tables.instance(3).stock.ravel().tolist()) == ([14, 7], [0, 12])


def test_receipts_alone_lead_back_from_the_stock_now():
    frames = exports()
    del frames["settings"]["files"]["stock"]
    tables = read_tables(frames | {"stock": REPORTS[REPORTS["month"] == 4]})
    assert tables.instance().stock.ravel().tolist() == [12, 9]


def test_one_column_is_not_read_as_two_tables():
    frames = exports(
        REPORTS.rename(columns={"out": "Qty"}), without=("past_waste",), columns={"on_hand": "left"}
    )
    with pytest.raises(InputError, match="'Qty' would be read as both demand and past_receipts"):
        read_tables(frames)


def test_the_row_of_what_happened(tmp_path):
    comparison = compare(read_tables(exports()), ["reactive"], QUICK, transshipment=False)
    run, actual = comparison.to_frame().to_dict("records")
    assert {name: actual[name] for name in ("policy", "routing", "holding", "waste", "total_cost")} == {
        "policy": "as it happened",
        "routing": 20 + 10,
        "holding": 0.5 * (0 + 14 + 12 + 7),
        "waste": 6,
        "total_cost": 52.5,
    }
    figures = [
        actual[name] for name in ("mean_stock", "periods_of_cover", "stockouts", "wasted", "deliveries")
    ]
    assert figures == pytest.approx([16.5, 16.5 / 15, 1, 2, 2])
    assert np.isnan(actual["fill_rate"]) and np.isnan(actual["lost_sales"])
    periods = comparison.baseline.periods
    assert run["mean_stock"] == pytest.approx(run["holding"] / 0.5 / 2)
    assert (
        run["deliveries"] == sum(len(route.served) for period in periods for route in period.plan.routes) > 0
    )
    write_report(comparison, tmp_path / "page.html")
    assert "<i>as it happened</i><td>52.50<td>n/a<td>n/a<td>n/a<td>n/a<td>16.50<td>1.10<td>1<td>2<td>2" in (
        (tmp_path / "page.html").read_text("utf-8")
    )
    assert (
        " ".join(str(comparison).splitlines()[2].split())
        == "as it happened 52.50 n/a n/a n/a 16.50 1.10 1 2 2"
    )


def test_what_was_on_its_way_arrives_in_the_runs_too_and_lanes_price_the_rest():
    frames = exports(vehicles=0)
    frames["sites"] = pd.DataFrame({"site": ["A", "B", "S"], "kind": ["customer", "customer", "supplier"]})
    frames["lanes"] = pd.DataFrame({"from": ["S"], "lead_time": 1, "fixed_cost": 4, "unit_cost": 0.2})
    comparison = compare(read_tables(frames), ["reactive"], QUICK, transshipment=False)
    assert comparison.baseline.periods[0].stock.ravel().tolist() == [0, 12]
    assert comparison.actual.costs.lanes == pytest.approx(4 + 25 * 0.2)


def test_without_receipts_there_is_no_such_row():
    comparison = compare(read_tables(exports(without=("past_receipts", "past_waste"))), ["reactive"], QUICK)
    assert comparison.baseline.instance.stock.ravel().tolist() == [12, 9]
    assert comparison.actual is None and "past_receipts" in " ".join(comparison.notes)


def test_a_stock_that_has_long_left_the_reports_is_skipped():
    months = pd.period_range("2024-01", periods=16, freq="M")
    rows = [(month.year, month.month, "A", 5, 5, 0, 0 + month.month % 2, "salt") for month in months]
    rows += [(2024, month, "B", 5, 5, 0, 3, "salt") for month in (1, 2)]
    reports = pd.DataFrame(rows, columns=["year", "month", "site", "in", "out", "lost", "left", "sku"])
    with pytest.warns(InputWarning, match="row 19: 'salt at B': in none of the last 12 reports"):
        assert read_tables(exports(reports)).chain.carried.ravel().tolist() == [True, False]


@pytest.mark.parametrize("name", ["june", "june.xlsx"])
def test_the_next_report_closes_a_month_and_the_record_goes_on(tmp_path, name):
    tables = read_tables(exports())
    for month, report in ((5, [(20, 11, 0, 23), (0, 6, 1, 0)]), (6, [(0, 10, 0, 13), (9, 5, 0, 4)])):
        rows = pd.DataFrame(report, columns=["in", "out", "lost", "left"])
        rows = rows.assign(year=2025, month=month, site=["A", "B"], sku="salt")
        told = dict.fromkeys(("received", "counts", "waste"), rows)
        closed = close_period(tables, plan_next(tables, "reactive", QUICK), rows, observe="sales", **told)
        closed.write(tmp_path / f"{month}{name}")
        tables = read_tables(tmp_path / f"{month}{name}")
        assert tables.stock.ravel().tolist() == rows["left"].tolist()
        assert "count" not in closed.frames()["differences"]["kind"].tolist()
    actual = compare(tables, ["reactive"], QUICK, history=4, transshipment=False).actual
    assert (actual.mean_stock, actual.stockouts, actual.wasted, actual.deliveries) == (20, 0, 1, 2)
    write_tables(tables, tmp_path / "copy")
    assert_same(read_tables(tmp_path / "copy"), tables)

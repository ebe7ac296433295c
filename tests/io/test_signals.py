"""The tables of what is known ahead about demand."""

import numpy as np
import pandas as pd
import pytest

import dsirp
from dsirp.cli import main
from shop_cases import DAYS, NEXT_DAY, shops
from table_cases import assert_same

pytestmark = pytest.mark.filterwarnings("error")
EVENTS = pd.DataFrame(
    [(DAYS[0], None, None, 2.0, "no"), (DAYS[0], "B", "tea", 1.5, "yes"), (NEXT_DAY, "C", None, -1.0, None)],
    columns=["period", "location", "product", "price", "leaflet"],
)
FORECAST = pd.DataFrame(
    [(NEXT_DAY, "A", "tea", 150, 0), (NEXT_DAY, "B", "tea", 30, None)],
    columns=["period", "location", "product", "mean", "sd"],
)


def informed():
    frames = shops() | {"events": EVENTS, "forecast": FORECAST}
    frames["demand"]["sold_out"] = ["TRUE", 1, 0, "no"] + [None] * 220
    frames["stock"]["expected_demand"] = [None, 12, None, None]
    return frames


def test_a_row_that_names_more_overrides_one_that_names_less():
    tables = dsirp.read_tables(informed())
    price, leaflet = tables.signals.events.values()
    np.testing.assert_equal(
        price[[0, 1, 56], :, 0], [[2, 1.5, 2, 2], [np.nan] * 4, [np.nan, np.nan, -1, np.nan]]
    )
    assert leaflet[0, :, 0].tolist() == [0, 1, 0, 0]
    assert np.argwhere(tables.sold_out).tolist() == [[0, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_they_come_back_as_they_were_written(tmp_path, name):
    wishes = pd.DataFrame({"action": ["no visit"], "location": ["A"], "period": ["2026-04-01"]})
    tables = dsirp.read_tables(informed() | {"overrides": wishes})
    dsirp.write_tables(tables, tmp_path / name)
    again = dsirp.read_tables(tmp_path / name)
    assert_same(again, tables, ("name", "options", "details", "overrides"))
    assert again.overrides[0]._replace(source="") == tables.overrides[0]._replace(source="")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"events": EVENTS.assign(location="A", product="tea")}, "events, rows 2, 3: price differs"),
        ({"events": EVENTS.assign(price=[1, 2, "cheap"])}, "events, row 4: price 'cheap'"),
        ({"forecast": FORECAST.assign(mean=[None, 3])}, "forecast, row 2: sd is given, but mean is empty"),
        ({"forecast": FORECAST.assign(mean=-1)}, "forecast, rows 2, 3: mean -1 is negative"),
        ({"forecast": FORECAST.assign(location="A")}, "forecast, rows 2, 3: duplicate"),
    ],
)
def test_a_fault_is_named(table, message):
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.read_tables(shops() | table)


def test_a_file_of_that_name_for_the_users_own_use_is_left_alone():
    with pytest.warns(dsirp.InputWarning, match="events: is not read"):
        assert not dsirp.read_tables(shops() | {"events": pd.DataFrame({"party": ["May"]})}).signals.events


def test_a_firm_order_is_brought_and_shown_in_the_forecast_sheet():
    plan = dsirp.plan_next(informed(), periods_left=1, transshipment=False)
    assert 140 <= plan.plan.delivered[0, 0] <= 142
    assert plan.frames()["forecast_used"].iloc[0].tolist() == [NEXT_DAY, "A", "tea", 150, 150, 150, 150]


def test_the_daily_loop_marks_what_sold_out():
    tables = dsirp.read_tables(shops())
    plan = dsirp.plan_next(tables, "reactive")
    had = (tables.stock + plan.plan.delivered).ravel()
    sales = pd.DataFrame({"location": list("ABCD"), "product": "tea", "quantity": had - [0, 1, 0, 5]})
    assert dsirp.close_period(tables, plan, sales).tables.sold_out[-1].ravel().tolist() == [1, 0, 1, 0]


def test_the_commands_take_a_forecaster_of_the_users(tmp_path, capsys):
    (tmp_path / "mine.py").write_text(
        "from dsirp import Forecast\n"
        "class Nothing:\n"
        "    def forecast(self, history, horizon):\n"
        "        return Forecast.normal([[0] * history.shape[1]] * horizon, 0)\n"
    )
    mine = f"--forecaster={tmp_path}/mine.py:Nothing"
    assert main(["plan", "example", mine, f"--json={tmp_path}/plan.json"]) == 0
    printed = capsys.readouterr().out
    assert "Routes: none" in printed and "Still at risk: none" in printed
    assert main(["forecast", "example", mine, f"--csv={tmp_path}/scores.csv"]) == 0
    assert pd.read_csv(tmp_path / "scores.csv").iloc[-1][["error", "bias"]].tolist() == [1, -1]
    assert main(["simulate", "example", "--forecaster=clever"]) == 2

"""Groups, successors and ends, and sales with gaps."""

import numpy as np
import pandas as pd
import pytest

import dsirp
from dsirp.forecast.lives import Lives
from shop_cases import DAYS, NEXT_DAY, shops
from table_cases import assert_same

pytestmark = pytest.mark.filterwarnings("error")


def with_jam(**products):
    frames = shops()
    frames["stock"] = pd.concat([frames["stock"], frames["stock"].assign(product="jam")])
    return frames | {
        "products": pd.DataFrame({"product": ["jam"], **{name: [cell] for name, cell in products.items()}})
    }


def monthly(**columns):
    months = pd.date_range("2025-01-01", periods=6, freq="MS")
    frames = shops()
    frames["stock"] = frames["stock"][:1]
    frames["demand"] = pd.DataFrame(
        {"period": months, "location": "A", "product": "tea", "quantity": 60} | columns
    )
    return frames


def expected(tables):
    return dsirp.plan_next(tables, settings=dsirp.Settings(effort=0.1)).forecast.mean[0]


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_they_come_back_as_they_were_written(tmp_path, name):
    frames = with_jam(group="food/sweet", replaces="tea", ends=NEXT_DAY)
    frames["locations"]["group"] = [None, "town", "town", "mall", None]
    frames["settings"] |= {"country": "nl", "missing_rows": "unknown"}
    frames["demand"] = frames["demand"].assign(days_sold_out=[0.5] + [None] * 223).drop(index=9)
    frames["demand"].loc[3, "quantity"] = 0
    tables = dsirp.read_tables(frames)
    signals = tables.signals
    assert (signals.product_groups, signals.replaces, signals.ends) == (
        {"jam": "food/sweet"},
        {"jam": "tea"},
        {"jam": 56},
    )
    assert (signals.customer_groups, signals.country) == ({"A": "town", "B": "town", "C": "mall"}, "NL")
    assert np.isnan(tables.demand[..., 0]).sum() == 1
    dsirp.write_tables(tables, tmp_path / name)
    assert_same(again := dsirp.read_tables(tmp_path / name), tables)
    assert vars(again.signals) == vars(signals)


def test_the_sales_of_a_product_that_is_gone_count_for_its_successor():
    frames = with_jam(replaces="tea")
    frames["stock"] = frames["stock"][4:]
    assert expected(dsirp.read_tables(frames)) == pytest.approx([20] * 4, rel=0.15)


@pytest.mark.parametrize(
    ("products", "message"),
    [
        ({"product": ["jam", "tea"], "replaces": ["tea", "jam"]}, "products, row 2: 'jam' replaces itself"),
        ({"product": ["jam", "tea"], "replaces": ["tea", "tae"]}, "products, row 3: unknown product 'tae'"),
        ({"product": ["jam", "tea"], "ends": [NEXT_DAY, "soon"]}, "products, row 3: ends: "),
    ],
)
def test_a_fault_is_named(products, message):
    frames = with_jam() | {"products": pd.DataFrame(products)}
    frames["settings"]["version"] = 3
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.read_tables(frames)


def test_an_unknown_country_is_a_fault():
    frames = shops()
    frames["settings"]["country"] = "Atlantis"
    with pytest.raises(dsirp.InputError, match=r"settings, row \d: country 'ATLANTIS' is unknown"):
        dsirp.read_tables(frames)


@pytest.mark.parametrize("column", ["replaces", "ends"])
def test_notes_under_a_name_that_now_has_a_meaning_are_left_aside(column):
    with pytest.warns(dsirp.InputWarning, match=f"column '{column}' is not applied"):
        signals = dsirp.read_tables(
            shops() | {"products": pd.DataFrame({"product": ["tea"], column: ["ask Ann"]})}
        ).signals
    assert not getattr(signals, column)


@pytest.mark.parametrize("days", [DAYS[-4:], DAYS[20:24]])
def test_a_shop_without_rows_is_unknown_on_all_those_days(days):
    frames = shops()
    demand = frames["demand"]
    frames["demand"] = demand[~(demand.period.isin(days) & (demand.location == "A"))]
    with pytest.warns(dsirp.InputWarning, match=f"'A' has no row for periods {days[0]} to {days[-1]}"):
        tables = dsirp.read_tables(frames)
    assert np.isnan(tables.demand).sum() == 4
    assert expected(tables)[0] == pytest.approx(20, rel=0.1)
    if days[-1] != DAYS[-1]:
        assert not np.isnan(dsirp.read_tables(frames, missing_rows="zero").demand).any()


def test_a_shop_that_never_sells_on_sundays_has_no_gaps():
    frames = shops()
    demand = frames["demand"]
    frames["demand"] = demand[~(demand.period.isin(DAYS[3::7]) & (demand.location == "A"))]
    assert not np.isnan(dsirp.read_tables(frames).demand).any()


def test_a_product_that_stopped_everywhere_is_not_brought_to_its_empty_shelves():
    frames = shops()
    frames["stock"]["on_hand"] = 0
    frames["demand"].loc[frames["demand"].period.isin(DAYS[-14:]), "quantity"] = 0
    with pytest.warns(dsirp.InputWarning, match="sales of 'tea' have all but stopped in all shops"):
        assert not dsirp.plan_next(frames).plan.delivered.any()


@pytest.mark.parametrize("rate", [0.01, 0.03, 0.1])
def test_slow_products_of_one_shop_are_not_taken_for_stopped(rate):
    sales = np.random.default_rng(0).poisson(rate, (365, 400)).astype(float)
    assert Lives.of(sales, np.arange(400), 400, "day").paused[-1].mean() <= 0.01


def test_days_sold_out_scale_the_forecast_but_not_the_books():
    tables = dsirp.read_tables(
        monthly(quantity=[60, 30, 60, 20, 0, 30], days_sold_out=[0, 14, 0, 20, 31, 15])
    )
    assert expected(tables)[0] == pytest.approx(60, abs=1)
    result = dsirp.simulate(tables.instance(3), "base-stock")
    assert result.instance.demand[:, 0, 0].tolist() == [20, 0, 30]
    sales = pd.DataFrame({"location": ["A"], "product": "tea", "quantity": 31, "days_sold_out": 15.5})
    closed = dsirp.close_period(tables, dsirp.plan_next(tables), sales).tables
    assert closed.days_sold_out[:, 0, 0].tolist() == [0, 14, 0, 20, 31, 15, 15.5]


def test_days_sold_out_need_dates():
    with pytest.warns(dsirp.InputWarning, match="days_sold_out has no effect unless"):
        assert dsirp.read_tables(monthly(period=range(6), days_sold_out=1)).days_sold_out is None


def test_a_product_that_is_always_reported_as_zero_is_no_newcomer():
    frames = with_jam()
    frames["demand"] = pd.concat([frames["demand"], frames["demand"].assign(product="jam", quantity=0)])
    frames["settings"]["missing_rows"] = "unknown"
    assert expected(dsirp.read_tables(frames)).reshape(-1, 2).sum(axis=0) == pytest.approx([80, 0], rel=0.1)

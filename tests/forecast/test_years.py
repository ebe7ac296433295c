"""The year, products' lives and errors that last, on demand whose truth is known."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

import dsirp
from dsirp.comparison.forecasts import _state
from dsirp.forecast import Auto, Nixtla
from dsirp.forecast.coming import forecast_coming
from dsirp.forecast.dependence import made_lasting

MONDAY = date(2022, 1, 3)


def dates(length, until):
    return pd.date_range(MONDAY, until, freq={"day": "D", "week": "7D", "month": "MS"}[length])


def forecast(rate, start=MONDAY, length="week", horizon=3, method=None, sold_out=None, **signals):
    """From Poisson sales in four shops. `rate` is (periods,) or (periods, products)."""
    rate = np.reshape(rate, (len(rate), 1, -1))
    sales = np.random.default_rng(0).poisson(rate.repeat(4, axis=1)).astype(float)
    return forecast_of(sales, start, length, horizon, method, sold_out, **signals)


def forecast_of(sales, start=MONDAY, length="week", horizon=3, method=None, sold_out=None, **signals):
    instance = dsirp.Instance.from_arrays(
        history=sales,
        demand=sales[:1],
        stock=1,
        holding_cost=1,
        lost_sale_cost=9,
        lanes=[dsirp.Lane(origin="0")],
        calendar=dsirp.Calendar(start=start, period_length=length),
        signals=dsirp.Signals(**signals),
    )
    marks = np.zeros(sales.shape, bool) if sold_out is None else sold_out
    by_stock = (own.reshape(len(sales), -1) for own in (sales, marks))
    return forecast_coming(method or Auto(), _state(instance, *by_stock, None), horizon)


def by_product(found):
    return found.mean.reshape(len(found.mean), 4, -1).mean(axis=1)


@pytest.mark.parametrize(
    ("length", "until", "in_peak", "expected"),
    [
        ("day", "2024-12-16", lambda at: (at.month == 12) & (at.day >= 18) & (at.day < 25), [50, 200, 200]),
        ("week", "2024-12-02", lambda at: at.isocalendar().week == 51, [50, 200, 50]),
        ("month", "2025-10-01", lambda at: at.month == 12, [50, 200, 50]),
    ],
)
def test_a_sharp_peak_comes_again_and_stays_sharp(length, until, in_peak, expected):
    periods = dates(length, until)
    found = forecast(np.where(in_peak(periods), 200, 50), periods[0], length)
    assert by_product(found)[:, 0] == pytest.approx(expected, rel=0.1)


def test_a_feast_that_moves_is_followed_if_the_country_is_named():
    days = dates("day", easter(2025) - timedelta(4))
    eve = [0 < (easter(day.year) - day.date()).days <= 2 for day in days]
    told, untold = (forecast(np.where(eve, 150, 50), length="day", country=name) for name in ("DE", None))
    assert by_product(told)[:, 0] == pytest.approx([50, 150, 150], rel=0.15)
    assert by_product(untold)[:, 0] == pytest.approx([50, 50, 50], rel=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_a_history_without_a_year_gets_none(seed):
    rate = 50 * np.random.default_rng(seed).lognormal(0, 0.2, (160, 3))
    assert np.abs(forecast(rate, horizon=30, country="US").parts().season).mean() < 0.01 * 50


def test_a_product_of_this_year_takes_the_peak_of_its_group():
    weeks = dates("week", "2024-12-09")
    rate = np.column_stack([np.where(weeks.isocalendar().week == 51, 200, 50)] * 3 + [[50] * len(weeks)] * 3)
    rate[:-30, [0, 3]] = 0
    groups = dict(zip("123456", ["food/sweets"] * 3 + ["food/staples"] * 3, strict=True))
    assert by_product(forecast(rate, product_groups=groups))[0, [0, 3]] == pytest.approx([200, 50], rel=0.25)


@pytest.mark.parametrize(("until", "expected"), [("2025-03-17", [0, 0, 140]), ("2024-09-16", [140, 140, 0])])
def test_a_season_starts_and_ends(until, expected):
    week = dates("week", until).isocalendar().week
    found = forecast(np.where((week >= 15) & (week <= 40), 140, 0))
    assert pytest.approx(np.tile(expected, (4, 1)), abs=10) == found.mean.T


def test_a_product_that_stops_everywhere_is_not_forecast_but_one_that_was_sold_out_is():
    rate, marks = np.r_[[300] * 60, [0] * 8], np.zeros((68, 4, 1), bool)
    assert forecast(rate).quantiles([0.95]).max() < 3
    marks[60:] = True
    assert forecast(rate, sold_out=marks).mean == pytest.approx(300, rel=0.05)


def test_a_successor_takes_over_all_sales_once_the_old_product_has_ended():
    rate = np.array([[80, 0]] * 40 + [[60, 20]] * 4)
    assert by_product(forecast(rate, replaces={"2": "1"})) == pytest.approx(np.tile([0, 80], (3, 1)), abs=4)
    phased = forecast(rate, replaces={"2": "1"}, ends={"1": 44})
    assert by_product(phased) == pytest.approx(np.array([[60, 20], [0, 80], [0, 80]]), abs=4)


def test_a_few_marks_do_not_blow_up_a_lumpy_series():
    sales = np.rint(np.random.default_rng(3).gamma(0.7, 20, (30, 4, 1))).clip(0, 78)
    marks = np.zeros(sales.shape, bool)
    sales[-3:, 0, 0], marks[-3:, 0] = [40, 78, 60], True
    assert forecast_of(sales, sold_out=marks).quantiles([0.95])[0, 0] < 2.5 * 78


def test_a_product_without_a_price_row_is_not_promoted():
    price = np.where(np.random.default_rng(0).random((83, 1, 2)) < 0.25, 1.0, 2.0)
    rate = np.where(price[:80, 0] < 2, 200, 50)
    price[80:] = [np.nan, 1]
    assert by_product(forecast(rate, events={"price": price}))[1] == pytest.approx([50, 200], rel=0.1)


def test_the_parts_are_base_season_and_events():
    days = dates("day", "2022-06-03")
    deal = np.r_[np.random.default_rng(0).random(len(days)) < 0.15, 1, 0, 0].reshape(-1, 1, 1)
    rate = np.where(days.day_of_week == 5, 140, 70) * (1 + deal[:-3, 0, 0])
    found = forecast(rate, length="day", events={"deal": deal})
    parts = np.array(found.parts())
    assert parts.sum(axis=0) == pytest.approx(found.mean)
    assert parts.mean(axis=2).T[[0, 2]] == pytest.approx(np.array([[80, 60, 140], [80, -10, 0]]), abs=8)


def test_scores_get_the_correlation_asked_for():
    scores = np.random.default_rng(0).standard_normal((40_000, 3, 1))
    found = np.cov(made_lasting(scores, np.array([[0.3], [0.5], [0.6]]))[..., 0].T)
    assert found == pytest.approx(np.array([[1, 0.3, 0.3], [0.3, 1, 0.5], [0.3, 0.5, 1]]), abs=0.02)


def test_sums_of_a_drifting_demand_are_covered():
    rng = np.random.default_rng(0)
    demand = 200 + rng.normal(0, 5, (66, 1500)).cumsum(axis=0) + rng.normal(0, 5, (66, 1500))
    sums = Auto().forecast(demand[:60], 6).scenarios(200).sum(axis=1)
    assert 0.03 < (demand[60:].sum(axis=0) > np.quantile(sums, 0.95, axis=0)).mean() < 0.08


def test_the_year_lowers_the_cost_of_a_generated_chain():
    instance = dsirp.generate(5, 8, 4, 2, demand="years", season=52, history=152, seed=1)
    blind = dsirp.Lookahead(dsirp.forecast.Trend())
    costs = [
        dsirp.simulate(instance, policy, dsirp.Settings(effort=0.2)).total_cost
        for policy in ("lookahead", blind)
    ]
    assert costs[0] < 0.95 * costs[1]


def test_generated_years_cannot_take_rules():
    with pytest.raises(dsirp.InputError, match="calendar of its own"):
        dsirp.generate(3, 3, demand="years", rules="packs")


class LastValue:
    """Speaks as both libraries do."""

    freq = "W-MON"

    def fit(self, frame):
        assert frame.notna().all(axis=None)
        self.last = frame.groupby("unique_id").last()

    def predict(self, horizon):
        steps = (
            self.last.assign(ds=self.last.ds + pd.Timedelta(weeks=1 + at), y=self.last.y + at)
            for at in range(horizon)
        )
        return pd.concat(steps).reset_index()


def test_the_adapter_takes_the_models_means_and_adds_a_spread():
    sales = np.random.default_rng(0).poisson([[20], [40], [60], [80]], (30, 4, 1)).astype(float)
    sales[5, 1] = np.nan
    found = forecast_of(sales, method=Nixtla(LastValue()))
    assert found.mean == pytest.approx(sales[-1].T + np.arange(3)[:, None])
    low, high = found.quantiles([0.16, 0.84])[0].T
    assert (high - low) / 2 == pytest.approx(np.sqrt([20, 40, 60, 80]) * 1.4, rel=0.6)
    with pytest.raises(dsirp.InputError, match="must be 1 where periods are numbered"):
        Nixtla(LastValue()).forecast(sales[..., 0], 2)


@pytest.mark.parametrize("library", ["statsforecast", "mlforecast"])
@pytest.mark.parametrize("freq", [1, "D"])
def test_the_adapter_runs_the_libraries_where_they_are_installed(library, freq):
    module = pytest.importorskip(library)
    if library == "statsforecast":
        model = module.StatsForecast([pytest.importorskip("statsforecast.models").SeasonalNaive(7)], freq)
    else:
        model = module.MLForecast(
            pytest.importorskip("sklearn.linear_model").LinearRegression(), freq, lags=[7]
        )
    found = forecast(np.tile([400, 100, 100, 100, 100, 100, 100], 8), length="day", method=Nixtla(model))
    assert by_product(found)[:, 0] == pytest.approx([400, 100, 100], rel=0.15)

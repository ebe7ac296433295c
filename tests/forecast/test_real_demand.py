"""Spikes, events, empty shelves, newcomers and the user's own figures, on demand whose law is known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import dsirp
from dsirp.forecast import Auto, Forecast
from dsirp.forecast.coming import forecast_coming

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def instance_of(history, **fields):
    """One period to play after this history, (periods, customers, products)."""
    defaults = {"stock": 5, "capacity": 1e4, "holding_cost": 0.1, "lost_sale_cost": 10, "vehicles": 1}
    return dsirp.Instance.from_arrays(
        history=history,
        demand=history[-1:],
        coordinates=[(at, 1) for at in range(history.shape[1] + 1)],
        vehicle_capacity=1e5,
        **defaults | fields,
    )


def coming(history, forecaster="auto", **fields):
    """The forecast that a plan after this history rests on."""
    instance = instance_of(history, **fields)
    tables = replace(dsirp.Tables.of(instance), demand=instance.history)
    return dsirp.plan_next(tables, "reactive", dsirp.Settings(effort=0.01), forecaster=forecaster).forecast


def promoted(rng, price, elasticity=-2.0, shops=12):
    mean = 100 * price**elasticity * rng.uniform(0.5, 2, (shops, 1))
    return mean, rng.poisson(mean * rng.lognormal(0, 0.1, mean.shape)).astype(float)


def test_scenarios_keep_a_common_shock(rng):
    own = rng.normal(0, 6, (200, 20))
    for common, correlation in ((8, 0.64), (0, 0)):
        drawn = Auto().forecast(100 + own + rng.normal(0, common, (200, 1)), 1).scenarios(4000)[:, 0]
        assert np.corrcoef(drawn.T)[np.triu_indices(20, 1)].mean() == pytest.approx(correlation, abs=0.12)
        assert drawn.std(axis=0).mean() == pytest.approx(np.hypot(6, common), rel=0.15)


def test_scenarios_keep_rival_products_apart(rng):
    swing = rng.normal(0, 10, (150, 1, 1)) * [1, -1]
    drawn = coming(100 + swing + rng.normal(0, 5, (150, 8, 2))).scenarios(2000)[:, 0].reshape(-1, 8, 2)
    assert np.corrcoef(drawn.sum(axis=1).T)[0, 1] < -0.7


def test_one_old_promotion_is_no_season(rng):
    history = rng.poisson(100, (80, 30)).astype(float)
    history[40] *= 15
    assert Auto().forecast(history, 52).mean.max() < 135


def test_one_freak_sale_hardly_moves_the_order(rng):
    history = rng.poisson(20, (56, 4)).astype(float)
    usual = Auto().forecast(history, 1).quantiles([0.99])
    history[50, 0] = 600
    assert Auto().forecast(history, 1).quantiles([0.99]) == pytest.approx(usual, rel=0.15)


def test_heavy_tails_are_covered(rng):
    demand = np.rint(rng.lognormal(4, 0.8, (110, 600)))
    above = demand[100:, :, None] > Auto().forecast(demand[:100], 10).quantiles([0.95, 0.99])
    assert above.mean(axis=(0, 1)) == pytest.approx([0.05, 0.01], rel=0.4)


def test_a_coming_price_cut_is_foreseen_and_a_useless_column_does_no_harm(rng):
    price = np.where(rng.random((81, 1, 1)) < 0.25, 0.7, 1.0)
    price[-1] = 0.6
    mean, sales = promoted(rng, price)
    events = {"price": price}
    for more in ({}, {"moon": rng.normal(size=(81, 1, 1)), "dice": rng.integers(1, 7, (81, 12, 1))}):
        found = coming(sales[:80], signals=dsirp.Signals(events=events | more))
        assert found.mean[0] == pytest.approx(mean[80].ravel(), rel=0.12)


def test_a_rivals_price_counts(rng):
    price = np.where(rng.random((101, 1, 2)) < 0.3, 0.6, 1.0)
    price[-1] = 1, 0.6
    mean = 100 * price**-2 * price[..., ::-1] * np.ones((10, 1))
    sales = rng.poisson(mean[:100]).astype(float)
    found = coming(sales, signals=dsirp.Signals(events={"price": price})).mean[0].reshape(10, 2)
    assert found.mean(axis=0) == pytest.approx([60, 278], rel=0.08)


def test_without_coming_events_a_promotion_is_possible(rng):
    price = np.where(rng.random((80, 1, 1)) < 0.25, 0.5, 1.0)
    mean, sales = promoted(rng, price)
    found = coming(sales, signals=dsirp.Signals(events={"price": price}))
    assert (found.quantiles([0.95])[0, :, 0] > 2 * mean.min(axis=0).ravel()).all()


def test_the_eve_of_a_holiday_is_learned_and_the_holiday_is_not(rng):
    closed = (np.arange(121) % 24 == 0)[:, None] & (np.arange(121) > 0)[:, None]
    mean = 50 * ~closed * (1 + np.roll(closed, -1, axis=0))
    sales = rng.poisson(mean[..., None], (121, 10, 1)).astype(float)
    calendar = dsirp.Calendar(closed=closed)
    means = [coming(sales[:past], calendar=calendar).mean[0].mean() for past in (118, 119, 120)]
    assert means == pytest.approx([50, 100, 0], rel=0.1)


@pytest.mark.parametrize("forecaster", ["auto", "stationary", "empirical"])
def test_a_sold_out_period_is_a_lower_bound(rng, forecaster):
    demand = np.rint(rng.normal(100, 20, (120, 10, 1)))
    sales = np.minimum(demand, 100)
    assert sales.mean() < 93
    assert coming(sales, forecaster, sold_out=demand >= 100).mean.mean() == pytest.approx(100, abs=3)


def test_an_empty_shelf_after_zeros_is_sold_out_but_a_stocked_one_is_not(rng):
    sales = rng.poisson(20, (56, 4, 1)).astype(float)
    sales[-10:, :2] = 0
    empty, stocked = coming(sales, stock=[[0], [9], [9], [9]]).mean[0, :2]
    assert empty == pytest.approx(20, rel=0.1) and stocked < 12


def test_a_new_shop_starts_from_its_like_or_from_what_is_expected(rng):
    sales = rng.poisson(20, (56, 5, 1)).astype(float)
    sales[:, 0] = 0
    assert coming(sales).mean[0, 0] == pytest.approx(20, rel=0.15)
    for expected in (0, 60):
        signals = dsirp.Signals(expected_demand=[[expected]] + [[np.nan]] * 4)
        assert coming(sales, signals=signals).mean[0, 0] == pytest.approx(expected, rel=0.15)


def test_the_users_own_figures_replace_ours(rng):
    mean, deviation = np.full((2, 31, 4, 1), np.nan)
    mean[30, :3], deviation[30, :2, 0] = 200, [0, 10]
    signals = dsirp.Signals(forecast_mean=mean, forecast_sd=deviation)
    found = coming(rng.normal(50, 10, (30, 4, 1)), signals=signals)
    assert found.mean[0] == pytest.approx([200, 200, 200, 50], rel=0.1)
    spreads = np.diff(found.quantiles([0.1587, 0.8413]))[0, :, 0] / 2
    assert spreads == pytest.approx([0, 10, 40, 10], rel=0.3)


def test_an_own_forecaster_reads_events_and_dates():
    class Reader:
        def forecast(self, history, horizon, context):
            assert context.dates[len(history)] == date(2026, 1, 8)
            return Forecast.normal(10 * context.events["heat"][len(history) :], 0)

    signals = dsirp.Signals(events={"heat": np.arange(4.0)[:, None, None]})
    found = coming(
        np.ones((3, 2, 1)), Reader(), signals=signals, calendar=dsirp.Calendar(start=date(2026, 1, 5))
    )
    assert found.mean.tolist() == [[30, 30]]


def test_the_planner_does_not_count_on_neighbours_that_run_short_together(rng):
    def delivered(noise):
        instance = instance_of(100 + noise, stock=0, outsourcing_rate=0.001)
        return dsirp.simulate(instance, direct=False).periods[0].plan.delivered.mean()

    # Sharing is nearly free, so the best level is the newsvendor's 99% quantile of the pooled demand.
    together, apart = (
        rng.normal(0, 19, (200, 1, 1)) + rng.normal(0, 6, (200, 12, 1)),
        rng.normal(0, 20, (200, 12, 1)),
    )
    pooled = Auto().forecast(100 + together[..., 0], 1).scenarios(20_000).mean(axis=(1, 2))
    assert delivered(together) == pytest.approx(np.quantile(pooled, 0.99), abs=3)
    assert delivered(together) > 130
    assert delivered(apart) == pytest.approx(100 + 2.33 * 20 / 12**0.5, abs=5)


def test_a_policy_that_sees_only_sales_recovers_from_an_empty_start(rng):
    sales = rng.poisson(20, (46, 3, 1)).astype(float)
    history = np.where(np.arange(40)[:, None, None] < [[33], [40], [40]], sales[:40], 0)
    instance = replace(instance_of(history, stock=0, capacity=100), demand=sales[40:], supply=0)
    seen = []

    class Watched(dsirp.Lookahead):
        def plan(self, state, router):
            seen.append((state.history[-1].copy(), state.sold_out[-1].copy()))
            return super().plan(state, router)

    result = dsirp.simulate(
        instance, Watched(), dsirp.Settings(effort=0.1), transshipment=False, observe="sales"
    )
    assert sum(period.lost[0, 0] for period in result.periods) < 10
    for period, demand, (history, marks) in zip(result.periods, instance.demand, seen[1:], strict=False):
        assert (history == demand - period.lost).all() and (marks == (period.stock == 0)).all()


def test_the_back_test_scores_a_case_worked_by_hand():
    class Ten:
        def forecast(self, history, horizon):
            return Forecast.normal(np.full((horizon, 1), 10), 1)

    sales = np.array([10.0, 10, 10, 8, 14, 10, 12]).reshape(-1, 1, 1)
    test = dsirp.backtest_forecast(replace(instance_of(sales[:3]), demand=sales[3:], supply=0), Ten())
    scores = test.to_frame().iloc[-1]
    assert list(scores[1:]) == pytest.approx([4, 8 / 44, 14 / 44, -4 / 44, 1 / 4, 2 / 4])


def test_a_promotion_surprises_all_shops_at_once():
    """Shops are independent, but each promotion's uplift of 1.2 on the log scale is off by 0.4 for all."""
    random = np.random.default_rng(0)
    promoted = np.r_[random.random(120) < 0.3, False, True][:, None, None] * np.ones((1, 12, 1))
    uplift = promoted * random.normal(1.2, 0.4, (122, 1, 1))
    sales = random.poisson(200 * np.exp(uplift + random.normal(0, 0.1, promoted.shape)))
    instance = dsirp.Instance.from_arrays(
        history=sales[:120],
        demand=sales[120:],
        signals=dsirp.Signals(events={"deal": promoted}),
        coordinates=random.random((13, 2)),
        stock=100,
        capacity=2000,
        holding_cost=0.1,
        lost_sale_cost=1,
        vehicles=1,
        vehicle_capacity=1,
    )
    drawn = []

    class Watcher:
        def plan(self, state, router):
            drawn.append(forecast_coming(dsirp.forecast.Auto(), state, state.periods_left).scenarios(3000))
            return dsirp.Plan((), np.zeros((12, 1)))

    dsirp.simulate(instance, Watcher())
    assert np.corrcoef(drawn[0][:, 1, :2].argsort(axis=0).argsort(axis=0).T)[0, 1] > 0.8  # 0.92 in truth
    total = drawn[0][:, 1].sum(axis=1)
    assert np.log(np.quantile(total, 0.99) / np.median(total)) == pytest.approx(2.33 * 0.4, rel=0.3)

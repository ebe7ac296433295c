"""Within a run, forecasts are updated and seldom fitted anew."""

from dataclasses import replace

import numpy as np
import pytest

import dsirp
from dsirp.forecast import Auto, batches, long_run
from dsirp.forecast.coming import forecast_coming
from dsirp.forecast.forecast import first_periods_of
from dsirp.forecast.smoothing import DRIFTING, REVERTING, SLOPED, STEADY, Smoother


class Forecasting:
    """A policy that only keeps, for each period, the run's forecast and one made from scratch."""

    def __init__(self):
        self.updated, self.anew = [], []

    def plan(self, state, router):
        horizon = min(3, state.periods_left)
        self.updated.append(forecast_coming(Auto(), state, horizon))
        self.anew.append(forecast_coming(Auto(), replace(state, notes={}, periods_left=None), horizon))
        return router.route(0 * state.room)


@pytest.fixture
def fits(monkeypatch):
    """The lengths of the histories that runs have fitted from scratch."""
    lengths = []

    def fit(method, sales, series, context):
        if context.periods_to_come:
            lengths.append(len(sales))
        return long_run.LongRunDemand(method, sales, series, context)

    monkeypatch.setattr(batches, "LongRunDemand", fit)
    return lengths


def play(instance):
    dsirp.simulate(instance, policy := Forecasting(), transshipment=False, substitution=False)
    return policy


def test_a_smoother_gives_the_same_whether_periods_come_at_once_or_one_by_one():
    random, bank = np.random.default_rng(0), STEADY + DRIFTING + REVERTING + SLOPED
    values = 1 + random.normal(0, 0.1, (40, 9)).cumsum(axis=0)
    weight = random.uniform(0.5, 1.5, values.shape) * (random.random(values.shape) < 0.8)
    at_once, by_period = Smoother(bank, 9), Smoother(bank, 9)
    at_once.add(values, weight)
    for period in range(len(values)):
        by_period.add(values[period, None], weight[period, None])
    for found, expected in zip(by_period.forecast(4), at_once.forecast(4), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("demand", ["normal", "seasonal", "negative-binomial", "common-shocks", "promotions"])
def test_updates_forecast_as_well_as_new_fits(fits, demand):
    instance = dsirp.generate(25, 16, 4, demand=demand, history=56)
    policy, levels = play(instance), np.array([0.1, 0.5, 0.9, 0.98])

    def pinball(forecasts):
        errors = instance.demand.reshape(16, -1, 1) - np.array(
            [one.quantiles(levels)[0] for one in forecasts]
        )
        return np.maximum(levels * errors, (levels - 1) * errors).mean()

    assert fits == [56, 64]
    assert pinball(policy.updated) < 1.03 * pinball(policy.anew)


def test_an_update_follows_a_shift_in_the_level(fits):
    instance = dsirp.generate(20, 7, history=56)
    usual = instance.history.mean()
    policy = play(replace(instance, demand=np.rint(1.8 * instance.demand)))
    assert fits == [56]
    assert policy.updated[-1].mean.mean() == pytest.approx(1.8 * usual, rel=0.15)


def test_one_huge_sale_does_not_move_an_updated_forecast():
    instance = dsirp.generate(5, 4, history=56)
    demand = instance.demand.copy()
    demand[1, 0] *= 50
    policy = play(replace(instance, demand=demand))
    assert policy.updated[2].mean[0, 0] == pytest.approx(policy.updated[1].mean[0, 0], rel=0.2)


@pytest.mark.parametrize("news", ["a fraction", "a first sale", "an empty shelf"])
def test_what_an_update_cannot_take_in_brings_a_new_fit(fits, news):
    instance = dsirp.generate(5, 5, history=56)
    history, demand, marks = instance.history.copy(), instance.demand.copy(), np.zeros((61, 5, 1), np.bool_)
    if news == "a fraction":
        demand[1, 0] += 0.5
    elif news == "a first sale":
        history[:, 1:] *= np.arange(56)[:, None, None] % 3 == 0  # so that its zeros are not a new shop's
        history[:, 0] = demand[0, 0] = 0
    else:
        marks[57, 0] = True
    play(replace(instance, history=history, demand=demand, sold_out=marks))
    assert fits[:2] == [56, 58]


def test_batches_of_products_forecast_alike_on_any_threads(monkeypatch):
    instance = dsirp.generate(30, 1, 8, demand="promotions")
    state = dsirp.plan_next(dsirp.Tables.of(instance), "reactive", dsirp.Settings(effort=0.01)).state
    whole = forecast_coming(Auto(), state, 2)
    monkeypatch.setattr(batches, "SERIES_IN_A_BATCH", 60)
    one, three = (forecast_coming(Auto(), state, 2, threads) for threads in (1, 3))
    np.testing.assert_array_equal(one.quantiles([0.3, 0.9]), three.quantiles([0.3, 0.9]))
    np.testing.assert_array_equal(first_periods_of(one, 1).quantiles([0.9])[0], one.quantiles([0.9])[0])
    assert np.median(abs(one.mean / whole.mean - 1)) < 0.05

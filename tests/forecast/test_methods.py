import pickle

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.forecast import Auto, Empirical, Intermittent, Seasonal, Stationary, Trend
from dsirp.forecast.periods import detect_periods

pytestmark = pytest.mark.filterwarnings("error")

METHODS = [Auto(), Stationary(), Trend(), Seasonal(), Seasonal(4), Intermittent(), Empirical()]
LEVELS = np.array([0.0005, 0.05, 0.5, 0.95, 0.995, 0.9995])
every_method = pytest.mark.parametrize("method", METHODS, ids=repr)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def error_of(method, history, truth):
    return ((method.forecast(history, len(truth)).mean - truth) ** 2).mean()


def wave(periods, length, phase=0.0):
    return 1 + 0.5 * np.sin(2 * np.pi * np.arange(length)[:, None] / periods + phase)


@every_method
@pytest.mark.parametrize("length", [0, 1, 2, 3, 5, 6, 9, 13, 30, 300])
def test_awkward_histories_give_ordered_finite_quantiles(method, length, rng):
    shape = length, 40
    history = rng.gamma(rng.choice([0.1, 1, 50], 40), rng.choice([1e-9, 0.1, 3, 1e12], 40), shape)
    history[:, ::2] = np.rint(history[:, ::2])
    history[:, 10:20] *= np.arange(length)[:, None] % 3 == 0
    history[rng.random(shape) < rng.choice([0, 0.3, 0.9], 40)] = np.nan
    history[:, 0], history[:, 1], history[:, 2] = 0, np.nan, 7
    forecast = method.forecast(history, 3)
    quantiles = forecast.quantiles(LEVELS)
    assert quantiles.shape == (3, 40, 6) and (np.diff(quantiles) >= 0).all()
    assert not quantiles[:, :2].any() and not forecast.mean[:, :2].any()
    assert (quantiles[:, ::2] % 1 == 0).all()
    if length:
        assert forecast.mean[:, 2] == pytest.approx(7)
    if length > 8:
        assert (quantiles[:, 2] == 7).all()


@every_method
def test_nothing_to_forecast(method):
    assert method.forecast(np.ones((9, 0)), 2).quantiles(LEVELS).shape == (2, 0, 6)
    assert method.forecast(np.ones((9, 2)), 0).quantiles(LEVELS).shape == (0, 2, 6)


@every_method
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_do_not_matter(method, unit, rng):
    history = rng.gamma(9, wave(7, 40), (40, 20)) * (rng.random((40, 20)) < np.linspace(0.3, 2, 20))
    plain, scaled = (method.forecast(history * factor, 4).quantiles(LEVELS) for factor in (1, unit))
    assert scaled / unit == pytest.approx(plain, rel=1e-4, abs=1e-6)


@every_method
def test_forecasts_pickle(method, rng):
    forecast = method.forecast(rng.poisson([0, 1, 50], (20, 3)), 2)
    assert (pickle.loads(pickle.dumps(forecast)).quantiles(LEVELS) == forecast.quantiles(LEVELS)).all()


def test_stationary_gives_the_textbook_prediction_interval():
    history = 100.5 + np.array([-2, 2, -1, 1, 0, 0, 1, -1, 2, -2.0])[:, None]
    half_width = 2.262 * history.std(ddof=1) * np.sqrt(1 + 1 / 10)  # Student's t with 9 degrees of freedom
    found = Stationary().forecast(history, 1).quantiles([0.025, 0.975])[0, 0] - 100.5
    assert found == pytest.approx([-half_width, half_width], rel=0.03)


def test_empirical_skips_gaps():
    forecast = Empirical().forecast(np.array([[3], [np.nan], [1], [8]]), 1)
    assert forecast.mean == 4 and forecast.quantiles([0.01, 0.5, 0.99]).tolist() == [[[1, 3, 8]]]


def test_auto_loses_next_to_nothing_on_plain_noise(rng):
    history, truth = rng.normal(50, 5, (50, 1000)), np.full((5, 1000), 50)
    assert error_of(Auto(), history, truth) < 1.1 * ((history.mean(axis=0) - 50) ** 2).mean()


@pytest.mark.parametrize("method", [Auto(), Trend()], ids=repr)
def test_a_slope_is_carried_on(method, rng):
    line = 100 + np.arange(55)[:, None] * rng.uniform(-1, 2, 100)
    assert error_of(method, rng.normal(line[:50], 5), line[50:]) < 0.2 * 5**2


def test_a_new_level_is_followed_and_a_wandering_one_is_no_season(rng):
    history = rng.normal(np.where(np.arange(50) < 35, 50, 100)[:, None], 5, (50, 100))
    assert error_of(Auto(), history, np.full((1, 100), 100)) < 5**2
    walks = 200 + rng.normal(0, 3, (60, 300)).cumsum(axis=0)
    assert (detect_periods(walks, walks > 0) > 0).mean() < 0.03


@pytest.mark.parametrize(("periods", "length"), [([7], 30), ([2, 5, 12, 17], 60), ([52], 400)])
@pytest.mark.parametrize("gaps", [0, 0.15])
def test_seasons_are_found_whatever_their_length(periods, length, gaps, rng):
    mean = 50 * wave(rng.choice(periods, 100), length + 6, rng.uniform(1, 2, 100))
    history = rng.normal(mean, 0.1 * mean)[:length]
    history[rng.random(history.shape) < gaps] = np.nan
    assert error_of(Auto(), history, mean[length:]) < 0.25 * 5**2


def test_a_shared_profile_is_learnt_from_all_series_and_an_odd_one_is_kept(rng):
    mean = np.tile(rng.uniform(30, 90, (7, 1)), (5, 200))
    mean[:, 0] = mean[::-1, 0]
    history = rng.normal(mean[:28], 5)
    errors = (Auto().forecast(history, 7).mean - mean[28:]) ** 2
    alone = 5**2 / 4
    assert errors.mean() < alone / 4 and errors[:, 0].mean() < 3 * alone


def test_a_day_of_rest_stays_at_zero(rng):
    history = rng.poisson(30, (35, 10)) * (np.arange(35) % 7 != 2)[:, None]
    quantiles = Auto().forecast(history, 7).quantiles(LEVELS)
    assert not quantiles[2].any() and (np.delete(quantiles, 2, axis=0) > 0).all()


def test_a_given_period_needs_no_second_cycle(rng):
    mean = 50 * wave(np.full(50, 365), 410)
    assert error_of(Seasonal(365), rng.normal(mean[:400], 5), mean[400:]) < 0.3 * 5**2


LAWS = {
    "normal": lambda rng, shape: rng.normal(50, 5, shape),
    "gamma": lambda rng, shape: rng.gamma(4, 10, shape),
    "poisson": lambda rng, shape: rng.poisson(2, shape),
    "negative binomial": lambda rng, shape: rng.negative_binomial(0.7, 0.3, shape),
    "lumps": lambda rng, shape: rng.gamma(6, 20, shape) * (rng.random(shape) < 0.25),
    "growing noise": lambda rng, shape: rng.normal(50, 8, shape) * wave(7, shape[0]),
}


@pytest.mark.parametrize("law", LAWS)
def test_quantiles_are_calibrated_into_the_tails(law, rng):
    demand = LAWS[law](rng, (58, 3000))
    quantiles, future = Auto().forecast(demand[:50], 8).quantiles(LEVELS), demand[50:, :, None]
    below, above = (future < quantiles).mean(axis=(0, 1)), (future > quantiles).mean(axis=(0, 1))
    slack = np.array([6, 1.25, 1.05, 1.25, 2, 6])
    assert (below < LEVELS * slack).all() and (above < (1 - LEVELS) * slack).all()
    assert (1 - below > (1 - LEVELS) / slack)[:-1].all()


@pytest.mark.parametrize(
    ("history", "horizon", "message"),
    [([1, 2], 1, "shape"), ([[-1]], 1, "0 or more"), ([[np.inf]], 1, "finite"), ([[1]], 1.5, "horizon")],
)
def test_bad_input_is_named(history, horizon, message):
    with pytest.raises(InputError, match=message):
        Auto().forecast(history, horizon)

import numpy as np
import pytest
from scipy import stats

from dsirp.errors import InputError
from dsirp.forecast import Forecast
from dsirp.forecast.shapes import Moments

LEVELS = np.array([0.9995, 0.0005, 0.3, 0.9, 0.55])


def test_normal_is_cut_at_zero():
    quantiles = Forecast.normal([[10, 0]], 2).quantiles([0.025, 0.975])
    assert quantiles[0] == pytest.approx(np.array([[6.08, 13.92], [0, 3.92]]), abs=1e-3)


def test_samples_give_their_own_mean_and_values():
    forecast = Forecast.from_samples(np.array([4, -1, 2, 10]).reshape(4, 1, 1))
    assert forecast.mean == 4 and forecast.quantiles([0.1, 0.5, 0.9]).tolist() == [[[0, 2, 10]]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Forecast.normal([1, 2], 1), "horizon, series"),
        (lambda: Forecast.normal([[np.nan]], 1), "finite"),
        (lambda: Forecast.normal([[1]], -1), "deviation"),
        (lambda: Forecast.normal([[1]], 1).quantiles([1]), "between 0 and 1"),
        (lambda: Forecast.from_samples(np.zeros((0, 1, 1))), "empty"),
        (lambda: Forecast([[1]], lambda _: np.ones((2, 2, 2))).quantiles([0.5]), "shape"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def quantiles_of(mean, variance, *, chance=1.0, skew=0.0, freedom=1e9, counted=False):
    per_period = (np.array([[float(value)]]) for value in (mean, variance, chance))
    per_series = (np.array([value]) for value in (skew, freedom, counted, counted))
    return Moments(*per_period, *per_series).quantiles(LEVELS)[0, 0]


def test_shapes_match_scipy():
    for law in (stats.poisson(3), stats.nbinom(0.4, 0.15), stats.nbinom(20, 0.5)):
        assert (quantiles_of(*law.stats(), counted=True) == law.ppf(LEVELS)).all()
    assert quantiles_of(0, 1, freedom=6) == pytest.approx(stats.t(6).ppf(LEVELS), rel=0.02)
    gamma = stats.gamma(16)
    assert quantiles_of(16, 16, skew=0.5) == pytest.approx(gamma.ppf(LEVELS), rel=0.01)
    lumps = gamma.ppf(np.maximum(2 * LEVELS - 1, 0))
    assert quantiles_of(8, 72, chance=0.5, skew=0.5) == pytest.approx(lumps, rel=0.01)

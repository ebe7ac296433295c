"""Level and trend: a bank of smoothing filters, averaged by how well each foresaw the history."""

from typing import NamedTuple

import numpy as np

from dsirp.forecast.pooling import blocks, posterior
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Floats


class Filter(NamedTuple):
    """As in cpp/forecast/smoothing.h, with its probability before any evidence."""

    prior: float
    alpha: float = 0.0
    beta: float = 0.0
    phi: float = 0.0
    sloped: bool = False


STEADY: tuple[Filter, ...] = (Filter(1.0),)
DRIFTING = tuple(Filter(0.02, alpha) for alpha in (0.08, 0.16, 0.3, 0.55, 0.9))
REVERTING = (Filter(0.01, 0, 1, 0.4), Filter(0.01, 0, 1, 0.75))
SLOPED = (
    Filter(0.04, 0, 0, 1, True),
    Filter(0.01, 0.2, 0.02, 0.98, True),
    Filter(0.01, 0.5, 0.12, 0.95, True),
)

CELLS_AT_ONCE = 30_000
"""Periods × series, whose errors then stay in the processor's cache."""
SLOPE_PRIOR = 1.0
"""A vague one, added to the spread of the times that a line is fitted to."""


class Smoothed(NamedTuple):
    """`mean` and its own variance `doubt` are (horizon, series). `noise` is a variance at weight 1."""

    mean: Floats
    doubt: Floats
    noise: Floats
    skew: Floats
    lasting: Floats
    """The covariance of a period's error with those of the next ones, (horizon, series)."""


class Smoother:
    """The state of every filter on every series. Arrays by family hold a plain mean's, then a line's."""

    def __init__(self, bank: tuple[Filter, ...], series: int) -> None:
        columns = np.array(bank, dtype=np.float64).T[..., None]
        self._prior, self._alpha, self._beta, self._phi, self._sloped = columns
        self._family = self._sloped[:, 0].astype(np.int64)
        self._periods = 0
        self._bank = np.ascontiguousarray(columns[1:, :, 0].T)
        # The core's FilterState and SeriesState.
        self._states, self._shared = np.zeros((series, len(bank), 4)), np.zeros((series, 5))
        self._count = np.zeros(series)

    def add(self, values: Floats, weight: Floats) -> Floats:
        """Takes in more periods, and gives the errors of each series' likeliest filter, one period ahead.

        `weight` is each value's precision, about 1, and 0 for a gap. All are (periods, series).
        """
        from dsirp.native import core

        errors = np.empty(values.shape)
        self._count += np.count_nonzero(weight, axis=0)
        for part in blocks(values.shape[1], 1 + CELLS_AT_ONCE // max(len(values), 1)):
            own = values[:, part].T, weight[:, part].T, self._shared[part], self._states[part]
            by_filter = core.smooth(self._bank, SLOPE_PRIOR, self._periods, *own)
            likeliest = (self._evidence(part) + np.log(self._prior)).argmax(axis=0)
            errors[:, part] = by_filter[np.arange(len(likeliest)), :, likeliest].T
        self._periods += len(values)
        return errors

    def forecast(self, horizon: int) -> Smoothed:
        ahead = np.arange(horizon)[:, None, None]
        fading = self._phi**ahead
        reach = np.where(self._sloped, fading.cumsum(axis=0), fading)
        level, push, _, cubes = np.ascontiguousarray(self._states.T)
        mean, noise = level + reach * push, self._noise(np.s_[:])
        # A forecast's variance: the coming errors' echoes in the state, and that of the least-squares fit.
        echo = (self._alpha + self._beta * self._phi * reach) ** 2
        to_mean, centre, spread = _line_through(self._shared.T[:3])
        estimation = to_mean + self._sloped * (self._periods + ahead - centre) ** 2 / spread
        doubt = (echo.cumsum(axis=0) - echo + estimation) * noise
        skew = ratio(cubes / np.maximum(self._count - 1, 1), noise * np.sqrt(noise))

        belief = posterior(self._evidence(np.s_[:]), self._prior[:, 0])
        blend = (belief * mean).sum(axis=1)
        doubt = (belief * (doubt + (mean - blend[:, None]) ** 2)).sum(axis=1)
        passed_on = (belief * (self._alpha + self._beta * self._phi) * noise).sum(axis=0)
        noise, skew = (belief * noise).sum(axis=0), (belief * skew).sum(axis=0)
        return Smoothed(np.maximum(blend, 0.0), doubt, noise, skew, doubt + passed_on)

    def _noise(self, part: slice) -> Floats:
        return self._states[part, :, 2].T / np.maximum(self._count[part] - 1, 1)

    def _evidence(self, part: slice) -> Floats:
        """Each filter's log likelihood, with its noise at the best value."""
        misfit = np.maximum(self._count[part] - 1, 1) * np.log(self._noise(part) + 1e-18)
        return np.asarray((self._shared[part, 3:].T[self._family] - misfit) / 2)


def _line_through(time_sums: Floats) -> tuple[Floats, Floats, Floats]:
    """For weighted least squares: one over the total weight, the mean time, and the squares around that."""
    mass, first, second = time_sums
    share = ratio(np.ones(1), mass)
    return share, first * share, second - first**2 * share + SLOPE_PRIOR

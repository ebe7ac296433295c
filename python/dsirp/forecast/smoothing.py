"""Level and trend: a bank of smoothing filters, averaged by how well each foresaw the history."""

from typing import NamedTuple

import numpy as np

from dsirp.forecast.pooling import blocks, posterior
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Floats


class Filter(NamedTuple):
    """Predicts level + push. An error moves the level by `alpha` and the push by `beta`.

    The push fades by `phi`. It is a slope if `sloped`, and otherwise a passing deviation.
    Early on the gains are those of least squares, so that zero gains fit a plain mean or line.
    """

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

BLOCK = 1024
"""Series at a time, whose state then stays in the processor's cache."""
HIGHEST_WEIGHT = 1.1
"""No gain may pass 1."""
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
        self._level, self._push, self._squares, self._cubes = np.zeros((4, len(bank), series))
        self._time_sums = np.zeros((3, series))  # of the weights, times time to the powers 0, 1 and 2
        self._looseness, self._count = np.zeros((2, series)), np.zeros(series)

    def add(self, values: Floats, weight: Floats) -> Floats:
        """Takes in more periods, and gives the errors of each series' likeliest filter, one period ahead.

        `weight` is each value's precision, about 1, and 0 for a gap. All are (periods, series).
        """
        errors = np.empty(values.shape)
        for part in blocks(values.shape[1], BLOCK):
            by_filter = self._add(part, values[:, part], weight[:, part])
            likeliest = (self._evidence(part) + np.log(self._prior)).argmax(axis=0)
            errors[:, part] = by_filter[:, likeliest, np.arange(len(likeliest))]
        self._periods += len(values)
        return errors

    def forecast(self, horizon: int) -> Smoothed:
        ahead = np.arange(horizon)[:, None, None]
        fading = self._phi**ahead
        reach = np.where(self._sloped, fading.cumsum(axis=0), fading)
        mean, noise = self._level + reach * self._push, self._noise(np.s_[:])
        # A forecast's variance: the coming errors' echoes in the state, and that of the least-squares fit.
        echo = (self._alpha + self._beta * self._phi * reach) ** 2
        to_mean, centre, spread = _line_through(self._time_sums)
        estimation = to_mean + self._sloped * (self._periods + ahead - centre) ** 2 / spread
        doubt = (echo.cumsum(axis=0) - echo + estimation) * noise
        skew = ratio(self._cubes / np.maximum(self._count - 1, 1), noise * np.sqrt(noise))

        belief = posterior(self._evidence(np.s_[:]), self._prior[:, 0])
        blend = (belief * mean).sum(axis=1)
        doubt = (belief * (doubt + (mean - blend[:, None]) ** 2)).sum(axis=1)
        passed_on = (belief * (self._alpha + self._beta * self._phi) * noise).sum(axis=0)
        noise, skew = (belief * noise).sum(axis=0), (belief * skew).sum(axis=0)
        return Smoothed(np.maximum(blend, 0.0), doubt, noise, skew, doubt + passed_on)

    def _noise(self, part: slice) -> Floats:
        return self._squares[:, part] / np.maximum(self._count[part] - 1, 1)

    def _evidence(self, part: slice) -> Floats:
        """Each filter's log likelihood, with its noise at the best value."""
        misfit = np.maximum(self._count[part] - 1, 1) * np.log(self._noise(part) + 1e-18)
        return np.asarray((self._looseness[self._family, part] - misfit) / 2)

    def _add(self, part: slice, values: Floats, weight: Floats) -> Floats:
        """Gives the errors, (periods, filters, series)."""
        before, family = self._time_sums[:, part], self._family
        if (weight == weight[:, :1]).all() and (before == before[:, :1]).all():
            weight, before = weight[:, :1], before[:, :1]  # then the gains are worked out once for all series
        time = self._periods + np.arange(len(values), dtype=np.float64)[:, None]
        sums = before[:, None] + np.stack([weight, weight * time, weight * time**2]).cumsum(axis=1)
        to_mean, centre, spread = _line_through(sums)
        to_mean, to_slope = weight * to_mean, weight * (time - centre) / spread
        least_gain = np.stack([to_mean, to_mean + to_slope * (time - centre)], axis=1)
        started = (sums[0] > weight) | (weight == 0)
        # An early error is large because the estimates are still loose: count it for less.
        firmness = np.maximum(1 - least_gain, 0.0) * started[:, None]
        worth, capped = np.sqrt(firmness * weight[:, None]), np.minimum(weight, HIGHEST_WEIGHT)

        level, push = self._level[:, part].copy(), self._push[:, part].copy()
        errors = np.empty((len(values), *level.shape))
        for t, error in enumerate(errors):
            np.subtract(values[t], level + push, out=error)
            level += np.maximum(least_gain[t, family], self._alpha * capped[t]) * error + self._sloped * push
            push += np.maximum(self._sloped * to_slope[t], self._beta * (capped[t] * started[t])) * error
            push *= self._phi
            error *= worth[t, family]

        self._level[:, part], self._push[:, part], self._time_sums[:, part] = level, push, sums[:, -1]
        self._squares[:, part] += np.einsum("tfs,tfs->fs", errors, errors)
        self._cubes[:, part] += np.einsum("tfs,tfs,tfs->fs", errors, errors, errors)
        self._looseness[:, part] += np.log(np.where(started[:, None], np.maximum(firmness, 1e-12), 1)).sum(
            axis=0
        )
        self._count[part] += np.count_nonzero(weight, axis=0)
        return errors


def _line_through(time_sums: Floats) -> tuple[Floats, Floats, Floats]:
    """For weighted least squares: one over the total weight, the mean time, and the squares around that."""
    mass, first, second = time_sums
    share = ratio(np.ones(1), mass)
    return share, first * share, second - first**2 * share + SLOPE_PRIOR

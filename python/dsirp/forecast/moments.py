"""From a history to the moments of coming demand: season, then level, then the shape of the noise."""

import numpy as np

from dsirp.forecast.pooling import noise_power
from dsirp.forecast.seasons import fit_seasons
from dsirp.forecast.shapes import Moments, chance_of_zero, ratio
from dsirp.forecast.smoothing import Filter, Smoothed, Smoother
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.series import running

# The constants here were fitted on generated demand.
LARGEST_SMALL_COUNT, LEAST_COUNT_DISPERSION = 12, 0.7
"""Whole demand follows a count law if its mean is below the one, and its variance / mean above the other."""
ZERO_TEST_ERRORS = 2.5
"""Sparse demand does if its share of zeros is within this many standard errors of the law's."""
GUESSED_VARIATION, GUESS_FADING = 0.5, 8
"""The guess speaks for a first value, and for this many times less with each further one."""
LEAST_SALES = 0.25
"""A level is never taken to be below that of so many average sales in the whole history."""
LASTING_IDLENESS = 0.25
"""However high the level gets, this share of a sparse series' zeros is expected to stay."""
HIGHEST_SKEW = 3.0
SPARSE_FREEDOM, LEAST_FREEDOM = 8, 3.0
"""Degrees of freedom: those that a sparse series borrows from the others, and the fewest of any."""
SKEW_INEFFICIENCY = 0.75
"""Under a gamma law, a sample's variance is 1 + this × skew² times as uncertain as under a normal one."""
GROWTH_PARTS, LOWEST_LEVEL, GROWTH_RANGE = 4, 0.1, (0.5, 4.0)
"""Noise is compared between so many parts of the history, and extrapolated to these multiples of its mean."""
BORROWED_SALES, BORROWED_SKEW_PRECISION = 4, 20
"""What the other series count for, in a series' variation of sizes and in how much skews differ."""


class History:
    """Series that have sold something, each scaled to a mean of 1, with 0 where unknown."""

    def __init__(self, demand: Floats, whole: Bools) -> None:
        self.known: Bools = ~np.isnan(demand)
        filled = np.where(self.known, demand, 0.0)
        self.whole = whole
        self.scale: Floats = filled.sum(axis=0) / self.known.sum(axis=0)
        self.values: Floats = filled / self.scale


class MomentModel:
    """The season and the shape of the noise are fitted once. The level, its trend and the size of the noise
    follow each period that is added.

    `reach` is how many periods after the history it can add or forecast. A series is intermittent if its
    share of zeros, periods of rest aside, is above `zeros`.
    """

    def __init__(
        self, history: History, reach: int, periods: Ints, bank: tuple[Filter, ...], zeros: float
    ) -> None:
        past, scale = len(history.values), history.scale
        seasons = fit_seasons(history.values, history.known, periods, reach)
        weight = ratio(seasons.factor[:past] ** 2, seasons.noise[:past]) * history.known
        self._count = count = np.count_nonzero(weight, axis=0).astype(np.float64)
        self._typical_weight = weight.sum(axis=0) / count
        adjusted = ratio(history.values, seasons.factor[:past])
        self._smoother = Smoother(bank, len(scale))
        errors = self._smoother.add(adjusted, weight / self._typical_weight)
        self._errors = np.where(
            (weight > 0) & running(np.logical_or, np.pad(weight[:-1] > 0, ((1, 0), (0, 0)))),
            errors * scale,
            np.nan,
        )

        self._forecast: Smoothed | None = None
        self._scale, self._whole, self._seasonal = scale, history.whole, periods > 0
        self._factor, self._noise_factor = seasons.factor[past:].copy(), seasons.noise[past:].copy()
        self._spent = np.minimum(seasons.parameters, count / 2)
        self._growth_power, self._past_growth = _growth(adjusted, weight)
        self._sales = np.count_nonzero(history.values, axis=0).astype(np.float64)
        self._idle = idle = 1 - self._sales / count
        self._sparse = idle > zeros
        self._size, self._variation = _sizes(history.values, self._sales, self._sparse)
        dispersion = np.maximum(scale * self._size * (self._variation + idle), 1 + 1e-6)
        zero_error = np.sqrt(idle * (1 - idle) / count)
        self._fits_count_law = (
            np.abs(chance_of_zero(scale, dispersion) - idle) < ZERO_TEST_ERRORS * zero_error
        )

    def take_errors(self) -> Floats:
        """The history's errors one period ahead, with NaN where there is none. They are too large to keep."""
        errors, self._errors = self._errors, np.empty(0)
        return errors

    def add(self, demand: Floats) -> None:
        """The next period's, with NaN where unknown."""
        factor, known = self._factor[:1], ~np.isnan(demand)
        weight = ratio(factor**2, self._noise_factor[:1]) * known / self._typical_weight
        self._smoother.add(ratio(np.where(known, demand, 0.0) / self._scale, factor), weight)
        self._factor, self._noise_factor = self._factor[1:], self._noise_factor[1:]
        self._forecast = None

    def season(self, horizon: int) -> Floats:
        return self._factor[:horizon]

    def lasting(self, horizon: int) -> Floats:
        """The correlation of each coming period's error with the later ones'."""
        fit = self._smoothed(horizon)
        return ratio(fit.lasting, fit.noise + fit.doubt)

    def _smoothed(self, horizon: int) -> Smoothed:
        if self._forecast is None or len(self._forecast.mean) != horizon:
            self._forecast = self._smoother.forecast(horizon)
        return self._forecast

    def moments(self, horizon: int) -> Moments:
        fit, factor = self._smoothed(horizon), self._factor[:horizon]
        scale, count, spent, sparse = self._scale, self._count, self._spent, self._sparse
        # The season's parameters make past errors too small and coming ones larger (final prediction error).
        noise = fit.noise * (count + spent) / (count - spent) + GUESSED_VARIATION**2 * GUESS_FADING ** (
            1 - count
        )
        level = np.maximum(fit.mean, LEAST_SALES / count)
        mean, doubt = level * factor, fit.doubt * factor**2
        growth = np.clip(level, *GROWTH_RANGE) ** self._growth_power / self._past_growth
        variance = noise * self._typical_weight * self._noise_factor[:horizon] * growth + doubt
        skew = _pooled_skew(fit.skew, np.sqrt(noise), count)
        freedom = np.maximum((count - 1 - spent) / (1 + SKEW_INEFFICIENCY * skew**2), LEAST_FREEDOM)

        # Sparse demand is a sale of the usual size, with this chance.
        chance = np.minimum(mean / self._size, 1 - LASTING_IDLENESS * self._idle)
        lumps = ratio(mean**2 * (1 + self._variation), chance) - mean**2 + doubt
        small = self._whole & (scale < LARGEST_SMALL_COUNT) & (noise * scale > LEAST_COUNT_DISPERSION)
        small_seasonal = small & self._seasonal
        return Moments(
            mean=mean * scale,
            variance=np.where(sparse & ~small_seasonal, lumps, variance) * scale**2,
            chance=np.where(sparse, chance, 1.0),
            skew=np.where(sparse, np.minimum(2 * np.sqrt(self._variation), HIGHEST_SKEW), skew),
            freedom=np.where(sparse, self._sales + SPARSE_FREEDOM, freedom),
            whole=self._whole,
            counted=self._whole & np.where(sparse, self._fits_count_law | small_seasonal, small),
        )


def _growth(values: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The power of the level that the noise follows, and the mean of that power over the history."""
    if len(values) <= 2 * GROWTH_PARTS:
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    starts = np.arange(GROWTH_PARTS) * (len(values) - 1) // GROWTH_PARTS
    pair = np.minimum(weight[1:], weight[:-1])
    mass, total, squares, counts = (
        np.add.reduceat(part, starts, dtype=np.float64)
        for part in (pair, pair * values[1:], pair * np.diff(values, axis=0) ** 2, pair > 0)
    )
    past = np.maximum(ratio(total, mass, otherwise=1.0), LOWEST_LEVEL)
    power = noise_power(past, squares, counts / 2)  # neighbouring differences share a value
    return power, (past**power).mean(axis=0)


def _sizes(values: Floats, sales: Floats, sparse: Bools) -> tuple[Floats, Floats]:
    """The mean size of a sale and its squared variation, which leans on the other sparse series.

    The last factor allows for the mean being an estimate.
    """
    size = values.sum(axis=0) / sales
    squares = np.maximum(np.einsum("ts,ts->s", values, values) / size**2 - sales, 0.0)
    pooled = (squares[sparse].sum() + GUESSED_VARIATION**2) / ((sales[sparse] - 1).sum() + 1)
    return size, (squares + BORROWED_SALES * pooled) / (sales - 1 + BORROWED_SALES) * (1 + 2 / sales)


def _pooled_skew(own: Floats, variation: Floats, count: Floats) -> Floats:
    """A sample's skew is mostly noise. In common laws it is a multiple of the variation, so pool that."""
    error, usual = 6 / count, np.minimum(variation, 1.0)  # 6 / n is the variance of a sample's skew
    common = usual * (own * usual / error).sum() / ((usual**2 / error).sum() + 1)
    differences = max(
        (((own - common) ** 2 - error) / error).sum() / ((1 / error).sum() + BORROWED_SKEW_PRECISION), 0.0
    )
    skew: Floats = np.clip(common + (own - common) * differences / (differences + error), 0.0, HIGHEST_SKEW)
    return skew

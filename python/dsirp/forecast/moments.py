"""From a history to the moments of coming demand: season, then level, then the shape of the noise."""

import numpy as np

from dsirp.forecast.pooling import noise_power
from dsirp.forecast.seasons import fit_seasons
from dsirp.forecast.shapes import Moments, chance_of_zero, ratio
from dsirp.forecast.smoothing import Filter, smooth
from dsirp.model.arrays import Bools, Floats, Ints

LARGEST_SMALL_COUNT = 12
GUESSED_VARIATION = 0.5


class History:
    """Series that have sold something, each scaled to a mean of 1, with 0 where unknown."""

    def __init__(self, demand: Floats, whole: Bools) -> None:
        self.known: Bools = ~np.isnan(demand)
        filled = np.where(self.known, demand, 0.0)
        self.whole = whole
        self.scale: Floats = filled.sum(axis=0) / self.known.sum(axis=0)
        self.values: Floats = filled / self.scale


def fit_moments(
    history: History, horizon: int, periods: Ints, bank: tuple[Filter, ...], zeros: float
) -> tuple[Moments, Floats]:
    """Also gives the past errors, with NaN where there is none.

    A series is intermittent if its share of zeros, periods of rest aside, is above `zeros`.
    """
    past, scale = len(history.values), history.scale
    seasons = fit_seasons(history.values, history.known, periods, horizon)
    weight = ratio(seasons.factor[:past] ** 2, seasons.noise[:past]) * history.known
    count = np.count_nonzero(weight, axis=0).astype(np.float64)
    typical = weight.sum(axis=0) / count
    adjusted = ratio(history.values, seasons.factor[:past])
    fit = smooth(adjusted, weight / typical, horizon, bank)

    factor, spent = seasons.factor[past:], np.minimum(seasons.parameters, count / 2)
    # The guess speaks for one or two values, and is soon forgotten.
    noise = fit.noise * (count + spent) / (count - spent) + GUESSED_VARIATION**2 * 8 ** (1 - count)
    level = np.maximum(fit.mean, 0.25 / count)
    mean, doubt = level * factor, fit.doubt * factor**2
    variance = noise * typical * seasons.noise[past:] * _growth(adjusted, weight, level) + doubt
    skew = _pooled_skew(fit.skew, np.sqrt(noise), count)

    sales = np.count_nonzero(history.values, axis=0).astype(np.float64)
    idle = 1 - sales / count
    sparse = idle > zeros
    size, variation = _sizes(history.values, sales, sparse)
    chance = np.minimum(mean / size, 1 - idle / 4)
    lumps = ratio(mean**2 * (1 + variation), chance) - mean**2 + doubt
    own = np.maximum(scale * (size * (1 + variation) - (1 - idle) * size), 1 + 1e-6)
    fits_count_law = np.abs(chance_of_zero(scale, own) - idle) < 2.5 * np.sqrt(idle * (1 - idle) / count)
    small = history.whole & (scale < LARGEST_SMALL_COUNT) & (noise * scale > 0.7)
    moments = Moments(
        mean=mean * scale,
        variance=np.where(sparse & ((periods == 0) | ~small), lumps, variance) * scale**2,
        chance=np.where(sparse, chance, 1.0),
        skew=np.where(sparse, np.minimum(2 * np.sqrt(variation), 3.0), skew),
        freedom=np.where(sparse, sales + 8, np.maximum((count - 1 - spent) / (1 + 0.75 * skew**2), 3.0)),
        whole=history.whole,
        counted=history.whole & np.where(sparse, fits_count_law | (small & (periods > 0)), small),
    )
    return moments, np.where((weight > 0) & (np.cumsum(weight > 0, axis=0) > 1), fit.errors * scale, np.nan)


def _growth(values: Floats, weight: Floats, level: Floats) -> Floats:
    """The noise at the coming level, relative to that of the history, judged from its four quarters."""
    if len(values) < 9:
        return np.ones_like(level)
    starts = np.arange(4) * (len(values) - 1) // 4
    pair = np.minimum(weight[1:], weight[:-1])
    mass, total, squares, counts = (
        np.add.reduceat(part, starts, dtype=np.float64)
        for part in (pair, pair * values[1:], pair * np.diff(values, axis=0) ** 2, pair > 0)
    )
    past = np.maximum(ratio(total, mass, otherwise=1.0), 0.1)
    power = noise_power(past, squares, counts / 2)  # neighbouring differences share a value
    growth: Floats = np.clip(level, 0.5, 4.0) ** power / (past**power).mean(axis=0)
    return growth


def _sizes(values: Floats, sales: Floats, sparse: Bools) -> tuple[Floats, Floats]:
    """The mean size of a sale and its squared variation, which leans on the other sparse series."""
    size = values.sum(axis=0) / sales
    squares = np.maximum(np.einsum("ts,ts->s", values, values) / size**2 - sales, 0.0)
    pooled = (squares[sparse].sum() + GUESSED_VARIATION**2) / ((sales[sparse] - 1).sum() + 1)
    return size, (squares + 4 * pooled) / (sales + 3) * (1 + 2 / sales)


def _pooled_skew(own: Floats, variation: Floats, count: Floats) -> Floats:
    """A sample's skew is mostly noise. In common laws it is a multiple of the variation, so pool that."""
    error, usual = 6 / count, np.minimum(variation, 1.0)
    common = usual * (own * usual / error).sum() / ((usual**2 / error).sum() + 1)
    differences = max((((own - common) ** 2 - error) / error).sum() / ((1 / error).sum() + 20), 0.0)
    skew: Floats = np.clip(common + (own - common) * differences / (differences + error), 0.0, 3.0)
    return skew

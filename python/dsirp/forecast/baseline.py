"""A quick fit of the past on the log scale, by which events, spikes and empty shelves are judged."""

import numpy as np

from dsirp.forecast.periods import fold
from dsirp.forecast.shapes import ratio
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.series import running

REACH = 10
"""The local level is the mean of so many periods on either side."""
FEWEST_CYCLES = 4
"""With fewer, a phase's mean would swallow the very spikes that are looked for."""
OFFSET_SHARE, COUNT_OFFSET = 0.05, 0.7
"""Demand is raised by this share of its mean, and counts by that much more, so that zero has a logarithm."""


def offset_of(mean: Floats, whole: Bools) -> Floats:
    return OFFSET_SHARE * mean + COUNT_OFFSET * whole


def trusted(periods: Ints, length: int) -> Ints:
    return np.where(FEWEST_CYCLES * periods <= length, periods, 0)


def residuals(values: Floats, known: Bools, periods: Ints) -> Floats:
    """Each value less its phase's mean and less the level of those around it. It is 0 where unknown."""
    weight, time = known.astype(np.float64), np.arange(len(values))
    rest = np.where(known, values, 0.0)
    rest -= ratio(rest.sum(axis=0), weight.sum(axis=0)) * weight
    periods = trusted(periods, len(values))
    for period in np.unique(periods[periods > 0]):
        group = periods == period
        profile = ratio(fold(rest[:, group], period), fold(weight[:, group], period))
        rest[:, group] -= profile[time % period] * weight[:, group]
    # The 1 leans on the overall mean where few neighbours are known.
    rest -= _sum_around(rest) / (_sum_around(weight) + 1) * weight
    return rest


def _sum_around(values: Floats) -> Floats:
    totals = running(np.add, np.pad(values, ((REACH + 1, REACH), (0, 0))))
    sums: Floats = totals[2 * REACH + 1 :] - totals[: len(values)] - values
    return sums


def spread(errors: Floats, known: Bools) -> Floats:
    """Per series, the root mean square of errors that are 0 where unknown."""
    return np.sqrt(ratio(np.einsum("ts,ts->s", errors, errors), known.sum(axis=0).astype(np.float64)))


def days_of_rest(demand: Floats, periods: Ints, horizon: int) -> Bools:
    """(history + horizon, series): the phases in which nothing was ever sold."""
    rest, time = np.zeros((len(demand) + horizon, len(periods)), np.bool_), np.arange(len(demand) + horizon)
    periods = trusted(periods, len(demand))
    for period in np.unique(periods[periods > 0]):
        own = demand[:, periods == period]
        idle = (fold((own > 0) * 1.0, period) == 0) & (fold((own == 0) * 1.0, period) > 1)
        rest[:, periods == period] = idle[time % period]
    return rest

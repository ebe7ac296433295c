"""Whether two runs differ by more than the luck of the periods that were played."""

import math

import numpy as np

from dsirp.model import Result
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import total_demand

MOST_BATCHES, FEWEST_BATCHES, SHORTEST_BATCH = 10, 3, 2
CONFIDENCE = 0.95


def margin_of_error(result: Result, other: Result) -> float:
    """Half the confidence interval of the difference in total cost. Infinite with too few periods.

    Delivering a day sooner only moves cost between periods, so what the units delivered explain is taken out
    (a control variate). The rest is summed over batches of periods, which are nearly independent.
    """
    if not result.periods:
        return math.inf
    differences, units = (_by_period(result) - _by_period(other)).T
    units -= units.mean()
    if units.any():
        differences -= units * max(units @ differences, 0.0) / (units @ units)
    return _margin_of_sum(differences, fitted=1)


def fill_rate_margin(result: Result, other: Result) -> float:
    """Likewise, of the difference in fill rate."""
    return _margin_of_sum(_shares_lost(result) - _shares_lost(other), fitted=0)


def _margin_of_sum(differences: Floats, fitted: int) -> float:
    """`fitted` counts the slopes that were taken out."""
    from scipy.special import stdtrit

    if (count := min(len(differences) // SHORTEST_BATCH, MOST_BATCHES)) < FEWEST_BATCHES:
        return math.inf
    means = [batch.mean() for batch in np.array_split(differences, count)]
    error = np.std(means, ddof=1) / math.sqrt(count - fitted)
    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error * len(differences))


def _shares_lost(result: Result) -> Floats:
    """By period, as shares of the whole run's demand."""
    lost = np.array([period.lost.sum() for period in result.periods])
    return np.asarray(lost / (total_demand(result.instance) or 1.0))


def _by_period(result: Result) -> Floats:
    return np.array([(period.costs.total, period.plan.delivered.sum()) for period in result.periods])

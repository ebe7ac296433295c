"""What counting alone does to log(demand + offset).

The usual first-order formulas fail below a few units a period. A promotion lifts a slow mover out of that
range, and their error would pass for its surprise.
"""

from typing import NamedTuple

import numpy as np

from dsirp.model.arrays import Bools, Floats

FEW, TERMS = 8, 25
"""Below this mean the Poisson law is summed, and so many of its terms leave out a millionth."""


class LogMoments(NamedTuple):
    mean: Floats
    variance: Floats
    slope: Floats
    """Of the mean, in the logarithm of the rate."""


def log_moments(rate: Floats, offset: Floats, whole: Bools) -> LogMoments:
    """`rate` is (periods, series), and the others are per series. Only whole demand is counted."""
    variance = whole * rate / (rate + offset) ** 2
    found = LogMoments(np.log(rate + offset) - variance / 2, variance, rate / (rate + offset))
    slow = np.nonzero(whole & (rate < FEW))
    rate, logs = rate[slow], np.log(np.arange(TERMS)[:, None] + offset)
    chance, (mean, squares, slope) = np.exp(-rate), np.zeros((3, len(rate)))
    for count, own in enumerate(logs):
        term = chance * (value := own[slow[1]])
        mean += term
        squares += term * value
        slope += term * (count - rate)
        chance *= rate / (count + 1)
    found.mean[slow], found.variance[slow], found.slope[slow] = mean, squares - mean**2, slope
    return found

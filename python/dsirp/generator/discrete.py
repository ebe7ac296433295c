"""The paper's intermittent laws (equations 24 to 26) and its way to sample them (Algorithm 2).

Each law yields P(0), P(1), ... for all series at once, by a recurrence that needs no factorial.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from dsirp.model.arrays import Floats

# Rounding may keep a sum of probabilities just short of 1, where the search would never end.
HIGHEST_LEVEL = 1 - 1e-12


def poisson(rate: Floats) -> Iterator[Floats]:
    mass = np.exp(-rate)
    for units in count(1):
        yield mass
        mass = mass * rate / units


def stuttering_poisson(rate: Floats, stop: Floats) -> Iterator[Floats]:
    """Poisson orders of geometric size: an order ends after each unit with probability `stop`."""
    go_on = 1 - stop
    before, mass = np.zeros_like(rate), np.exp(-rate)
    for units in count(1):
        yield mass
        following = (rate * stop + 2 * go_on * (units - 1)) * mass - go_on**2 * (units - 2) * before
        before, mass = mass, following / units


def negative_binomial(successes: Floats, success: Floats) -> Iterator[Floats]:
    """The failures before `successes` successes, which need not be a whole number."""
    mass = success**successes
    for units in count(1):
        yield mass
        mass = mass * (1 - success) * (units - 1 + successes) / units


def inverse_transform(law: Iterator[Floats], uniform: Floats) -> Floats:
    """For each level in `uniform` (periods, series), the least demand whose distribution function tops it."""
    levels = np.minimum(uniform, HIGHEST_LEVEL).ravel()
    demand = np.zeros(levels.size)
    cumulative = np.zeros(uniform.shape[1])
    waiting = np.arange(levels.size)
    while waiting.size:
        cumulative += next(law)
        waiting = waiting[levels[waiting] >= cumulative[waiting % cumulative.size]]
        demand[waiting] += 1
    return demand.reshape(uniform.shape)

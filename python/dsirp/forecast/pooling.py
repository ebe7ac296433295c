"""Letting the series of one instance learn from each other."""

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints

PRIOR_SERIES = 4.0
ROUNDS = 12


def posterior(evidence: Floats, prior: Floats, votes: Floats | float = 1.0) -> Floats:
    """Each model's probability for each series, from log likelihoods of shape (models, series).

    How common each model is gets fitted too, by expectation-maximisation. So a pattern that many
    series show is believed on little evidence, and one that no other shows needs a lot.
    Series that move together must share one vote.
    """
    likelihood = np.exp(np.maximum(evidence - evidence.max(axis=0), -200))
    shares = pseudo = PRIOR_SERIES * prior / prior.sum()
    for _ in range(ROUNDS):
        totals = np.einsum("m,ms->s", shares, likelihood)
        shares = shares * np.einsum("ms,s->m", likelihood, votes / totals) + pseudo
    belief = _normalised(shares[:, None] * likelihood)
    for _ in range(3):
        # A series must not confirm its own fluke, and one or two like it are weak support.
        others = (belief * votes).sum(axis=1, keepdims=True) - belief * votes
        belief = _normalised((others**2 / (others + 2) + pseudo[:, None]) * likelihood)
    return belief


def _normalised(weights: Floats) -> Floats:
    weights /= weights.sum(axis=0)
    return weights


def noise_power(level: Floats, squares: Floats, counts: Floats) -> Floats:
    """Per series, the power of the level that its variance follows, from 0 to 2.

    The arguments are (groups, series): a group of periods' relative level, sum of squared errors and size.
    """
    powers, logs = np.arange(3.0), np.log(level)
    misfit = counts.sum(axis=0) * np.log((squares / level ** powers[:, None, None]).sum(axis=1) + 1e-18)
    misfit += np.outer(powers, (counts * logs).sum(axis=0))
    power: Floats = np.einsum("p,ps->s", powers, posterior(-misfit / 2, np.ones(len(powers))))
    return power


def sums_by(labels: Ints, values: Floats | Bools, count: int = 0) -> Floats:
    """(periods, labels), for at least `count` of them."""
    from dsirp.native import core

    return core.sums_by(labels, values, max(labels.max(initial=-1) + 1, count))


def blocks(series: int, length: int = 256) -> list[slice]:
    """Runs of series short enough to keep working arrays small."""
    return [slice(start, start + length) for start in range(0, series, length)]

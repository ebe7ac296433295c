"""Letting the series of one instance learn from each other."""

import numpy as np

from dsirp.model.arrays import Floats

PRIOR_SERIES = 4.0
ROUNDS = 12


def posterior(evidence: Floats, prior: Floats) -> Floats:
    """Each model's probability for each series, from log likelihoods of shape (models, series).

    How common each model is gets fitted too, by expectation-maximisation. So a pattern that many
    series show is believed on little evidence, and one that no other shows needs a lot.
    """
    likelihood = np.exp(np.maximum(evidence - evidence.max(axis=0), -200))
    shares = prior = prior / prior.sum()
    for _ in range(ROUNDS):
        totals = np.einsum("m,ms->s", shares, likelihood)
        shares = shares * np.einsum("ms,s->m", likelihood, 1 / totals) + PRIOR_SERIES * prior
    joint: Floats = shares[:, None] * likelihood
    return joint / joint.sum(axis=0, keepdims=True)


def blocks(series: int) -> list[slice]:
    """Runs of series short enough to keep working arrays small."""
    return [slice(start, start + 256) for start in range(0, series, 256)]

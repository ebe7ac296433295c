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


class Smoothed(NamedTuple):
    """`mean` and its own variance `doubt` are (horizon, series). `noise` is a variance at weight 1.

    `errors` are (periods, series): those of each series' likeliest filter, one period ahead.
    """

    mean: Floats
    doubt: Floats
    noise: Floats
    skew: Floats
    errors: Floats


def smooth(values: Floats, weight: Floats, horizon: int, bank: tuple[Filter, ...]) -> Smoothed:
    """`weight` is each value's precision, about 1, and 0 for a gap. Both are (periods, series)."""
    parts = [_run(values[:, part], weight[:, part], horizon, bank) for part in blocks(values.shape[1])]
    mean, doubt, noise, skew, evidence, errors = (
        np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)
    )
    belief = posterior(evidence, np.array([one.prior for one in bank]))
    blend = (belief * mean).sum(axis=1)
    doubt = (belief * (doubt + (mean - blend[:, None]) ** 2)).sum(axis=1)
    return Smoothed(
        np.maximum(blend, 0.0), doubt, (belief * noise).sum(axis=0), (belief * skew).sum(axis=0), errors
    )


def _run(values: Floats, weight: Floats, horizon: int, bank: tuple[Filter, ...]) -> tuple[Floats, ...]:
    """Per filter: means and doubts (horizon, filters, series), noise, skew and evidence. Then the errors."""
    prior, alpha, beta, phi, sloped = np.array(bank, dtype=np.float64).T[..., None]
    if (weight == weight[:, :1]).all():
        weight = weight[:, :1]  # then the gains are worked out once for all series
    family = sloped[:, 0].astype(np.int64)
    start, slope_start, estimation = _least_squares(weight, horizon)
    capped = np.minimum(weight, 1.1)[:, None]  # no gain may pass 1
    level_gain = np.maximum(start[:, family], alpha * capped)
    push_gain = np.maximum(slope_start[:, family], beta * capped * (start[:, :1] < 1))

    level, push = np.zeros((2, len(bank), values.shape[1]))
    errors = np.empty((len(values), *level.shape))
    for value, error, to_level, to_push in zip(values, errors, level_gain, push_gain, strict=True):
        np.subtract(value, level + push, out=error)
        level += to_level * error + sloped * push
        push += to_push * error
        push *= phi

    # An early error is large because the estimates are still loose: count it for less.
    firmness = np.maximum(1 - start, 0.0)
    errors *= np.sqrt(firmness * weight[:, None])[:, family]
    count = np.maximum(np.count_nonzero(weight, axis=0) - 1, 1)
    noise = np.einsum("tfs,tfs->fs", errors, errors) / count
    skew = ratio(np.einsum("tfs,tfs,tfs->fs", errors, errors, errors) / count, noise * np.sqrt(noise))
    looseness = np.log(np.where(start[:, :1] < 1, np.maximum(firmness, 1e-12), 1.0)).sum(axis=0)
    evidence = (looseness[family] - count * np.log(noise + 1e-18)) / 2

    fading = phi ** np.arange(horizon)[:, None, None]
    reach = np.where(sloped, fading.cumsum(axis=0), fading)
    echo = (alpha + beta * phi * reach) ** 2
    doubt = (echo.cumsum(axis=0) - echo + estimation[:, family]) * noise
    likeliest = errors[:, (evidence + np.log(prior)).argmax(axis=0), np.arange(values.shape[1])]
    return level + reach * push, doubt, noise, skew, evidence, likeliest


def _least_squares(weight: Floats, horizon: int) -> tuple[Floats, Floats, Floats]:
    """Gains on level and slope, and the variance of what is extrapolated. Axis 1 is (mean, line)."""
    time = np.arange(len(weight), dtype=np.float64)[:, None]
    mass = weight.cumsum(axis=0)
    centre = ratio((weight * time).cumsum(axis=0), mass)
    spread = (weight * time**2).cumsum(axis=0) - mass * centre**2 + 1  # the 1 is a vague prior on the slope
    to_mean, to_slope = ratio(weight, mass), weight * (time - centre) / spread
    of_mean = np.broadcast_to(ratio(np.ones(1), mass[-1]), (horizon, weight.shape[1]))
    of_slope = (len(weight) + np.arange(horizon)[:, None] - centre[-1]) ** 2 / spread[-1]
    return (
        np.stack([to_mean, to_mean + to_slope * (time - centre)], axis=1),
        np.stack([np.zeros_like(to_slope), to_slope], axis=1),
        np.stack([of_mean, of_mean + of_slope], axis=1),
    )

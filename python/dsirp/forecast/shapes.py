"""Quantiles from moments: a skewed bell, perhaps beside a mass at zero, or a law of small counts."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from dsirp.model.arrays import Bools, Floats

LONGEST_COUNT_TABLE = 160
FARTHEST_SCORE = 8
WORTH_AN_IMPORT = 2_000
"""Fewer normal figures are worked out one by one long before SciPy has loaded."""


@dataclass(frozen=True)
class Moments:
    """`mean`, `variance` and `chance` (of any demand) are (horizon, series), and the rest (series,).

    `skew` and `freedom`, the degrees of freedom behind the variance, describe demand when there is some.
    `whole` series get whole quantiles, and `counted` ones a count law where their numbers are small.
    """

    mean: Floats
    variance: Floats
    chance: Floats
    skew: Floats
    freedom: Floats
    whole: Bools
    counted: Bools

    def times(self, factor: Floats, noise: Floats) -> "Moments":
        """Under a factor on the mean, and one on the relative variance.

        The noise of counting grows only as the mean does.
        """
        counting = np.minimum(self.mean * self.whole, self.variance)
        always = (self.chance == 1).all()  # powers of 0 are slow
        return replace(
            self,
            mean=self.mean * factor,
            variance=counting * factor + (self.variance - counting) * factor**2 * noise,
            chance=np.asarray(1.0 * (factor > 0) if always else 1 - (1 - self.chance) ** factor),
        )

    def quantiles(self, levels: Floats) -> Floats:
        found = np.zeros((*self.mean.shape, len(levels)))
        dispersion = np.maximum(ratio(self.variance, self.mean), 1 + 1e-6)
        reach = self.mean + 4 * np.sqrt(self.mean * dispersion) + 5 * dispersion
        counts = self.counted & (reach < LONGEST_COUNT_TABLE).all(axis=0)
        lumpy = ~counts & (self.chance < 1).any(axis=0)
        plain = ~counts & ~lumpy
        found[:, counts] = _count_quantiles(self.mean[:, counts], dispersion[:, counts], levels)
        found[:, lumpy] = self._lumpy_quantiles(lumpy, levels)
        found[:, plain] = self._bell(
            plain, self.mean[:, plain], self.variance[:, plain], normal_scores(levels)
        )
        return found

    def _lumpy_quantiles(self, series: Bools, levels: Floats) -> Floats:
        chance = np.maximum(self.chance[:, series], 1e-12)
        size = self.mean[:, series] / chance
        spread = np.maximum(self.variance[:, series] / chance - size**2 * (1 - chance), 0.0)
        above = (1 - levels) / chance[..., None]
        some = above < 1
        scores = np.zeros(above.shape)
        scores[some] = -normal_scores(above[some])
        return np.maximum(self._bell(series, size, spread, scores), self.whole[series, None]) * some

    def _bell(self, series: Bools, mean: Floats, variance: Floats, scores: Floats) -> Floats:
        """Normal scores, widened to Student's t and then bent as Wilson and Hilferty do for a gamma."""
        freedom, bend = self.freedom[series, None], self.skew[series, None] / 6
        widened = np.sqrt(
            freedom * np.expm1(np.minimum(scores**2 * ((freedom - 1.5) / (freedom - 1) ** 2), 50))
        )
        shifted = np.copysign(widened, scores) - bend
        bent = shifted * bend
        values: Floats = np.sqrt(variance)[..., None] * (shifted * (1 + bent * (1 + bent / 3)))
        values += mean[..., None]
        return np.rint(values, out=values, where=self.whole[series, None])


def _count_quantiles(mean: Floats, dispersion: Floats, levels: Floats) -> Floats:
    """Negative binomial: walks up from zero, and drops each cell once it has passed every level.

    One walk serves all levels, where SciPy would search for each.
    """
    order, cells = np.argsort(levels), np.arange(mean.size)
    ordered, passed = levels[order], np.zeros((mean.size, len(levels) + 1))
    decay = 1 - 1 / dispersion.ravel()
    lift = (mean / dispersion).ravel()
    mass = chance_of_zero(mean, dispersion).ravel()
    total, count = mass.copy(), 0
    while len(cells):
        passed[cells, np.searchsorted(ordered, total, side="right")] += 1
        mass *= (lift + count * decay) / (count + 1)
        total += mass
        count += 1
        if count % 4 == 0:
            going = total < levels.max(initial=0.0, where=levels < 1 - 1e-9)
            going |= (total < levels.max(initial=0.0)) & (mass > 1e-17)
            cells, mass, total, lift, decay = (array[going] for array in (cells, mass, total, lift, decay))
    return passed.cumsum(axis=1)[:, np.argsort(order)].reshape(*mean.shape, len(levels))


def chance_of_zero(mean: Floats, dispersion: Floats) -> Floats:
    """Under a negative binomial whose variance is `dispersion`, above 1, times its mean."""
    return np.exp(-mean * np.log(dispersion) / (dispersion - 1))


def normal_scores(chances: Floats) -> Floats:
    if np.size(chances) < WORTH_AN_IMPORT:
        scores = np.vectorize(NormalDist().inv_cdf, [np.float64])(np.clip(chances, 1e-16, 1 - 1e-16))
    else:
        from scipy.special import ndtri

        scores = ndtri(chances)
    return np.asarray(np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE))


def normal_chances(scores: Floats) -> Floats:
    if np.size(scores) < WORTH_AN_IMPORT:
        return np.asarray(np.vectorize(NormalDist().cdf, [np.float64])(scores))
    from scipy.special import ndtr

    return np.asarray(ndtr(scores))


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    """The quotient where `below` is positive."""
    out = np.empty(np.broadcast_shapes(np.shape(above), np.shape(below)))
    with np.errstate(divide="ignore", invalid="ignore"):
        np.divide(above, below, out=out)
    if not (positive := np.greater(below, 0)).all():
        np.copyto(out, otherwise, where=~positive)
    return out

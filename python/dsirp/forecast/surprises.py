"""How far an event's effect may be off, and what that does to the distribution.

    variance of log demand = the series' own + that of counting + θ · sizes + the doubt of the coefficients

The sizes are the squares of the effect and of each feature's distance from its regular figure. θ ≥ 0 is
fitted to the past's squared errors, pooled over all series. So is the share of a surprise that strikes all
of a product's shops at once, and its shape.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsirp.forecast.event_features import Design
from dsirp.forecast.panel import Panel
from dsirp.forecast.pooling import blocks, sums_by
from dsirp.forecast.shapes import normal_scores, ratio
from dsirp.forecast.spikes import BORROWED_PERIODS, CHANCES, SCORES, WEIGHTS
from dsirp.model.arrays import Bools, Floats, Ints

LARGEST_VARIANCE = 1.0
"""On the log scale: a factor of 20 at three standard deviations."""
EFFECT_CAPS = np.array([0.5, 1.0, np.inf])
"""The effect counts once up to each of these, so the variance may level off for large ones."""
LEAST_OWN, LEAST_OWN_SHARE = 0.02**2, 0.1
WORTH_WIDENING = 0.1
"""Of a quiet period's variance. Less only adds to the usual noise."""
ROUNDS = 4
MOST_SERIES = 3000
"""At a time, to bound the memory. A sample of so many tells θ."""


class Surprises(NamedTuple):
    added: Floats
    """The variance on the log scale, (coming periods, series)."""
    quiet: Floats
    """Per series: that without events and without the noise of counting."""
    common: float
    """The share of what is added that is the same in all shops."""
    shape: Floats
    """A surprise in standard deviations, at each of the normal SCORES."""

    @property
    def surge(self) -> Floats:
        """The coming periods' variance, as a multiple of a quiet period's."""
        return 1 + self.added / self.quiet

    def during(self, periods: slice) -> "Surprises":
        return self._replace(added=self.added[periods])

    def mean(self) -> Floats:
        """The factor on the mean demand."""
        factor, some = np.ones(self.added.shape), self.added > 0
        factor[some] = np.exp(np.sqrt(self.added[some])[:, None] * self.shape) @ WEIGHTS
        return factor

    def widen(
        self, quantiles: Callable[[Floats], Floats], mean: Floats, whole: Bools, levels: Floats
    ) -> Floats:
        """On the log scale, a quantile's distance from the median and the surprise add up in squares."""
        found, lifted = quantiles(np.append(levels, 0.5)), np.nonzero((self.added > 0) & (mean > 0))
        usual, median, upper = found[lifted][:, :-1].clip(0), found[lifted][:, -1:].clip(0), levels > 0.5
        scale = np.where(upper, np.maximum(mean[lifted][:, None], median), median)  # a sparse median is 0
        distance = np.log1p(ratio(usual - median, scale).clip(1e-9 - 1))
        surprise = np.sqrt(self.added[lifted])[:, None] * np.interp(normal_scores(levels), SCORES, self.shape)
        wider = median + scale * np.expm1(np.where(upper, 1, -1) * np.hypot(distance, surprise))
        found = found[..., :-1]
        found[lifted] = np.where(whole[lifted[1], None], np.rint(wider), wider)
        return found


class Misfit(NamedTuple):
    """The past's errors on the log scale, and the variance that counting gave them, (periods, series)."""

    errors: Floats
    known: Bools
    counting: Floats

    def only(self, series: Ints) -> "Misfit":
        return Misfit(self.errors[:, series], self.known[:, series], self.counting[:, series])

    @property
    def excess(self) -> Floats:
        return self.errors**2 - self.counting

    def weight(self, variance: Floats) -> Floats:
        """A squared error's variance goes with the square of its mean."""
        return self.known / (variance + self.counting) ** 2

    def own_variance(self, added: Floats) -> Floats:
        """Per series, what neither counting nor the events explain."""
        total = (self.errors**2).sum(axis=0) / self.known.sum(axis=0)
        least = np.maximum(LEAST_OWN_SHARE * np.minimum(total, self.counting.mean(axis=0)), LEAST_OWN)
        own = np.maximum(total, least)
        for _ in range(2):
            own = np.maximum(np.average(self.excess - added, axis=0, weights=self.weight(own + added)), least)
        return np.asarray(own)


def fit_surprises(
    panel: Panel, misfit: Misfit, effect: Floats, design: Design, doubt: Floats, counting: Floats
) -> tuple[Floats, Surprises]:
    """The factor on each period's usual variance, which is 1 on average over the past, and what comes on top.

    `effect` covers the past and the coming periods. `doubt` and `counting` are the coming periods' variances.
    """
    past, known = len(misfit.errors), misfit.known

    def sizes(series: Ints) -> Floats:
        own = np.dstack([effect[:, series], design.own_values(panel.customer[series], panel.product[series])])
        own -= np.median(own[:past], axis=0)
        return np.asarray(np.dstack([own[..., :1].clip(0, EFFECT_CAPS), own[..., 1:]]) ** 2)

    everyone = np.arange(effect.shape[1])
    sample = (
        everyone if len(everyone) <= MOST_SERIES else np.random.default_rng(0).choice(everyone, MOST_SERIES)
    )
    theta = _fit_theta(misfit.only(sample), sizes(sample)[:past], panel.product[sample])
    added = np.hstack([sizes(everyone[part]) @ theta for part in blocks(len(everyone), MOST_SERIES)])
    own = misfit.own_variance(added[:past])
    common, shape = _fit_shocks(panel, misfit, added[:past], own + misfit.counting)
    added[past:] += doubt
    surprise = np.where(added[past:] > WORTH_WIDENING * (own + counting), added[past:], 0.0)
    noise = own + misfit.counting.mean(axis=0) + added
    noise[past:] -= surprise
    noise /= (noise[:past] * known).sum(axis=0) / known.sum(axis=0)
    return noise, Surprises(np.minimum(surprise, LARGEST_VARIANCE), own, common, shape)


def _fit_theta(misfit: Misfit, sizes: Floats, product: Ints) -> Floats:
    """By iteratively reweighted least squares. A product's period is one observation."""
    from scipy.optimize import nnls

    theta = np.zeros(sizes.shape[2])
    for _ in range(ROUNDS):
        added = sizes @ theta
        weight = misfit.weight(misfit.own_variance(added) + added) / np.bincount(product)[product]
        moving = sizes - np.einsum("ts,tsi->si", weight / weight.sum(axis=0), sizes)
        weighted = (moving * weight[..., None]).reshape(-1, len(theta))
        gram = weighted.T @ moving.reshape(weighted.shape)
        root = np.linalg.cholesky(gram + np.diag(1e-6 * np.diag(gram) + 1e-9)).T
        theta = nnls(root, np.linalg.solve(root.T, weighted.T @ misfit.excess.ravel()))[0]
    return theta


def _fit_shocks(panel: Panel, misfit: Misfit, added: Floats, quiet: Floats) -> tuple[float, Floats]:
    """The common share and the shape. With few promotions they stay near 1 and near the normal one."""
    errors, known, _ = misfit

    def totals(values: Floats | Bools) -> Floats:
        return sums_by(panel.product, values * known)

    count, sums, spreads, variance = totals(known), totals(errors), totals(np.sqrt(added)), totals(added)
    pairs = count * (count - 1)
    # By period and product: two shops' covariance, and what it would be if all of a surprise were common.
    seen, expected = ratio(sums**2 - totals(errors**2), pairs), ratio(spreads**2 - variance, pairs)
    weight = ratio(pairs.clip(0, 1), ratio(variance + totals(quiet), count) ** 2)
    moving = expected - ratio((weight * expected).sum(axis=0), weight.sum(axis=0))
    information = (weight * moving**2).sum()
    common = ((weight * moving * seen).sum() + 1) / (information + 1)

    lifted = variance > WORTH_WIDENING * totals(quiet)
    shape = SCORES
    if (periods := np.count_nonzero(lifted)) > BORROWED_PERIODS:
        shocks = (sums / np.sqrt(count * (variance + totals(quiet))).clip(1e-300))[lifted]
        # Past the rarest surprise that the history can show, the shape goes on in proportion.
        within = CHANCES.clip(2 / periods, 1 - 2 / periods)
        found = np.quantile((shocks - np.median(shocks)) / (shocks.std() or 1), within)
        stretch = ratio(abs(found), abs(normal_scores(within)), otherwise=1.0)
        shape = SCORES * (stretch * periods + BORROWED_PERIODS) / (periods + BORROWED_PERIODS)
    return float(np.clip(common, 0, 1)), shape

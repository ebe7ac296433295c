"""How demand moves together: a Gaussian copula with a factor for each product and one for each customer.

    score[c, p] = a × product_shock[p] + b × customer_shock[c] + √(1 − a² − b²) × own noise

The products' shocks are correlated among themselves, and so are the customers'. A series' demand is its
quantile at that normal score, so its own distribution stays as forecast.

A promotion tends to go well or badly in all shops at once. Where events multiply a period's variance by k,
and the share r of what they add is common, a² becomes a² / k + r (1 − 1 / k), and b² becomes b² / k.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dsirp.forecast.panel import Panel
from dsirp.forecast.pooling import sums_by
from dsirp.forecast.shapes import normal_scores, ratio
from dsirp.forecast.surprises import Surprises
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment

SIGNIFICANT = 3.5
"""Standard errors, below which a correlation is taken for chance."""
LEAST_CORRELATION, HIGHEST_CORRELATION = 0.02, 0.98
PEAK_SHARE = 0.1
BORROWED_PERIODS = 50
"""The loading of a series' group counts as much as this many periods of its own."""


@dataclass(frozen=True, eq=False)
class Factor:
    """`past` is (periods, groups): the shocks seen, each group's of length 1. The others are per series."""

    group: Ints
    loading: Floats
    past: Floats

    def only(self, series: Ints) -> "Factor":
        return Factor(self.group[series], self.loading[series], self.past)

    def shocks(self, count: int, random: np.random.Generator) -> Floats:
        """(count, groups), standard normal, with the past's correlations less what is chance in them."""
        periods, groups = self.past.shape
        seen = np.count_nonzero(self.past.any(axis=0))
        squares = ((self.past @ self.past.T) ** 2).sum() - seen
        trust = max(1 - seen * (seen - 1) / periods / squares, 0.0) if squares > 1e-9 else 0.0
        shared = random.standard_normal((count, periods)) @ self.past
        own = np.sqrt(1 - trust * self.past.any(axis=0)) * random.standard_normal((count, groups))
        return np.asarray(np.sqrt(trust) * shared + own)


@dataclass(frozen=True, eq=False)
class Dependence:
    by_product: Factor
    by_customer: Factor
    surge: Floats | None = None
    """k, (coming periods, series)."""
    common: float = 1.0
    """r."""

    def loadings(self, horizon: int) -> Floats:
        """a and b, (2, horizon, series)."""
        calm = np.ones((horizon, len(self.by_product.loading)))
        if self.surge is not None:
            calm[: len(self.surge)] /= self.surge[:horizon]
        a, b = self.by_product.loading, self.by_customer.loading
        return np.array([np.sqrt(a**2 * calm + self.common * (1 - calm)), b * np.sqrt(calm)])

    def scores(self, count: int, horizon: int, random: np.random.Generator) -> Floats:
        """(count, horizon, series), standard normal."""
        products, customers = (
            factor.shocks(count * horizon, random).reshape(count, horizon, -1)
            for factor in (self.by_product, self.by_customer)
        )
        a, b = self.loadings(horizon)
        common = a * products[..., self.by_product.group] + b * customers[..., self.by_customer.group]
        return np.asarray(
            common + np.sqrt(np.maximum(1 - a**2 - b**2, 0)) * random.standard_normal(common.shape)
        )

    def only(self, series: Ints) -> "Dependence":
        surge = None if self.surge is None else self.surge[:, series]
        return Dependence(self.by_product.only(series), self.by_customer.only(series), surge, self.common)

    def next_period(self) -> "Dependence":
        return self if self.surge is None else replace(self, surge=self.surge[1:])


def joined(parts: Sequence[tuple[Ints, Dependence]], stocks: Assortment) -> Dependence | None:
    """From those of batches of whole products, each with its series. Each has seen the customers' shocks."""
    if not parts:
        return None
    periods = len(parts[0][1].by_product.past)
    loadings, (of_customers, of_products) = (
        np.zeros((2, len(stocks))),
        (np.zeros((periods, count)) for count in stocks.shape),
    )
    surges = [own for _, own in parts if own.surge is not None]
    surge = np.ones(
        (max((len(own.surge) for own in surges if own.surge is not None), default=0), len(stocks))
    )
    for series, own in parts:
        loadings[:, series] = own.by_product.loading, own.by_customer.loading
        products, first = np.unique(stocks.product[series], return_index=True)
        of_products[:, products] = own.by_product.past[:, own.by_product.group[first]]
        of_customers += own.by_customer.past
        if own.surge is not None:
            surge[:, series] = own.surge
    return Dependence(
        Factor(stocks.product, loadings[0], of_products),
        Factor(stocks.customer, loadings[1], ratio(of_customers, np.sqrt((of_customers**2).sum(axis=0)))),
        surge if surges else None,
        float(np.mean([own.common for own in surges])) if surges else 1.0,
    )


def made_lasting(scores: Floats, lasting: Floats) -> Floats:
    """Gives independent periods' normal scores the correlation lasting[t] between t and all later ones.

    Below its diagonal, each column of that matrix's Cholesky factor is constant, so one sum carries it.
    """
    carried, variance = np.zeros_like(scores[:, :1]), np.zeros(scores.shape[2])
    for period, correlation in enumerate(lasting.clip(0, HIGHEST_CORRELATION)):
        own, fresh = scores[:, period : period + 1].copy(), np.sqrt(1 - variance)
        gain = np.maximum(correlation - variance, 0) / fresh
        scores[:, period : period + 1] = carried + fresh * own
        carried, variance = carried + gain * own, variance + gain**2
    return scores


def fit_dependence(
    panel: Panel, errors: Floats, own: Ints, stocks: Assortment, surprises: Surprises | None = None
) -> Dependence | None:
    """From past forecast errors, with NaN where unknown. None if the series seem independent.

    The panel has only its `own` of the `stocks`, and the result all.
    """
    known, shape = ~np.isnan(errors), stocks.shape
    errors = _standardised(errors, known)
    a, of_products, rest = _fit_factor(errors, known, panel.product, shape[1])
    b, of_customers, _ = _fit_factor(_standardised(rest, known), known, panel.customer, shape[0])
    surge = None
    if surprises and surprises.added.any():
        surge = np.ones((len(surprises.added), len(stocks)))
        surge[:, own] = surprises.surge
    if not a.any() and not b.any() and surge is None:
        return None
    for series in (series for series in panel.by_product() if a[series].any()):
        alone = 1 - a[series] ** 2
        a[series] = np.sqrt(
            1 - alone * min(_own_share_at_peaks(errors[:, series], known[:, series]) / alone.mean(), 1)
        )
    loadings = np.zeros((2, len(stocks)))
    loadings[:, own] = a, b * np.sqrt(1 - a**2)
    return Dependence(
        Factor(stocks.product, loadings[0], of_products),
        Factor(stocks.customer, loadings[1], of_customers),
        surge,
        surprises.common if surprises else 1.0,
    )


def _own_share_at_peaks(errors: Floats, known: Bools) -> float:
    """The variance of a product's normal scores among its customers, in its strongest periods.

    Under a Gaussian copula that is 1 − a² in any period. But peaks are more often common than the rest,
    and only they decide whether a neighbour can help.
    """
    scores, cells = np.full(errors.shape, np.nan), np.flatnonzero(known)
    scores.put(cells[errors[known].argsort()], _ranked_scores(len(cells)))
    scores = scores[known.sum(axis=1) > 1]
    peaks = scores[np.argsort(-np.nanmean(scores, axis=1))[: math.ceil(PEAK_SHARE * len(scores))]]
    return max(float(np.nanvar(peaks, axis=1, ddof=1).mean()), 1 - HIGHEST_CORRELATION)


@lru_cache(maxsize=1)
def _ranked_scores(count: int) -> Floats:
    return normal_scores((np.arange(count) + 0.5) / count)


def _standardised(errors: Floats, known: Bools) -> Floats:
    count, filled = np.maximum(known.sum(axis=0), 1), np.where(known, errors, 0.0)
    filled -= filled.sum(axis=0) / count * known
    deviation = np.sqrt(np.einsum("ts,ts->s", filled, filled) / count)
    return filled * ratio(np.ones(1), np.where(deviation > 1e-9, deviation, 0))


def _fit_factor(errors: Floats, known: Bools, group: Ints, groups: int) -> tuple[Floats, Floats, Floats]:
    """The loadings, the groups' past shocks, and the errors without them."""
    sums, counts = sums_by(group, errors, groups), sums_by(group, known, groups)
    pairs = (counts * (counts - 1)).sum(axis=0)
    # The mean correlation of a group's pairs, whose standard error is √(2 / pairs) if there is none.
    correlation = ratio((sums**2).sum(axis=0) - np.bincount(group, (errors**2).sum(axis=0), groups), pairs)
    found = correlation > np.maximum(SIGNIFICANT * np.sqrt(ratio(np.full(1, 2.0), pairs)), LEAST_CORRELATION)
    common = np.sqrt(np.minimum(correlation, HIGHEST_CORRELATION) * found)
    if not found.any():
        return np.zeros(len(group)), np.zeros_like(sums), errors
    others = ratio(sums[:, group] - errors, counts[:, group] - known)
    periods = known.sum(axis=0)
    own = ratio(np.einsum("ts,ts->s", errors, others), common[group])
    loading = np.clip(
        (own + BORROWED_PERIODS * common[group]) / (periods + BORROWED_PERIODS), 0, HIGHEST_CORRELATION**0.5
    )
    shocks = ratio(sums, counts) * found
    rest = errors - shocks[:, group] * ratio(loading, common[group]) * known
    return loading, ratio(shocks, np.sqrt((shocks**2).sum(axis=0))), rest

"""What prices, promotions and holidays do to demand: a log-linear regression, pooled over the customers.

    log demand[t, c, p] = baseline[t, c, p] + response[c, p] × terms[t, c, p] · β[p] + shock[t, p] + noise

Each kind of term has a mean coefficient, and a spread of the products around it. Both are shrunk as far as
the evidence allows (MacKay, 1992), so a useless column comes to nothing.
"""

from typing import NamedTuple

import numpy as np

from dsirp.forecast.baseline import residuals, spread
from dsirp.forecast.counts import log_moments
from dsirp.forecast.event_features import Design
from dsirp.forecast.panel import Panel
from dsirp.forecast.shapes import ratio
from dsirp.forecast.surprises import Misfit, Surprises, fit_surprises
from dsirp.model.arrays import Floats, Ints

MOST_CELLS, FEWEST_CUSTOMERS = 2e7, 10
"""Beyond so many cells of terms, a sample of each product's customers stands for all."""
GAUSS_NEWTON_STEPS, EVIDENCE_STEPS = 3, 12
FOLDS = 9
"""No usual season is a multiple of it."""
FIRST_PRIOR, LEAST_PRIOR = 0.1**2, 1e-10
LEAST_NOISE = 0.02
LARGEST_EFFECT = np.log(50)


class Uplift(NamedTuple):
    """Factors on the mean and on the relative variance, (history + horizon, series)."""

    factor: Floats
    noise: Floats
    surprises: Surprises | None = None

    def only(self, series: Ints) -> "Uplift":
        return Uplift(self.factor.take(series, axis=1), self.noise.take(series, axis=1))

    def times(self, other: "Uplift") -> "Uplift":
        return self._replace(factor=self.factor * other.factor, noise=self.noise * other.noise)


def fit_uplift(panel: Panel, demand: Floats, periods: Ints, design: Design) -> Uplift:
    groups = panel.by_product()
    most = max(int(MOST_CELLS / (len(demand) * len(design.kinds) * len(groups))), FEWEST_CUSTOMERS)
    regressions = [
        _Regression(panel, demand, periods, design, series[:: -(-len(series) // most)]) for series in groups
    ]
    coefficients = np.zeros((len(groups), len(design.kinds)))
    for _ in range(GAUSS_NEWTON_STEPS):
        equations = [own.normal_equations(beta) for own, beta in zip(regressions, coefficients, strict=True)]
        by_fold = np.stack(equations, axis=1)
        ridge = _PooledRidge(design.kinds, by_fold.sum(axis=0))
        coefficients = ridge.solve(by_fold.sum(axis=0))

    # Each past period gets the effect that the other folds would have foreseen, so that its error is honest.
    by_period = np.array([*(ridge.solve(by_fold.sum(axis=0) - own) for own in by_fold), coefficients])
    by_period = by_period[np.r_[np.arange(len(demand)) % FOLDS, np.full(panel.horizon, FOLDS)]]
    effect = np.zeros((len(by_period), demand.shape[1]))
    doubt, covariance = np.zeros((panel.horizon, demand.shape[1])), ridge.covariance(by_fold.sum(axis=0))
    for at, series in enumerate(groups):
        terms = design.terms(panel.customer[series], panel.product[series[0]])
        effect[:, series] = np.einsum("tci,ti->tc", terms, by_period[:, at])
        doubt[:, series] = (terms[len(demand) :] @ covariance[at] * terms[len(demand) :]).sum(axis=2)
    effect *= _responses(panel, demand, periods, effect[: len(demand)])
    effect = effect.clip(-LARGEST_EFFECT, LARGEST_EFFECT)
    factor, past, known = np.exp(effect), len(demand), ~np.isnan(demand)
    rate = factor * np.nanmean(demand / factor[:past], axis=0)
    usual = log_moments(rate[:past], panel.offset, panel.whole)
    errors = residuals(np.log(demand + panel.offset) - usual.mean, known, periods)
    misfit = Misfit(ratio(errors, usual.slope * known), known, ratio(usual.variance, usual.slope**2))
    return Uplift(factor, *fit_surprises(panel, misfit, effect, design, doubt, panel.whole / rate[past:]))


def _misfit(demand: Floats, offset: Floats, periods: Ints, effect: Floats) -> tuple[Floats, Floats]:
    """The residuals of log(demand + offset), and the slope of their fitted value in the effect."""
    known, factor = ~np.isnan(demand), np.exp(effect.clip(-LARGEST_EFFECT, LARGEST_EFFECT))
    fitted = factor * np.nanmean(demand / factor, axis=0)
    errors = residuals(np.log((demand + offset) / (fitted + offset)), known, periods)
    return errors, known * fitted / (fitted + offset)


class _Regression:
    """One product's."""

    def __init__(self, panel: Panel, demand: Floats, periods: Ints, design: Design, series: Ints) -> None:
        self._demand, self._offset, self._periods = demand[:, series], panel.offset[series], periods[series]
        self._known = ~np.isnan(self._demand)
        self._terms = design.terms(panel.customer[series], panel.product[series[0]])[: len(demand)]
        count = self._terms.shape[2]
        # The baseline is taken out of both sides (Frisch and Waugh).
        self._moving = residuals(
            self._terms.reshape(len(demand), -1),
            self._known.repeat(count, axis=1),
            self._periods.repeat(count),
        ).reshape(self._terms.shape)

    def normal_equations(self, beta: Floats) -> Floats:
        """By fold, [XᵀX | Xᵀy] of generalised least squares: a period's shock is one observation for all."""
        errors, slope = _misfit(self._demand, self._offset, self._periods, self._terms @ beta)
        # One scale for all: weights by each series' own would favour those that respond least.
        scale = np.sqrt((errors**2).sum() / self._known.sum() + LEAST_NOISE**2)
        errors, terms = errors / scale, self._moving * (slope / scale)[..., None]
        count = self._known.sum(axis=1)
        pairs = max(float((count * (count - 1)).sum()), 1.0)
        common = float(np.clip(((errors.sum(axis=1) ** 2).sum() - (errors**2).sum()) / pairs, 0, 0.95))
        share = (1 - np.sqrt((1 - common) / (1 - common + count * common))) / np.maximum(count, 1)
        both = np.dstack([terms, errors + terms @ beta])
        both -= (share[:, None] * both.sum(axis=1))[:, None] * self._known[..., None]
        folds = (both[fold::FOLDS].reshape(-1, both.shape[2]) for fold in range(FOLDS))
        return np.array([rows[:, :-1].T @ rows / (1 - common) for rows in folds])


class _PooledRidge:
    """β[p] = mean[kind] + deviation[p], both with normal priors around 0, which are fitted to the equations.

    A prior variance is reset to the sum of squares that it governs, over the number of those coefficients
    that the data determine.
    """

    def __init__(self, kinds: Ints, equations: Floats) -> None:
        self._kinds, self._member = kinds, np.eye(kinds.max() + 1)[kinds]
        self._of_means, self._of_deviations = np.full((2, self._member.shape[1]), FIRST_PRIOR)
        for _ in range(EVIDENCE_STEPS):
            means, mean_doubt, deviations, doubt = self._posterior(equations)
            self._of_means = ratio(means**2, 1 - np.diag(mean_doubt) / self._of_means).clip(LEAST_PRIOR, 1)
            determined = (1 - np.einsum("pii->pi", doubt) / self._of_deviations[kinds]).sum(
                axis=0
            ) @ self._member
            squares = (deviations**2).sum(axis=0) @ self._member
            self._of_deviations = ratio(squares, determined).clip(LEAST_PRIOR, 1)

    def solve(self, equations: Floats) -> Floats:
        """(products, terms)."""
        means, _, deviations, _ = self._posterior(equations)
        return means[self._kinds] + deviations

    def covariance(self, equations: Floats) -> Floats:
        """Of each product's coefficients, (products, terms, terms)."""
        _, mean_doubt, _, doubt = self._posterior(equations)
        leaning = (np.eye(len(self._kinds)) - doubt @ equations[..., :-1]) @ self._member
        return np.asarray(doubt + leaning @ mean_doubt @ leaning.swapaxes(1, 2))

    def _posterior(self, equations: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The means and their covariance; the deviations and theirs, given the means."""
        gram, moment, member = equations[..., :-1], equations[..., -1], self._member
        doubt = np.linalg.inv(gram + np.diag(1 / self._of_deviations[self._kinds]))
        left = np.eye(len(member)) - gram @ doubt
        precision = member.T @ (left @ gram).sum(axis=0) @ member + np.diag(1 / self._of_means)
        mean_doubt = np.linalg.inv(precision)
        means = mean_doubt @ member.T @ np.einsum("pij,pj->i", left, moment)
        deviations = np.einsum("pij,pj->pi", doubt, moment - gram @ means[self._kinds])
        return means, mean_doubt, deviations, doubt


def _responses(panel: Panel, demand: Floats, periods: Ints, effect: Floats) -> Floats:
    """Per series, how much more it responds than its product does: by its customer's habit, then its own."""
    known = ~np.isnan(demand)
    errors, slope = _misfit(demand, panel.offset, periods, effect)
    moving = residuals(effect, known, periods) * slope
    precision = 1 / (spread(errors, known) ** 2 + LEAST_NOISE**2)
    score, information = (errors * moving).sum(axis=0) * precision, (moving**2).sum(axis=0) * precision

    def totals(labels: Ints) -> tuple[Floats, Floats]:
        scores, informations = (
            np.bincount(labels, part).astype(np.float64)[labels] for part in (score, information)
        )
        return scores, informations

    score -= information * ratio(*totals(panel.product))  # that much is its coefficients' business
    _, first, customer = np.unique(panel.customer, return_index=True, return_inverse=True)
    habit = _shrunk(*(total[first] for total in totals(panel.customer)))[customer]
    return np.clip(1 + habit + _shrunk(score - habit * information, information), 0, 2)


def _shrunk(score: Floats, information: Floats) -> Floats:
    """Estimates of score / information, under a prior whose variance is that beyond their errors'."""
    excess = ratio(score**2, information).sum() - np.count_nonzero(information) - 2 * np.sqrt(2 * len(score))
    prior = max(excess, 0.0) / (information.sum() + 1)
    estimates: Floats = score * prior / (1 + information * prior)
    return estimates

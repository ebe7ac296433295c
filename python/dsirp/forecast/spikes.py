"""Demand that jumps now and then, as under promotions that nobody has listed.

Such series are fitted on the log scale, with their spikes cut off. The errors and the spikes of all a
product's customers then give the shape of its distribution.
"""

from dataclasses import dataclass

import numpy as np

from dsirp.forecast.baseline import residuals, spread
from dsirp.forecast.panel import Panel
from dsirp.forecast.shapes import normal_chances, normal_scores, ratio
from dsirp.model.arrays import Bools, Floats, Ints

FEWEST_PERIODS, MOST_ZEROS, SMALLEST_COUNT = 12, 0.1, 5
"""Shorter, sparser and slower series have no use for logarithms."""
CLEAR_SKEW, WIDE_SPREAD = 0.5, 0.2
CUT_AT, CUTTING_ROUNDS = 2.5, 3
"""In standard deviations of the errors without their spikes."""
NEXT_SPIKE = 1.5
"""A product's largest spike counts for at most this many times its second: one alone may be a freak."""
BORROWED_PERIODS = 50
"""The shape of all products together counts as much as this many periods of one's own."""
SCORES = np.linspace(-4, 4, 33)
CHANCES = normal_chances(SCORES)
WEIGHTS = np.diff(normal_chances((SCORES[1:] + SCORES[:-1]) / 2), prepend=0, append=1)
FREAK, FREAK_AMONG_FEW = 2, 25
"""The largest of n sales is a freak above 2 + 25 / n times the next. Exponential sizes seldom pass that."""


def is_freak(sale: Floats, next_largest: Floats, sales: Ints) -> Bools:
    return (sales > 2) & (sale > (FREAK + FREAK_AMONG_FEW / sales) * next_largest)


def without_freaks(demand: Floats) -> Floats:
    """Each series' largest sale is lowered to the next one, if it towers above that."""
    filled, series = np.fmax(demand, 0.0), np.arange(demand.shape[1])
    top = filled.argmax(axis=0)
    largest, sales = filled[top, series], np.count_nonzero(filled, axis=0)
    filled[top, series] = 0
    second = filled.max(axis=0)
    freak = is_freak(largest, second, sales)
    calmed = demand.copy() if freak.any() else demand
    if freak.any():
        calmed[top[freak], series[freak]] = second[freak]
    return calmed


def spiky_series(panel: Panel, demand: Floats, periods: Ints) -> Bools:
    """The steady sellers of each product whose logarithms are nearer a log-normal law's than a gamma law's.

    Those of a normal or gamma law with relative spread σ have a skew of -3σ or -σ, and a log-normal's none.
    """
    known = ~np.isnan(demand)
    count = known.sum(axis=0)
    spiky = (count >= FEWEST_PERIODS) & ((demand == 0).sum(axis=0) <= MOST_ZEROS * count)
    spiky &= ~panel.whole | (np.nansum(demand, axis=0) >= SMALLEST_COUNT * count)
    spiky &= np.fmax.reduce(demand, axis=0) > np.fmin.reduce(demand, axis=0)
    for group in panel.by_product():
        if len(series := group[spiky[group]]):
            errors = residuals(
                np.log(demand[:, series] + panel.offset[series]), known[:, series], periods[series]
            )
            errors[errors.max(axis=1).argmax()] = 0  # one period alone proves nothing
            cells = count[series].sum()
            deviation = np.sqrt((errors**2).sum() / cells)
            skew = (errors**2 * errors).sum() / cells / (deviation**3 + 1e-18) - np.sqrt(6 / cells)
            spiky[series] = skew > (-deviation / 2 if deviation > WIDE_SPREAD else CLEAR_SKEW)
    return np.asarray(spiky)


def cut_spikes(logs: Floats, periods: Ints, noise: Floats) -> tuple[Floats, Floats]:
    """The values within reach of the baseline, and what was cut off them (winsorising).

    `noise` is each value's relative standard deviation.
    """
    known, calm = ~np.isnan(logs), logs
    for _ in range(CUTTING_ROUNDS):
        errors = residuals(calm, known, periods)
        reach = CUT_AT * np.sqrt(np.pi / 2) * noise * np.abs(errors / noise).sum(axis=0) / known.sum(axis=0)
        calm = np.clip(logs, calm - errors - reach, calm - errors + reach)
    return calm, np.where(known, logs - calm, 0.0)


@dataclass(frozen=True, eq=False)
class LogShape:
    """demand = factor × (exp(centre + noise × (deviation × body + spike)) − offset).

    The body and the spike are taken at the same level, from `shapes` as `pooled_shapes` gives them.
    The rest is (horizon, series), or per series.
    """

    centre: Floats
    noise: Floats
    deviation: Floats
    shapes: Floats
    offset: Floats
    factor: Floats
    whole: Bools

    @property
    def mean(self) -> Floats:
        return self._demand(self.shapes) @ WEIGHTS

    def quantiles(self, levels: Floats) -> Floats:
        blend = np.array([np.interp(normal_scores(levels), SCORES, unit) for unit in np.eye(len(SCORES))])
        found = self._demand(self.shapes @ blend)
        return np.rint(found, out=found, where=self.whole[:, None])

    def _demand(self, shapes: Floats) -> Floats:
        body, spike = shapes
        logs = self.centre[..., None] + self.noise[..., None] * (self.deviation[..., None] * body + spike)
        return np.asarray(self.factor[..., None] * np.maximum(np.exp(logs) - self.offset[:, None], 0.0))


def pooled_shapes(panel: Panel, errors: Floats, spikes: Floats) -> Floats:
    """(body and spike, series, scores): the quantiles of each series' product. Unknown errors are NaN."""
    known, groups = ~np.isnan(errors), panel.by_product()
    figures = np.array([ratio(errors, spread(np.nan_to_num(errors), known)), spikes])
    for series in groups:
        second = np.sort(spikes[:, series].max(axis=1))[-2]
        figures[1][:, series] = np.minimum(spikes[:, series], NEXT_SPIKE * max(second, 0.0))

    everyone = np.quantile(figures[:, known], CHANCES, axis=1).T
    shapes = np.empty((2, len(panel.product), len(SCORES)))
    for series in groups:
        periods = known[:, series].sum() / len(series)
        own = np.quantile(figures[:, :, series][:, known[:, series]], CHANCES, axis=1).T
        shapes[:, series] = (everyone + (own - everyone) * periods / (periods + BORROWED_PERIODS))[:, None]
    # Past the rarest period that the history can show, the tail is at least a normal one.
    edge = int(np.searchsorted(CHANCES, 1 - 2 / len(errors)))
    tail = shapes[0, ..., edge:]
    np.maximum(tail, tail[..., :1] + SCORES[edge:] - SCORES[edge], out=tail)
    return shapes

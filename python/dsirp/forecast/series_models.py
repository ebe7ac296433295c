"""Fitted series, which take in later periods one by one: on their own scale, or as logarithms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dsirp.forecast.events import Uplift
from dsirp.forecast.moments import History, MomentModel
from dsirp.forecast.panel import Panel
from dsirp.forecast.pooling import sums_by
from dsirp.forecast.shapes import Moments, ratio
from dsirp.forecast.smoothing import Filter
from dsirp.forecast.spikes import CUT_AT, LogShape, cut_spikes, is_freak, pooled_shapes, without_freaks
from dsirp.model.arrays import Floats, Ints

UNSEEN = 1.05
"""A shape that is read off past errors is a little too narrow. This calibrates generated promotions."""
LOG_UNIT, LOWEST_LOG = 50, 0.1
"""Logarithms are smoothed as 1 + (log − its mean) / LOG_UNIT. So near 1, factors on them add up."""


class Method(NamedTuple):
    bank: tuple[Filter, ...]
    periods: Callable[[History, Floats | float], Ints]
    """Each series' season length, given the series' votes."""
    intermittent_above: float
    looks_for_spikes: bool
    knows_the_year: bool
    memory: int
    """How many of the latest periods give the level, the short seasons and the spread."""

    def history(self, demand: Floats, panel: Panel) -> History:
        return History(without_freaks(demand) if self.looks_for_spikes else demand, panel.whole)

    def season_lengths(self, demand: Floats, panel: Panel) -> Ints:
        history = self.history(demand, panel)
        return self.periods(history, _votes(history, panel.product))


def _votes(history: History, product: Ints) -> Floats:
    """What moves a product in all its shops is one piece of evidence, however many there are.

    With n series that correlate by r, each has 1 / (1 + (n − 1) r) votes.
    """
    deviations = history.values - history.known
    scores = ratio(deviations, np.sqrt(np.einsum("ts,ts->s", deviations, deviations)))
    together = sums_by(product, scores)
    inflation = ratio((together**2).sum(axis=0), np.bincount(product).astype(np.float64))
    return np.asarray(1 / np.maximum(inflation, 1)[product])


class PlainModel:
    """`demand` is without the `uplift`, which covers the coming periods alone."""

    def __init__(
        self, method: Method, panel: Panel, demand: Floats, periods: Ints, uplift: Uplift | None
    ) -> None:
        history = method.history(demand, panel)
        self._model = MomentModel(history, panel.horizon, periods, method.bank, method.intermittent_above)
        self._uplift, self._added = uplift, 0
        self._largest = (
            np.nanmax(demand, axis=0) if method.looks_for_spikes else np.full(len(periods), np.inf)
        )
        self._sales = np.count_nonzero(history.values, axis=0)

    def take_errors(self) -> Floats:
        return self._model.take_errors()

    def add(self, demand: Floats) -> None:
        if self._uplift:
            demand = demand / self._uplift.factor[self._added]
        self._model.add(np.where(is_freak(demand, self._largest, self._sales + 1), self._largest, demand))
        self._largest, self._added = np.fmax(self._largest, demand), self._added + 1

    def law(self, horizon: int) -> Moments:
        moments, coming = self._model.moments(horizon), np.s_[self._added : self._added + horizon]
        if self._uplift:
            return moments.times(self._uplift.factor[coming], self._uplift.noise[coming])
        return moments

    def season(self, horizon: int) -> Floats:
        return self._model.season(horizon)

    def lasting(self, horizon: int) -> Floats:
        return self._model.lasting(horizon)


class SpikyModel:
    """`demand` is without the `uplift`, which covers the history too, and is 0 on days of rest."""

    def __init__(self, method: Method, panel: Panel, demand: Floats, periods: Ints, uplift: Uplift) -> None:
        past, noise = len(demand), np.sqrt(uplift.noise)
        calm, spikes = cut_spikes(np.log(demand + panel.offset), periods, noise[:past])
        self._panel, self._usual = panel, np.nanmean(calm, axis=0)
        history = History(self._near_one(calm), np.zeros(len(periods), np.bool_))
        # A product's spikes strike its customers together, so any pattern in them is one piece of evidence.
        lengths = method.periods(history, 1 / np.bincount(panel.product)[panel.product])
        self._model = MomentModel(history, panel.horizon, lengths, method.bank, 1.0)
        errors = LOG_UNIT * self._model.take_errors()
        self._shapes = pooled_shapes(panel, errors / noise[:past], spikes / noise[:past])
        self._errors = errors + spikes
        self._calm_share = ratio(np.nansum(errors**2, axis=0), np.nansum(self._errors**2, axis=0)).clip(0, 1)
        self._noise, self._factor = noise[past:].copy(), uplift.factor[past:].copy()

    def take_errors(self) -> Floats:
        errors, self._errors = self._errors, np.empty(0)
        return errors

    def add(self, demand: Floats) -> None:
        expected = self.law(1)
        logs = np.log(ratio(demand, self._factor[0], otherwise=np.nan) + self._panel.offset)
        centre, reach = expected.centre[0], CUT_AT * expected.deviation[0] * expected.noise[0]
        self._model.add(self._near_one(np.clip(logs, centre - reach, centre + reach)))
        self._noise, self._factor = self._noise[1:], self._factor[1:]

    def law(self, horizon: int) -> LogShape:
        moments = self._model.moments(horizon)
        return LogShape(
            centre=self._usual + LOG_UNIT * (moments.mean - 1),
            noise=self._noise[:horizon],
            deviation=UNSEEN * LOG_UNIT * np.sqrt(moments.variance),
            shapes=self._shapes,
            offset=self._panel.offset,
            factor=self._factor[:horizon],
            whole=self._panel.whole,
        )

    def season(self, horizon: int) -> Floats:
        return np.asarray(np.exp(LOG_UNIT * (self._model.season(horizon) - 1)))

    def lasting(self, horizon: int) -> Floats:
        return np.asarray(self._model.lasting(horizon) * self._calm_share)

    def _near_one(self, logs: Floats) -> Floats:
        return np.asarray(np.maximum(1 + (logs - self._usual) / LOG_UNIT, LOWEST_LOG))

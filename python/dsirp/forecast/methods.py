"""The built-in forecasters."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.forecast.censoring import uncensored
from dsirp.forecast.context import Context, for_fitting
from dsirp.forecast.fit_context import FitContext
from dsirp.forecast.fitting import Fit
from dsirp.forecast.forecast import Forecast, law_of
from dsirp.forecast.long_run import periods_read
from dsirp.forecast.moments import History
from dsirp.forecast.periods import detect_periods
from dsirp.forecast.series_models import Method
from dsirp.forecast.smoothing import DRIFTING, REVERTING, SLOPED, STEADY
from dsirp.forecast.updating import updated_fit
from dsirp.model.arrays import Floats, Ints, as_floats, frozen, read_only

MEMORY = 260
"""Only this many of the latest periods are read, but for the year, which bounds the time."""


class _BuiltIn(ABC):
    def forecast(self, history: ArrayLike, horizon: int, context: Context | None = None) -> Forecast:
        """Forecast `horizon` periods from `history`: (periods, series), oldest first, NaN if unknown."""
        given = as_floats("history", history)
        if given.ndim != 2:
            raise InputError(f"history has shape {given.shape}, but (periods, series) is needed")
        _require_whole("horizon", horizon, least=0)
        told = for_fitting(context) if context else FitContext.bare(len(given), given.shape[1], horizon)
        if (told.sold_out.shape, told.horizon) != (given.shape, horizon):
            raise InputError("the context belongs to another history or horizon")
        recent = given[-self._periods_read(told) :]
        highest = np.fmax.reduce(recent, axis=0, initial=0.0)
        # A copy is dear, and needed only of what could change before the next fit is compared with it.
        is_sound = np.isfinite(highest).all() and np.fmin.reduce(recent, axis=None, initial=0.0) >= 0
        if not is_sound or (told.periods_to_come and recent.flags.writeable):
            recent = frozen("history", recent, recent.shape, unknown=True)
        if not highest.any():
            return Forecast.normal(np.zeros((horizon, given.shape[1])), 0.0)
        recent = read_only(np.ascontiguousarray(recent))
        return _as_forecast(self._fit(recent, np.flatnonzero(highest), told.latest(len(recent))))

    def _memory(self) -> int:
        return MEMORY

    def _periods_read(self, context: FitContext) -> int:
        return max(self._memory(), periods_read(context) * self._knows_the_year())

    def _knows_the_year(self) -> bool:
        return False

    @abstractmethod
    def _fit(self, sales: Floats, series: Ints, context: FitContext) -> Fit:
        """Of all the context's series. `series` are those that have sold something."""


class _Smoothing(_BuiltIn):
    _bank = STEADY
    _intermittent_above = 0.1
    _looks_for_spikes = False

    def _fit(self, sales: Floats, series: Ints, context: FitContext) -> Fit:
        method = Method(
            self._bank,
            self._periods,
            self._intermittent_above,
            self._looks_for_spikes,
            self._knows_the_year(),
            self._memory(),
        )
        return updated_fit(self, method, sales, series, context)

    def _periods(self, history: History, votes: Floats | float) -> Ints:
        return np.zeros(len(history.scale), np.int64)


@dataclass(frozen=True)
class Stationary(_Smoothing):
    """Demand scatters around a mean that does not move."""


@dataclass(frozen=True)
class Trend(_Smoothing):
    """The level drifts or follows a slope."""

    _bank = DRIFTING + SLOPED


@dataclass(frozen=True)
class Intermittent(_Smoothing):
    """Sales come now and then. Their rate may drift, and their size does not."""

    _bank = STEADY + DRIFTING
    _intermittent_above = 0.0


@dataclass(frozen=True)
class Seasonal(_Smoothing):
    """A repeating profile on a steady or drifting level. Without a `period`, each series' own is detected."""

    period: int | None = None
    _bank = STEADY + DRIFTING

    def __post_init__(self) -> None:
        if self.period is not None:
            _require_whole("period", self.period, least=2)

    def _memory(self) -> int:
        return max(MEMORY, 4 * (self.period or 0))

    def _periods(self, history: History, votes: Floats | float) -> Ints:
        if self.period is None:
            return detect_periods(history.values, history.known, votes)
        return np.full(len(history.scale), self.period if self.period < len(history.values) else 0)


@dataclass(frozen=True)
class Auto(_Smoothing):
    """Weighs season, year, drift, trend, intermittence and spikes by the evidence in the history."""

    _bank = STEADY + DRIFTING + REVERTING + SLOPED
    _looks_for_spikes = True

    def _knows_the_year(self) -> bool:
        return True

    def _periods(self, history: History, votes: Floats | float) -> Ints:
        return detect_periods(history.values, history.known, votes)


@dataclass(frozen=True)
class Empirical(_BuiltIn):
    """Each coming period is a draw from the history, so no quantile lies outside what has been seen."""

    def _fit(self, sales: Floats, series: Ints, context: FitContext) -> Fit:
        demand = uncensored(sales[:, series], context.sold_out[:, series], np.zeros_like(series))
        mean = np.tile(np.nanmean(demand, axis=0), (context.horizon, 1))
        return Fit(mean, partial(_ranked, np.sort(demand, axis=0), context.horizon)).among(
            series, sales.shape[1]
        )


def is_built_in(forecaster: object) -> bool:
    """These take any series that their context describes."""
    return getattr(type(forecaster), "forecast", None) is _BuiltIn.forecast


def _as_forecast(fit: Fit) -> Forecast:
    forecast = Forecast(fit.mean, fit.quantiles)
    law = law_of(forecast)
    law.dependence, law.sooner = fit.dependence, fit.sooner and partial(_sooner, fit.sooner)
    if fit.traits is not None:
        law.traits = fit.traits
    return forecast


def _sooner(fit: Callable[[int], Fit], periods: int) -> Forecast:
    return _as_forecast(fit(periods))


def _ranked(ordered: Floats, horizon: int, levels: Floats) -> Floats:
    """The next value falls below the k-th smallest of n with probability k / (n + 1)."""
    count = np.count_nonzero(~np.isnan(ordered), axis=0)[:, None]
    rank = np.clip(np.rint(levels * (count + 1)), 1, count).astype(np.int64)
    return np.broadcast_to(np.take_along_axis(ordered.T, rank - 1, axis=1), (horizon, *rank.shape))


def _require_whole(name: str, value: object, *, least: int) -> None:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number of {least} or more")

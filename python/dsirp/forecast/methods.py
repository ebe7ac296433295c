"""The built-in forecasters."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.forecast.forecast import Forecast
from dsirp.forecast.moments import History, fit_moments
from dsirp.forecast.periods import detect_periods
from dsirp.forecast.smoothing import DRIFTING, REVERTING, SLOPED, STEADY
from dsirp.model.arrays import Bools, Floats, Ints, as_floats, frozen

MEMORY = 260
"""Only this many of the latest periods are read, which bounds the time."""

Fit = tuple[Floats, Callable[[Floats], Floats]]


class _BuiltIn(ABC):
    def forecast(self, history: ArrayLike, horizon: int) -> Forecast:
        """Forecast `horizon` periods from `history`: (periods, series), oldest first, NaN if unknown."""
        given = as_floats("history", history)
        if given.ndim != 2:
            raise InputError(f"history has shape {given.shape}, but (periods, series) is needed")
        _require_whole("horizon", horizon, least=0)
        recent = given[-self._memory() :]
        recent = frozen("history", recent, recent.shape, unknown=True)
        selling = np.asarray((recent > 0).any(axis=0))
        mean = np.zeros((horizon, len(selling)))
        if not selling.any():
            return Forecast.normal(mean, 0.0)
        mean[:, selling], quantiles = self._fit(recent.compress(selling, axis=1), horizon)
        return Forecast(mean, quantiles if selling.all() else partial(_among_zeros, quantiles, selling))

    def _memory(self) -> int:
        return MEMORY

    @abstractmethod
    def _fit(self, demand: Floats, horizon: int) -> Fit:
        """The mean and the quantile function, for series that have each sold something."""


class _Smoothing(_BuiltIn):
    _bank = STEADY
    _intermittent_above = 0.1

    def _fit(self, demand: Floats, horizon: int) -> Fit:
        history = History(demand)
        moments = fit_moments(history, horizon, self._periods(history), self._bank, self._intermittent_above)
        return moments.mean, moments.quantiles

    def _periods(self, history: History) -> Ints:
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

    def _periods(self, history: History) -> Ints:
        if self.period is None:
            return detect_periods(history.values, history.known)
        return np.full(len(history.scale), self.period if self.period < len(history.values) else 0)


@dataclass(frozen=True)
class Auto(_Smoothing):
    """Weighs season, drift, trend and intermittence for each series by the evidence in the history."""

    _bank = STEADY + DRIFTING + REVERTING + SLOPED

    def _periods(self, history: History) -> Ints:
        return detect_periods(history.values, history.known)


@dataclass(frozen=True)
class Empirical(_BuiltIn):
    """Each coming period is a draw from the history, so no quantile lies outside what has been seen."""

    def _fit(self, demand: Floats, horizon: int) -> Fit:
        return np.nanmean(demand, axis=0), partial(_ranked, np.sort(demand, axis=0), horizon)


def _ranked(ordered: Floats, horizon: int, levels: Floats) -> Floats:
    """The next value falls below the k-th smallest of n with probability k / (n + 1)."""
    count = np.count_nonzero(~np.isnan(ordered), axis=0)[:, None]
    rank = np.clip(np.rint(levels * (count + 1)), 1, count).astype(np.int64)
    return np.broadcast_to(np.take_along_axis(ordered.T, rank - 1, axis=1), (horizon, *rank.shape))


def _among_zeros(quantiles: Callable[[Floats], Floats], selling: Bools, levels: Floats) -> Floats:
    found = quantiles(levels)
    everything = np.zeros((len(found), len(selling), len(levels)))
    everything[:, selling] = found
    return everything


def _require_whole(name: str, value: object, *, least: int) -> None:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}, but must be a whole number of {least} or more")

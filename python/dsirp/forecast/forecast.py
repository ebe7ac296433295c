"""What a forecaster is, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsirp.errors import InputError
from dsirp.forecast.dependence import Dependence, made_lasting
from dsirp.forecast.shapes import normal_chances, normal_scores, ratio
from dsirp.model.arrays import Floats, Ints, as_floats, frozen

SCORES = np.linspace(-4, 4, 65)
"""Scenarios are drawn from the quantiles at these normal scores."""
LARGEST_SINGLE = 1e15
"""Products of such figures still fit single precision."""
LEVELS_AT_ONCE = 10
"""Quantiles come for all periods and series, which takes much memory."""


class Parts(NamedTuple):
    """They are (horizon, series), and add up to the mean."""

    base: Floats
    season: Floats
    """What the week, the year and the product's life add or take."""
    events: Floats


def plain_traits(shape: tuple[int, ...]) -> Floats:
    """The season's factor, the events' factor and how far errors last, where none of them is known."""
    return np.broadcast_to(np.array([1.0, 1.0, 0.0])[:, None, None], (3, *shape))


@dataclass(eq=False)
class Law:
    """What the package knows of a forecast beside its quantiles."""

    samples: Floats
    """The futures that it lists, (samples, horizon, series). Without any, `dependence` joins the series."""
    traits: Floats
    """As `plain_traits`."""
    dependence: Dependence | None = None
    sooner: "Callable[[int], Forecast] | None" = None
    """Gives the forecast of so many first periods, where that is quicker to ask."""

    def take_from(self, other: "Law", source: Ints, shares: Floats) -> None:
        """For series that each get these shares of their source's demand."""
        self.samples, self.traits = other.samples[..., source] * shares, other.traits[..., source]
        self.dependence = other.dependence


class Forecast:
    """The distribution of each series' demand in each coming period. `mean` is (horizon, series).

    Build one with `normal` or `from_samples`, or give the mean and a function like `quantiles`.
    """

    def __init__(self, mean: ArrayLike, quantiles: Callable[[Floats], ArrayLike]) -> None:
        means = _finite("a forecast's mean", mean, "horizon", "series")
        self.mean = frozen("a forecast's mean", np.maximum(means, 0.0), means.shape)
        self._quantiles = quantiles
        self._law = Law(np.zeros((0, *means.shape)), plain_traits(means.shape))

    def quantiles(self, levels: ArrayLike) -> Floats:
        """The demand not exceeded with each probability: (horizon, series, levels), never negative."""
        return np.maximum(self._checked_quantiles(levels), 0.0)

    def _checked_quantiles(self, levels: ArrayLike) -> Floats:
        asked = _finite("levels", levels, "levels")
        if not ((asked > 0) & (asked < 1)).all():
            raise InputError(f"levels are {asked}, but must lie strictly between 0 and 1")
        found = _finite("a forecast's quantiles", self._quantiles(asked), "horizon", "series", "levels")
        if found.shape != (shape := (*self.mean.shape, len(asked))):
            raise InputError(f"a forecast's quantiles have shape {found.shape}, but {shape} is needed")
        return found

    def parts(self) -> Parts:
        """The mean, split up. A forecast of your own is all base."""
        season, events, _ = self._law.traits
        quiet = ratio(self.mean, events)
        base = ratio(quiet, season)
        return Parts(base, quiet - base, self.mean - quiet)

    def scenarios(self, count: int, seed: int = 0) -> Floats:
        """Joint futures, (count, horizon, series). A forecast that has only quantiles draws independently."""
        random, (horizon, series) = np.random.default_rng(seed), self.mean.shape
        if len(self._law.samples):
            return self._law.samples[random.integers(len(self._law.samples), size=count)]
        scores = (
            self._law.dependence.scores(count, horizon, random)
            if self._law.dependence
            else random.standard_normal((count, horizon, series))
        )
        scores = made_lasting(scores, self._law.traits[2])
        nearest = np.rint((scores - SCORES[0]) / (SCORES[1] - SCORES[0])).clip(0, len(SCORES) - 1)
        cells = np.arange(0, self.mean.size * len(SCORES), len(SCORES)).reshape(self.mean.shape)
        drawn = self._checked_quantiles(normal_chances(SCORES)).take(cells + nearest.astype(np.int64))
        return np.asarray(np.maximum(drawn, 0.0))

    @classmethod
    def normal(cls, mean: ArrayLike, deviation: ArrayLike) -> "Forecast":
        """Normal demand, with what is negative taken as zero. `deviation` broadcasts to `mean`."""
        means = _finite("a forecast's mean", mean, "horizon", "series")
        return cls(
            means, partial(_normal_quantiles, means.copy(), frozen("deviation", deviation, means.shape))
        )

    @classmethod
    def from_samples(cls, samples: ArrayLike) -> "Forecast":
        """Equally likely futures, (samples, horizon, series), which the planner also plays as they are.

        What is negative is taken as zero.
        """
        drawn = np.maximum(_finite("samples", samples, "samples", "horizon", "series"), 0.0)
        if not len(drawn):
            raise InputError("samples is empty, but a forecast needs at least one")
        forecast = cls(drawn.mean(axis=0), partial(_sample_quantiles, drawn))
        forecast._law.samples = drawn
        return forecast

    def __repr__(self) -> str:
        return "Forecast({} periods, {} series)".format(*self.mean.shape)


def single_quantiles(forecast: Forecast, levels: Floats) -> NDArray[np.float32]:
    """As its `quantiles`, in half the memory."""
    return np.asarray(
        forecast._checked_quantiles(levels).clip(
            0, LARGEST_SINGLE, out=np.empty((*forecast.mean.shape, len(levels)), np.float32)
        )
    )


def law_of(forecast: Forecast) -> Law:
    return forecast._law


class Forecaster(Protocol):
    def forecast(self, history: Floats, horizon: int) -> Forecast:
        """Forecast `horizon` periods from `history`: (periods, series), oldest first, NaN if unknown.

        If the method also has a parameter `context`, it is given a Context with the events and dates.
        """


def _finite(name: str, values: ArrayLike, *axes: str) -> Floats:
    array = as_floats(name, values)
    if array.ndim != len(axes):
        raise InputError(f"{name} has shape {array.shape}, but ({', '.join(axes)}) is needed")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    return array


def _normal_quantiles(mean: Floats, deviation: Floats, levels: Floats) -> Floats:
    return mean[..., None] + deviation[..., None] * normal_scores(levels)


def _sample_quantiles(samples: Floats, levels: Floats) -> Floats:
    return np.moveaxis(np.quantile(samples, levels, axis=0, method="inverted_cdf"), 0, -1)


def first_periods_of(forecast: Forecast, periods: int) -> Forecast:
    law = law_of(forecast)
    if periods >= len(forecast.mean):
        return forecast
    if law.sooner:
        return law.sooner(periods)
    first = Forecast(forecast.mean[:periods], partial(_first_quantiles, forecast, periods))
    first._law = Law(law.samples[:, :periods], law.traits[:, :periods], law.dependence)
    return first


def _first_quantiles(forecast: Forecast, periods: int, levels: Floats) -> Floats:
    parts = np.array_split(levels, -(-len(levels) // LEVELS_AT_ONCE))
    return np.concatenate([np.asarray(forecast._quantiles(part))[:periods].copy() for part in parts], axis=2)

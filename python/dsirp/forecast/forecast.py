"""What a forecaster is, and what it returns."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.forecast.shapes import normal_scores
from dsirp.model.arrays import Floats, as_floats, frozen


class Forecast:
    """The distribution of each series' demand in each coming period. `mean` is (horizon, series).

    Build one with `normal` or `from_samples`, or give the mean and a function like `quantiles`.
    """

    def __init__(self, mean: ArrayLike, quantiles: Callable[[Floats], ArrayLike]) -> None:
        means = _finite("a forecast's mean", mean, "horizon", "series")
        self.mean = frozen("a forecast's mean", np.maximum(means, 0.0), means.shape)
        self._quantiles = quantiles
        self._samples: Floats = np.zeros((0, *means.shape))

    def quantiles(self, levels: ArrayLike) -> Floats:
        """The demand not exceeded with each probability: (horizon, series, levels), never negative."""
        asked = _finite("levels", levels, "levels")
        if not ((asked > 0) & (asked < 1)).all():
            raise InputError(f"levels are {asked}, but must lie strictly between 0 and 1")
        found = _finite("a forecast's quantiles", self._quantiles(asked), "horizon", "series", "levels")
        if found.shape != (shape := (*self.mean.shape, len(asked))):
            raise InputError(f"a forecast's quantiles have shape {found.shape}, but {shape} is needed")
        return np.maximum(found, 0.0)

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
        forecast._samples = drawn
        return forecast

    def __repr__(self) -> str:
        return "Forecast({} periods, {} series)".format(*self.mean.shape)


class Forecaster(Protocol):
    def forecast(self, history: Floats, horizon: int) -> Forecast:
        """Forecast `horizon` periods from `history`: (periods, series), oldest first, NaN if unknown."""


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

"""The coming demand, as the planner takes it."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Forecaster
from dsirp.model import State
from dsirp.model.arrays import Floats, as_floats, frozen

# Outcomes are spaced evenly on the normal scale, which puts many in the tails, where shortages are.
_SCORES = np.linspace(-2.75, 3.5, 26)
LEVELS = np.array([NormalDist().cdf(score) for score in _SCORES])
WEIGHTS = np.diff([0, *(NormalDist().cdf(score) for score in (_SCORES[1:] + _SCORES[:-1]) / 2), 1])
NO_SPREAD = 1e-6
"""Relative to the demand. Less is a forecast's rounding noise."""


@dataclass(frozen=True, eq=False)
class Demand:
    outcomes: Floats
    """(periods, customers, products, outcomes), rising."""
    weights: Floats
    """The probability of each outcome."""
    scenarios: Floats
    """(scenarios, periods, customers, products): joint futures. Without any, all draws are independent."""

    @classmethod
    def known(cls, demand: Floats) -> "Demand":
        return cls(demand[..., None], np.ones(1), np.zeros((0, *demand.shape)))

    @property
    def mean(self) -> Floats:
        return self.outcomes @ self.weights

    @property
    def variance(self) -> Floats:
        squares: Floats = np.einsum("...k,...k,k", self.outcomes, self.outcomes, self.weights)
        return np.maximum(squares - self.mean**2, 0)


def forecast_demand(forecaster: Forecaster, state: State, periods: int) -> Demand:
    """Closed periods are unknown to the forecaster, and none of the coming ones has any demand."""
    shape, now = state.chain.shape, len(state.history)
    was_open = state.calendar.is_open(0, now, shape[0])[..., None]
    history = state.history if was_open.all() else np.where(was_open, state.history, np.nan)
    forecast = forecaster.forecast(history.reshape(now, state.stock.size), periods)
    name = f"the quantiles of forecaster {type(forecaster).__name__}"
    quantiles = as_floats(name, forecast.quantiles(LEVELS))
    if quantiles.shape != (needed := (periods, state.stock.size, len(LEVELS))):
        raise InputError(f"{name} have shape {quantiles.shape}, but {needed} is needed")
    sells = state.chain.carried & state.is_open(periods)[..., None]
    outcomes = np.sort(frozen(name, quantiles, needed)).reshape(periods, *shape, -1) * sells[..., None]
    if (outcomes[..., -1] - outcomes[..., 0] <= NO_SPREAD * outcomes[..., -1]).all():
        middle = outcomes[..., len(LEVELS) // 2]
        return Demand.known(
            np.where(abs(middle - np.rint(middle)) <= NO_SPREAD * middle, np.rint(middle), middle)
        )
    samples = getattr(forecast, "_samples", np.zeros((0, *needed[:2])))
    return Demand(outcomes, WEIGHTS, samples.reshape(len(samples), periods, *shape) * sells)

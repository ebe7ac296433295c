"""The coming demand, as the planner takes it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsirp.forecast import Forecast, Forecaster
from dsirp.forecast.coming import forecast_coming
from dsirp.forecast.dependence import HIGHEST_CORRELATION
from dsirp.forecast.forecast import LARGEST_SINGLE, law_of, single_quantiles
from dsirp.forecast.run_record import record_of
from dsirp.forecast.shapes import normal_chances
from dsirp.model import State
from dsirp.model.arrays import Floats

# Outcomes are spaced evenly on the normal scale, which puts many in the tails, where shortages are.
_SCORES = np.linspace(-2.75, 3.5, 26)
LEVELS = normal_chances(_SCORES)
WEIGHTS = np.diff(normal_chances((_SCORES[1:] + _SCORES[:-1]) / 2), prepend=0, append=1)
NO_SPREAD = 1e-6
"""Relative to the demand. Less is a forecast's rounding noise."""
COMMON_DRAWS = 1024


@dataclass(frozen=True, eq=False)
class Demand:
    outcomes: NDArray[np.floating]
    """(periods, stocks, outcomes), rising."""
    weights: Floats
    """The probability of each outcome."""
    scenarios: Floats
    """(scenarios, periods, stocks): joint futures, where the forecast lists its own."""
    loadings: Floats = field(default_factory=lambda: np.zeros(0))
    """Otherwise (2, periods, stocks): the weights of product and customer in a copula."""
    shocks: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """(draws, products + customers): what those weights apply to. Without any, all draws are independent."""
    lasting: Floats = field(default_factory=lambda: np.zeros(0))
    """(periods, stocks): the correlation of a period's draw with the later ones, if any."""

    @classmethod
    def known(cls, demand: Floats) -> "Demand":
        return cls(demand[..., None], np.ones(1), np.zeros((0, *demand.shape)))

    @classmethod
    def normal(cls, mean: Floats, deviation: Floats) -> "Demand":
        outcomes = np.maximum(mean[..., None] + deviation[..., None] * _SCORES, 0.0)
        return cls(outcomes, WEIGHTS, np.zeros((0, *mean.shape)))

    def first(self, periods: int) -> "Demand":
        if periods == len(self.outcomes):
            return self
        loadings = self.loadings[:, :periods] if self.shocks.size else self.loadings
        return Demand(
            self.outcomes[:periods],
            self.weights,
            self.scenarios[:, :periods],
            loadings,
            self.shocks,
            self.lasting[:periods],
        )

    @property
    def is_known(self) -> bool:
        return len(self.weights) == 1

    @cached_property
    def mean(self) -> Floats:
        return np.array([period @ self.weights for period in self.outcomes])

    @property
    def singles(self) -> NDArray[np.float32]:
        """The outcomes, as the core takes them."""
        is_single = self.outcomes.dtype == np.float32
        return np.asarray(
            self.outcomes if is_single else np.minimum(self.outcomes, LARGEST_SINGLE), np.float32
        )


def coming_demand(forecaster: Forecaster, state: State, periods: int, threads: int) -> Demand:
    """The forecast stays in the run's record."""
    forecast = record_of(state).forecast = forecast_coming(forecaster, state, periods, threads)
    return as_demand(forecast)


def as_demand(forecast: Forecast) -> Demand:
    outcomes = single_quantiles(forecast, LEVELS)
    outcomes.sort()
    if (outcomes[..., -1] - outcomes[..., 0] <= NO_SPREAD * outcomes[..., -1]).all():
        # Known demand needs double precision.
        middle = forecast.quantiles([0.5])[..., 0]
        return Demand.known(
            np.where(abs(middle - np.rint(middle)) <= NO_SPREAD * middle, np.rint(middle), middle)
        )
    law = law_of(forecast)
    samples, dependence, lasting = law.samples, law.dependence, law.traits[2]
    lasting = lasting.clip(0, HIGHEST_CORRELATION) if lasting.any() else np.zeros(0)
    if dependence is None:
        return Demand(outcomes, WEIGHTS, samples, lasting=lasting)
    factors, random = (dependence.by_product, dependence.by_customer), np.random.default_rng(0)
    loadings = dependence.loadings(len(outcomes))
    return Demand(
        outcomes,
        WEIGHTS,
        samples,
        loadings,
        np.hstack([factor.shocks(COMMON_DRAWS, random) for factor in factors]),
        lasting,
    )

"""Demand series. Each series draws its parameters once and keeps them over all periods."""

from typing import NamedTuple

import numpy as np

from dsirp.generator import discrete
from dsirp.model.arrays import Floats

INTERMITTENT_LAWS = ("poisson", "stuttering-poisson", "negative-binomial")
MARKET_LAWS = ("common-shocks", "promotions")
LAWS = ("normal", *INTERMITTENT_LAWS, "seasonal", "correlated", *MARKET_LAWS, "years")

# The mean divides by this probability. Drawn down to 0, one series could outweigh a whole suite.
LEAST_PROBABILITY = 0.05
PEAK_TO_TROUGH = 4.0


class DrawnDemand(NamedTuple):
    mean: Floats
    """Per series, the level that capacities and the fleet are sized by."""
    quantities: Floats
    """(periods, series)."""


def draw_demand(law: str, periods: int, series: int, season: int, rng: np.random.Generator) -> DrawnDemand:
    if law in INTERMITTENT_LAWS:
        return _intermittent(law, periods, series, rng)
    mean = rng.integers(10, 100, series, endpoint=True).astype(np.float64)
    deviation = rng.integers(2, 10, series, endpoint=True)
    peaks = rng.integers(season, size=series)
    quantities = rng.normal(mean, deviation, (periods, series))
    if law != "normal":
        since_peak = np.arange(periods)[:, None] - (peaks if law == "seasonal" else peaks[:1])
        quantities *= _seasonal_factors(season)[since_peak % season]
    return DrawnDemand(mean, np.floor(np.maximum(quantities, 0.0)))


def _seasonal_factors(season: int) -> Floats:
    """One smooth wave that starts at its peak and averages 1."""
    wave: Floats = PEAK_TO_TROUGH ** (np.cos(2 * np.pi * np.arange(season) / season) / 2)
    return wave / float(wave.mean())


def _intermittent(law: str, periods: int, series: int, rng: np.random.Generator) -> DrawnDemand:
    rate = 1 - rng.random(series)
    probability = rng.uniform(LEAST_PROBABILITY, 1, series)
    mean, masses = {
        "poisson": (rate, discrete.poisson(rate)),
        "stuttering-poisson": (rate / probability, discrete.stuttering_poisson(rate, probability)),
        "negative-binomial": (rate * (1 / probability - 1), discrete.negative_binomial(rate, probability)),
    }[law]
    return DrawnDemand(mean, discrete.inverse_transform(masses, rng.random((periods, series))))

"""From demand history to demand distributions, for all series at once."""

from dsirp.forecast.context import Context
from dsirp.forecast.forecast import Forecast, Forecaster
from dsirp.forecast.methods import Auto, Empirical, Intermittent, Seasonal, Stationary, Trend

__all__ = [
    "Auto",
    "Context",
    "Empirical",
    "Forecast",
    "Forecaster",
    "Intermittent",
    "Seasonal",
    "Stationary",
    "Trend",
]

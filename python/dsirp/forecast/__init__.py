"""From demand history to demand distributions, for all series at once."""

from dsirp.forecast.context import Context
from dsirp.forecast.forecast import Forecast, Forecaster
from dsirp.forecast.methods import Auto, Empirical, Intermittent, Seasonal, Stationary, Trend
from dsirp.forecast.nixtla import Nixtla

__all__ = [
    "Auto",
    "Context",
    "Empirical",
    "Forecast",
    "Forecaster",
    "Intermittent",
    "Nixtla",
    "Seasonal",
    "Stationary",
    "Trend",
]

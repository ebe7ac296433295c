"""Finding a forecaster by name."""

from typing import cast

from dsirp.errors import InputError
from dsirp.forecast.forecast import Forecaster
from dsirp.forecast.methods import Auto, Empirical, Intermittent, Seasonal, Stationary, Trend
from dsirp.plugins import find_plugin

BUILT_IN: dict[str, type] = {
    method.__name__.lower(): method for method in (Auto, Stationary, Trend, Seasonal, Intermittent, Empirical)
}


def resolve_forecaster(forecaster: Forecaster | str) -> Forecaster:
    """Takes what `find_plugin` does, and "seasonal:PERIOD"."""
    if isinstance(forecaster, str) and forecaster.removeprefix("seasonal:").isdecimal() and ":" in forecaster:
        return Seasonal(int(forecaster.partition(":")[2]))
    found = find_plugin("forecaster", forecaster, BUILT_IN)
    if not callable(getattr(found, "forecast", None)):
        raise InputError(f"forecaster {forecaster} has no method forecast(history, horizon)")
    return cast(Forecaster, found)

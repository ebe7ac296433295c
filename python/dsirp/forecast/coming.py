"""The forecast of a state's coming periods, by any forecaster."""

import inspect
from functools import partial

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast.censoring import open_periods, uncensored, unmarked_stockouts
from dsirp.forecast.context import Context
from dsirp.forecast.forecast import Forecast, Forecaster
from dsirp.forecast.newcomers import Newcomers
from dsirp.forecast.stated import with_stated
from dsirp.forecast.successions import Successions
from dsirp.model import State
from dsirp.model.arrays import Bools, Floats, Ints, as_floats
from dsirp.model.signals import between

FORECAST = "dsirp.forecast"
"""The key in a state's notes of the forecast that its period's plan came from."""
FIRST_STOCKOUTS = "dsirp.stockouts"
"""The key in a state's notes of the empty shelves that its run began with."""


def forecast_coming(forecaster: Forecaster, state: State, horizon: int, threads: int = 1) -> Forecast:
    """Series go by customer, then product. A closed customer expects no demand."""
    past, series = len(state.history), state.stock.size
    history = open_periods(state.history, state.calendar).reshape(past, series)
    sold_out = _sold_out(state, history)
    if sold_out.any():
        history = np.where(sold_out & (history == 0), np.nan, history)
    successions = Successions.of(state.chain, state.signals)
    shares = successions.shares(history, horizon)
    history, sold_out = successions.merged(history, sold_out)
    newcomers = Newcomers.among(state.chain, history.reshape(state.history.shape), state.signals)
    filled, expected = newcomers.filled_in()
    filled = filled.reshape(past, series)
    sold_out &= history > 0

    if "context" in inspect.signature(forecaster.forecast).parameters:
        context = Context._of(state, sold_out, horizon, threads)
        found = forecaster.forecast(filled, horizon, context=context)  # type: ignore[call-arg]
    else:
        found = forecaster.forecast(uncensored(filled, sold_out, np.zeros(series, np.int64)), horizon)
    forecast = _checked(found, type(forecaster).__name__, (horizon, series))
    seen = np.where(sold_out, np.nan, history) if sold_out.any() else history

    def adjusted(own: Forecast) -> Forecast:
        return _adjusted(_shared_out(own, shares[: len(own.mean)], successions.heir), state, seen, expected)

    whole = adjusted(forecast)
    whole._first = forecast._first and adjusted(forecast._first)
    return whole


def _adjusted(forecast: Forecast, state: State, history: Floats, expected: Floats) -> Forecast:
    """With the user's own figures, and no demand where a customer is closed or does not carry the product."""
    past, (horizon, series) = len(history), forecast.mean.shape
    if state.signals.forecast_mean is not None or not np.isnan(expected).all():
        mean, deviation = (
            np.broadcast_to(
                np.nan if given is None else between(given, 0, past + horizon),
                (past + horizon, *expected.shape),
            )
            .reshape(-1, series)
            .copy()
            for given in (state.signals.forecast_mean, state.signals.forecast_sd)
        )
        mean[past:] = np.where(np.isnan(mean[past:]), expected.ravel(), mean[past:])
        forecast = with_stated(forecast, mean, deviation, history)
    sells = state.chain.carried & state.is_open(horizon)[..., None]
    for product, last in state.signals.ends.items():
        sells[max(last + 1 - past, 0) :, :, state.chain.products.index(product)] = False
    return _shared_out(forecast, sells.reshape(horizon, series).astype(np.float64), np.arange(series))


def _sold_out(state: State, history: Floats) -> Bools:
    if FIRST_STOCKOUTS not in state.notes:  # later on, the run itself knows what was sold out
        found = unmarked_stockouts(history.reshape(state.history.shape), state.stock, state.calendar)
        state.notes[FIRST_STOCKOUTS] = np.nonzero(found.reshape(history.shape))
    marks = (
        np.zeros(history.shape, np.bool_)
        if state.sold_out is None
        else state.sold_out.reshape(history.shape).copy()
    )
    marks[state.notes[FIRST_STOCKOUTS]] = True
    return marks


def _checked(found: object, name: str, shape: tuple[int, int]) -> Forecast:
    """Anything with a method `quantiles` passes for a forecast."""
    if not isinstance(found, Forecast):
        if not callable(quantiles := getattr(found, "quantiles", None)):
            raise InputError(
                f"forecaster {name} returns a {type(found).__name__}, but must return a Forecast"
            )
        spread = as_floats(f"the quantiles of forecaster {name}", quantiles((np.arange(20) + 0.5) / 20))
        found = Forecast(spread.mean(axis=-1), quantiles)
    if found.mean.shape != shape:
        raise InputError(
            f"the forecast of forecaster {name} has shape {found.mean.shape}, but {shape} is needed"
        )
    return found


def _shared_out(forecast: Forecast, shares: Floats, source: Ints) -> Forecast:
    """Each series gets these shares of its source's demand."""
    if (shares == 1).all():
        return forecast
    own = Forecast(forecast.mean[:, source] * shares, partial(_shared_quantiles, forecast, shares, source))
    own._samples, own._traits = forecast._samples[..., source] * shares, forecast._traits[..., source]
    own._dependence = forecast._dependence
    return own


def _shared_quantiles(forecast: Forecast, shares: Floats, source: Ints, levels: Floats) -> Floats:
    return forecast.quantiles(levels)[:, source] * shares[..., None]

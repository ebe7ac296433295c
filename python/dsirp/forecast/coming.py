"""The forecast of a state's coming periods, by any forecaster."""

import inspect
from collections.abc import Callable
from functools import partial

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast.censoring import open_periods, uncensored, unmarked_stockouts
from dsirp.forecast.context import for_users
from dsirp.forecast.fit_context import FitContext
from dsirp.forecast.forecast import Forecast, Forecaster, first_periods_of, law_of
from dsirp.forecast.methods import is_built_in
from dsirp.forecast.newcomers import Newcomers
from dsirp.forecast.run_record import record_of
from dsirp.forecast.stated import with_stated
from dsirp.forecast.successions import Successions
from dsirp.model import State
from dsirp.model.arrays import Bools, Floats, Ints, as_floats
from dsirp.model.assortment import Assortment
from dsirp.model.by_stock import history_of, sold_out_of
from dsirp.model.chain import stocks_of
from dsirp.model.series import blanked
from dsirp.model.signals import between


def forecast_coming(forecaster: Forecaster, state: State, horizon: int, threads: int = 1) -> Forecast:
    """Its series are the stocks that are carried. A closed customer expects no demand."""
    stocks = stocks_of(state.chain)
    history = open_periods(history_of(state), stocks, state.calendar)
    sold_out = _sold_out(state, history)
    if sold_out.any():
        history = blanked(history, sold_out & (history == 0))
    successions = Successions.of(state.chain, state.signals)
    shares = successions.shares(history, horizon)
    history, sold_out = successions.merged(history, sold_out)
    if sold_out.any():
        sold_out &= history > 0
    is_told = state.signals.forecast_mean is not None or state.signals.expected_demand is not None
    seen = blanked(history.copy(), sold_out) if is_told else np.zeros((0, len(stocks)))
    filled, expected = Newcomers.among(state.chain, history, state.signals).filled_in()
    if is_built_in(forecaster) or stocks.is_full:
        forecast = _asked(forecaster, filled, FitContext.of(state, stocks, sold_out, horizon, threads))
    else:  # it was promised a series for every customer and product
        every = Assortment.full(*stocks.shape)
        context = FitContext.of(state, every, every.take(stocks.spread(sold_out)), horizon, threads)
        found = _asked(forecaster, every.take(stocks.spread(filled)), context)
        forecast = _rearranged(found, np.ones(shares.shape), stocks.cells)
    return _finished(forecast, partial(_adjusted, state, shares, successions.heir, seen, expected))


def _finished(
    forecast: Forecast, adjust: Callable[[Forecast], Forecast], periods: int | None = None
) -> Forecast:
    own = forecast if periods is None else first_periods_of(forecast, periods)
    if (found := adjust(own)) is not own and law_of(own).sooner:
        law_of(found).sooner = partial(_finished, own, adjust)
    return found


def for_every_cell(forecast: Forecast, stocks: Assortment) -> Forecast:
    """With a series for every customer and product, as users get it."""
    horizon = len(forecast.mean)
    if stocks.is_full:
        return forecast
    if not len(stocks):
        return Forecast.normal(np.zeros((horizon, stocks.carried.size)), 0)
    shares = np.tile(1.0 * stocks.carried.ravel(), (horizon, 1))
    return _rearranged(forecast, shares, stocks.position.ravel().clip(0))


def _asked(forecaster: Forecaster, history: Floats, context: FitContext) -> Forecast:
    horizon, series = context.horizon, history.shape[1]
    if "context" in inspect.signature(forecaster.forecast).parameters:
        found = forecaster.forecast(history, horizon, context=for_users(context))  # type: ignore[call-arg]
    else:
        found = forecaster.forecast(
            uncensored(history, context.sold_out, np.zeros(series, np.int64)), horizon
        )
    return _checked(found, type(forecaster).__name__, (horizon, series))


def _adjusted(
    state: State, shares: Floats, heir: Ints, history: Floats, expected: Floats, forecast: Forecast
) -> Forecast:
    """With the user's own figures, and no demand where a customer is closed or the product has ended."""
    past, (horizon, series), stocks = state.now, forecast.mean.shape, stocks_of(state.chain)
    forecast = _shared_out(forecast, shares[:horizon], heir)
    if state.signals.forecast_mean is not None or not np.isnan(expected).all():
        mean, deviation = (
            np.full((past + horizon, series), np.nan)
            if given is None
            else between(stocks.take(given), 0, past + horizon).copy()
            for given in (state.signals.forecast_mean, state.signals.forecast_sd)
        )
        mean[past:] = np.where(np.isnan(mean[past:]), stocks.take(expected), mean[past:])
        forecast = with_stated(forecast, mean, deviation, history)
    sells = state.is_open(horizon)[:, stocks.customer]
    for product, last in state.signals.ends.items():
        sells[max(last + 1 - past, 0) :, stocks.product == state.chain.products.index(product)] = False
    return _shared_out(forecast, sells.astype(np.float64), np.arange(series))


def _sold_out(state: State, history: Floats) -> Bools:
    record = record_of(state)
    if record.first_stockouts is None:  # later on, the run itself knows what was sold out
        found = unmarked_stockouts(history, stocks_of(state.chain), state.stock, state.calendar)
        record.first_stockouts = np.nonzero(found)
    given = sold_out_of(state)
    marks = given.copy() if given is not None and given.any() else np.zeros(history.shape, np.bool_)
    marks[record.first_stockouts] = True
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
    if shares.shape == forecast.mean.shape and (shares == 1).all():
        return forecast
    own = Forecast(forecast.mean[:, source] * shares, partial(_shared_quantiles, forecast, shares, source))
    law_of(own).take_from(law_of(forecast), source, shares)
    return own


def _rearranged(forecast: Forecast, shares: Floats, source: Ints) -> Forecast:
    """Likewise, for other series than the forecast's own."""
    own, dependence = _shared_out(forecast, shares, source), law_of(forecast).dependence
    law_of(own).dependence = dependence and dependence.only(source)
    return own


def _shared_quantiles(forecast: Forecast, shares: Floats, source: Ints, levels: Floats) -> Floats:
    found = forecast.quantiles(levels)
    if not np.array_equal(source, np.arange(found.shape[1])):
        found = found[:, source]
    found *= shares[..., None]
    return found

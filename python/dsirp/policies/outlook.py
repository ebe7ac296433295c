"""Describes the coming periods to the planner in the core."""

from statistics import NormalDist

import numpy as np

from dsirp.errors import InputError
from dsirp.forecast import Forecaster
from dsirp.model import State
from dsirp.model.arrays import Floats, as_floats, frozen, is_whole
from dsirp.policies.prices import Prices, warehouse_holding
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.native import core

# Demand outcomes are spaced evenly on the normal scale, which puts many in the tails, where shortages are.
_SCORES = np.linspace(-2.75, 3.5, 26)
LEVELS = np.array([NormalDist().cdf(score) for score in _SCORES])
WEIGHTS = np.diff([0, *(NormalDist().cdf(score) for score in (_SCORES[1:] + _SCORES[:-1]) / 2), 1])
USUAL_KEEP = 50  # periods of demand that leftover stock is credited for, unless deliveries are rarer


def forecast_outcomes(forecaster: Forecaster, state: State, periods: int) -> Floats:
    """(periods, customers, products, outcomes), each outcome as likely as its entry in WEIGHTS."""
    history = state.history.reshape(len(state.history), state.stock.size)
    name = f"the quantiles of forecaster {type(forecaster).__name__}"
    quantiles = as_floats(name, forecaster.forecast(history, periods).quantiles(LEVELS))
    if quantiles.shape != (needed := (periods, state.stock.size, len(LEVELS))):
        raise InputError(f"{name} have shape {quantiles.shape}, but {needed} is needed")
    outcomes = np.sort(frozen(name, quantiles, needed)).reshape(periods, *state.chain.shape, -1)
    outcomes[:, ~state.chain.carried] = 0
    return outcomes


def moves_whole_units(state: State) -> bool:
    chain = state.chain
    return is_whole(state.stock, chain.capacity, state.warehouse_stock, state.history[-50:])


def make_outlook(state: State, dispatcher: Dispatcher, outcomes: Floats, prices: Prices) -> core.Outlook:
    chain = state.chain
    holding = chain.holding_cost / dispatcher.cost_unit
    saved = warehouse_holding(state) / dispatcher.cost_unit
    net_holding = np.maximum(holding - saved, 0)
    rate = np.maximum((outcomes @ WEIGHTS).mean(axis=0), 1e-15)

    # A unit left over spares a later delivery, and the holding until that one would have been sold.
    # Where no neighbour can help, it also wards off shortage.
    scale = dispatcher.engine.settings.leftover_value * (1.1 if state.variant.transshipment else 1.6)
    delivery = np.minimum(scale * prices.by_vehicle + prices.space, prices.spill)[:, None] + prices.scarcity
    worth = np.minimum(delivery + net_holding * prices.cycle[:, None] / 2, 0.9 * prices.lost_sale)
    decay = net_holding / rate
    keep = np.maximum(2 * prices.cycle[:, None], USUAL_KEEP)
    periods_after = np.minimum(keep, (state.periods_left or np.inf) - len(outcomes))
    limit = np.minimum(periods_after * rate, worth / np.maximum(decay, 1e-100))

    columns = (state.stock, chain.capacity, holding, prices.lost_sale, prices.scarcity, worth, decay, limit)
    return core.Outlook(
        stocks=np.stack(np.broadcast_arrays(*columns), axis=-1),
        warehouse_holding=saved,
        demands=outcomes,
        weights=WEIGHTS,
        direct=dispatcher.direct_price,
        spill=prices.spill,
        usual_delivery=prices.usual_delivery,
        space_price=prices.space,
        whole=moves_whole_units(state),
    )

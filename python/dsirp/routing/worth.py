"""What each unit of an order is worth, so that a cut takes those that are worth least."""

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.model.assortment import Assortment
from dsirp.model.state import periods_to_cover, recent_demand, stock_on_arrival
from dsirp.routing.allocation import Orders, in_lots

SCORES = np.array([-1.0, 0.0, 1.0, 2.5])
"""Tiers end this many deviations from the mean demand until the next delivery, and then at twice the last."""
SALE_CHANCES = np.array([0.95, 0.7, 0.3, 0.06, 0.01, 0.003])
"""Of a unit in each tier, under a normal law with a little more in its tail."""


def orders_by_worth(quantity: Floats, lots: Floats, state: State) -> Orders:
    """As `orders_in_tiers`, for a policy that has no forecast: by the recent history."""
    mean, deviation = recent_demand(state)
    periods = periods_to_cover(state)[:, None]
    return orders_in_tiers(quantity, lots, state, periods * mean, np.sqrt(periods) * deviation)


def orders_in_tiers(quantity: Floats, lots: Floats, state: State, mean: Floats, deviation: Floats) -> Orders:
    """A unit is worth its lost sale, times the chance that it sells before the next delivery can come.

    The mean and the deviation are those of the demand until then.
    """
    stocks = Assortment(quantity > 0)
    quantity, found = stocks.take(quantity), stocks.take(stock_on_arrival(state))
    levels = stocks.take(mean) + stocks.take(deviation) * SCORES[:, None]
    ends = -in_lots(found - np.concatenate([levels, 2 * levels[-1:]]), lots[stocks.product])  # rounded up
    ends = np.concatenate([np.clip(ends, 0.0, quantity), quantity[None]])
    worth = stocks.take(state.chain.lost_sale_cost)[:, None] * SALE_CHANCES
    return Orders(stocks, np.diff(ends, axis=0, prepend=0.0).T, worth)

"""Sales are not demand: where the shelf ran empty, they are its lower bound."""

import numpy as np

from dsirp.forecast.baseline import offset_of, residuals
from dsirp.forecast.lives import SHORTEST_PAUSE, dated_length
from dsirp.forecast.shapes import normal_chances, normal_scores
from dsirp.model import Calendar
from dsirp.model.arrays import Bools, Floats, Ints, read_only
from dsirp.model.assortment import Assortment
from dsirp.model.problem import whole_products
from dsirp.model.series import blanked, since_first_sale

ROUNDS = 5
GUESSED_SPREAD, GUESS_WEIGHT = 0.3, 2
"""On the log scale, and in periods. A shelf that always empties shows no spread of its own."""
GOLDEN_RATIO = (5**0.5 - 1) / 2
"""Its multiples, less their whole parts, fill the unit interval evenly."""
OUTERMOST_DRAW = 0.05
FARTHEST_DRAW = 1.5
"""No draw passes both this multiple of its bound and the series' largest sale: the tail is not known."""
TOO_UNLIKELY = 0.01
"""A run of zeros with less chance than this is not the customers' doing."""
STEADY_SHARE = 0.5
"""A steady seller sells in at least this share of its periods."""
FEWEST_AT_ONCE, AT_ONCE = 3, 0.25
"""So many shelves do not run empty within this share of the time since: the product has stopped."""


def uncensored(sales: Floats, sold_out: Bools, periods: Ints, uplift: Floats | float = 1.0) -> Floats:
    """The demand, with each lower bound replaced by a draw from what lies above it.

    This is stochastic expectation-maximisation, with a log-normal law around the baseline. Draws keep the
    spread, which conditional means would shrink. An empty shelf that sold nothing tells nothing.
    """
    if not sold_out.any():
        return sales
    demand = np.where(sold_out & (sales == 0), np.nan, sales)
    series = np.flatnonzero((sold_out & (demand > 0)).any(axis=0))
    if not len(series):
        return demand
    bounds, factor = demand[:, series], np.broadcast_to(uplift, sales.shape)[:, series]
    known = ~np.isnan(bounds)
    censored, whole = sold_out[:, series] & known, whole_products(bounds)
    offset = offset_of(np.nanmean(bounds / factor, axis=0), whole)
    lowest = np.log((bounds - whole / 2).clip(0) / factor + offset)[censored]
    logs, draw = np.log(bounds / factor + offset), np.arange(1, len(lowest) + 1) * GOLDEN_RATIO % 1
    highest = np.log(
        np.maximum(FARTHEST_DRAW * (bounds + whole) / factor, np.nanmax(bounds / factor, axis=0)) + offset
    )
    for _ in range(ROUNDS):
        errors = residuals(logs, known, periods[series])
        squares = (errors**2).sum(axis=0) + GUESS_WEIGHT * GUESSED_SPREAD**2
        deviation = np.broadcast_to(np.sqrt(squares / (known.sum(axis=0) + GUESS_WEIGHT)), logs.shape)[
            censored
        ]
        centre = (logs - errors)[censored]
        above = normal_chances((centre - lowest) / deviation) * draw.clip(OUTERMOST_DRAW)
        logs[censored] = np.clip(centre - deviation * normal_scores(above), lowest, highest[censored])
    drawn = np.maximum((np.exp(logs) - offset) * factor, bounds)
    demand[:, series] = np.where(censored, np.where(whole, np.rint(drawn), drawn), bounds)
    return demand


def open_periods(history: Floats, stocks: Assortment, calendar: Calendar) -> Floats:
    """(periods, stocks), with closed periods unknown."""
    was_open = calendar.is_open(0, len(history), stocks.shape[0])
    return history if was_open.all() else blanked(read_only(history), ~was_open[:, stocks.customer])


def unmarked_stockouts(history: Floats, stocks: Assortment, on_hand: Floats, calendar: Calendar) -> Bools:
    """The zeros that end a steady seller's history, where its shelf is empty now.

    `history` is (periods, stocks), with NaN where unknown or closed. `on_hand` is (customers, products).
    """
    marks = np.zeros(history.shape, np.bool_)
    empty = np.flatnonzero(stocks.take(on_hand) <= 0)
    sales = history[:, empty]
    ending = ~since_first_sale(sales[::-1])[::-1] & (sales == 0)
    sold, run = (sales > 0).sum(axis=0), ending.sum(axis=0)
    selling = sold / ((sales >= 0).sum(axis=0) - run + 1)
    unlikely = (selling >= STEADY_SHARE) & ((1 - selling) ** run < TOO_UNLIKELY)
    marks[:, empty[unlikely]] = ending[:, unlikely]
    for product in np.flatnonzero(np.bincount(stocks.product[empty[unlikely]]) >= FEWEST_AT_ONCE):
        own = np.flatnonzero(stocks.product == product)
        sold = history[::-1, own] > 0
        since = sold.argmax(axis=0)
        marked = since[marks[:, own].any(axis=0)]
        paused = since[sold.any(axis=0)].min() >= SHORTEST_PAUSE[dated_length(calendar)]
        if paused and np.ptp(marked) <= max(AT_ONCE * marked.min(), 1):
            marks[:, own] = False
    return marks

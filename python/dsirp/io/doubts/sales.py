"""Doubts about the demand."""

import numpy as np

from dsirp.forecast.censoring import open_periods, unmarked_stockouts
from dsirp.forecast.lives import Lives, dated_length
from dsirp.forecast.newcomers import Newcomers
from dsirp.io.doubts.origin import Origin
from dsirp.io.faults import MOST_ROWS, some_of
from dsirp.io.tables.tables import Tables, model_calendar
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.by_stock import demand_of, sold_out_of
from dsirp.model.chain import stocks_of
from dsirp.model.series import blanked, total_of

FEWEST_TWINS = 4


def rows_that_stand_twice(tables: Tables, origin: Origin) -> None:
    """A table with a row for each sale also repeats itself, but mostly with other quantities."""
    rows, stocks = origin.sales, len(stocks_of(tables.chain))
    sold, count = np.zeros(tables.periods * stocks, np.bool_), 0
    for period, stock, quantity in rows.in_slices():
        sold[(period * stocks + stock)[quantity > 0]] = True
        count += int(np.count_nonzero(quantity > 0))
    if np.count_nonzero(sold) == count:  # no stock sells twice in a period, which spares sorting the rows
        return
    usable = np.flatnonzero((rows.stock >= 0) & rows.quantity.where(rows.quantity.values > 0))
    cells = rows.label[usable] * stocks + rows.stock[usable]
    _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
    usable, cell = usable[counts[cell] > 1], cell[counts[cell] > 1]
    _, group, copies = np.unique(
        np.c_[cell, rows.quantity[usable]], axis=0, return_inverse=True, return_counts=True
    )
    twins = usable[copies[group] % 2 == 0]
    if len(twins) >= max(FEWEST_TWINS, 0.8 * len(usable)) and np.median(rows.quantity[twins]) != 1:
        origin.warn(
            "demand",
            twins,
            f"rows of {spans(tables, np.unique(rows.period[twins]))} stand twice, and add up; "
            "if they were exported twice, remove the copies",
        )


def empty_shelves(tables: Tables, origin: Origin) -> None:
    history, stocks = _history(tables), stocks_of(tables.chain)
    found = np.zeros(len(stocks), np.bool_)
    for now in {len(history), min(tables.history or len(history), len(history))}:
        found |= (
            unmarked_stockouts(history[:now], stocks, tables.stock, model_calendar(tables))
            & ~marks_of(tables)[:now]
        ).any(axis=0)
    origin.warn_of_stocks(
        tables.chain,
        stocks.spread(found) & ~_ended(tables),
        "the shelf is empty and has sold nothing of late, so it is taken as sold out. Mark those periods "
        "with sold_out in the demand, or remove the row if the product is no longer carried",
    )


def stopped_products(tables: Tables, origin: Origin) -> None:
    chain, calendar, history = tables.chain, model_calendar(tables), _history(tables)
    if not (history > 0).any():
        return
    stocks = stocks_of(chain)
    if (empty := marks_of(tables) | unmarked_stockouts(history, stocks, tables.stock, calendar)).any():
        history = blanked(history, empty & (history == 0))
    lives = Lives.of(history, stocks.product, len(chain.products), dated_length(calendar))
    if (stopped := lives.paused[-1] & (lives.on_sale(1)[0] < 0.5) & ~_ended(tables)).any():
        rows = origin.stock_rows[len(chain.warehouses) :][chain.carried & stopped]
        origin.warn(
            "stock",
            rows,
            f"sales of {some_of(np.compress(stopped, chain.products).tolist())} have all but stopped in all "
            "shops, so next to none is forecast. If the shelves were empty, mark those periods with sold_out "
            "in the demand. If it has ended, give `ends` in the products, or remove its rows",
        )


def newcomers(tables: Tables, origin: Origin) -> None:
    history = _history(tables)
    if (marks := sold_out_of(tables)) is not None:
        history = blanked(history, marks & (history == 0))
    if (history > 0).any():
        unseen = Newcomers.among(tables.chain, history, tables.signals).unseen
        if tables.signals.forecast_mean is not None:
            unseen &= np.isnan(tables.signals.forecast_mean[len(history) :]).all(axis=0)
        unseen &= ~np.isin(tables.chain.products, [*tables.signals.replaces]) & ~_ended(tables)
        opens = model_calendar(tables).is_open(len(history), len(history) + 1, len(unseen)).T
        origin.warn_of_stocks(
            tables.chain,
            unseen & opens,
            "no sale is on record, so it is forecast as like stocks sell. Give expected_demand if you know "
            "better, or 0 if none is expected",
        )


def _ended(tables: Tables) -> Bools:
    """The products of which the user has told an end."""
    return np.isin(tables.chain.products, [*tables.signals.ends, *tables.signals.replaces.values()])


def _history(tables: Tables) -> Floats:
    return open_periods(demand_of(tables), stocks_of(tables.chain), model_calendar(tables))


def marks_of(tables: Tables) -> Bools:
    """(periods, stocks)."""
    return (
        np.broadcast_to(False, demand_of(tables).shape) if (marks := sold_out_of(tables)) is None else marks
    )


def largest_sales(tables: Tables) -> Floats:
    """(customers, products), in any period."""
    return stocks_of(tables.chain).spread(np.fmax.reduce(demand_of(tables), axis=0, initial=0.0))


def total_sales(tables: Tables) -> Floats:
    """(customers, products)."""
    return stocks_of(tables.chain).spread(total_of(demand_of(tables)))


def spans(tables: Tables, periods: Ints) -> str:
    """Such as "period 3, 7 to 9"."""
    runs = np.split(periods + tables.first, np.flatnonzero(np.diff(periods) > 1) + 1)
    texts = [
        " to ".join(dict.fromkeys(tables.calendar.label(int(at)) for at in run[[0, -1]]))
        for run in runs[:MOST_ROWS]
    ]
    return f"period{'s' * (len(periods) > 1)} {', '.join(texts)}{' and more' * (len(runs) > MOST_ROWS)}"

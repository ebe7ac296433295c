"""Doubts about the demand."""

from dataclasses import replace

import numpy as np

from dsirp.forecast.censoring import open_periods, unmarked_stockouts
from dsirp.forecast.newcomers import Newcomers
from dsirp.io.doubts.origin import Origin
from dsirp.io.faults import MOST_ROWS, some_of
from dsirp.io.tables.tables import Tables
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK

ROWS_MISSED = 12
"""A gap in which this many rows were to be expected is no chance."""
FEWEST_TWINS = 4
COMPARED, FEWEST_COMPARED, MUCH_LOWER = 8, 4, 0.6
"""The last period is incomplete below this share of the lowest of the latest ones like it."""
ENOUGH_SALES = 30
"""Fewer units can halve by chance."""


def rows_that_stand_twice(tables: Tables, origin: Origin) -> None:
    """A table with a row for each sale also repeats itself, but mostly with other quantities."""
    rows = origin.sales
    usable = np.flatnonzero((rows.stock >= 0) & (rows.quantity > 0))
    cells = rows.label[usable] * tables.stock.size + rows.stock[usable]
    _, cell, count = np.unique(cells, return_inverse=True, return_counts=True)
    usable, cell = usable[count[cell] > 1], cell[count[cell] > 1]
    _, group, copies = np.unique(
        np.c_[cell, rows.quantity[usable]], axis=0, return_inverse=True, return_counts=True
    )
    twins = usable[copies[group] % 2 == 0]
    if len(twins) >= max(FEWEST_TWINS, 0.8 * len(usable)) and np.median(rows.quantity[twins]) != 1:
        origin.warn(
            "demand",
            twins,
            f"rows of {_spans(tables, np.unique(rows.period[twins]))} stand twice, and add up; "
            "if they were exported twice, remove the copies",
        )


def missing_periods(tables: Tables, origin: Origin) -> Tables:
    """Periods in which no shop has a row become unknown, unless that is the rule on their weekday."""
    count = np.bincount(origin.sales.period, minlength=len(tables.demand))
    present = np.flatnonzero(count)
    if len(present) > 3 and (stride := np.gcd.reduce(np.diff(present))) > 1:
        origin.warn(
            "demand",
            np.arange(len(origin.sales.period)),
            f"only one period in {stride} has rows; the others are read as zero demand. "
            "If they are not, number the periods in a row, or give dates",
        )
        return tables
    is_open = _is_open(tables)
    empty = (count == 0) & is_open.any(axis=1)
    if tables.calendar.length in (None, "day") and len(present) > WEEK:
        weekday = np.arange(len(count)) % WEEK
        worked = np.bincount(weekday, count > 0, WEEK)
        empty &= (2 * worked >= worked.max())[weekday]
    run = np.cumsum(count > 0)
    missing = (
        empty & (np.bincount(run, empty)[run] * np.median(count[present]) >= ROWS_MISSED)
        if empty.any()
        else empty
    )
    if not missing.any():
        return tables
    resumed = np.flatnonzero(np.r_[False, missing[:-1]] & ~missing)
    periods, first_rows = np.unique(origin.sales.period, return_index=True)
    origin.warn(
        "demand",
        first_rows[np.searchsorted(periods, resumed).clip(max=len(periods) - 1)],
        f"before this, no shop has a row for {_spans(tables, np.flatnonzero(missing))}, so that demand is "
        "taken as unknown. Add the rows, check the dates around the gap, or list closed days in the calendar",
    )
    unknown = (missing[:, None] & is_open)[..., None] & tables.chain.carried
    return replace(tables, demand=np.where(unknown, np.nan, tables.demand))


def incomplete_periods(tables: Tables, origin: Origin) -> Tables:
    """Their sales are lower bounds, just as those of an empty shelf."""
    partial = np.zeros(tables.demand.shape[:2], np.bool_)
    partial[origin.sales.cut_short] = True
    if len(partial) and not partial[-1].any():
        partial[-1] = _low_at_the_end(tables)
    periods = np.flatnonzero(partial.any(axis=1))
    if not len(periods):
        return tables
    where = (
        ""
        if partial[periods].all()
        else f" at {some_of(np.compress(partial[-1], tables.chain.customers).tolist())}"
    )
    origin.warn(
        "demand",
        np.flatnonzero(np.isin(origin.sales.period, periods)),
        f"{_spans(tables, periods)} seems incomplete{where}, so its sales are taken as lower bounds; "
        "export the whole period, or remove its rows",
    )
    marks = partial[..., None] & tables.chain.carried
    return replace(tables, sold_out=marks if tables.sold_out is None else marks | tables.sold_out)


def _low_at_the_end(tables: Tables) -> Bools:
    """Per customer. Either all sold far less than in any like period, or some have no sale at all."""
    step = WEEK if tables.calendar.length in (None, "day") else 1
    periods = np.arange(len(tables.demand) - 1, -1, -step)[: COMPARED + 1]
    usable = _is_open(tables)[periods][..., None] & ~_marks(tables)[periods]
    sales = np.where(
        usable & usable[0] & ~np.isnan(tables.demand[periods[0]]), tables.demand[periods], np.nan
    )
    last, earlier = np.nansum(sales[0], axis=1), np.nansum(sales[1:], axis=2)
    compared = ~np.isnan(sales[1:]).all(axis=2)
    lowest = np.where(
        compared.sum(axis=0) >= FEWEST_COMPARED,
        np.where(compared, earlier, np.inf).min(axis=0, initial=np.inf),
        0,
    )
    if not last.any():  # such a period has rows only if someone says so
        return np.zeros(len(last), np.bool_)
    if lowest.sum() >= ENOUGH_SALES and last.sum() < MUCH_LOWER * lowest.sum():
        return np.ones(len(last), np.bool_)
    return np.asarray((last == 0) & (lowest >= ENOUGH_SALES / 3) & tables.stock.any(axis=1))


def empty_shelves(tables: Tables, origin: Origin) -> None:
    history, found = _history(tables), np.zeros(tables.chain.shape, np.bool_)
    for now in {len(history), min(tables.history or len(history), len(history))}:
        found |= (unmarked_stockouts(history[:now], tables.stock) & ~_marks(tables)[:now]).any(axis=0)
    origin.warn_of_stocks(
        tables.chain,
        found,
        "the shelf is empty and has sold nothing of late, so it is taken as sold out. Mark those periods "
        "with sold_out in the demand, or remove the row if the product is no longer carried",
    )


def newcomers(tables: Tables, origin: Origin) -> None:
    history = np.where(_marks(tables) & (tables.demand == 0), np.nan, _history(tables))
    if (history > 0).any():
        unseen = Newcomers.among(tables.chain, history, tables.signals.expected_demand).unseen
        if tables.signals.forecast_mean is not None:
            unseen &= np.isnan(tables.signals.forecast_mean[len(history) :]).all(axis=0)
        opens = tables._model_calendar().is_open(len(history), len(history) + 1, len(unseen)).T
        origin.warn_of_stocks(
            tables.chain,
            unseen & opens,
            "no sale is on record, so it is forecast as like stocks sell. Give expected_demand if you know "
            "better, or 0 if none is expected",
        )


def _is_open(tables: Tables) -> Bools:
    return tables._model_calendar().is_open(0, *tables.demand.shape[:2])


def _history(tables: Tables) -> Floats:
    return open_periods(tables.demand, tables._model_calendar())


def _marks(tables: Tables) -> Bools:
    return np.broadcast_to(False, tables.demand.shape) if tables.sold_out is None else tables.sold_out


def _spans(tables: Tables, periods: Ints) -> str:
    """Such as "period 3, 7 to 9"."""
    runs = np.split(periods + tables.first, np.flatnonzero(np.diff(periods) > 1) + 1)
    texts = [
        " to ".join(dict.fromkeys(tables.calendar.label(int(at)) for at in run[[0, -1]]))
        for run in runs[:MOST_ROWS]
    ]
    return f"period{'s' * (len(periods) > 1)} {', '.join(texts)}{' and more' * (len(runs) > MOST_ROWS)}"

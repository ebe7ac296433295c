"""Doubts about periods that are missing from the demand, in whole or in part."""

import numpy as np

from dsirp.forecast.lives import run_totals
from dsirp.forecast.periods import fold
from dsirp.io.doubts.origin import Origin
from dsirp.io.doubts.sales import marks_of, spans, total_sales
from dsirp.io.faults import MOST_ROWS, quoted, some_of
from dsirp.io.tables.tables import Tables, model_calendar
from dsirp.model.arrays import Bools
from dsirp.model.by_stock import ByStock, demand_of, evolve
from dsirp.model.calendar import WEEK
from dsirp.model.chain import stocks_of

ROWS_MISSED = 12
"""A gap in which this many rows were to be expected is no chance."""
SELDOM_SILENT, TOO_UNLIKELY = 0.2, 1e-4
"""A shop that has no row in fewer of its other periods has a gap, if a run is as unlikely as that."""
COMPARED, FEWEST_COMPARED, MUCH_LOWER = 8, 4, 0.6
"""The last period is incomplete below this share of the lowest of the latest ones like it."""
ENOUGH_SALES = 30
"""Fewer units can halve by chance."""


def missing_periods(tables: Tables, origin: Origin) -> Tables:
    """Periods in which no shop has a row become unknown, unless that is the rule on their weekday."""
    if tables.options.missing_rows == "unknown":
        return tables
    period = origin.sales.period
    count = np.bincount(period.values, period.counts(), tables.periods)
    present = np.flatnonzero(count)
    if len(present) > 3 and (stride := np.gcd.reduce(np.diff(present))) > 1:
        origin.warn(
            "demand",
            np.arange(len(period)),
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
    following = present[np.searchsorted(present, resumed).clip(max=len(present) - 1)]
    rows = np.flatnonzero(period.where(np.isin(period.values, following)))
    origin.warn(
        "demand",
        rows[np.unique(period[rows], return_index=True)[1]],
        f"before this, no shop has a row for {spans(tables, np.flatnonzero(missing))}, so that demand is "
        "taken as unknown. Add the rows, check the dates around the gap, or list closed days in the calendar",
    )
    return _with_unknown(tables, missing[:, None] & is_open)


def _with_unknown(tables: Tables, unknown: Bools) -> Tables:
    """`unknown` is (periods, customers)."""
    stocks, demand = stocks_of(tables.chain), demand_of(tables).copy()
    demand[unknown[:, stocks.customer]] = np.nan
    return evolve(tables, demand=ByStock(stocks, demand))


def silent_shops(tables: Tables, origin: Origin) -> Tables:
    """A shop's open periods without a row become unknown, if it nearly always has some."""
    if tables.options.missing_rows or not demand_of(tables).size:
        return tables
    periods, stocks = tables.periods, stocks_of(tables.chain)
    count = np.zeros((periods, stocks.shape[0]), np.int64)
    for period, stock, _ in origin.sales.in_slices():
        np.add.at(count.reshape(-1), period * stocks.shape[0] + stocks.customer[stock], 1)
    due = _is_open(tables) & np.logical_or.accumulate(count > 0, axis=0) & count.any(axis=1, keepdims=True)
    if tables.calendar.length in (None, "day") and periods > WEEK:
        worked = fold((count > 0).astype(np.float64), WEEK)
        due &= (2 * worked >= worked.max(axis=0))[np.arange(periods) % WEEK]
    if not (empty := due & (count == 0)).any():
        return tables
    # Without any stock, a shop has nothing to sell.
    empty &= np.logical_or.accumulate(count[::-1] > 0, axis=0)[::-1] | tables.stock.any(axis=1)
    run, reports = run_totals(empty.astype(np.float64), count > 0), np.maximum((count > 0).sum(axis=0), 1)
    chance = (empty.sum(axis=0) - run + 0.5) / (due.sum(axis=0) - run + 1)
    unlikely = (chance**run < TOO_UNLIKELY) & (
        run * total_sales(tables).sum(axis=1) >= ENOUGH_SALES * reports
    )
    silent = (
        empty & (chance < SELDOM_SILENT) & (unlikely | (run * count.sum(axis=0) >= ROWS_MISSED * reports))
    )
    if not len(shops := np.flatnonzero(silent.any(axis=0))):
        return tables
    named = [
        f"{quoted(tables.chain.customers[at])} has no row for {spans(tables, np.flatnonzero(silent[:, at]))}"
        for at in shops[:MOST_ROWS]
    ]
    more = f"; {len(shops) - MOST_ROWS:,} more shops have gaps" * (len(shops) > MOST_ROWS)
    origin.tables["demand"].warn_of_all(
        f"{'; '.join(named)}{more}. That demand is taken as unknown. Add the rows, with 0 if nothing was "
        "sold, or list closed days in the calendar"
    )
    return _with_unknown(tables, silent)


def incomplete_periods(tables: Tables, origin: Origin) -> Tables:
    """Their sales are lower bounds, just as those of an empty shelf."""
    partial = np.zeros((tables.periods, len(tables.stock)), np.bool_)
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
        np.flatnonzero(origin.sales.period.where(np.isin(origin.sales.period.values, periods))),
        f"{spans(tables, periods)} seems incomplete{where}, so its sales are taken as lower bounds; "
        "export the whole period, or remove its rows",
    )
    stocks = stocks_of(tables.chain)
    return evolve(tables, sold_out=ByStock(stocks, partial[:, stocks.customer] | marks_of(tables)))


def _low_at_the_end(tables: Tables) -> Bools:
    """Per customer. Either all sold far less than in any like period, or some have no sale at all."""
    step = WEEK if tables.calendar.length in (None, "day") else 1
    periods = np.arange(tables.periods - 1, -1, -step)[: COMPARED + 1]
    stocks, sales = stocks_of(tables.chain), demand_of(tables)[periods]
    usable = _is_open(tables)[periods][:, stocks.customer] & ~marks_of(tables)[periods] & ~np.isnan(sales)
    usable &= usable[0]
    totals, compared = stocks.by_customer(np.where(usable, sales, 0.0)), stocks.by_customer(usable[1:]) > 0
    last, earlier = totals[0], totals[1:]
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


def _is_open(tables: Tables) -> Bools:
    return model_calendar(tables).is_open(0, tables.periods, len(tables.stock))

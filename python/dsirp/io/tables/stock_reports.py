"""A table of stock that has rows for many periods, as monthly reports do."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids, paired
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.faults import some_of
from dsirp.io.tables.lots import read_period_column
from dsirp.io.tables.periods import read_periods
from dsirp.io.tables.tables import Tables, closing_stock
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.by_stock import evolve
from dsirp.model.warehouses import place_stock, split_stock

REPORTS_MISSED = 12
"""A stock that is in none of so many of the latest reports is no longer carried."""


def has_history(stock: Table) -> bool:
    """Whether a stock stands under several dates. If none does, a column of dates is the user's own."""
    rows = ~stock.filled("expires") & stock.filled("period")
    keys = _stocks(stock)[rows]
    return len(np.unique(keys)) < len(np.unique(np.c_[keys, stock.numbered("period")[rows]], axis=0))


def latest_rows(stock: Table, locations: Ids, options: Options) -> Table:
    """Each stock's last count. Those of a location that is gone are skipped."""
    day = count_days(stock, options)
    current = {*stock.only(np.flatnonzero(day == day.max(initial=0))).distinct("location")}
    gone = stock.positions_or_skip("location", locations, refused=current)[1]
    day = np.where(stock.filled("on_hand"), day, -np.inf)
    return stock.only(np.flatnonzero(is_latest(_stocks(stock), day) & ~gone))


def _stocks(table: Table) -> Ints:
    return paired(table.numbered("location"), table.numbered("product"), len(table.rows))


def count_days(table: Table, options: Options) -> Floats:
    """Positions that tell apart the counts within one period. Counts need not be evenly spaced."""
    labels = table.distinct("period")
    calendar, found = read_periods(labels, (), options)
    if calendar.length:
        by_day = read_periods(labels, (), replace(options, period_length="day"))[1]
        found = found if any(isinstance(position, str) for position in by_day.values()) else by_day
    return np.nan_to_num(table.looked_up("period", found.__getitem__))


def is_latest(keys: Ints, day: Floats) -> Bools:
    _, group = np.unique(keys, return_inverse=True)
    latest = np.full(len(keys), -np.inf)
    np.maximum.at(latest, group, day)
    return np.asarray(day == latest[group])


def without_discontinued(tables: Mapping[str, Table], warehouses: Ids, options: Options) -> dict[str, Table]:
    """Those tables that go by period and stock, without the rows of stocks that have left the reports.

    Only reports that list most stocks, empty ones too, can tell that.
    """
    stock, demand = tables["stock"], tables["demand"]
    locations, products = (Ids(column, stock.distinct(column)) for column in ("location", "product"))

    def keys(table: Table) -> Ints:
        found = (table.looked_up(ids.kind, ids.find, needed=False) for ids in (locations, products))
        location, product = (np.nan_to_num(each, nan=FAULTY).astype(np.int64) for each in found)
        return paired(location, product, len(products.names))

    own, period = keys(stock), read_period_column(stock, "period", demand, options, needed=True)
    dates = np.unique(period)
    if len(dates) <= REPORTS_MISSED or 2 * (period == dates[-1]).sum() < len(np.unique(own)):
        return {}
    since, sold = dates[-REPORTS_MISSED], read_period_column(demand, "period", demand, options, needed=True)
    at_a_shop = stock.looked_up("location", warehouses.find, needed=False) == FAULTY
    gone = np.setdiff1d(own[at_a_shop], np.r_[FAULTY, own[period >= since], keys(demand)[sold >= since]])
    if not len(gone) or not (stock.numbers("on_hand", needed=False, signed=True) == 0).any():
        return {}
    last = np.isin(own, gone) & is_latest(own, period)
    part = stock.only(np.flatnonzero(last))
    names = list(map(" at ".join, zip(part.texts("product"), part.texts("location"), strict=True)))
    stock.warn(
        f"{some_of(names)}: in none of the last {REPORTS_MISSED} reports, so all its rows are skipped; "
        "if it is still carried, add a new row",
        last,
    )
    names = ["stock", "demand", "past_stock", "past_receipts", "past_waste"]
    return {name: tables[name].only(np.flatnonzero(~np.isin(keys(tables[name]), gone))) for name in names}


def with_stock_now(tables: Tables, stock: Table) -> Tables:
    """For a table of stock with a history: a count that is older than the sales is brought up to date."""
    past, chain = tables.past, tables.chain
    assert past.stock is not None
    held = place_stock(tables.stock, np.atleast_2d(tables.warehouse_stock))
    last = np.full(held.shape, -np.inf)
    np.maximum.at(last, (past.stock.place, past.stock.product), past.stock.period)
    if not (old := np.isfinite(last) & (last < tables.end - 1)).any():
        return tables
    names = [f"{chain.products[product]} at {chain.places[place]}" for place, product in np.argwhere(old)]
    since = "with the receipts and sales since" if past.receipts else "as it stands"
    stock.warn_of_all(
        f"{some_of(names)}: the last row is from before {tables.calendar.label(tables.end - 1)}, and is "
        f"taken for the stock now, {since}. Add a new count, or remove the rows if it is no longer carried"
    )
    now = np.where(old, closing_stock(tables)[-1], held)
    return evolve(tables, stock=split_stock(now, len(chain.customers))[0])

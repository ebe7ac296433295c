"""The tables of what happened before now, and a table of stock that has a row for each period."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dsirp.io.cells.layout import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import FAULTY, Ids, Table, paired
from dsirp.io.faults import some_of
from dsirp.io.tables.lots import read_period_column
from dsirp.io.tables.past import Entries, Past
from dsirp.io.tables.periods import read_periods
from dsirp.io.tables.rule_sheets import Sheet
from dsirp.io.tables.stocks import Stocks
from dsirp.io.tables.tables import Tables, closing_stock
from dsirp.io.tables.timestamps import mend_dates
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.warehouses import place_stock, split_stock

IDS = ("period", "location", "product")
RECEIVED = ("received qtyreceived quantityreceived receivedqty stockreceived delivered receipts",)
WASTED = ("waste wasted losses damaged breakage",)
PAST = {
    "past_stock": Layout((*IDS, "on_hand"), numeric=("on_hand",), counted="on_hand"),
    "past_receipts": Layout(
        (*IDS, "quantity"), numeric=("quantity",), counted="quantity", usual={"quantity": RECEIVED}
    ),
    "past_waste": Layout(
        (*IDS, "quantity"), numeric=("quantity",), counted="quantity", usual={"quantity": WASTED}
    ),
}


def has_history(stock: Table) -> bool:
    """Whether a stock stands under several dates. If none does, a column of dates is the user's own."""
    rows = ~stock.filled("expires") & stock.filled("period")
    keys = _keys(stock)[rows]
    return len(np.unique(keys)) < len(np.unique(np.c_[keys, stock.numbered("period")[rows]], axis=0))


def latest_rows(stock: Table, locations: Ids, options: Options) -> Table:
    """Each stock's last count. Those of a location that is gone are skipped."""
    mend_dates(stock, options)
    day = _days(stock, options)
    current = {*stock.only(np.flatnonzero(day == day.max(initial=0))).distinct("location")}
    gone = stock.positions_or_skip("location", locations, refused=current)[1]
    day = np.where(stock.filled("on_hand"), day, -np.inf)
    return stock.only(np.flatnonzero(_is_latest(_keys(stock), day) & ~gone))


def _keys(table: Table) -> Ints:
    return paired(table.numbered("location"), table.numbered("product"), len(table.rows))


def _days(table: Table, options: Options) -> Floats:
    """Positions that tell apart the counts within one period."""
    labels = table.distinct("period")
    calendar, found = read_periods(labels, (), options)
    if calendar.length and options.period_length:
        by_day = read_periods(labels, (), replace(options, period_length="day"))[1]
        found = found if any(isinstance(position, str) for position in by_day.values()) else by_day
    return np.nan_to_num(table.looked_up("period", found.__getitem__))


def _is_latest(keys: Ints, day: Floats) -> Bools:
    _, group = np.unique(keys, return_inverse=True)
    latest = np.full(len(keys), -np.inf)
    np.maximum.at(latest, group, day)
    return np.asarray(day == latest[group])


def read_past(tables: Mapping[str, Table], demand: Table, stocks: Stocks, options: Options) -> Past:
    """`tables` are those of PAST."""
    entries = {
        name.removeprefix("past_"): _entries(tables[name], str(layout.counted), demand, stocks, options)
        for name, layout in PAST.items()
        if tables[name].name
    }
    if entries.keys() == {"waste"}:
        tables["past_waste"].warn_of_all("has no effect without the table past_receipts")
    return Past(**entries)


def _entries(table: Table, column: str, demand: Table, stocks: Stocks, options: Options) -> Entries:
    period = read_period_column(table, "period", demand, options, needed=True)
    location = table.positions_or_skip("location", stocks.locations)[0]
    product = table.positions_or_skip("product", stocks.products)[0]
    quantity = table.numbers(column, needed=False, signed=True)
    rows = (location != FAULTY) & (product != FAULTY) & ~np.isnan(period + quantity)
    if stocks.listed is not None and rows.any():
        listed = stocks.listed[location, product]
        table.warn("is skipped, since it has no row of stock; add one", rows & ~listed & (quantity != 0))
        rows &= listed
    if column == "on_hand" and rows.any():
        cell = np.unique(np.c_[period, location, product][rows], axis=0, return_inverse=True)[1].ravel()
        rows[rows] = _is_latest(cell, _days(table, options)[rows])
    else:
        rows &= quantity != 0
    return Entries(period[rows].astype(np.int64), stocks.place(location[rows]), product[rows], quantity[rows])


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
    return replace(tables, stock=split_stock(now, len(chain.customers))[0])


def past_sheets(tables: Tables) -> dict[str, Sheet]:
    def rows(entries: Entries) -> Iterator[Sequence[object]]:
        places, products = tables.chain.places, tables.chain.products
        for period, place, product, quantity in zip(
            *(each.tolist() for each in vars(entries).values()), strict=True
        ):
            yield tables.calendar.cell(period), places[place], products[product], quantity

    return {
        name: (layout.required, rows(entries))
        for name, layout in PAST.items()
        if (entries := getattr(tables.past, name.removeprefix("past_"))) is not None
    }

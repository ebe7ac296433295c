"""The tables of what happened before now."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dsirp.io.cells.ids import FAULTY
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.tables.lots import read_period_column
from dsirp.io.tables.past import Entries, Past
from dsirp.io.tables.rule_sheets import Sheet
from dsirp.io.tables.stock_reports import count_days, is_latest
from dsirp.io.tables.stocks import Stocks
from dsirp.io.tables.tables import Tables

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
        rows[rows] = is_latest(cell, count_days(table, options)[rows])
    else:
        rows &= quantity != 0
    return Entries(period[rows].astype(np.int64), stocks.place(location[rows]), product[rows], quantity[rows])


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

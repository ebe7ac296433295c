"""The sheet of demand, with as few rows as are read back the same."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.io.tables.flows import DEMAND
from dsirp.io.tables.rule_sheets import Sheet
from dsirp.io.tables.tables import Tables
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import days_sold_out_of, demand_of, sold_out_of
from dsirp.model.chain import stocks_of


def has_marks(tables: Tables) -> bool:
    return (marks := sold_out_of(tables)) is not None and bool(marks.any())


def demand_sheet(tables: Tables, limited: Bools) -> Sheet:
    """`limited` is (warehouses, products)."""
    given = sold_out_of(tables) if has_marks(tables) else None, days_sold_out_of(tables)
    notes = {name: array for name, array in zip(DEMAND.optional, given, strict=True) if array is not None}
    return (*DEMAND.required, *notes), _rows(tables, limited, list(notes.values()))


def _rows(tables: Tables, limited: Bools, notes: list[Bools | Floats]) -> Iterator[Sequence[object]]:
    chain, stocks = tables.chain, stocks_of(tables.chain)
    marker = [(chain.warehouses[at], chain.products[item], 0) for at, item in np.argwhere(limited)[:1]]
    first_stock = np.diff(stocks.customer, prepend=-1) > 0
    for number, demand in enumerate(demand_of(tables)):
        noted = [1 * own[number] if number < len(own) else np.zeros(len(stocks), np.int64) for own in notes]
        listed = ~np.isnan(demand) if tables.options.missing_rows == "unknown" else demand != 0
        listed = listed | np.any(noted, axis=0)
        # A shop without sales gets a row too, or that would be read as a gap in its reports.
        at = listed | (first_stock & (stocks.by_customer(listed) == 0)[stocks.customer])
        columns = stocks.customer, stocks.product, demand, *noted
        cells = zip(*(column[at].tolist() for column in columns), strict=True)
        rows = [
            (chain.customers[customer], chain.products[item], quantity, *(note or None for note in rest))
            for customer, item, quantity, *rest in cells
        ]
        period = tables.calendar.cell(tables.first + number)
        yield from ((period, *row) for row in rows or marker)

"""The sheet of demand, with as few rows as are read back the same."""

from collections.abc import Iterator, Sequence

import numpy as np

from dsirp.io.tables.flows import DEMAND
from dsirp.io.tables.rule_sheets import Sheet
from dsirp.io.tables.tables import Tables
from dsirp.model.arrays import Bools, Floats


def has_marks(tables: Tables) -> bool:
    return tables.sold_out is not None and bool(tables.sold_out.any())


def demand_sheet(tables: Tables, limited: Bools) -> Sheet:
    """`limited` is (warehouses, products)."""
    given = tables.sold_out if has_marks(tables) else None, tables.days_sold_out
    notes = {name: array for name, array in zip(DEMAND.optional, given, strict=True) if array is not None}
    return (*DEMAND.required, *notes), _rows(tables, limited, list(notes.values()))


def _rows(tables: Tables, limited: Bools, notes: list[Bools | Floats]) -> Iterator[Sequence[object]]:
    chain, carried = tables.chain, tables.chain.carried
    marker = [(chain.warehouses[at], chain.products[item], 0) for at, item in np.argwhere(limited)[:1]]
    first_stock = carried & (carried.cumsum(axis=1) == 1)
    for number, demand in enumerate(tables.demand):
        noted = [carried * (own[number] if number < len(own) else 0) * 1 for own in notes]
        listed = carried & ~np.isnan(demand) if tables.options.missing_rows == "unknown" else demand != 0
        listed = listed | np.any(noted, axis=0)
        # A shop without sales gets a row too, or that would be read as a gap in its reports.
        at = np.nonzero(listed | (first_stock & ~listed.any(axis=1, keepdims=True)))
        cells = zip(
            *(column.tolist() for column in (*at, demand[at], *(own[at] for own in noted))), strict=True
        )
        rows = [
            (chain.customers[customer], chain.products[item], quantity, *(note or None for note in rest))
            for customer, item, quantity, *rest in cells
        ]
        period = tables.calendar.cell(tables.first + number)
        yield from ((period, *row) for row in rows or marker)

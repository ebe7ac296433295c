"""The sales of one period."""

from dataclasses import replace
from itertools import islice

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.table import Ids, Table
from dsirp.io.faults import Faults, quoted
from dsirp.io.tables.flows import DEMAND, Sales
from dsirp.io.tables.source import table_opener
from dsirp.io.tables.stocks import Stocks
from dsirp.io.tables.tables import Tables
from dsirp.model.arrays import Bools, Floats

SALES = replace(DEMAND, required=("location", "product", "quantity"), optional=("period", *DEMAND.optional))


def read_sales(source: object, tables: Tables) -> tuple[Floats, Bools | None, Floats | None]:
    """The sales of the tables' next period, (customers, products), from a file or a DataFrame.

    Also gives its marks of what was sold out, if it has that column, and any days sold out.
    """
    chain, faults = tables.chain, Faults()
    table = Table(table_opener("sales", source, tables.options.encoding), SALES, tables.options, faults)

    def position(label: str) -> int | str:
        try:
            found = tables.calendar.locate(label, tables.options, expected=tables.end)
        except ValueError as error:
            return str(error)
        return (
            found
            if found == tables.end
            else f"period {quoted(label)} is not the planned one, {tables.next_period}"
        )

    table.looked_up("period", position)
    stocks = Stocks(
        locations=Ids("location", (*chain.warehouses, *chain.customers)),
        warehouses=len(chain.warehouses),
        products=Ids("product", chain.products),
        listed=np.vstack([np.isfinite(tables.warehouse_stock), chain.carried]),
        figures={},
    )
    sales = Sales(table, stocks, tables.options)
    faults.raise_if_any()
    demand: Floats = sales.total(np.zeros_like(table.rows), 1)[0]
    if "period" not in table and _repeats(demand, tables.demand):
        raise InputError(
            f"{table.name}: holds exactly the last sales on record. If they are those of "
            f"{tables.next_period} too, say so in a column 'period'"
        )
    table.warn(
        "an unknown quantity takes nothing from stock, so count that stock before the next plan",
        np.isnan(table.numbers("quantity", needed=False, signed=True)),
    )
    period = np.zeros_like(table.rows)
    marks = sales.sold_out(period, 1)[0] if "sold_out" in table else None
    return demand, marks, sales.days_sold_out(period, 1, tables.calendar.length)


def _repeats(demand: Floats, recorded: Floats) -> bool:
    """Whether it equals the last period with sales, in a record where periods differ."""
    latest = list(islice((period for period in recorded[::-1] if np.any(period > 0)), 2))
    return [np.array_equal(demand, period, equal_nan=True) for period in latest] in ([True], [True, False])

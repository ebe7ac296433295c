"""The sales of one period."""

from dataclasses import replace
from itertools import islice

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.coded import Coded
from dsirp.io.cells.dates import Stamp, read_dates
from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.numbers import readings
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults, quoted
from dsirp.io.tables.exports import open_table
from dsirp.io.tables.flows import DEMAND
from dsirp.io.tables.goods_sheets import has_goods_rules
from dsirp.io.tables.sales_rows import Sales
from dsirp.io.tables.source import table_opener
from dsirp.io.tables.stocks import Stocks
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.units import convert_units
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import demand_of

SALES = replace(DEMAND, required=("location", "product", "quantity"), optional=("period", *DEMAND.optional))
DATES = ("period", "due", "arrives", "expires")


def open_for_closing(name: str, source: object, layout: Layout, tables: Tables, faults: Faults) -> Table:
    """A table of the next period, in single units. Rows that are dated in another are faults."""
    opener = None if source is None else table_opener(name, source, tables.options.encoding)
    table, products = (
        open_table(name, opener, layout, tables.options, faults),
        Ids("product", tables.chain.products),
    )

    # Of these tables, only the sales are older than the two columns.
    if name == "sales" and not (has_goods_rules(tables) or tables.options.columns):
        for column in ("days_sold_out", "conversion_factor"):
            table.set_aside_unless(column, "a number", lambda text: bool(readings(text)))

    def packs(_: Table) -> Floats:
        return np.append(tables.chain.pack, np.nan)[table.positions("product", products)]

    convert_units([(table, str(layout.counted))], tables.options, packs)
    dated, labels = read_positions(table, "period", tables, needed=True), table.texts("period")
    table.refuse_each(
        np.where(np.isnan(dated) | (dated == tables.end), FAULTY, table.numbered("period")),
        lambda row: f"period {quoted(labels[row])} is not the planned one, {tables.next_period}",
    )
    return table


def read_positions(table: Table, column: str, tables: Tables, *, needed: bool = False) -> Floats:
    """Of a column of periods. NaN stands for a faulty or an empty cell."""
    options = replace(tables.options, date_order=tables.options.date_order or _order_shown(table))

    def position(label: str) -> int | str:
        try:
            return tables.calendar.locate(label, options, tables.end if column == "period" else None)
        except ValueError as error:
            return str(error) if column == "period" else f"{column}: {error}"

    return table.looked_up(column, position, needed=needed)


def _order_shown(table: Table) -> str | None:
    """Of day and month, if only one fits all its dates."""
    labels = [label for column in DATES for label in table.distinct(column)]
    orders = [
        order
        for order in ("dmy", "mdy")
        if all(isinstance(day, Stamp) for day in read_dates(labels, order).values())
    ]
    return orders[0] if len(orders) == 1 else None


def read_sales(source: object, tables: Tables) -> tuple[Floats, Bools | None, Floats | None]:
    """The sales of the tables' next period, (customers, products), from a file or a DataFrame.

    Also gives its marks of what was sold out, if it has that column, and any days sold out.
    """
    if source is None:
        raise InputError("sales is None, but must be a file or a DataFrame")
    chain, faults = tables.chain, Faults()
    table = open_for_closing("sales", source, SALES, tables, faults)
    stocks = Stocks(
        locations=Ids("location", (*chain.warehouses, *chain.customers)),
        warehouses=len(chain.warehouses),
        products=Ids("product", chain.products),
        listed=np.vstack([np.isfinite(tables.warehouse_stock), chain.carried]),
        figures={},
    )
    sales = Sales(table, stocks, tables.options)
    faults.raise_if_any()
    period = Coded.same(np.int64(0), len(table.rows))
    demand: Floats = sales.total(period, 1).dense[0]
    if "period" not in table and _repeats(demand[chain.carried], demand_of(tables)):
        raise InputError(
            f"{table.name}: holds exactly the last sales on record. If they are those of "
            f"{tables.next_period} too, say so in a column 'period'"
        )
    table.warn(
        "an unknown quantity takes nothing from stock, so count that stock before the next plan",
        np.isnan(table.numbers("quantity", needed=False, signed=True)),
    )
    marks = sales.sold_out(period, 1).dense[0] if "sold_out" in table else None
    days = sales.days_sold_out(period, 1, tables.calendar.length)
    return demand, marks, None if days is None else days.values


def _repeats(demand: Floats, recorded: Floats) -> bool:
    """Whether it equals the last period with sales, in a record where periods differ."""
    latest = list(islice((period for period in recorded[::-1] if np.any(period > 0)), 2))
    return [np.array_equal(demand, period, equal_nan=True) for period in latest] in ([True], [True, False])

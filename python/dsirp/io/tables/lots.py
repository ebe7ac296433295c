"""The table of lots, and columns of periods such as the dates of expiry."""

import numpy as np

from dsirp.io.cells.ids import FAULTY, paired
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted
from dsirp.io.tables.periods import read_periods
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Floats
from dsirp.model.limits import TOLERANCE
from dsirp.model.lots import NO_LOTS, Lots, by_place
from dsirp.phrases import amount

LOTS = Layout(("location", "product", "quantity", "expires"), numeric=("quantity",), counted="quantity")


def read_period_column(
    table: Table, column: str, demand: Table, options: Options, *, needed: bool = False
) -> Floats:
    """Each row's position, or NaN. The demand's labels show how periods are written."""
    if not table.distinct(column) and not needed:
        return np.full(len(table.rows), np.nan)
    positions = read_periods(demand.distinct("period"), table.distinct(column), options)[1]

    def position(label: str) -> int | str:
        return (
            f"{column}: {found}"
            if isinstance(found := positions[label], str) and column != "period"
            else found
        )

    return table.looked_up(column, position, needed=needed)


def read_lots(table: Table, stocks: Stocks, expires: Floats) -> Lots:
    """With those of the table of stock."""
    location, product = (
        table.positions("location", stocks.locations),
        table.positions("product", stocks.products),
    )
    quantity = table.numbers("quantity")
    if table.has_faults or stocks.listed is None or not len(table.rows) or not stocks.locations.listed:
        return stocks.lots or NO_LOTS
    lots = stocks.lots + Lots(
        place=stocks.place(location), product=product, quantity=quantity, expires=expires
    )
    listed = by_place(lots, stocks.listed.shape)[stocks.place(location), product]
    on_hand, keys = (
        stocks.figures["on_hand"][location, product],
        paired(location, product, stocks.listed.shape[1]),
    )

    def cause(row: int) -> str:
        goods, place = stocks.products.names[product[row]], stocks.locations.names[location[row]]
        name = f"{quoted(goods)} at {quoted(place)}"
        if stocks.listed is not None and not stocks.listed[location[row], product[row]]:
            return f"there is no row of stock for {name}"
        return f"the lots of {name} add up to {amount(listed[row])}, but on_hand is {amount(on_hand[row])}"

    table.refuse_each(np.where(listed > on_hand + TOLERANCE, keys, FAULTY), cause)
    return lots[lots.quantity > 0]

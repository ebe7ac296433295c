"""The table of lanes."""

import math

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted
from dsirp.io.tables.sites import weekday_flags
from dsirp.io.tables.stocks import Stocks
from dsirp.model import Lane

FIGURES = ("fixed_cost", "unit_cost", "pack", "min_quantity", "max_quantity")
LANES = Layout(("from",), ("to", "product", "lead_time", "days", *FIGURES), numeric=("lead_time", *FIGURES))


def read_lanes(table: Table, stocks: Stocks, suppliers: Ids, *, has_weekdays: bool) -> tuple[Lane, ...]:
    """One for each row, or none if the table has a fault."""
    nodes = Ids("location", (*stocks.locations.names, *suppliers.names) if stocks.locations.listed else None)
    origin, to = table.positions("from", nodes), table.positions("to", nodes, needed=False)
    product = table.positions("product", stocks.products, needed=False)
    figures = {name: table.numbers(name, needed=False) for name in FIGURES}
    figures["lead_time"], days = table.lead_times("lead_time"), weekday_flags(table, "days", unstated=True)
    table.fault(
        "a supplier takes no goods; a lane leads to a warehouse or a customer",
        to >= len(stocks.locations.names),
    )
    table.fault("the lane leads back to where it starts", (to == origin) & (to != FAULTY))
    table.fault("min_quantity is above max_quantity", figures["min_quantity"] > figures["max_quantity"])
    if not has_weekdays:
        table.fault("days needs dated days as periods, such as 2026-03-31", np.asarray(~days.all(axis=0)))
    if table.has_faults or stocks.listed is None or not nodes.listed:
        return ()
    keys = (origin * (len(nodes.names) + 1) + to + 1) * (len(stocks.products.names) + 1) + product + 1
    table.refuse_repeats(keys, lambda row: f"a lane from {quoted(nodes.names[origin[row]])}")
    stocked = np.where(product == FAULTY, np.take(stocks.listed.any(axis=1), to), stocks.listed[to, product])
    stocked |= to == FAULTY

    def unlimited(row: int) -> str:
        goods = "any product" if product[row] == FAULTY else quoted(stocks.products.names[product[row]])
        return (
            f"{quoted(nodes.names[to[row]])} has no row of stock for {goods}, so it is "
            "unlimited there and needs no lane; add that row, with on_hand 0 if it has none"
        )

    table.refuse_each(np.where(~stocked & (to < stocks.warehouses), keys, FAULTY), unlimited)
    table.warn(
        "the customer has no row of stock for this, so the lane has no effect",
        ~stocked & (to >= stocks.warehouses),
    )
    return tuple(
        Lane(
            origin=nodes.names[origin[row]],
            destination=None if to[row] == FAULTY else nodes.names[to[row]],
            product=None if product[row] == FAULTY else stocks.products.names[product[row]],
            days=tuple(np.flatnonzero(days[:, row]).tolist()),
            **{name: values[row] for name, values in figures.items() if not math.isnan(values[row])},
        )
        for row in range(0 if table.has_faults else len(table.rows))
    )

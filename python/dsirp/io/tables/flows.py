"""The tables of demand and supply."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.columns import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import FAULTY, Table, paired
from dsirp.io.faults import Faults, quoted
from dsirp.io.tables.periods import PeriodLabels, read_periods
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Floats, Ints
from dsirp.model.limits import check_size

DEMAND = Layout(("period", "location", "product", "quantity"), numeric=("quantity",))
SUPPLY = Layout(("period", "product", "quantity"), numeric=("quantity",))
LONG_GAP = 60


@dataclass(frozen=True)
class Flows:
    """`demand` starts at the position `first`. `supply` has a row of products for some positions."""

    calendar: PeriodLabels
    first: int
    demand: Floats
    supply: dict[int, Floats]


class Sales:
    """The checked rows of a table of demand."""

    def __init__(self, table: Table, stocks: Stocks) -> None:
        self._table, self._shape = table, (len(stocks.locations.names) - 1, len(stocks.products.names))
        location = table.positions("location", stocks.locations)
        product = table.positions("product", stocks.products)
        self._quantity = table.numbers("quantity", needed=False, signed=True)
        keys = paired(location, product, self._shape[1])
        moved = (keys != FAULTY) & (np.nan_to_num(self._quantity) != 0)
        table.fault("the warehouse cannot have demand", moved & (location == 0))
        self._carried = (keys != FAULTY) & (location > 0)
        if stocks.listed is not None:
            self._carried[self._carried] = stocks.listed.flat[keys[self._carried]]
            table.refuse_each(
                np.where(moved & (location > 0) & ~self._carried, keys, FAULTY),
                lambda row: (
                    f"{quoted(stocks.locations.names[location[row]])} has demand for "
                    f"{quoted(stocks.products.names[product[row]])}, but no row of stock for it"
                ),
            )
        self._stock = keys - self._shape[1]

    def total(self, period: Ints, periods: int) -> Floats:
        """(periods, customers, products), for each row's period. Call it once no fault is left."""
        rows, quantity = self._carried, self._quantity[self._carried]
        cells = period[rows] * (self._shape[0] * self._shape[1]) + self._stock[rows]
        known = ~np.isnan(quantity)
        demand = np.zeros((periods, *self._shape))
        flat = demand.reshape(-1)
        flat[cells[~known]] = np.nan
        flat[cells[known]] = 0.0
        np.add.at(flat, cells[known], quantity[known])
        self._table.warn(
            "negative quantities are taken as returns: they lower their period's sales, but not below zero",
            self._quantity < 0,
        )
        return np.maximum(demand, 0.0, out=demand)


def read_flows(demand: Table, supply: Table, stocks: Stocks, options: Options, faults: Faults) -> Flows:
    """These are read last: any fault found so far is raised before the demand is laid out."""
    calendar, positions = read_periods(demand.distinct("period"), supply.distinct("period"), options)
    sold, supplied = (table.looked_up("period", positions.__getitem__) for table in (demand, supply))
    sales = Sales(demand, stocks)
    product, quantity = supply.positions("product", stocks.products), supply.numbers("quantity")
    try:
        _check_span([(demand, sold), (supply, supplied)], stocks, calendar.label)
    except InputError as error:
        faults.include(error)
    faults.raise_if_any()

    first = int(sold.min() if sold.size else supplied.min() if supplied.size else 1)
    period = sold.astype(np.int64) - first
    _warn_of_gap(demand, period)
    arrivals = {int(position): np.zeros(len(stocks.products.names)) for position in np.unique(supplied)}
    for position, item, amount in zip(supplied.tolist(), product.tolist(), quantity.tolist(), strict=True):
        arrivals[int(position)][item] += amount
    if stocks.listed is not None:
        supply.warn(
            "supply has no effect: without a row of stock at the warehouse, a product is unlimited there",
            ~stocks.listed[0, product] & (quantity > 0),
        )
    return Flows(calendar, first, sales.total(period, int(period.max(initial=-1)) + 1), arrivals)


def _check_span(tables: list[tuple[Table, Floats]], stocks: Stocks, label: Callable[[int], str]) -> None:
    ends = [
        (int(positions[row]), f"{table.name}, row {table.rows[row]}")
        for table, positions in tables
        if not np.isnan(positions).all()
        for row in (np.nanargmin(positions), np.nanargmax(positions))
    ]
    if ends:
        (first, start), (last, end) = min(ends), max(ends)
        check_size(
            f"{end}: period {label(last)} is far from period {label(first)} ({start})",
            customers=max(len(stocks.locations.names) - 1, 1),
            products=len(stocks.products.names),
            periods=last - first + 1,
        )


def _warn_of_gap(table: Table, period: Ints) -> None:
    """A mistyped year, or weeks numbered by their days, would otherwise pass as time without sales."""
    present = np.flatnonzero(np.bincount(period))
    steps = np.diff(present)
    if steps.size > 2 and (stride := np.gcd.reduce(steps)) > 1:
        table.warn(f"only one period in {stride} has rows; the others are read as zero demand", period >= 0)
    elif steps.size and steps.max() > max(LONG_GAP, len(present)):
        before, after = period <= present[steps.argmax()], period > present[steps.argmax()]
        table.warn(
            f"{steps.max() - 1:,} periods without a row, read as zero demand, part this period from the rest",
            before if before.sum() < after.sum() else after,
        )

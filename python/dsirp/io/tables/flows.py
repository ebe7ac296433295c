"""The tables that go by period: demand, supply and the calendar."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.columns import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import FAULTY, Ids, Table, paired
from dsirp.io.faults import Faults, quoted
from dsirp.io.tables.opening import read_calendar
from dsirp.io.tables.periods import read_periods
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import check_size

DEMAND = Layout(("period", "location", "product", "quantity"), numeric=("quantity",))
SUPPLY = Layout(("period", "product", "quantity"), ("location",), numeric=("quantity",))
LONG_GAP = 60


@dataclass(frozen=True)
class Flows:
    """`demand` starts at the position `first`. `supply` is (warehouses, products) at some positions."""

    first: int
    demand: Floats
    supply: dict[int, Floats]
    days_off: dict[str, dict[int, Bools]]


class Sales:
    """The checked rows of a table of demand."""

    def __init__(self, table: Table, stocks: Stocks) -> None:
        self._table, self._shape = table, (len(stocks.customers), len(stocks.products.names))
        location = table.positions("location", stocks.locations)
        product = table.positions("product", stocks.products)
        self._quantity = table.numbers("quantity", needed=False, signed=True)
        keys = paired(location, product, self._shape[1])
        moved = (keys != FAULTY) & (np.nan_to_num(self._quantity) != 0)
        at_customer = location >= stocks.warehouses
        table.fault("the warehouse cannot have demand", moved & ~at_customer)
        self._carried = (keys != FAULTY) & at_customer
        if stocks.listed is not None:
            self._carried[self._carried] = stocks.listed.flat[keys[self._carried]]
            table.refuse_each(
                np.where(moved & at_customer & ~self._carried, keys, FAULTY),
                lambda row: (
                    f"{quoted(stocks.locations.names[location[row]])} has demand for "
                    f"{quoted(stocks.products.names[product[row]])}, but no row of stock for it"
                ),
            )
        self._stock = keys - stocks.warehouses * self._shape[1]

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


class Periods:
    """The periods of the three tables, as positions. The demand's labels show how long they are."""

    def __init__(self, demand: Table, supply: Table, calendar: Table, options: Options) -> None:
        others = [*supply.distinct("period"), *calendar.distinct("period")]
        self.labels, positions = read_periods(demand.distinct("period"), others, options)
        self.tables = demand, supply, calendar
        self.positions = [table.looked_up("period", positions.__getitem__) for table in self.tables]


def read_flows(periods: Periods, stocks: Stocks, faults: Faults) -> Flows:
    """These are read last: any fault found so far is raised before the demand is laid out."""
    (demand, supply, calendar), (sold, supplied, marked) = periods.tables, periods.positions
    sales = Sales(demand, stocks)
    warehouse, product = _destinations(supply, stocks), supply.positions("product", stocks.products)
    quantity = supply.numbers("quantity")
    try:
        _check_span(list(zip(periods.tables, periods.positions, strict=True)), stocks, periods.labels.label)
    except InputError as error:
        faults.include(error)
    days_off = read_calendar(calendar, marked, stocks, periods.labels)
    faults.raise_if_any()

    first = int(next((positions.min() for positions in periods.positions if positions.size), 1))
    period = sold.astype(np.int64) - first
    _warn_of_gap(demand, period)
    shape = stocks.warehouses, len(stocks.products.names)
    arrivals = {int(position): np.zeros(shape) for position in np.unique(supplied)}
    for position, *stock, amount in zip(supplied, warehouse, product, quantity, strict=True):
        arrivals[int(position)][tuple(stock)] += amount
    if stocks.listed is not None:
        supply.warn(
            "supply has no effect: without a row of stock at the warehouse, a product is unlimited there",
            ~stocks.listed[warehouse, product] & (quantity > 0),
        )
    totals = sales.total(period, int(period.max(initial=-1)) + 1)
    return Flows(first, totals, arrivals, days_off)


def _destinations(supply: Table, stocks: Stocks) -> Ints:
    if stocks.warehouses > 1:
        supply.fault("location is needed, since there are several warehouses", ~supply.filled("location"))
    warehouses = Ids("warehouse", stocks.locations.names[: stocks.warehouses] or None)
    return np.maximum(supply.positions("location", warehouses, needed=False), 0)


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
            customers=max(len(stocks.customers), 1),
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

"""The tables that go by period: demand, supply and the calendar."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.ids import FAULTY, Ids, paired
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults, quoted
from dsirp.io.tables.opening import read_calendar
from dsirp.io.tables.period_columns import Periods
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.by_stock import ByStock
from dsirp.model.limits import check_size
from dsirp.model.lots import Lots

DEMAND = Layout(
    ("period", "location", "product", "quantity"),
    ("sold_out", "days_sold_out"),
    numeric=("quantity", "days_sold_out"),
    counted="quantity",
    usual={
        "period": ("saledate salesdate transactiondate businessdate postingdate invoicedate",),
        "quantity": (
            "qtysold quantitysold unitssold soldqty salesqty salesquantity salesunits unitsales sold",
            "demand consumption usage dispensed distributed issued units",
            "sales",
        ),
    },
)
SUPPLY = Layout(
    ("period", "product", "quantity"),
    ("location", "expires"),
    numeric=("quantity",),
    counted="quantity",
    usual={"period": ("arrivaldate deliverydate duedate expecteddate eta",)},
)
FEWEST_NEGATIVE = 4
LONGEST = {"day": 1, "week": 7, "month": 31}
PERIODS_OF_A_PAST = 3
"""An unknown shop with sales in fewer periods is more likely a slip than one that has closed."""


class SalesRows(NamedTuple):
    """By row of the demand: its period from 0, its date's number, its stock or FAULTY, and its quantity."""

    period: Ints
    label: Ints
    stock: Ints
    quantity: Floats
    cut_short: list[int]
    """The first and the last period, if they sum days and lack some."""


@dataclass(frozen=True)
class Flows:
    """`demand` starts at the position `first`. `supply` is (warehouses, products) at some positions.

    Supply for a customer, or with a date of its own, is `on_the_way` instead.
    """

    first: int
    demand: ByStock
    sold_out: ByStock | None
    supply: dict[int, Floats]
    days_off: dict[str, dict[int, Bools]]
    sales: SalesRows
    on_the_way: Lots
    days_sold_out: ByStock | None


class Sales:
    """The checked rows of a table of demand."""

    def __init__(self, table: Table, stocks: Stocks, options: Options, period: Floats | None = None) -> None:
        """With each row's `period`, shops and products that are gone are told from slips, and skipped."""
        self._table, self._shape = table, (len(stocks.customers), len(stocks.products.names))
        self._unlisted = np.nan if options.missing_rows == "unknown" else 0.0
        self._stocks = Assortment(
            np.ones(self._shape, np.bool_) if stocks.listed is None else stocks.listed[stocks.warehouses :]
        )

        def positions(column: str, ids: Ids, fewest: int) -> Ints:
            names = table.distinct(column)
            gone = _gone(table.numbered(column), period, fewest) if FAULTY in map(ids.find, names) else []
            refused = {name for number, name in enumerate(names) if number not in gone}
            return table.positions_or_skip(column, ids, refused=refused)[0]

        location = positions("location", stocks.locations, PERIODS_OF_A_PAST)
        product = positions("product", stocks.products.also_as(stocks.former_ids), 1)
        self._quantity = table.numbers("quantity", needed=False, signed=True)
        _check_quantities(table, self._quantity)
        self._sold_out = table.flags("sold_out")
        self._days = np.nan_to_num(table.numbers("days_sold_out", needed=False))
        keys = paired(location, product, self._shape[1])
        moved = (keys != FAULTY) & (np.nan_to_num(self._quantity) != 0)
        at_customer = location >= stocks.warehouses
        table.fault("the warehouse cannot have demand", moved & ~at_customer)
        self._carried = (keys != FAULTY) & at_customer
        if stocks.listed is not None:
            self._carried[self._carried] = stocks.listed.flat[keys[self._carried]]
            unlisted = np.where(moved & at_customer & ~self._carried, keys, FAULTY)
            delisted = np.isin(unlisted, _gone(unlisted, period, PERIODS_OF_A_PAST))
            table.warn(
                "old sales with no row of stock are skipped; add the row if it is still carried", delisted
            )
            table.refuse_each(
                np.where(delisted, FAULTY, unlisted),
                lambda row: (
                    f"{quoted(stocks.locations.names[location[row]])} has demand for "
                    f"{quoted(stocks.products.names[product[row]])}, but no row of stock for it"
                ),
            )
        self._stock = keys - stocks.warehouses * self._shape[1]

    def rows(self, period: Ints, cut_short: list[int]) -> SalesRows:
        stock = np.where(self._carried, self._stock, FAULTY)
        return SalesRows(period, self._table.numbered("period"), stock, self._quantity, cut_short)

    def total(self, period: Ints, periods: int) -> ByStock:
        """For each row's period. Call it once no fault is left."""
        quantity, cells = self._quantity[self._carried], self._cells(period, self._carried)
        known = ~np.isnan(quantity)
        demand: Floats = np.full((periods, len(self._stocks)), self._unlisted)
        flat = demand.reshape(-1)
        flat[cells[~known]] = np.nan
        flat[cells[known]] = 0.0
        np.add.at(flat, cells[known], quantity[known])
        self._table.warn(
            "negative quantities are taken as returns: they lower their period's sales, but not below zero. "
            "Remove those that are no returns",
            self._quantity < 0,
        )
        return ByStock(self._stocks, np.maximum(demand, 0.0, out=demand))

    def sold_out(self, period: Ints, periods: int) -> ByStock:
        """Likewise, where any row is marked."""
        marks = np.zeros((periods, len(self._stocks)), np.bool_)
        marks.flat[self._cells(period, self._carried & self._sold_out)] = True
        return ByStock(self._stocks, marks)

    def days_sold_out(self, period: Ints, periods: int, length: str | None) -> ByStock | None:
        """Likewise, or None if there are none."""
        if not (rows := self._carried & (self._days > 0)).any():
            return None
        if length is None:
            self._table.warn("days_sold_out has no effect unless the periods are dates; use sold_out", rows)
            return None
        most, days = LONGEST[length], np.zeros((periods, len(self._stocks)))
        self._table.warn(
            f"days_sold_out is more than a {length} has, and is taken as all of it", self._days > most
        )
        np.add.at(days.reshape(-1), self._cells(period, rows), self._days[rows])
        return ByStock(self._stocks, days.clip(max=most))

    def _cells(self, period: Ints, rows: Bools) -> Ints:
        return period[rows] * len(self._stocks) + self._stocks.position.ravel()[self._stock[rows]]


def _check_quantities(table: Table, quantity: Floats) -> None:
    title, negative = table.title("quantity"), quantity < 0

    def flag(named: str) -> str:
        return f"--column {shlex.quote(f'{table.role}.quantity={named}')}"

    if negative.sum() >= max(FEWEST_NEGATIVE, (quantity > 0).sum() + 1):
        turned = table.header is not None and "quantity" in table.header.negated
        table.fault(
            f"most quantities are negative once their sign is turned; give {flag(title)}"
            if turned
            else "most quantities have a negative sign, as in a stock ledger; "
            f"if those are the sales, turn it with {flag(f'-{title}')}",
            negative,
        )
    if key_of(title) == "sales" and table.header and "quantity" not in table.header.named:
        table.warn_of_all(f"{quoted(title)} is read as units, not as money; if so, say it with {flag(title)}")


def _gone(keys: Ints, period: Floats | None, fewest: int) -> list[int]:
    """The keys that have rows in at least so many periods, but none in the last."""
    if period is None or not (usable := (keys != FAULTY) & ~np.isnan(period)).any():
        return []
    pairs = np.unique(np.c_[keys[usable], period[usable]], axis=0)
    found, count = np.unique(pairs[:, 0], return_counts=True)
    current = pairs[pairs[:, 1] == np.nanmax(period), 0]
    return [int(key) for key in np.setdiff1d(found[count >= fewest], current)]


def read_flows(periods: Periods, stocks: Stocks, expires: Floats, faults: Faults) -> Flows:
    """These are read last: any fault found so far is raised before the demand is laid out.

    `expires` is by row of the supply.
    """
    (demand, supply, calendar, *_), (sold, supplied, marked, *_) = periods.tables, periods.positions
    sales = Sales(demand, stocks, periods.options, sold)
    product, quantity = supply.positions("product", stocks.products), supply.numbers("quantity")
    location = _destinations(supply, stocks, product)
    try:
        _check_span(list(zip(periods.tables, periods.positions, strict=True)), stocks, periods.labels.label)
    except InputError as error:
        faults.include(error)
    days_off = read_calendar(calendar, marked, stocks, periods.labels)
    faults.raise_if_any()

    first = int(next((positions.min() for positions in periods.positions if positions.size), 1))
    period = sold.astype(np.int64) - first
    shape = stocks.warehouses, len(stocks.products.names)
    plain = (location < stocks.warehouses) & np.isnan(expires)
    arrivals = {int(position): np.zeros(shape) for position in np.unique(supplied[plain])}
    for position, *stock, amount in zip(
        *(part[plain] for part in (supplied, location, product, quantity)), strict=True
    ):
        arrivals[int(position)][tuple(stock)] += amount
    assert stocks.listed is not None  # or a fault has been raised
    supply.warn(
        "supply has no effect: without a row of stock at the warehouse, a product is unlimited there; "
        "add that row",
        ~stocks.listed[location, product] & (quantity > 0),
    )
    supply.warn("it expires before it arrives; check both dates", expires < supplied)
    dated = Lots(
        place=stocks.place(location), product=product, quantity=quantity, expires=expires, arrives=supplied
    )
    totals = sales.total(period, int(period.max(initial=-1)) + 1)
    marks = sales.sold_out(period, len(totals))
    return Flows(
        first,
        totals,
        marks if marks.values.any() else None,
        arrivals,
        days_off,
        sales.rows(period, [at - first for at in periods.cut_short]),
        dated[~plain & stocks.listed[location, product]],
        sales.days_sold_out(period, len(totals), periods.labels.length),
    )


def _destinations(supply: Table, stocks: Stocks, product: Ints) -> Ints:
    if stocks.warehouses > 1:
        supply.fault("location is needed, since there are several warehouses", ~supply.filled("location"))
    location = np.maximum(supply.positions("location", stocks.locations, needed=False), 0)
    if stocks.listed is not None and stocks.listed.size:
        uncarried = (location >= stocks.warehouses) & (product != FAULTY) & ~stocks.listed[location, product]
        supply.fault("the customer has no row of stock for this product", uncarried)
    return location


def _check_span(tables: list[tuple[Table, Floats]], stocks: Stocks, label: Callable[[int], str]) -> None:
    ends = [
        (int(positions[row]), f"{table.name}, row {table.rows[row]}")
        for table, positions in tables
        if not np.isnan(positions).all()
        for row in (np.nanargmin(positions), np.nanargmax(positions))
    ]
    if ends:
        (first, start), (last, end) = min(ends), max(ends)
        carried = 0 if stocks.listed is None else int(stocks.listed[stocks.warehouses :].sum())
        check_size(
            f"{end}: period {label(last)} is far from period {label(first)} ({start})",
            stocks=max(carried, len(stocks.products.names)),  # supply is laid out by product
            periods=last - first + 1,
        )

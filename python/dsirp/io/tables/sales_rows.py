"""The rows of a table of demand. They may be tens of millions, so they are taken a slice at a time."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsirp.io.cells.coded import Coded, Codes, row_slices
from dsirp.io.cells.ids import FAULTY, Ids, paired
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.by_stock import ByStock

FEWEST_NEGATIVE = 4
LONGEST = {"day": 1, "week": 7, "month": 31}
PERIODS_OF_A_PAST = 3
"""An unknown shop with sales in fewer periods is more likely a slip than one that has closed."""


class SalesRows(NamedTuple):
    """By row of the demand: its period from 0, its date's number, its stock or FAULTY, and its quantity."""

    period: Coded[np.int64]
    label: Coded[np.int64]
    stock: Codes
    quantity: Coded[np.float64]
    cut_short: list[int]
    """The first and the last period, if they sum days and lack some."""

    def in_slices(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The periods, stocks and quantities of the rows that have a stock."""
        for rows in row_slices(len(self.stock)):
            columns = self.period[rows], self.stock[rows].astype(np.int64), self.quantity[rows]
            if (used := columns[1] != FAULTY).all():
                yield columns
            else:
                yield columns[0][used], columns[1][used], columns[2][used]


class Sales:
    """The checked rows."""

    def __init__(
        self, table: Table, stocks: Stocks, options: Options, period: Coded[np.float64] | None = None
    ) -> None:
        """With each row's `period`, shops and products that are gone are told from slips, and skipped."""
        self._table, self._period, shape = table, period, (len(stocks.customers), len(stocks.products.names))
        self._unlisted = np.nan if options.missing_rows == "unknown" else 0.0
        self._stocks = Assortment(
            np.ones(shape, np.bool_) if stocks.listed is None else stocks.listed[stocks.warehouses :]
        )
        location = self._positions("location", stocks.locations, PERIODS_OF_A_PAST)
        product = self._positions("product", stocks.products.also_as(stocks.former_ids), 1)
        self._quantity = table.coded_numbers("quantity", needed=False, signed=True)
        _check_quantities(table, self._quantity)
        self._sold_out = table.flags("sold_out")
        self._days = table.coded_numbers("days_sold_out", needed=False)

        # FAULTY, as an index, finds the padding at the end.
        padding = (stocks.warehouses, 1), (0, 1)
        stock_at = np.pad(self._stocks.position.astype(np.int32), padding, constant_values=FAULTY)
        self._stock = np.empty(len(table.rows), np.int32)
        for rows in row_slices(len(table.rows)):
            self._stock[rows] = stock_at[location[rows], product[rows]]
        odd = np.flatnonzero(self._stock == FAULTY)
        self._check_stockless(stocks, odd[np.nan_to_num(self._quantity[odd]) != 0], location, product)

    def _positions(self, column: str, ids: Ids, fewest: int) -> Coded[np.int64]:
        names, number = self._table.distinct(column), self._table.coded_numbering(column)
        strange = [at for at, name in enumerate(names) if ids.find(name) == FAULTY]
        rows = np.flatnonzero(number.where(np.isin(number.values, strange)))
        refused = set(names) - {names[at] for at in self._gone(rows, number[rows], fewest)}
        return self._table.coded_positions(column, ids, refused=refused)[0]

    def _check_stockless(
        self, stocks: Stocks, rows: Ints, locations: Coded[np.int64], products: Coded[np.int64]
    ) -> None:
        table, location, product = self._table.only(rows), locations[rows], products[rows]
        keys, at_customer = paired(location, product, self._stocks.shape[1]), location >= stocks.warehouses
        table.fault("the warehouse cannot have demand", (keys != FAULTY) & ~at_customer)
        unlisted = np.where(at_customer, keys, FAULTY)
        delisted = np.isin(unlisted, self._gone(rows, unlisted, PERIODS_OF_A_PAST))
        table.warn("old sales with no row of stock are skipped; add the row if it is still carried", delisted)
        table.refuse_each(
            np.where(delisted, FAULTY, unlisted),
            lambda row: (
                f"{quoted(stocks.locations.names[location[row]])} has demand for "
                f"{quoted(stocks.products.names[product[row]])}, but no row of stock for it"
            ),
        )

    def _gone(self, rows: Ints, keys: Ints, fewest: int) -> list[int]:
        """Of these rows' keys, those that stand in at least so many periods, but not in the last."""
        if self._period is None or not (usable := (keys != FAULTY) & ~np.isnan(self._period[rows])).any():
            return []
        age = (np.nanmax(self._period.values) - self._period[rows][usable]).astype(np.int64)
        ages, age = np.unique(np.append(age, 0), return_inverse=True)
        key, age = np.divmod(np.unique(keys[usable] * len(ages) + age[:-1]), len(ages))
        found, count = np.unique(key, return_counts=True)
        return [int(each) for each in np.setdiff1d(found[count >= fewest], key[age == 0])]

    def rows(self, period: Coded[np.int64], cut_short: list[int]) -> SalesRows:
        return SalesRows(
            period, self._table.coded_numbering("period"), self._stock, self._quantity, cut_short
        )

    def total(self, period: Coded[np.int64], periods: int) -> ByStock:
        """For each row's period. Call it once no fault is left."""
        demand: Floats = np.full((periods, len(self._stocks)), self._unlisted)
        flat, rows = demand.reshape(-1), self.rows(period, [])
        for at, stock, quantity in rows.in_slices() if np.isnan(self._quantity.values).any() else ():
            flat[(at * len(self._stocks) + stock)[np.isnan(quantity)]] = np.nan
        for at, stock, quantity in rows.in_slices():
            cells = (at * len(self._stocks) + stock)[known := ~np.isnan(quantity)]
            flat[cells[np.isnan(flat[cells])]] = 0.0
            np.add.at(flat, cells, quantity[known])
        if (negative := self._quantity.values < 0).any():
            self._table.warn(
                "negative quantities are taken as returns: they lower their period's sales, but not below "
                "zero. Remove those that are no returns",
                self._quantity.where(negative),
            )
            np.maximum(demand, 0.0, out=demand)
        return ByStock(self._stocks, demand)

    def sold_out(self, period: Coded[np.int64], periods: int) -> ByStock:
        """Likewise, where any row is marked."""
        marks, rows = (
            np.zeros((periods, len(self._stocks)), np.bool_),
            self._sold_out & (self._stock != FAULTY),
        )
        marks[period[rows], self._stock[rows]] = True
        return ByStock(self._stocks, marks)

    def days_sold_out(self, period: Coded[np.int64], periods: int, length: str | None) -> ByStock | None:
        """Likewise, or None if there are none."""
        if not (rows := self._days.where(self._days.values > 0) & (self._stock != FAULTY)).any():
            return None
        if length is None:
            self._table.warn("days_sold_out has no effect unless the periods are dates; use sold_out", rows)
            return None
        most, days = LONGEST[length], np.zeros((periods, len(self._stocks)))
        self._table.warn(
            f"days_sold_out is more than a {length} has, and is taken as all of it",
            self._days.where(self._days.values > most),
        )
        np.add.at(days, (period[rows], self._stock[rows]), self._days[rows])
        return ByStock(self._stocks, days.clip(max=most, out=days))


def _check_quantities(table: Table, quantity: Coded[np.float64]) -> None:
    title, negative = table.title("quantity"), quantity.where(quantity.values < 0)

    def flag(named: str) -> str:
        return f"--column {shlex.quote(f'{table.role}.quantity={named}')}"

    if negative.any() and negative.sum() >= max(
        FEWEST_NEGATIVE, quantity.where(quantity.values > 0).sum() + 1
    ):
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

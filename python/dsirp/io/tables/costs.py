"""The costs and targets that the table of stock leaves out: from its product, or one default for all."""

from collections.abc import Mapping

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.table import Table
from dsirp.model.arrays import Bools, Floats

RATE_OF = {"holding_cost": "holding_rate", "lost_sale_cost": "margin"}
PRICING = ("price", *RATE_OF.values())
SETTINGS = (*RATE_OF, *RATE_OF.values(), "fill_rate")
PERIODS_A_YEAR = {"day": 365, "week": 52, "month": 12}
NOT_A_TARGET = "fill_rate is the share of demand to serve, and must be at most 1, such as 0.98 or 98%"
NOT_A_SHARE = "is a share of the price, and must be at most 1, such as 0.25 or 25%"


def by_product(table: Table, products: Table, values: Floats) -> Floats:
    """From a figure for each row of the products to one for each row of the table, or NaN."""
    names = products.texts("product")
    ids, figures = Ids("product", names), np.full(len(names) + 1, np.nan)
    figures[[ids.find(name) for name in names]] = values
    figures[FAULTY] = np.nan
    rows = table.looked_up("product", ids.find, needed=False)
    return figures[np.nan_to_num(rows, nan=FAULTY).astype(np.int64)]


class CostDefaults:
    """A stock's own figure goes before its product's, and that before the setting."""

    def __init__(
        self, stock: Table, products: Table, settings: Mapping[str, float], length: str | None
    ) -> None:
        """`length` is that of a period, if it is known."""
        self._stock, self._products, self._settings, self._length = stock, products, settings, length
        self._used: set[str] = set()

    def targets(self) -> Floats:
        """The fill rate of each row of the stock, or NaN."""
        return self._figures("fill_rate")

    def fill(self, column: str, rows: Bools, optional: Bools) -> Floats:
        """For these rows of the stock, which have no such cost. Getting none is a fault unless `optional`."""
        table, rate, costs = self._stock, RATE_OF[column], np.full(len(rows), np.nan)
        if not rows.any():
            return costs
        if self._states("price") and self._states(rate):
            costs = self._figures("price") * self._figures(rate)
            if column == "holding_cost":
                if self._length is None:
                    table.fault("holding_rate is for a year, so give --period-length day, week or month")
                costs /= PERIODS_A_YEAR.get(self._length or "", 1)
        costs = np.where(np.isnan(costs), self._settings.get(column, np.nan), costs)
        remedy = f"give one for all as the setting {column}, or the product's price and a {rate}"
        remedy += ", or a fill_rate in its place" * (column == "lost_sale_cost")
        if column in table or rate in self._used or optional.any():
            table.fault(f"{column} is empty; fill it in, {remedy}", rows & np.isnan(costs) & ~optional)
        elif column not in self._settings:
            table.fault(f"column {column!r} is missing; add it, {remedy}")
        return np.where(rows, costs, np.nan)

    def drop_unused(self) -> None:
        for column in set(PRICING) - self._used:
            self._stock.drop(column)
            self._products.drop(column)

    def _states(self, column: str) -> bool:
        return column in self._stock or column in self._products or column in self._settings

    def _figures(self, column: str) -> Floats:
        self._used.add(column)
        own, shared = (table.numbers(column, needed=False) for table in (self._stock, self._products))
        for table, values in ((self._stock, own), (self._products, shared)) if column != "price" else ():
            table.fault(NOT_A_TARGET if column == "fill_rate" else f"{column} {NOT_A_SHARE}", values > 1)
        own = np.where(np.isnan(own), by_product(self._stock, self._products, shared), own)
        return np.where(np.isnan(own), self._settings.get(column, np.nan), own)

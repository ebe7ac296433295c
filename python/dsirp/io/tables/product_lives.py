"""The columns of the products that help the forecasts: groups, successors and ends."""

from typing import Any

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.options import Options
from dsirp.io.cells.table import Table
from dsirp.io.faults import unknown
from dsirp.io.tables.lots import read_period_column
from dsirp.model.signals import succession_faults

COLUMNS = ("group", "replaces", "ends")


class ProductLives:
    def __init__(self, table: Table, products: Ids, demand: Table, options: Options) -> None:
        """A replaced product needs no row of stock if it has sales."""
        sold = Ids("product", (*products.names, *demand.distinct("product")))
        product = np.array([products.find(name) for name in table.texts("product")], np.int64)
        old = table.looked_up(
            "replaces",
            lambda name: (
                found if (found := sold.find(name)) != FAULTY else unknown("product", name, sold.names)
            ),
            needed=False,
        )
        ends = read_period_column(table, "ends", demand, options)
        rows = {products.names[product[row]]: row for row in np.flatnonzero(product != FAULTY).tolist()}
        groups = table.texts("group")
        self._groups = {name: groups[row] for name, row in rows.items() if groups[row]}
        self._ends = {name: int(ends[row]) for name, row in rows.items() if not np.isnan(ends[row])}
        replaces = {name: sold.names[int(old[row])] for name, row in rows.items() if not np.isnan(old[row])}
        for name, cause in succession_faults(replaces).items():
            table.fault(cause, np.array([rows[name]]))
        self.former_ids = {old: new for new, old in replaces.items() if products.find(old) == FAULTY}
        self._replaces = {new: old for new, old in replaces.items() if old not in self.former_ids}

    def signals(self, first: int) -> dict[str, Any]:
        """Fields of the Signals, with period 0 at this position."""
        ends = {name: position - first for name, position in self._ends.items()}
        return {"product_groups": self._groups, "replaces": self._replaces, "ends": ends}

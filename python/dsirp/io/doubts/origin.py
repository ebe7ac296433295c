"""Where each figure of the tables stood, so that a doubt can name its rows."""

from dataclasses import dataclass

import numpy as np

from dsirp.io.cells.table import Table
from dsirp.io.faults import MOST_ROWS, quoted
from dsirp.io.tables.sales_rows import SalesRows
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    tables: dict[str, Table]
    matrices: dict[str, str]
    """The file of each table of roads."""
    sales: SalesRows
    stock_rows: Ints
    """(warehouses + customers, products): positions in the table of stock, or -1."""
    place_rows: Ints
    """In the order of `chain.places`: positions in the table of locations."""
    settings: dict[str, str]
    """By setting, its file and row."""

    def warn_of_stocks(self, chain: SupplyChain, stocks: Bools, cause: str) -> None:
        """`stocks` is (customers, products), and `cause` goes on from their names."""
        if len(found := np.argwhere(stocks & chain.carried)):
            names = [
                f"{quoted(chain.products[p])} at {quoted(chain.customers[c])}" for c, p in found[:MOST_ROWS]
            ]
            more = f" and {len(found) - MOST_ROWS:,} more" * (len(found) > MOST_ROWS)
            rows = self.stock_rows[len(chain.warehouses) :][stocks & chain.carried]
            self.warn("stock", rows, f"{', '.join(names)}{more}: {cause}")

    def warn(self, table: str, rows: Ints, cause: str) -> None:
        chosen = np.zeros(len(self.tables[table].rows) + 1, np.bool_)  # the last is for a row of -1
        chosen[rows] = True
        self.tables[table].warn(cause, chosen[:-1])

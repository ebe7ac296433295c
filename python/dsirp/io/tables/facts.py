"""The tables of what happened in the period that is closed. Places are positions in the chain's `nodes`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults, place, quoted
from dsirp.io.tables.past_tables import RECEIVED, WASTED
from dsirp.io.tables.sales import open_for_closing, read_positions
from dsirp.io.tables.tables import Tables
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.links import is_customer, stocked_places
from dsirp.model.lots import NO_LOTS, Lots

STOCK = ("location", "product")
FACTS = {
    "received": Layout(
        (*STOCK, "quantity"),
        ("period", "expires"),
        numeric=("quantity",),
        counted="quantity",
        usual={"quantity": RECEIVED},
    ),
    "counts": Layout(
        (*STOCK, "on_hand"),
        ("period", "expires", "when"),
        numeric=("on_hand",),
        counted="on_hand",
        usual={"on_hand": ("count counted countedqty qtycounted physicalcount",)},
    ),
    "waste": Layout(
        (*STOCK, "quantity"),
        ("period",),
        numeric=("quantity",),
        counted="quantity",
        usual={"quantity": WASTED},
    ),
    "transfers": Layout(
        ("from", "to", "product", "quantity"),
        ("period", "arrives", "expires"),
        numeric=("quantity",),
        counted="quantity",
        usual={
            end: (" ".join(end + noun for noun in ("location", "store", "site")),) for end in ("from", "to")
        },
    ),
    "orders": Layout(
        STOCK,
        ("due", "arrives", "quantity", "expires"),
        numeric=("quantity",),
        counted="quantity",
    ),
}
MOMENTS = {"opening": ("opening", "morning"), "closing": ("closing", "evening")}


class Movement(NamedTuple):
    """A row of the transfers or the orders. NaN stands for an empty cell."""

    where: str
    origin: int
    place: int
    product: int
    quantity: float
    due: float
    arrives: float
    expires: float


@dataclass(frozen=True, kw_only=True)
class Facts:
    """Periods count from the first of the demand, as the ledger's do."""

    received: Lots = NO_LOTS
    opening_counts: Lots = NO_LOTS
    closing_counts: Lots = NO_LOTS
    waste: Lots = NO_LOTS
    transfers: tuple[Movement, ...] | None = None
    """None if nothing is said of them, which differs from none having been made."""
    orders: tuple[Movement, ...] = ()


def read_facts(sources: Mapping[str, object], tables: Tables) -> Facts:
    """`sources` are files or DataFrames by the names of FACTS, or None."""
    faults = Faults()
    rows = {
        name: _Rows(open_for_closing(name, sources.get(name), layout, tables, faults), tables)
        for name, layout in FACTS.items()
    }
    counts = rows["counts"]
    early = counts.table.looked_up("when", _is_opening, needed=False) > 0
    quantities = {
        name: rows[name].figures(str(FACTS[name].counted)) for name in ("received", "counts", "waste")
    }
    transfers, orders = rows["transfers"].transfers(), rows["orders"].orders()
    faults.raise_if_any()
    return Facts(
        received=rows["received"].lots(*quantities["received"]),
        opening_counts=counts.lots(*quantities["counts"], early),
        closing_counts=counts.lots(*quantities["counts"], ~early),
        waste=rows["waste"].lots(*quantities["waste"]),
        transfers=transfers if rows["transfers"].table.name else None,
        orders=orders,
    )


def _is_opening(text: str) -> int | str:
    found = [moment == "opening" for moment, words in MOMENTS.items() if key_of(text) in words]
    return found[0] if found else f"when {quoted(text)} is neither 'opening' nor 'closing'"


class _Rows:
    def __init__(self, table: Table, tables: Tables) -> None:
        self.table, self._tables, chain = table, tables, tables.chain
        self._product = table.positions("product", Ids("product", chain.products))
        self._expires, self._now = self._periods("expires"), tables.periods
        self._stocked = stocked_places(chain, np.atleast_2d(tables.warehouse_stock))

    def figures(self, column: str) -> tuple[Ints, Floats]:
        """Each row's place and quantity. That is NaN where the row says nothing."""
        quantity = self.table.numbers(column, needed=False, signed=self.table.role == "waste")
        self.table.warn("negative waste is skipped; for goods that were found, give a count", quantity < 0)
        at, listed = self._places("location", quantity > 0)
        return at, np.where(listed & (quantity >= 0), quantity, np.nan)

    def lots(self, at: Ints, quantity: Floats, rows: Bools | bool = True) -> Lots:
        used = ~np.isnan(quantity) & rows
        return Lots(
            place=at[used], product=self._product[used], quantity=quantity[used], expires=self._expires[used]
        )

    def transfers(self) -> tuple[Movement, ...]:
        table, nodes = self.table, Ids("location", self._tables.chain.nodes)
        quantity, origin = table.numbers("quantity"), table.positions("from", nodes)
        to, listed = self._places("to", quantity > 0)
        senders = np.flatnonzero(is_customer(origin, len(self._tables.chain.customers)) & listed)
        unlisted = ~self._stocked[origin[senders], self._product[senders]]
        table.fault("from has no row of stock for this product; add one", senders[unlisted])
        table.fault("it goes from a place to itself", (origin == to) & (to != FAULTY))
        arrives = self._periods("arrives")
        table.fault(
            f"arrives is before {self._tables.next_period}, the period that is closed", arrives < self._now
        )
        return self._movements(listed, origin, to, quantity, np.full(len(to), np.nan), arrives)

    def orders(self) -> tuple[Movement, ...]:
        table, label = self.table, self._tables.next_period
        quantity, due, arrives = (
            table.numbers("quantity", needed=False),
            *map(self._periods, ("due", "arrives")),
        )
        to, listed = self._places("location", np.ones(len(quantity), np.bool_))
        table.fault(
            f"due is before {label}, so that order is in the books already; give a count", due < self._now
        )
        table.fault(f"arrives is not after {label}; list what has come as received", arrives <= self._now)
        said = table.filled("quantity") | table.filled("arrives") | table.filled("expires")
        table.fault("says neither when it arrives nor in what quantity", ~said)
        return self._movements(listed, np.full(len(to), FAULTY), to, quantity, due, arrives)

    def _movements(self, listed: Bools, origin: Ints, to: Ints, *figures: Floats) -> tuple[Movement, ...]:
        columns = (self.table.rows, origin, to, self._product, *figures, self._expires)
        return tuple(
            Movement(place(self.table.name, [row]), *cells)
            for row, *cells in zip(*(column[listed].tolist() for column in columns), strict=True)
        )

    def _places(self, column: str, matters: Bools) -> tuple[Ints, Bools]:
        """And whether each has a row of stock."""
        chain = self._tables.chain
        at = self.table.positions(column, Ids("location", chain.places))
        known = (at != FAULTY) & (self._product != FAULTY)
        listed = known.copy()
        listed[known] = self._stocked[at[known], self._product[known]]
        at_a_shop = is_customer(at, len(chain.customers))
        unlisted = known & ~listed & matters
        self.table.fault(f"{column} has no row of stock for this product; add one", unlisted & at_a_shop)
        if column == "to":  # what goes back to a warehouse leaves its sender all the same
            return at, listed | (known & ~at_a_shop)
        self.table.warn(
            "is skipped, since without a row of stock the product is unlimited at the warehouse",
            unlisted & ~at_a_shop,
        )
        return at, listed

    def _periods(self, column: str) -> Floats:
        return read_positions(self.table, column, self._tables) - self._tables.first

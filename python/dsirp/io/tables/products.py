"""The table of products: their sizes, packs and shelf lives, and how far substitutes are accepted."""

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.table import Table
from dsirp.io.faults import MOST_PER_FILE, quoted, some_of
from dsirp.io.tables import product_lives
from dsirp.io.tables.costs import PRICING
from dsirp.io.tables.stocks import Stocks
from dsirp.model.arrays import Floats, Ints
from dsirp.model.chain import PER_PRODUCT
from dsirp.model.goods_rules import SHARES, product_faults
from dsirp.model.limits import TOLERANCE

PRODUCTS = Layout(
    ("product",),
    (*PER_PRODUCT, *product_lives.COLUMNS, *PRICING, "fill_rate"),
    numeric=(*PER_PRODUCT, *PRICING, "fill_rate"),
    spare=PRICING,
)


def without_unstocked(table: Table, stock: Table) -> Table:
    """A price list often has more products. If it also has all that are stocked, those are no slips."""
    listed, stocked = (Ids("product", each.distinct("product")) for each in (table, stock))
    if not stocked.names or any(listed.find(name) == FAULTY for name in stocked.names):
        return table
    return table.only(np.flatnonzero(~table.positions_or_skip("product", stocked)[1]))


def read_products(table: Table, stocks: Stocks, vehicles: Table) -> dict[str, Floats]:
    """The SupplyChain's fields per product. `vehicles` are checked for limits that need them."""
    names = stocks.products.names
    product = table.positions("product", stocks.products)
    table.refuse_repeats(product, lambda row: f"product {quoted(names[product[row]])}")
    columns = {name: table.numbers(name, needed=False) for name in PER_PRODUCT}
    for name, values in columns.items():
        if faults := dict(product_faults(name, values)):
            cause = f"{name} {'is a share, and ' * (name in SHARES)}must be {max(faults.values())}"
            table.fault(cause, np.array(list(faults)))
    table.warn(
        "shelf_life is given but no waste_cost, so throwing goods out is free; give what a unit cost, or 0",
        ~np.isnan(columns["shelf_life"]) & np.isnan(columns["waste_cost"]),
    )
    _warn_of_large_packs(table, product, columns["pack"], stocks)
    known, figures = product != FAULTY, {name: np.full(len(names), np.nan) for name in columns}
    for name, column in columns.items():
        figures[name][product[known]] = column[known]
    if not table.has_faults:
        for size in ("weight", "volume"):
            _check_limit(
                vehicles, size, [names[at] for at in np.flatnonzero(np.isnan(figures[size]))], len(names)
            )
    return {name: np.where(np.isnan(values), PER_PRODUCT[name], values) for name, values in figures.items()}


def _check_limit(vehicles: Table, size: str, lacking: list[str], products: int) -> None:
    if not lacking:
        return
    limited, remedy = vehicles.filled(f"max_{size}"), f"fill in the column {size!r} of a table of products"
    if size == "weight" and len(lacking) == products:
        vehicles.fault(f"max_weight is given, but no product has a weight; {remedy}", limited)
    else:
        vehicles.warn(f"max_{size} counts 1 a unit of {some_of(lacking)}, with no {size}; {remedy}", limited)


def _warn_of_large_packs(table: Table, product: Ints, pack: Floats, stocks: Stocks) -> None:
    capacity, customers = stocks.figures["capacity"][stocks.warehouses :], stocks.customers
    cramped = {
        row: [customers[at] for at in np.flatnonzero((shelf > 0) & (shelf < pack[row] - TOLERANCE))]
        for row in np.flatnonzero((product != FAULTY) & (pack > 0))
        for shelf in [capacity[:, product[row]]]
    }
    for row in [row for row, places in cramped.items() if places][:MOST_PER_FILE]:
        table.warn(
            f"a pack of {pack[row]:g} {quoted(stocks.products.names[product[row]])} is larger than the "
            f"capacity at {some_of(cramped[row])}, so none can be delivered there; check both",
            np.arange(len(pack)) == row,
        )

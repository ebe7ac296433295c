"""The tables of stock and substitutes."""

from dataclasses import dataclass

import numpy as np

from dsirp.io.cells.columns import Layout
from dsirp.io.cells.table import FAULTY, Ids, Table, paired
from dsirp.io.faults import MOST_PER_FILE, MOST_ROWS, nearest, quoted
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import TOLERANCE, check_size

FIGURES = ("on_hand", "capacity", "holding_cost", "lost_sale_cost")
EXPECTED = "expected_demand"
STOCK = Layout(("location", "product", *FIGURES), (EXPECTED,), numeric=(*FIGURES, EXPECTED))
SUBSTITUTES = Layout(("product", "substitute", "cost"), numeric=("cost",))


@dataclass(frozen=True)
class Stocks:
    """Arrays are (locations, products), the warehouses first. `listed` is None if its rows are in doubt."""

    locations: Ids
    warehouses: int
    products: Ids
    listed: Bools | None
    figures: dict[str, Floats]
    expected_demand: Floats | None = None
    """Of the customers alone, with NaN where none is given."""
    rows: Ints | None = None
    """Positions in the table, or -1."""

    @property
    def customers(self) -> tuple[str, ...]:
        return self.locations.names[self.warehouses :]


def read_stocks(table: Table, locations: Ids, warehouses: int) -> Stocks:
    products = Ids("product", table.distinct("product") if "product" in table else None)
    check_size(table.name, products=len(products.names))
    location, product = table.positions("location", locations), table.positions("product", products)
    keys = paired(location, product, len(products.names))
    table.refuse_repeats(
        keys,
        lambda row: f"{quoted(products.names[product[row]])} at {quoted(locations.names[location[row]])}",
    )
    at_customer = location >= warehouses
    values = {
        name: table.numbers(
            name, needed=name in ("on_hand", "holding_cost") or at_customer, signed=name == "on_hand"
        )
        for name in FIGURES
    }
    table.warn("on_hand is negative, and is taken as 0; count that stock", values["on_hand"] < 0)
    values["on_hand"] = values["on_hand"].clip(0)
    table.warn(
        "stock is above capacity, and gets no delivery until it has fallen; check both figures",
        (values["on_hand"] > values["capacity"] + TOLERANCE) & at_customer,
    )
    _warn_of_lookalikes(table, products, product, at_customer)
    known = keys != FAULTY

    def spread(column: Floats | float) -> Floats:
        array = np.zeros((len(locations.names), len(products.names)))
        array.flat[keys[known]] = np.broadcast_to(column, known.shape)[known]
        return np.nan_to_num(array, copy=False)

    listed = spread(1.0) > 0 if known.all() and products.listed else None
    if listed is not None:
        for warehouse, rows in enumerate(listed[:warehouses]):
            table.warn(
                f"{quoted(locations.names[warehouse])} has no row for this product, so it is unlimited "
                "there; if it has none, add a row with on_hand 0",
                ~rows[product] & ~at_customer,
            )
    figures, expected = (
        {name: spread(column) for name, column in values.items()},
        table.numbers(EXPECTED, needed=False),
    )
    stated = spread(~np.isnan(expected) * 1.0)[warehouses:] > 0
    expected = np.where(stated, spread(expected)[warehouses:], np.nan)
    return Stocks(
        locations,
        warehouses,
        products,
        listed,
        figures,
        expected if stated.any() else None,
        spread(np.arange(1, len(keys) + 1, dtype=np.float64)).astype(np.int64) - 1,
    )


def _warn_of_lookalikes(table: Table, products: Ids, product: Ints, at_customer: Bools) -> None:
    """This table defines the products, so a slip here makes a new one, and the real one unlimited."""
    sold = [products.names[position] for position in np.unique(product[at_customer & (product != FAULTY)])]
    unsold = set(products.names).difference(sold, products.names[MOST_PER_FILE:])
    first: dict[str, str] = {}
    pairs = {}
    for position, name in enumerate(products.names):
        twin = first.setdefault(name.casefold(), name)
        if other := twin if twin != name else name in unsold and nearest(name, sold, cutoff=0.8):
            pairs[position] = f"product {quoted(name)} is taken to differ from {quoted(other)}"
    listed = "; ".join(list(pairs.values())[:MOST_ROWS])
    table.warn(f"{listed}; if they are the same, spell them alike", np.isin(product, list(pairs)))


def read_substitutes(table: Table, products: Ids) -> Floats:
    wanted, substitute = table.positions("product", products), table.positions("substitute", products)
    size, cost = len(products.names), table.numbers("cost")
    keys = paired(wanted, substitute, size)
    known = keys != FAULTY
    table.fault("a product cannot be its own substitute", known & (wanted == substitute))
    table.refuse_repeats(
        keys,
        lambda row: (
            f"{quoted(products.names[substitute[row]])} in place of {quoted(products.names[wanted[row]])}"
        ),
    )
    matrix = np.full((size, size), np.inf)
    matrix.flat[keys[known]] = cost[known]
    return matrix

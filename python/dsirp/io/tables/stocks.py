"""The tables of stock and substitutes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids, paired
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.table import Table
from dsirp.io.faults import MOST_PER_FILE, MOST_ROWS, nearest, quoted
from dsirp.io.tables.costs import PRICING, RATE_OF, CostDefaults
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import TOLERANCE, check_size
from dsirp.model.lots import NO_LOTS, Lots

FIGURES = ("on_hand", "capacity", "holding_cost", "lost_sale_cost")
EXPECTED = "expected_demand"
MINIMUM = ("min_stock", "low_stock_cost")
SHORTFALL = "service_shortfall"
TARGET = ("fill_rate", SHORTFALL)
STOCK = Layout(
    ("location", "product", "on_hand"),
    (*FIGURES[1:], EXPECTED, *MINIMUM, *TARGET, "expires", *PRICING, "period"),
    numeric=(*FIGURES, EXPECTED, *MINIMUM, *TARGET, *PRICING),
    counted="on_hand",
    spare=(*PRICING, "period"),
)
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
    rules: dict[str, Floats] = field(default_factory=dict)
    """Fields of the SupplyChain."""
    shortfall: Floats | None = None
    lots: Lots = NO_LOTS
    """Of the rows that have a date."""
    former_ids: dict[str, str] = field(default_factory=dict)
    """By a product that has no row of stock any more, the one that its sales now count for."""

    def place(self, location: Ints) -> Ints:
        """From positions here to those in `SupplyChain.places`."""
        others = np.where(location > 0, location + len(self.customers), 0)
        return np.where(location < self.warehouses, others, location - self.warehouses + 1)

    @property
    def customers(self) -> tuple[str, ...]:
        return self.locations.names[self.warehouses :]


def read_stocks(
    table: Table, locations: Ids, warehouses: int, expires: Floats, costs: CostDefaults
) -> Stocks:
    """`expires` is each row's position, or NaN. Rows that have one are lots, and may repeat a stock."""
    products = Ids("product", table.distinct("product") if "product" in table else None)
    check_size(table.name, customers=len(locations.names) - warehouses, products=len(products.names))
    location, product = table.positions("location", locations), table.positions("product", products)
    keys, dated = paired(location, product, len(products.names)), table.filled("expires")

    def name(row: int) -> str:
        return f"{quoted(products.names[product[row]])} at {quoted(locations.names[location[row]])}"

    table.refuse_repeats(np.where(dated, FAULTY, keys), name)
    on_hand = table.numbers("on_hand", signed=True)
    table.warn("on_hand is negative, and is taken as 0; count that stock", on_hand < 0)
    known, at_customer = keys != FAULTY, location >= warehouses
    _, first, stock = np.unique(
        np.where(known, keys, -1 - np.arange(len(keys))), return_index=True, return_inverse=True
    )
    values = {"on_hand": np.bincount(stock, on_hand.clip(0)).astype(np.float64)[stock]}
    own_target = np.bincount(stock, table.filled("fill_rate"))[stock] > 0
    targets = np.where(own_target, table.numbers("fill_rate", needed=False), costs.targets())
    values["fill_rate"] = _for_all_lots(table, "fill_rate", targets, stock, name)
    values[SHORTFALL] = _for_all_lots(
        table, SHORTFALL, table.numbers(SHORTFALL, needed=False, signed=True), stock, name
    )
    for column in (*FIGURES[1:], EXPECTED, *MINIMUM):
        figures = table.numbers(column, needed=False)
        if column in RATE_OF:
            stated = np.bincount(stock, table.filled(column))[stock] > 0
            rows, optional = at_customer, values["fill_rate"] > 0
            if column == "holding_cost":
                rows, optional = np.ones_like(stated), np.zeros_like(stated)
            figures = np.fmax(figures, costs.fill(column, ~stated & rows, optional))
        values[column] = _for_all_lots(table, column, figures, stock, name)
    costs.drop_unused()
    table.warn(
        "stock is above capacity, and gets no delivery until it has fallen; check both figures",
        (values["on_hand"] > values["capacity"] + TOLERANCE) & at_customer,
    )
    table.warn(
        "min_stock is for customers, and has no effect at a warehouse",
        (values["min_stock"] > 0) & ~at_customer,
    )
    table.warn("min_stock is above capacity; check both figures", values["min_stock"] > values["capacity"])
    _warn_of_lookalikes(table, products, product, at_customer)

    def spread(column: Floats | float, empty: float = 0.0, unlisted: float = 0.0) -> Floats:
        array = np.full((len(locations.names), len(products.names)), unlisted)
        array.flat[keys[known]] = np.broadcast_to(np.where(np.isnan(column), empty, column), known.shape)[
            known
        ]
        return array

    def at_customers(column: str, empty: float) -> Floats | None:
        given = not np.isnan(values[column][at_customer]).all()
        return spread(values[column], empty, empty)[warehouses:] if given else None

    listed = spread(1.0) > 0 if known.all() and products.listed else None
    if listed is not None:
        for warehouse, rows in enumerate(listed[:warehouses]):
            table.warn(
                f"{quoted(locations.names[warehouse])} has no row for this product, so it is unlimited "
                "there; if it has none, add a row with on_hand 0",
                ~rows[product] & ~at_customer,
            )
    rules = {
        "min_stock": at_customers("min_stock", 0.0),
        "low_stock_cost": at_customers("low_stock_cost", np.nan),
        "fill_rate": at_customers("fill_rate", 0.0),
    }
    stocks = Stocks(
        locations,
        warehouses,
        products,
        listed,
        {column: spread(values[column], np.inf if column == "capacity" else 0.0) for column in FIGURES},
        at_customers(EXPECTED, np.nan),
        spread(first[stock].astype(np.float64), unlisted=FAULTY).astype(np.int64),
        {column: array for column, array in rules.items() if array is not None},
        at_customers(SHORTFALL, 0.0),
    )
    lot = known & (on_hand > 0) & ~np.isnan(expires)
    lots = Lots(
        place=stocks.place(location[lot]), product=product[lot], quantity=on_hand[lot], expires=expires[lot]
    )
    return replace(stocks, lots=lots)


def _for_all_lots(
    table: Table, column: str, values: Floats, stock: Ints, name: Callable[[int], str]
) -> Floats:
    """A stock's lots may each repeat its figure, or leave it to one of them."""
    shared = np.full(len(values), np.nan)
    np.fmax.at(shared, stock, values)
    differing = np.isin(stock, stock[values < shared[stock]]) & np.isin(stock, stock[table.filled("expires")])
    table.refuse_each(
        np.where(differing, stock, FAULTY), lambda row: f"the lots of {name(row)} differ in {column}"
    )
    return shared[stock]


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
    if not known.any():
        return np.broadcast_to(np.inf, (size, size))
    matrix = np.full((size, size), np.inf)
    matrix.flat[keys[known]] = cost[known]
    matrix.flags.writeable = False
    return matrix

"""The outlook as tables with a column for each period."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import nlargest
from typing import NamedTuple

from dsirp.daily.goods_sheets import GoodsInTime
from dsirp.daily.outlook import Expected
from dsirp.model import SupplyChain
from dsirp.phrases import amount

MOST_ROWS = 2000
"""Of each table, at about 70 bytes a row."""
Entry = tuple[str, str, str, float]
"""A period, a place, a product and its units."""
Row = tuple[tuple[str, str], list[str]]


class Grid(NamedTuple):
    """`id` is the sheet with the same figures, and `row_count` is that before the cut."""

    id: str
    title: str
    note: str
    periods: list[str]
    rows: list[Row]
    row_count: int


def outlook_grids(chain: SupplyChain, outlook: Sequence[Expected], goods: GoodsInTime) -> list[Grid]:
    orders = (
        (row.period, f"{row.origin} to {row.destination}", row.product, row.quantity)
        for row in goods.order_outlook
    )
    deliveries = ((row.period, row.location, row.product, row.quantity) for row in outlook)
    tables = {
        "warehouse_outlook": ("The warehouses' stock", "expected at the close", goods.warehouse_outlook),
        "order_outlook": ("Later purchases and transfers", "units, as they are ordered", orders),
        "outlook": ("Later deliveries", "units, as they leave", deliveries),
    }
    grids = (
        Grid(sheet, title, note, *_by_period(chain, rows)) for sheet, (title, note, rows) in tables.items()
    )
    return [grid for grid in grids if grid.rows]


def _by_period(chain: SupplyChain, entries: Iterable[Entry]) -> tuple[list[str], list[Row], int]:
    """The entries come period by period. Rows stand in the chain's order, and lanes by their names."""
    cells, periods = defaultdict[tuple[str, str], dict[str, float]](dict), dict[str, None]()
    for period, place, product, units in entries:
        cells[place, product][period] = cells[place, product].get(period, 0.0) + units
        periods[period] = None
    places, products = ({name: at for at, name in enumerate(ids)} for ids in (chain.places, chain.products))
    kept = nlargest(MOST_ROWS, cells, key=lambda key: sum(cells[key].values()))
    rows = [
        (key, [amount(cells[key][period]) if period in cells[key] else "" for period in periods])
        for key in sorted(kept, key=lambda key: (places.get(key[0], 0), key[0], products.get(key[1], 0)))
    ]
    return list(periods), rows, len(cells)

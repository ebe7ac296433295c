"""The outlook as tables with a column for each period."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import nlargest
from typing import NamedTuple

from dsirp.daily.goods_sheets import GoodsInTime
from dsirp.daily.outlook import Expected
from dsirp.phrases import amount

MOST_ROWS = 2000
"""Of each table, at about 70 bytes a row."""


class Grid(NamedTuple):
    """`id` is the sheet with the same figures, and `row_count` is that before the cut."""

    id: str
    title: str
    note: str
    periods: list[str]
    rows: list[tuple[tuple[str, str], list[str]]]
    row_count: int


def outlook_grids(outlook: Sequence[Expected], goods: GoodsInTime) -> list[Grid]:
    orders = (
        (row.period, f"{row.origin} to {row.destination}", row.product, row.quantity)
        for row in goods.order_outlook
    )
    deliveries = ((row.period, row.location, row.product, row.quantity) for row in outlook)
    grids = (
        _grid("warehouse_outlook", "The warehouses' stock", "expected at the close", goods.warehouse_outlook),
        _grid("order_outlook", "Later purchases and transfers", "units, as they are ordered", orders),
        _grid("outlook", "Later deliveries", "units, as they leave", deliveries),
    )
    return [grid for grid in grids if grid.rows]


def _grid(sheet: str, title: str, note: str, entries: Iterable[tuple[str, str, str, float]]) -> Grid:
    """The entries come period by period."""
    cells, periods, places = (
        defaultdict[tuple[str, str], dict[str, float]](dict),
        dict[str, None](),
        dict[str, int](),
    )
    for period, place, product, units in entries:
        own, periods[period] = cells[place, product], None
        own[period] = own.get(period, 0.0) + units
        places.setdefault(place, len(places))
    kept = set(nlargest(MOST_ROWS, cells, key=lambda key: sum(cells[key].values())))
    rows = [
        (key, [amount(cells[key][period]) if period in cells[key] else "" for period in periods])
        for key in sorted((key for key in cells if key in kept), key=lambda key: places[key[0]])
    ]
    return Grid(sheet, title, note, list(periods), rows, len(cells))

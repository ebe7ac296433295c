"""Warehouses beside the first.

A supply chain's own matrices keep one warehouse at row 0 and customer i at row i + 1, which is what
policies index them by. Each further warehouse brings its own row and column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import Floats, Frozen, as_floats, frozen


@dataclass(frozen=True, eq=False, kw_only=True)
class Warehouse(Frozen):
    """`distance` and `minutes` are (2, places): to each of the chain's places, and from each."""

    name: str
    distance: Floats
    holding_cost: Floats
    minutes: Floats | None = None
    coordinates: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        self._set("name", str(self.name))
        for name in ("distance", "holding_cost", "minutes"):
            if (given := getattr(self, name)) is not None:
                values = as_floats(label := f"{name} of warehouse {self.name!r}", given)
                self._set(name, frozen(label, values, values.shape, infinite=name != "holding_cost"))


def bordered(matrix: Floats, borders: Sequence[Floats]) -> Floats:
    """The matrix with a row and a column more for each further warehouse."""
    if not borders:
        return matrix
    whole = np.pad(matrix, (0, len(borders)))
    for place, (outbound, inbound) in enumerate(borders, len(matrix)):
        whole[place], whole[:, place] = outbound, inbound
    whole.flags.writeable = False
    return whole


def no_roads(places: int) -> Floats:
    """The distances of a chain that has no positions."""
    distance = np.full((places, places), np.inf)
    np.fill_diagonal(distance, 0.0)
    return distance


def place_stock(stock: Floats, warehouse_stock: Floats) -> Floats:
    """The customers' and the warehouses' in one array, (places, products)."""
    stored = np.atleast_2d(warehouse_stock)
    return np.concatenate([stored[:1], stock, stored[1:]])


def split_stock(held: Floats, customers: int) -> tuple[Floats, Floats]:
    """The other way round."""
    return held[1 : customers + 1], np.concatenate([held[:1], held[customers + 1 :]])


def place_fields(
    warehouses: Sequence[str],
    distance: Floats,
    minutes: Floats | None,
    coordinates: Floats | None,
    holding_cost: Floats,
) -> dict[str, Any]:
    """The fields of a SupplyChain, from arrays that list all warehouses and then the customers.

    `holding_cost` is (warehouses, products).
    """
    count = len(warehouses)
    for name, array, shape in (
        ("distance", distance, distance.shape[:1] * 2),
        ("minutes", minutes, distance.shape),
        ("coordinates", coordinates, (*distance.shape[:1], 2)),
    ):
        if count > 1 and array is not None and array.shape != shape:
            raise InputError(f"{name} has shape {array.shape}, but {shape} is needed")
    own = np.r_[0, count : len(distance)] if count > 1 else None
    order = None if own is None else np.r_[own, 1:count]

    def inner(matrix: Floats | None) -> Floats | None:
        return matrix if matrix is None or own is None else matrix[np.ix_(own, own)]

    def border(matrix: Floats, place: int) -> Floats:
        return np.stack([matrix[place, order], matrix[order, place]])

    return {
        "warehouse": warehouses[0],
        "distance": inner(distance),
        "minutes": inner(minutes),
        "coordinates": coordinates if coordinates is None or own is None else coordinates[own],
        "warehouse_holding_cost": holding_cost[0],
        "other_warehouses": tuple(
            Warehouse(
                name=warehouses[place],
                distance=border(distance, place),
                holding_cost=holding_cost[place],
                minutes=None if minutes is None else border(minutes, place),
                coordinates=None if coordinates is None else tuple(coordinates[place].tolist()),
            )
            for place in range(1, count)
        ),
    }

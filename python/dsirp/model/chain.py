"""The part of a problem that does not change from period to period."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import Bools, Floats, Frozen, as_floats, frozen
from dsirp.model.limits import MAX_VEHICLES, check_size


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SupplyChain(Frozen):
    """Places, products, fleet and prices.

    Arrays per stock are (customers, products). In `distance` and `coordinates` the warehouse is
    row 0 and customer i is row i + 1. An infinite distance is a closed road.
    `substitution_cost[wanted, substitute]` is infinite where the swap is not allowed.
    `coordinates` only serve maps: (x, y), or (longitude, latitude) when `geographic`.
    """

    warehouse: str
    customers: tuple[str, ...]
    products: tuple[str, ...]
    distance: Floats
    carried: Bools
    capacity: Floats
    holding_cost: Floats
    lost_sale_cost: Floats
    warehouse_holding_cost: Floats
    substitution_cost: Floats
    vehicles: int
    vehicle_capacity: float
    vehicle_cost: float = 0.0
    max_route_distance: float = math.inf
    outsourcing_rate: float = 0.01
    cost_per_distance: float = 1.0
    coordinates: Floats | None = None
    geographic: bool = False

    def __post_init__(self) -> None:
        self._freeze_ids()
        self._freeze_stocks()
        self._freeze_fleet()
        self._freeze_places()

    def _freeze_ids(self) -> None:
        self._set("warehouse", str(self.warehouse))
        self._set("customers", tuple(map(str, self.customers)))
        self._set("products", tuple(map(str, self.products)))
        check_size("the supply chain", customers=len(self.customers), products=len(self.products))
        for kind, ids in (("location", (self.warehouse, *self.customers)), ("product", self.products)):
            if repeated := [name for name, count in Counter(ids).items() if count > 1]:
                raise InputError(f"{kind} id {repeated[0]!r} is used more than once")

    def _freeze_stocks(self) -> None:
        products = len(self.products)
        carried = frozen("carried", self.carried, self.shape) > 0
        carried.flags.writeable = False
        self._set("carried", carried)
        for name in ("capacity", "holding_cost", "lost_sale_cost"):
            values = np.where(carried, frozen(name, getattr(self, name), self.shape), 0.0)
            self._set(name, frozen(name, values, self.shape))
        holding = frozen("warehouse_holding_cost", self.warehouse_holding_cost, (products,))
        self._set("warehouse_holding_cost", holding)
        swaps = frozen(
            "substitution_cost", self.substitution_cost, (products, products), infinite=True
        ).copy()
        np.fill_diagonal(swaps, np.inf)
        swaps.flags.writeable = False
        self._set("substitution_cost", swaps)

    def _freeze_fleet(self) -> None:
        vehicles = float(frozen("vehicles", self.vehicles, ()))
        if vehicles > MAX_VEHICLES or not vehicles.is_integer():
            raise InputError(f"vehicles is {vehicles:g}, but must be a whole number up to {MAX_VEHICLES:,}")
        self._set("vehicles", int(vehicles))
        for name in ("vehicle_capacity", "vehicle_cost", "outsourcing_rate", "cost_per_distance"):
            self._set(name, float(frozen(name, getattr(self, name), ())))
        longest = frozen("max_route_distance", self.max_route_distance, (), infinite=True)
        self._set("max_route_distance", float(longest))

    def _freeze_places(self) -> None:
        places = len(self.customers) + 1
        if as_floats("distance", self.distance).shape != (places, places):
            raise InputError(
                f"distance has shape {np.shape(self.distance)}, but {(places, places)} is needed: "
                "the warehouse first, then each customer"
            )
        self._set("distance", frozen("distance", self.distance, (places, places), infinite=True))
        if self.coordinates is not None:
            points = as_floats("coordinates", self.coordinates).copy()
            if points.shape != (places, 2) or not np.isfinite(points).all():
                raise InputError(f"coordinates must be {places} rows of two finite numbers")
            points.flags.writeable = False
            self._set("coordinates", points)

    @property
    def shape(self) -> tuple[int, int]:
        """(customers, products)."""
        return len(self.customers), len(self.products)

    def outsourcing_cost(self, distance: Floats) -> Floats:
        """What the carrier charges a unit over these distances; infinite on a closed road."""
        rate = self.outsourcing_rate * self.cost_per_distance
        return rate * distance if rate else np.where(np.isinf(distance), np.inf, 0.0)

    @cached_property
    def direct_cost(self) -> Floats:
        """Per customer, the cost of shipping one unit directly."""
        return frozen(
            "direct_cost", self.outsourcing_cost(self.distance[0, 1:]), self.shape[:1], infinite=True
        )

    def __repr__(self) -> str:
        return "SupplyChain({} customers, {} products, {} vehicles)".format(*self.shape, self.vehicles)

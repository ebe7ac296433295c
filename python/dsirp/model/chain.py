"""The part of a problem that does not change from period to period."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import (
    Bools,
    Floats,
    Frozen,
    Ints,
    as_floats,
    frozen,
    frozen_flags,
    unless_unruled,
    whole_periods,
)
from dsirp.model.assortment import Assortment
from dsirp.model.fleet import VehicleType
from dsirp.model.geography import Geography
from dsirp.model.goods_rules import lane_faults, product_faults
from dsirp.model.lanes import Lane
from dsirp.model.limits import (
    MAX_LANES,
    MAX_SUPPLIERS,
    MAX_VEHICLE_TYPES,
    MAX_VEHICLES,
    MAX_WAREHOUSES,
    check_size,
)
from dsirp.model.warehouses import Warehouse

PER_CUSTOMER: dict[str, Any] = {"opens": 0.0, "closes": math.inf, "service_minutes": 0.0, "storage": math.inf}
PER_PRODUCT: dict[str, Any] = {"weight": 1.0, "volume": 1.0, "pack": 0.0, "substitution_rate": 1.0}
PERISHING: dict[str, Any] = {
    "shelf_life": math.inf,
    "min_life": 1.0,
    "waste_cost": 0.0,
    "freshest_first": 0.0,
}
PER_PRODUCT |= PERISHING
"""The operating rules that are arrays, each with the value that means no rule."""
ANY_VEHICLE: Any = True
LOW_STOCK_SHARE = 0.1
"""Of its lost sale: what a unit below the minimum stock costs, unless that is given."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SupplyChain(Frozen):
    """Places, products, fleet, prices and operating rules.

    Arrays per stock are (customers, products). In `distance`, `minutes` and `coordinates` the (first)
    warehouse is row 0 and customer i is row i + 1. An infinite distance is a closed road, and an
    infinite capacity no limit.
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
    vehicles: int = 0
    vehicle_capacity: float = 0.0
    vehicle_cost: float = 0.0
    max_route_distance: float = math.inf
    outsourcing_rate: float = 0.01
    cost_per_distance: float = 1.0
    coordinates: Floats | None = None
    geographic: bool = False

    fleet: tuple[VehicleType, ...] = ()
    """Takes the place of `vehicles` and the three fields after it, which then only sum it up."""
    other_warehouses: tuple[Warehouse, ...] = ()
    minutes: Floats | None = None
    """Of driving. Without them, `speed` gives the distance driven in an hour."""
    speed: float = math.inf
    opens: Floats = PER_CUSTOMER["opens"]
    closes: Floats = PER_CUSTOMER["closes"]
    """Per customer: unloading begins between these, in minutes after midnight."""
    service_minutes: Floats = PER_CUSTOMER["service_minutes"]
    storage: Floats = PER_CUSTOMER["storage"]
    """Per customer: the volume that it may hold right after a delivery, over all products."""
    allowed_vehicles: Bools = ANY_VEHICLE
    """(customers, vehicle types)."""
    split_deliveries: bool = True
    weight: Floats = PER_PRODUCT["weight"]
    volume: Floats = PER_PRODUCT["volume"]
    pack: Floats = PER_PRODUCT["pack"]
    """Per product: deliveries are multiples of it, unless it is 0."""
    substitution_rate: Floats = PER_PRODUCT["substitution_rate"]
    """Per product: the share of a shortage that substitutes may cover."""
    transshipment_max_distance: float = math.inf
    transshipment_handling_cost: float = 0.0
    routes_only: bool = False
    """No direct shipment, no sharing and no shortage, as in a DIMACS file."""

    lead_time: int = 0
    """The periods until what routes and direct shipments bring joins the stock."""
    overflow_cost: float | None = None
    """Of an arriving unit that does not fit. None is each stock's lost-sale cost."""
    shelf_life: Floats = PER_PRODUCT["shelf_life"]
    """Per product: in how many periods a unit can be sold, from the one in which it enters the chain."""
    min_life: Floats = PER_PRODUCT["min_life"]
    """Per product: how many of those it must have left on reaching a customer."""
    waste_cost: Floats = PER_PRODUCT["waste_cost"]
    freshest_first: Floats = PER_PRODUCT["freshest_first"]
    """Per product: the share of demand that takes the freshest units."""
    min_stock: Floats | None = None
    low_stock_cost: Floats | None = None
    """Per stock, of each unit by which it closes below `min_stock`. NaN is a tenth of its lost-sale cost."""
    lanes: tuple[Lane, ...] = ()
    suppliers: tuple[str, ...] = ()
    supplier_coordinates: Floats | None = None
    """(suppliers, 2), with NaN for one that has no position."""
    rebalancing_lead_time: int | None = None
    """With one, every two customers that may transship also have a lane, at a transshipment's prices."""
    transshipment_fixed_cost: float = 0.0
    """Once a period for each ordered pair of customers, in the recourse and likewise in rebalancing."""
    fill_rate: Floats | None = None
    """Per stock, the share of its demand that is to be served in the long run. 0 is no target."""

    def __post_init__(self) -> None:
        self._freeze_ids()
        self._freeze_stocks()
        self._freeze_rules()
        self._freeze_places()
        self._freeze_fleet()
        self._freeze_goods_in_time()

    def _freeze_ids(self) -> None:
        self._set("warehouse", str(self.warehouse))
        self._set("customers", tuple(map(str, self.customers)))
        self._set("products", tuple(map(str, self.products)))
        self._set("fleet", _listed("fleet", self.fleet, VehicleType, MAX_VEHICLE_TYPES))
        self._set(
            "other_warehouses", _listed("other_warehouses", self.other_warehouses, Warehouse, MAX_WAREHOUSES)
        )
        check_size("the supply chain", customers=len(self.customers), products=len(self.products))
        self._set("suppliers", _listed("suppliers", self.suppliers, str, MAX_SUPPLIERS))
        vehicles = [vehicle.name for vehicle in self.fleet]
        for kind, ids in (("location", self.nodes), ("product", self.products), ("vehicle", vehicles)):
            if repeated := [name for name, count in Counter(ids).items() if count > 1]:
                raise InputError(f"{kind} id {repeated[0]!r} is used more than once")

    def _freeze_stocks(self) -> None:
        products = len(self.products)
        self._set("carried", frozen_flags("carried", self.carried, self.shape))
        for name in ("capacity", "holding_cost", "lost_sale_cost"):
            values = frozen(name, getattr(self, name), self.shape, infinite=name == "capacity")
            self._set(name, frozen(name, np.where(self.carried, values, 0.0), self.shape, infinite=True))
        holding = frozen("warehouse_holding_cost", self.warehouse_holding_cost, (products,))
        self._set("warehouse_holding_cost", holding)
        self._set("substitution_cost", _frozen_swaps(self.substitution_cost, products))

    def _freeze_rules(self) -> None:
        for rules, size in zip((PER_CUSTOMER, PER_PRODUCT), self.shape, strict=True):
            for name, unruled in rules.items():
                values = unless_unruled(name, getattr(self, name), unruled)
                self._set(name, frozen(name, values, (size,), infinite=math.isinf(unruled)))
        prices = ("transshipment_handling_cost", "transshipment_fixed_cost")
        for name in ("outsourcing_rate", "cost_per_distance", *prices):
            self._set(name, float(frozen(name, getattr(self, name), ())))
        for name in ("speed", "transshipment_max_distance"):
            self._set(name, float(frozen(name, getattr(self, name), (), infinite=True)))
        self._set("split_deliveries", bool(self.split_deliveries))
        if not self.speed:
            raise InputError("speed is 0, but must be more")
        for name in PER_PRODUCT:
            for product, needed in product_faults(name, values := getattr(self, name)):
                raise InputError(
                    f"{name} of {self.products[product]!r} is {values[product]:g}, but must be {needed}"
                )
        for customer in np.flatnonzero(self.closes < self.opens)[:1]:
            raise InputError(
                f"customer {self.customers[customer]!r} closes at minute {self.closes[customer]:g}, "
                f"before it opens at {self.opens[customer]:g}"
            )
        if has_windows(self) and self.minutes is None and math.isinf(self.speed):
            raise InputError("opens and closes need driving times: give minutes or speed")

    def _freeze_places(self) -> None:
        places = len(self.customers) + 1
        for name in ("distance",) if self.minutes is None else ("distance", "minutes"):
            if (given := as_floats(name, getattr(self, name))).shape != (places, places):
                raise InputError(
                    f"{name} has shape {given.shape}, but {(places, places)} is needed: "
                    "the warehouse first, then each customer"
                )
            self._set(name, frozen(name, given, (places, places), infinite=True))
        if self.coordinates is not None:
            points = as_floats("coordinates", self.coordinates).copy()
            if points.shape != (places, 2) or not np.isfinite(points).all():
                raise InputError(f"coordinates must be {places} rows of two finite numbers")
            points.flags.writeable = False
            self._set("coordinates", points)
        border = 2, len(self.places)
        for other in self.other_warehouses:
            needed = {"distance": border, "holding_cost": self.shape[1:]}
            needed |= {"minutes": border} if self.minutes is not None else {}
            needed |= {"coordinates": (2,)} if self.coordinates is not None else {}
            for name, shape in needed.items():
                if np.shape(getattr(other, name)) != shape:
                    raise InputError(f"warehouse {other.name!r} needs {name} of shape {shape}")

    def _freeze_fleet(self) -> None:
        for vehicle in self.fleet:
            if vehicle.warehouse not in (None, *self.warehouses):
                raise InputError(f"vehicle {vehicle.name!r}: {vehicle.warehouse!r} is not a warehouse")
        if self.fleet:
            self._sum_up_fleet()
        vehicles = float(frozen("vehicles", self.vehicles, ()))
        if vehicles > MAX_VEHICLES or not vehicles.is_integer():
            raise InputError(f"vehicles is {vehicles:g}, but must be a whole number up to {MAX_VEHICLES:,}")
        self._set("vehicles", int(vehicles))
        for name in ("vehicle_capacity", "vehicle_cost", "max_route_distance"):
            self._set(
                name, float(frozen(name, getattr(self, name), (), infinite=name == "max_route_distance"))
            )
        shape = len(self.customers), len(self.vehicle_types)
        self._set(
            "allowed_vehicles",
            frozen_flags(
                "allowed_vehicles",
                unless_unruled("allowed_vehicles", self.allowed_vehicles, ANY_VEHICLE),
                shape,
            ),
        )

    def _freeze_goods_in_time(self) -> None:
        self._set("lead_time", whole_periods("lead_time", self.lead_time))
        if self.rebalancing_lead_time is not None:
            self._set(
                "rebalancing_lead_time", whole_periods("rebalancing_lead_time", self.rebalancing_lead_time)
            )
        if self.overflow_cost is not None:
            self._set("overflow_cost", float(frozen("overflow_cost", self.overflow_cost, ())))
        if self.min_stock is not None:
            least = frozen("min_stock", self.min_stock, self.shape) * self.carried
            self._set("min_stock", frozen("min_stock", least, self.shape) if least.any() else None)
        if self.fill_rate is not None:
            target = frozen("fill_rate", self.fill_rate, self.shape) * self.carried
            if target.max(initial=0.0) > 1:
                raise InputError(f"fill_rate is {target.max():g}, but must be a share such as 0.98")
            self._set("fill_rate", frozen("fill_rate", target, self.shape) if target.any() else None)
        if self.low_stock_cost is not None:
            self._set(
                "low_stock_cost", frozen("low_stock_cost", self.low_stock_cost, self.shape, unknown=True)
            )
        if self.supplier_coordinates is not None:
            points = as_floats("supplier_coordinates", self.supplier_coordinates).copy()
            if points.shape != (len(self.suppliers), 2) or np.isinf(points).any():
                raise InputError(f"supplier_coordinates must be {len(self.suppliers)} rows of two numbers")
            points.flags.writeable = False
            self._set("supplier_coordinates", points)
        self._set("lanes", _listed("lanes", self.lanes, Lane, MAX_LANES))
        for fault in lane_faults(self):
            raise InputError(fault)

    def _sum_up_fleet(self) -> None:
        """For policies that know one kind of vehicle: their number, and the mean vehicle's load and cost."""
        counts = [vehicle.count for vehicle in self.fleet]
        stored = self.capacity.sum(axis=0)
        if np.isinf(stored).any():  # then the mix is that of the assortments, and larger than any vehicle
            stored = self.carried.sum(axis=0) * 1e15
        everything = np.array([stored.sum(), stored @ self.weight, stored @ self.volume])
        limits = np.array([vehicle.limits for vehicle in self.fleet])
        shares = np.divide(limits, everything, out=np.ones_like(limits), where=limits < everything)
        weights = counts if any(counts) else None
        self._set("vehicles", sum(counts))
        self._set("vehicle_capacity", np.average(shares.min(axis=1), weights=weights) * everything[0])
        self._set("vehicle_cost", np.average([vehicle.fixed_cost for vehicle in self.fleet], weights=weights))
        self._set("max_route_distance", max(vehicle.max_distance for vehicle in self.fleet))

    @property
    def shape(self) -> tuple[int, int]:
        """(customers, products)."""
        return len(self.customers), len(self.products)

    @property
    def warehouses(self) -> tuple[str, ...]:
        return self.warehouse, *(other.name for other in self.other_warehouses)

    @property
    def places(self) -> tuple[str, ...]:
        """The first warehouse, the customers, and then any other warehouses."""
        return self.warehouse, *self.customers, *self.warehouses[1:]

    @property
    def nodes(self) -> tuple[str, ...]:
        """All that a shipment can start or end at: the `places`, and then the suppliers."""
        return *self.places, *self.suppliers

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        """The fleet, however it was given, with each type's warehouse and cost per distance filled in."""
        alike = VehicleType(
            count=self.vehicles,
            capacity=self.vehicle_capacity,
            fixed_cost=self.vehicle_cost,
            max_distance=self.max_route_distance,
        )
        return tuple(
            replace(
                vehicle,
                warehouse=self.warehouse if vehicle.warehouse is None else vehicle.warehouse,
                cost_per_distance=self.cost_per_distance
                if (own := vehicle.cost_per_distance) is None
                else own,
            )
            for vehicle in self.fleet or (alike,)
        )

    def outsourcing_cost(self, distance: Floats) -> Floats:
        """What the carrier charges a unit over these distances; infinite on a closed road."""
        rate = self.outsourcing_rate * self.cost_per_distance
        return rate * distance if rate else np.where(np.isinf(distance), np.inf, 0.0)

    @cached_property
    def direct_cost(self) -> Floats:
        """Per customer, the cost of shipping one unit directly from the (first) warehouse."""
        return frozen(
            "direct_cost", self.outsourcing_cost(self.distance[0, 1:]), self.shape[:1], infinite=True
        )

    def __repr__(self) -> str:
        return "SupplyChain({} customers, {} products, {} vehicles)".format(*self.shape, self.vehicles)

    # Kept for the functions below, which serve the package itself.

    @cached_property
    def _stocks(self) -> Assortment:
        return Assortment(self.carried)

    @cached_property
    def _swaps(self) -> tuple[Ints, Ints]:
        cost = self.substitution_cost
        none = cost.size and not any(cost.strides)
        wanted, given = np.nonzero(np.isfinite(cost[:1] if none else cost))
        return wanted, given

    @cached_property
    def _geography(self) -> Geography:
        return Geography.of(self)


def stocks_of(chain: SupplyChain) -> Assortment:
    return chain._stocks


def geography_of(chain: SupplyChain) -> Geography:
    return chain._geography


def swaps_of(chain: SupplyChain) -> tuple[Ints, Ints]:
    """For each substitution that is allowed, the product that is wanted and the one that is given."""
    return chain._swaps


def _frozen_swaps(cost: Floats, products: int) -> Floats:
    """With thousands of products it is large. So it is not copied, and takes no memory if none is allowed."""
    cost, shape = as_floats("substitution_cost", cost), (products, products)
    if cost.size and not any(cost.strides) and cost.flat[0] == np.inf:
        return np.broadcast_to(np.inf, shape)
    swaps = frozen("substitution_cost", cost, shape, infinite=True)
    if np.isfinite(swaps.diagonal()).any():
        np.fill_diagonal(swaps := swaps.copy(), np.inf)
        swaps.flags.writeable = False
    return swaps


def at_prices(chain: SupplyChain, prices: Floats | None) -> SupplyChain:
    """The chain as it is planned with under fill-rate targets: a lost sale costs at least these prices."""
    return (
        chain if prices is None else replace(chain, lost_sale_cost=np.maximum(chain.lost_sale_cost, prices))
    )


def with_counts(chain: SupplyChain, counts: Iterable[int]) -> SupplyChain:
    """The chain with so many vehicles of each type."""
    if not chain.fleet:
        return replace(chain, vehicles=sum(counts))
    return replace(
        chain,
        fleet=tuple(replace(kind, count=count) for kind, count in zip(chain.fleet, counts, strict=True)),
    )


def warehouse_holding_of(chain: SupplyChain) -> Floats:
    return np.stack([chain.warehouse_holding_cost, *(other.holding_cost for other in chain.other_warehouses)])


def warehouse_shape_of(chain: SupplyChain) -> tuple[int, ...]:
    """Of a warehouse stock as users hold it: with one warehouse, that axis is left out."""
    return (len(chain.warehouses), len(chain.products)) if chain.other_warehouses else chain.shape[1:]


def low_stock_price_of(chain: SupplyChain) -> Floats:
    usual = LOW_STOCK_SHARE * chain.lost_sale_cost
    given = chain.low_stock_cost
    return usual if given is None else np.where(np.isnan(given), usual, given)


def overflow_price_of(chain: SupplyChain) -> Floats:
    return (
        chain.lost_sale_cost
        if chain.overflow_cost is None
        else np.where(chain.carried, chain.overflow_cost, 0.0)
    )


def has_windows(chain: SupplyChain) -> bool:
    return bool(chain.opens.any() or np.isfinite(chain.closes).any())


def _listed(name: str, given: object, kind: type, most: int) -> tuple[Any, ...]:
    items = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(item, kind) for item in items) or len(items) > most:
        raise InputError(f"{name} must be a list of at most {most:,} of {kind.__name__}")
    return items

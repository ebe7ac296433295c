"""One period's decisions. Customers and products are positions in the supply chain's lists."""

import operator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import Bools, Floats, Frozen, as_floats, frozen


def _read_only(name: str, values: Floats) -> Floats:
    array = as_floats(name, values).copy()
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Route(Frozen):
    """A trip from the vehicle's warehouse and back. `quantities` is (stops, products)."""

    customers: tuple[int, ...]
    quantities: Floats
    vehicle: int = 0
    """Its type: a position in the supply chain's `vehicle_types`."""
    number: int | None = None
    """Which of that type, from 1. One vehicle's trips stand in driving order. None makes no other trip."""
    departure: float | None = None
    """In minutes after midnight. None is the start of the vehicle's shift."""

    def __post_init__(self) -> None:
        try:
            self._set("customers", tuple(map(operator.index, self.customers)))
        except TypeError:
            raise InputError(f"a route's customers must be positions, not {self.customers!r}") from None
        self._set("quantities", _read_only("a route's quantities", self.quantities))
        try:
            self._set("vehicle", operator.index(self.vehicle))
            self._set("number", None if self.number is None else operator.index(self.number))
        except TypeError:
            raise InputError(
                f"a route's vehicle and number must be whole, not {self.vehicle!r} and {self.number!r}"
            ) from None
        if self.departure is not None:
            self._set("departure", float(frozen("a route's departure", self.departure, ())))

    @property
    def load(self) -> float:
        return float(self.quantities.sum())

    @cached_property
    def delivers(self) -> Bools:
        """Per stop, whether it leaves anything. One that does not is only driven past."""
        return np.asarray(self.quantities.any(axis=1))

    @property
    def served(self) -> list[int]:
        """The customers that get anything."""
        return list(compress(self.customers, self.delivers))


class Shipment(NamedTuple):
    """Goods on a lane, or rebalanced. `origin` and `destination` are positions in the chain's `nodes`."""

    origin: int
    destination: int
    product: int
    quantity: float


def _checked_shipment(given: Any) -> Shipment:
    try:
        origin, destination, product, quantity = given
        return Shipment(*map(operator.index, (origin, destination, product)), float(quantity))  # type: ignore[call-arg]
    except (TypeError, ValueError):
        raise InputError(f"a shipment must be three positions and a quantity, not {given!r}") from None


class StockWorth(NamedTuple):
    """What a unit that is kept at the period's close will be worth later. The recourse charges that for it.

    Both are (stocks, tiers), with the stocks in the order of `array[chain.carried]`: slices of each from its
    first unit up, and their falling worth a unit. The last slice stands for all further units.
    """

    quantity: Floats
    worth: Floats


def _checked_worth(given: object) -> StockWorth:
    if not isinstance(given, StockWorth):
        raise InputError(f"stock_worth is a {type(given).__name__}, but must be a StockWorth")
    quantity, worth = (_read_only("stock_worth", part) for part in given)
    if quantity.shape != worth.shape or quantity.ndim != 2 or not quantity.shape[-1]:
        raise InputError(f"stock_worth has shapes {quantity.shape} and {worth.shape}, not (stocks, tiers)")
    if not (np.isfinite(quantity + worth).all() and (quantity >= 0).all() and (np.diff(worth) <= 0).all()):
        raise InputError("stock_worth needs finite quantities from 0, and worths that do not rise")
    return StockWorth(quantity, worth)


@dataclass(frozen=True, eq=False)
class Plan(Frozen):
    """What leaves the warehouses before demand is known. `direct` is (customers, products)."""

    routes: tuple[Route, ...]
    direct: Floats
    direct_by_warehouse: Floats | None = None
    """(warehouses, customers, products), which sums to `direct`. None ships all from the first."""
    stock_worth: StockWorth | None = None
    """None lets the recourse spend any surplus for this period's sake."""
    shipments: tuple[Shipment, ...] = ()
    """They leave in this order, before the routes. One with no lead time can be sent on at once."""
    lost_sale_prices: Floats | None = None
    """(customers, products): the least that the recourse takes a lost sale to cost, under targets."""

    def __post_init__(self) -> None:
        self._set("routes", tuple(self.routes))
        self._set("shipments", tuple(map(_checked_shipment, self.shipments)))
        self._set("direct", _read_only("direct", self.direct))
        if self.direct_by_warehouse is not None:
            self._set("direct_by_warehouse", _read_only("direct_by_warehouse", self.direct_by_warehouse))
        if self.stock_worth is not None:
            self._set("stock_worth", _checked_worth(self.stock_worth))
        if self.lost_sale_prices is not None:
            self._set(
                "lost_sale_prices", frozen("lost_sale_prices", self.lost_sale_prices, self.direct.shape)
            )

    @property
    def delivered(self) -> Floats:
        """All that routes and direct shipments bring each stock, (customers, products)."""
        total = self.direct.copy()
        for route in self.routes:
            for customer, quantities in zip(route.customers, route.quantities, strict=True):
                total[customer] += quantities
        return total


def sent_to_customers(plan: Plan) -> Floats:
    """As `delivered`, with the shipments."""
    total = plan.delivered
    for _, destination, product, quantity in plan.shipments:
        if 0 < destination <= len(total):
            total[destination - 1, product] += quantity
    return total


def with_deliveries(plan: Plan, other: Plan) -> Plan:
    """The plan with the other's routes and direct shipments."""
    return replace(
        plan, routes=other.routes, direct=other.direct, direct_by_warehouse=other.direct_by_warehouse
    )


def visited(plan: Plan) -> Bools:
    """Per customer: whether a route brings it anything."""
    found = np.zeros(len(plan.direct), np.bool_)
    found[[customer for route in plan.routes for customer in route.served]] = True
    return found


def direct_sources(plan: Plan) -> Floats:
    """(warehouses, customers, products), as far as the last warehouse that may ship."""
    return plan.direct[None] if plan.direct_by_warehouse is None else plan.direct_by_warehouse


class Transshipment(NamedTuple):
    origin: int
    destination: int
    product: int
    quantity: float


class Substitution(NamedTuple):
    customer: int
    product: int
    substitute: int
    quantity: float


@dataclass(frozen=True)
class Moves:
    """How shortages are covered. A unit that is transshipped and then substituted is in both lists."""

    transshipments: tuple[Transshipment, ...] = ()
    substitutions: tuple[Substitution, ...] = ()

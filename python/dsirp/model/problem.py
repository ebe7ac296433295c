"""The one description of what may be done and what it costs.

The router, the planner, the recourse and the MILPs all read the rules from here. The ledger does not,
so that it can catch a mistake in them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.chain import SupplyChain
from dsirp.model.limits import TOLERANCE
from dsirp.model.state import State, Variant


@dataclass(frozen=True, eq=False)
class Problem:
    """A supply chain under a variant. An infinite cost means that a move is not allowed."""

    chain: SupplyChain
    variant: Variant

    def __post_init__(self) -> None:
        object.__setattr__(self, "variant", self.variant._on(self.chain))

    @cached_property
    def sizes(self) -> Floats:
        """(products, 3): what a unit takes of a vehicle's units, weight and volume."""
        return np.column_stack([np.ones_like(self.chain.weight), self.chain.weight, self.chain.volume])

    @cached_property
    def vehicle_limits(self) -> Floats:
        """(vehicle types, 3), in the same order."""
        return np.array([vehicle.limits for vehicle in self.chain.vehicle_types])

    @property
    def homes(self) -> Ints:
        """Per vehicle type, its position among the warehouses."""
        return self.chain._homes

    @property
    def warehouse_places(self) -> Ints:
        """Their rows in `distance`. The customers' are 1 and up."""
        return self.chain._warehouse_places

    @property
    def distance(self) -> Floats:
        """Between all places."""
        return self.chain._place_distance

    @property
    def minutes(self) -> Floats | None:
        """Between all places, where they do not follow from the speed."""
        return self.chain._place_minutes

    def driving_minutes(self, origin: Ints, destination: Ints) -> Floats:
        return self.chain._driving_minutes(origin, destination)

    @property
    def is_timed(self) -> bool:
        return self.chain._is_timed

    @property
    def warehouse_holding(self) -> Floats:
        """(warehouses, products)."""
        return self.chain._warehouse_holding

    @property
    def overflow_price(self) -> Floats:
        return self.chain._overflow_price

    @property
    def low_stock_price(self) -> Floats:
        return self.chain._low_stock_price

    @cached_property
    def direct_cost(self) -> Floats:
        """(warehouses, customers), for a unit."""
        chain = self.chain
        distance = self.distance[self.warehouse_places, 1 : len(chain.customers) + 1]
        return np.where(self.variant.direct, chain.outsourcing_cost(distance), np.inf)

    @property
    def by_fleet(self) -> Bools:
        """(warehouses, customers): whether a vehicle is allowed to go, or a direct shipment."""
        reached = np.isfinite(self.direct_cost)
        for vehicle, home, allowed in zip(
            self.chain.vehicle_types, self.homes, self.chain.allowed_vehicles.T, strict=True
        ):
            reached[home] |= allowed & bool(vehicle.count and all(vehicle.limits))
        return reached

    @cached_property
    def substitution_cost(self) -> Floats:
        """(wanted, given), for a unit. A product stands in for itself at no cost."""
        cost = np.where(self.variant.substitution, self.chain.substitution_cost, np.inf)
        np.fill_diagonal(cost, 0.0)
        return cost

    def transshipment_cost(self, origin: Ints, destination: Ints) -> Floats:
        """For a unit, between customers that are both open. It costs nothing to stay in one place.

        The carrier takes the road between the two, never a way round by other customers.
        """
        chain = self.chain
        distance = chain.distance[origin + 1, destination + 1]
        allowed = self.variant.transshipment & (distance <= chain.transshipment_max_distance + TOLERANCE / 2)
        cost = chain.outsourcing_cost(distance) + chain.transshipment_handling_cost
        return np.where(origin == destination, 0.0, np.where(allowed, cost, np.inf))

    def accepted_substitutes(self, shortage: Floats, whole: Bools) -> Floats:
        """How much of each shortage, (..., products), substitutes may cover.

        That is whole units where the product and all its substitutes are `whole`.
        """
        share = self.chain.substitution_rate * shortage
        in_units = ~(np.isfinite(self.substitution_cost) & ~whole).any(axis=1)
        return np.where(in_units, np.floor(share + TOLERANCE / 2), share)  # 0.7 × 90 is 62.999...

    def lots(self, whole: Bools) -> Floats:
        """Per product, what deliveries are multiples of: its pack, 1 if it is `whole`, or else 0."""
        return np.where(self.chain.pack > 0, self.chain.pack, 1.0 * whole)

    def storage_room(self, stock: Floats) -> Floats:
        """Per customer, the volume that a delivery may add. Below zero, it may get nothing at all."""
        return self.chain.storage - stock @ self.chain.volume


def whole_products(*arrays: Floats) -> Bools:
    """Per product, the last axis: whether all its finite figures are integers."""
    fractional = (np.floor(array) < array for array in arrays)
    return np.asarray(~np.any([f.any(axis=tuple(range(f.ndim - 1))) for f in fractional], axis=0))


RECENT_PERIODS = 50


def whole_in(state: State, *more: Floats) -> Bools:
    """The products whose stock, capacity and recent demand are whole, as are any `more` quantities."""
    coming = [state.on_order] if state.arrivals else []
    return whole_products(state.stock, state.chain.capacity, state.history[-RECENT_PERIODS:], *coming, *more)

"""The one description of what may be done and what it costs.

The router, the planner, the recourse and the MILPs all read the rules from here. The ledger does not,
so that it can catch a mistake in them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.by_stock import history_of
from dsirp.model.chain import (
    SupplyChain,
    geography_of,
    stocks_of,
    swaps_of,
    warehouse_holding_of,
)
from dsirp.model.limits import TOLERANCE
from dsirp.model.state import State, Variant, variant_on


@dataclass(frozen=True, eq=False)
class Problem:
    """A supply chain under a variant. An infinite cost means that a move is not allowed."""

    chain: SupplyChain
    variant: Variant

    def __post_init__(self) -> None:
        object.__setattr__(self, "variant", variant_on(self.variant, self.chain))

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
        return geography_of(self.chain).homes

    @property
    def warehouse_places(self) -> Ints:
        """Their rows in `distance`. The customers' are 1 and up."""
        return geography_of(self.chain).warehouse_places

    @property
    def distance(self) -> Floats:
        """Between all places."""
        return geography_of(self.chain).distance

    @property
    def minutes(self) -> Floats | None:
        """Between all places, where they do not follow from the speed."""
        return geography_of(self.chain).minutes

    def driving_minutes(self, origin: Ints, destination: Ints) -> Floats:
        return geography_of(self.chain).driving_minutes(origin, destination)

    @property
    def is_timed(self) -> bool:
        return geography_of(self.chain).is_timed

    @property
    def warehouse_holding(self) -> Floats:
        """(warehouses, products)."""
        return warehouse_holding_of(self.chain)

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

    @cached_property
    def accepted(self) -> tuple[Ints, Floats]:
        """The same without the full matrix: (products, most accepted), what may be given and at what cost.

        Each row rises by product. Short ones are filled with the product itself at an infinite cost.
        """
        own = np.arange(len(self.chain.products))
        wanted, given = (
            np.r_[own, ends if self.variant.substitution else ends[:0]] for ends in swaps_of(self.chain)
        )
        order = np.lexsort((given, wanted))
        wanted, given = wanted[order], given[order]
        rank = np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
        products = np.repeat(own[:, None], rank.max(initial=0) + 1, axis=1)
        cost = np.full(products.shape, np.inf)
        products[wanted, rank], cost[wanted, rank] = given, self.swap_cost(wanted, given)
        return products, cost

    def swap_cost(self, wanted: Ints, given: Ints) -> Floats:
        cost = self.chain.substitution_cost[wanted, given] if self.variant.substitution else np.inf
        return np.where(wanted == given, 0.0, cost)

    @property
    def may_substitute(self) -> bool:
        return self.variant.substitution and bool(len(swaps_of(self.chain)[0]))

    def transshipment_cost(self, origin: Ints, destination: Ints) -> Floats:
        """For a unit, between customers that are both open. It costs nothing to stay in one place.

        The carrier takes the road between the two, never a way round by other customers.
        """
        chain = self.chain
        distance = chain.distance[origin + 1, destination + 1]
        allowed = self.variant.transshipment & (distance <= chain.transshipment_max_distance + TOLERANCE / 2)
        cost = chain.outsourcing_cost(distance) + chain.transshipment_handling_cost
        return np.where(origin == destination, 0.0, np.where(allowed, cost, np.inf))

    def accepted_substitutes(self, shortage: Floats, whole: Bools, product: Ints | None = None) -> Floats:
        """How much of each shortage substitutes may cover. Without their `product`, it is (..., products).

        That is whole units where the product and all its substitutes are `whole`.
        """
        of = slice(None) if product is None else product
        share, in_units = self.chain.substitution_rate[of] * shortage, whole[self.accepted[0][of]].all(axis=1)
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


def whole_by_product(stocks: Assortment, by_stock: Floats) -> Bools:
    """Likewise, for an array by stock."""
    return np.asarray(stocks.by_product(~whole_products(by_stock)) == 0)


RECENT_PERIODS = 50


def whole_in(state: State, *more: Floats) -> Bools:
    """The products whose stock, capacity and recent demand are whole, as are any `more` quantities."""
    coming = [state.on_order] if state.arrivals else []
    sold_whole = whole_by_product(stocks_of(state.chain), history_of(state)[-RECENT_PERIODS:])
    return sold_whole & whole_products(state.stock, state.chain.capacity, *coming, *more)

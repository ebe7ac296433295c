"""The one allocator: for given visits, sets all quantities by their worth.

It solves, on HiGHS,

    maximise    Σ worth × (units of each tier) − Σ cost × (units through each channel)
    subject to  each order's tiers = what its channels bring
                each trip's units, weight and volume; each warehouse's stock; each customer's storage

and then brings the quantities to whole lots. Orders that compete for nothing never enter the programme.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dsirp.model import State
from dsirp.model.arrays import Bools, Floats, Ints, read_only
from dsirp.model.assortment import Assortment
from dsirp.model.limits import TOLERANCE
from dsirp.model.problem import Problem
from dsirp.model.state import sendable_stock, stock_on_arrival
from dsirp.routing.packing import Packing, pack

if TYPE_CHECKING:
    from scipy.sparse import csc_array

NO_TRIP = -1
ROUNDING_NOISE = 1e-9
"""Of a lot: 0.3 / 0.1 is three."""


@dataclass(frozen=True, eq=False)
class Orders:
    """(stocks, tiers): slices of each order, in falling order of their worth a unit.

    Totals are (customers, products).
    """

    stocks: Assortment
    quantity: Floats
    worth: Floats

    @classmethod
    def whole(cls, total: Floats, worth: Floats) -> "Orders":
        """Each in one slice."""
        stocks = Assortment(total > 0)
        return cls(stocks, stocks.take(total)[:, None], stocks.take(worth)[:, None])

    @cached_property
    def total(self) -> Floats:
        return read_only(self.stocks.spread(self.quantity.sum(axis=1)))

    def up_to(self, total: Floats) -> "Orders":
        """The best slices, as far as they make up this total."""
        ends = np.minimum(self.quantity.cumsum(axis=1), self.stocks.take(total)[:, None])
        return replace(self, quantity=np.diff(ends, axis=1, prepend=0.0))

    def worth_by_stock(self, total: Floats) -> Floats:
        return np.asarray(np.einsum("sk,sk->s", self.up_to(total).quantity, self.worth))

    def worth_of(self, total: Floats) -> Floats:
        """Per customer."""
        return self.stocks.by_customer(self.worth_by_stock(total))


class Channels(NamedTuple):
    """Ways for goods to reach a customer: a stop of a trip, or a direct shipment. `cost` is for a unit."""

    customer: Ints
    warehouse: Ints
    trip: Ints
    cost: Floats

    def take(self, chosen: Ints) -> "Channels":
        return Channels(self.customer[chosen], self.warehouse[chosen], self.trip[chosen], self.cost[chosen])

    @staticmethod
    def join(*parts: "Channels") -> "Channels":
        return Channels(*(np.concatenate(column) for column in zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Limits:
    sizes: Floats
    """(products, 3): units, weight and volume."""
    lots: Floats
    """Per product, what each delivery is a multiple of; 0 for any amount."""
    available: Floats
    """(warehouses, products)."""
    storage_room: Floats
    """Per customer, in volume."""
    shelf_room: Floats = field(default_factory=lambda: np.full((), np.inf))
    """Per stock. What arrives after a lead time is never refused."""

    @classmethod
    def at(cls, problem: Problem, state: State | None, whole: Bools) -> "Limits":
        """Outside a run, the warehouses have everything and the customers nothing."""
        chain, common = problem.chain, {"sizes": problem.sizes, "lots": problem.lots(whole)}
        if state is None:
            unlimited = np.full((len(chain.warehouses), len(whole)), np.inf)
            return cls(**common, available=unlimited, storage_room=chain.storage)
        sendable = sendable_stock(state, chain.lead_time)
        return cls(
            **common,
            available=np.where(sendable > TOLERANCE, sendable, 0.0),  # less is what rounding has left
            storage_room=problem.storage_room(stock_on_arrival(state)),
            shelf_room=np.where(
                state.takes_delivery().T,
                np.inf if chain.lead_time else np.maximum(chain.capacity - state.stock, 0.0),
                0.0,
            ),
        )


def in_lots(quantity: Floats, lots: Floats) -> Floats:
    """Rounded down to whole lots. The products are the last axis."""
    lot = np.where(lots > 0, lots, 1.0)
    return np.where(lots > 0, np.floor(quantity / lot + ROUNDING_NOISE) * lot, quantity)


def allocate(orders: Orders, channels: Channels, trip_room: Floats, limits: Limits) -> Floats:
    """(channels, products). `trip_room` is (trips, 3), and the orders' totals are whole lots."""
    total = orders.total
    # A customer that holds too much already may not even get goods that take no room.
    wanted = (total * (limits.storage_room >= -TOLERANCE)[:, None])[channels.customer]
    contested = _contested(wanted, channels, trip_room, limits)
    # An order that competes for nothing takes its cheapest channel.
    by_cost = np.lexsort((channels.cost, channels.customer))
    cheapest = by_cost[np.diff(channels.customer[by_cost], prepend=-1) > 0]
    given = np.zeros_like(wanted)
    given[cheapest] = np.where(contested[channels.customer[cheapest]], 0.0, wanted[cheapest])

    channel, product = np.nonzero(contested[channels.customer] & (wanted > 0))
    if len(channel):
        stocks, order = np.unique(
            orders.stocks.position[channels.customer[channel], product], return_inverse=True
        )
        tiers, worth = orders.quantity[stocks], orders.worth[stocks]
        usage, room = _resources(channel, product, given, channels, trip_room, limits)
        given[channel, product] = pack(
            Packing(order, tiers, worth, channels.cost[channel], limits.lots[product], usage, room)
        )
    return given


def _used(quantities: Floats, channels: Channels, trips: int, limits: Limits) -> tuple[Floats, Floats]:
    """Of each trip's room, and of each warehouse's stock."""
    loads, shipped = np.zeros((trips + 1, limits.sizes.shape[1])), np.zeros_like(limits.available)
    np.add.at(loads, channels.trip, quantities @ limits.sizes)  # NO_TRIP is the last row
    np.add.at(shipped, channels.warehouse, quantities)
    return loads[:-1], shipped


def _contested(wanted: Floats, channels: Channels, trip_room: Floats, limits: Limits) -> Bools:
    """(customers, products): whether a limit could bind if each order took any one of its channels."""
    loads, _ = _used(wanted, channels, len(trip_room), limits)
    on_full_trip = np.append((loads > trip_room).any(axis=1), False)[channels.trip]
    overstocked = wanted @ limits.sizes[:, 2] > limits.storage_room[channels.customer]
    crowded = np.zeros(len(limits.storage_room), np.bool_)
    crowded[channels.customer[on_full_trip | overstocked]] = True
    _, links = np.unique(channels.customer * len(limits.available) + channels.warehouse, return_index=True)
    _, shipped = _used(wanted[links], channels.take(links), len(trip_room), limits)
    return crowded[:, None] | (shipped > limits.available).any(axis=0)


def _resources(
    channel: Ints, product: Ints, given: Floats, channels: Channels, trip_room: Floats, limits: Limits
) -> tuple["csc_array", Floats]:
    """(resources, columns) what a unit in each column takes, and what is left of each resource."""
    from scipy.sparse import csc_array

    loads, shipped = _used(given, channels, len(trip_room), limits)
    stored = np.bincount(channels.customer, given @ limits.sizes[:, 2], len(limits.storage_room))
    no_limit = np.full(loads.shape[1], np.inf)
    parts = (
        np.vstack([trip_room - loads, no_limit]),
        limits.available - shipped,
        limits.storage_room - stored,
    )
    room = np.maximum(np.concatenate([part.ravel() for part in parts]), 0.0)
    rows = np.column_stack(
        [
            np.arange(parts[0].size).reshape(parts[0].shape)[channels.trip[channel]],
            parts[0].size + channels.warehouse[channel] * given.shape[1] + product,
            parts[0].size + parts[1].size + channels.customer[channel],
        ]
    )
    takes = np.column_stack([limits.sizes[product], np.ones(len(product)), limits.sizes[product, 2]])
    column, entry = np.nonzero(np.isfinite(room[rows]) & (takes > 0))
    used, row = np.unique(rows[column, entry], return_inverse=True)
    return csc_array((takes[column, entry], (row, column)), (len(used), len(channel))), room[used]

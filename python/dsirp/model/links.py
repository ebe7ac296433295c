"""The lanes, spelled out: a link is one product's way from one node to one stock."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK, Calendar, weekdays_of
from dsirp.model.chain import SupplyChain, geography_of
from dsirp.model.lanes import Lane
from dsirp.model.warehouses import place_stock


@dataclass(frozen=True, eq=False)
class Links:
    """A table in columns. Origins and destinations are positions in the chain's `nodes`."""

    origin: Ints
    destination: Ints
    product: Ints
    lane: Ints
    """Its position in the chain's `lanes`."""
    lead_time: Ints
    days: Bools
    """(links, 7)."""
    fixed_cost: Floats
    unit_cost: Floats
    pack: Floats
    least: Floats
    most: Floats

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def __add__(self, other: Self) -> Self:
        pairs = ((getattr(self, column.name), getattr(other, column.name)) for column in fields(self))
        return type(self)(*map(np.concatenate, pairs))

    @property
    def pair(self) -> Ints:
        """A number from 0 for each two places, which share a fixed cost."""
        keys = self.origin * (self.destination.max(initial=0) + 1) + self.destination
        return np.asarray(np.unique(keys, return_inverse=True)[1])

    def keys(self, chain: SupplyChain) -> Ints:
        """One number for each origin, destination and product."""
        return (self.origin * len(chain.nodes) + self.destination) * len(chain.products) + self.product

    def is_open(self, calendar: Calendar, customers: int, start: int, periods: int) -> Bools:
        """(periods, links): whether goods may leave, by the day of the week and both ends' calendars."""
        stop, sends, takes = (
            start + periods,
            is_customer(self.origin, customers),
            is_customer(self.destination, customers),
        )
        allowed = self.days.T[weekdays_of(calendar, start, stop)]
        allowed[:, sends] &= calendar.is_open(start, stop, customers)[:, self.origin[sends] - 1]
        welcome = calendar.takes_delivery(start, stop + self.lead_time.max(initial=0), customers)
        allowed[:, takes] &= welcome[
            np.arange(periods)[:, None] + self.lead_time[takes], self.destination[takes] - 1
        ]
        return np.asarray(allowed)


def is_customer(nodes: Ints, customers: int) -> Bools:
    return (nodes > 0) & (nodes <= customers)


def stocked_places(chain: SupplyChain, warehouse_stock: Floats) -> Bools:
    """(places, products): what is carried, and what a warehouse has a limited stock of."""
    return place_stock(chain.carried.astype(np.float64), np.isfinite(warehouse_stock).astype(np.float64)) > 0


def links_of(chain: SupplyChain, warehouse_stock: Floats, *, usable: bool = True) -> Links:
    """By default, only those that could ever bring anything."""
    stocked, (customers, products) = stocked_places(chain, warehouse_stock), chain.shape
    node, goods = ({name: at for at, name in enumerate(ids)} for ids in (chain.nodes, chain.products))

    def rank(number: int) -> tuple[bool, bool]:
        return chain.lanes[number].destination is None, chain.lanes[number].product is None

    # Lanes that name both come first, and may be thousands.
    named = np.array(
        [
            (node[lane.origin], node[lane.destination], goods[lane.product], number)
            for number, lane in enumerate(chain.lanes)
            if lane.destination is not None and lane.product is not None
        ],
        np.int64,
    ).reshape(-1, 4)
    start, to, of, _ = named.T
    from_shelf = is_customer(start, customers)
    rows = [named[stocked[to, of] & (~from_shelf | stocked[start * from_shelf, of]) & (to != start)]]
    for number in sorted(range(len(chain.lanes)), key=rank)[len(named) :]:
        lane = chain.lanes[number]
        to = np.arange(1, customers + 1) if lane.destination is None else np.array([node[lane.destination]])
        of = np.arange(products) if lane.product is None else np.array([goods[lane.product]])
        origin = node[lane.origin]
        sent = stocked[origin, of] if 0 < origin <= customers else True
        place, product = np.nonzero(stocked[np.ix_(to, of)] & sent & (to != origin)[:, None])
        rows.append(np.column_stack(np.broadcast_arrays(origin, to[place], of[product], number)))
    table = np.concatenate(rows)
    keys = (table[:, 0] * len(stocked) + table[:, 1]) * products + table[:, 2]
    origins, destinations, carried, lanes = table[np.unique(keys, return_index=True)[1]].T
    links = _with_terms(chain, origins, destinations, carried, lanes)
    return links[(links.least <= links.most) & (links.most > 0) & links.days.any(axis=1)] if usable else links


def _with_terms(chain: SupplyChain, origin: Ints, destination: Ints, product: Ints, lane: Ints) -> Links:
    def column(name: str) -> Floats:
        return np.array([getattr(each, name) for each in chain.lanes], np.float64)[lane]

    def weekdays(each: Lane) -> list[bool]:
        return [day in each.days for day in range(WEEK)]

    pack = np.where(np.isnan(column("pack")), chain.pack[product], column("pack"))
    least, most, size = column("min_quantity"), column("max_quantity"), np.where(pack > 0, pack, 1.0)
    return Links(
        origin,
        destination,
        product,
        lane,
        column("lead_time").astype(np.int64),
        np.array(list(map(weekdays, chain.lanes)), np.bool_).reshape(-1, WEEK)[lane],
        column("fixed_cost"),
        column("unit_cost"),
        pack,
        np.where(pack > 0, np.ceil(least / size - 1e-9) * size, least),
        np.where(pack > 0, np.floor(most / size + 1e-9) * size, most),
    )


def youngest_ages(chain: SupplyChain, links: Links, entries: Bools, by_fleet: Bools) -> Floats:
    """(places, products): the fewest periods in which goods get there after entering the chain, or infinity.

    They enter at suppliers and at the `entries` (warehouses, products). `by_fleet` is (warehouses,
    customers): whether a route or a direct shipment can go.
    """
    ages = np.zeros((len(chain.nodes), len(chain.products)))
    ages[: len(chain.places)] = place_stock(np.full(chain.shape, np.inf), np.where(entries, 0.0, np.inf))
    shops = ages[1 : len(chain.customers) + 1]
    while True:
        before = ages.copy()
        np.minimum.at(
            ages, (links.destination, links.product), ages[links.origin, links.product] + links.lead_time
        )
        for place, reached in zip(geography_of(chain).warehouse_places, by_fleet, strict=True):
            shops[reached] = np.minimum(shops[reached], ages[place] + chain.lead_time)
        if np.array_equal(ages, before):
            return ages[: len(chain.places)]

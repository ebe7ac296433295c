"""All goods that are expected, from a plan or from before it, in a form that can be amended.

Periods count as the ledger's do.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsirp.io import Tables
from dsirp.model import Lots, Plan, Shipment
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of
from dsirp.model.fact_ledger import Transfer
from dsirp.model.lane_ledger import LaneBook
from dsirp.model.loads import shipments
from dsirp.model.lots import by_place, lots_of
from dsirp.model.plan import direct_sources

Stock = tuple[int, int]
"""A place and a product."""


@dataclass(frozen=True, eq=False)
class Due:
    """Its quantity is a cell of an array, which amending changes."""

    array: Floats
    index: tuple[int, ...]
    arrives: int
    origin: int | None = None
    """Where this period's plan sends it from. None for what was on its way before."""
    expires: float = math.nan
    route: int | None = None
    on_a_lane: bool = False

    @property
    def quantity(self) -> float:
        return float(self.array[self.index])

    def add(self, quantity: float) -> None:
        self.array[self.index] = max(self.quantity + quantity, 0.0)


class Dues:
    def __init__(self, tables: Tables, plan: Plan) -> None:
        self._tables, self._chain, self._now, self._planned = tables, tables.chain, tables.periods, plan
        self._instance = tables.next_instance()
        self.supply = {position: np.atleast_2d(row).copy() for position, row in tables.supply.items()}
        self.transfers: list[Transfer] = []
        self._loads = [route.quantities.copy() for route in plan.routes]
        self._direct = direct_sources(plan).copy()
        self._shipped = np.array([shipment.quantity for shipment in plan.shipments])
        self._coming = self._instance.arrivals.quantity.copy()
        self._added: list[tuple[float, ...]] = []
        self._driven = {number for number, route in enumerate(plan.routes) if not route.load}

    def of(self, stock: Stock) -> list[Due]:
        """Those that were on their way come first."""
        return self._by_stock[stock]

    def route_to(self, place: int) -> tuple[int, int] | None:
        """The first that delivers there in this period, and the place of its warehouse."""
        routes = () if self._chain.lead_time else self._planned.routes
        calls = (number for number, route in enumerate(routes) if place - 1 in route.served)
        return next(((number, self._home(number)) for number in calls), None)

    def send(self, goods: Shipment, arrives: int, expires: float, route: int | None = None) -> None:
        """Outside the plan, unless on one of its routes."""
        self.transfers.append(Transfer(goods, arrives, expires, paid=route is not None))
        if route is not None:
            self._driven.add(route)

    def expect(self, stock: Stock, quantity: float, arrives: int, expires: float) -> None:
        """From no place whose stock it lowers. For a warehouse and with no date, that is plain supply."""
        (place, product), warehouses = stock, geography_of(self._chain).warehouse_places.tolist()
        if place in warehouses and math.isnan(expires):
            empty = np.zeros((len(warehouses), len(self._chain.products)))
            supply = self.supply.setdefault(self._tables.first + arrives, empty)
            supply[warehouses.index(place), product] += quantity
        else:
            self._added.append((place, product, quantity, expires, arrives))

    @property
    def plan(self) -> Plan:
        """A route that brought nothing was not driven."""
        plan = self._planned
        routes = (
            replace(route, quantities=load)
            for number, (route, load) in enumerate(zip(plan.routes, self._loads, strict=True))
            if load.any() or number in self._driven
        )
        shipped = zip(plan.shipments, self._shipped.tolist(), strict=True)
        return replace(
            plan,
            routes=tuple(routes),
            direct=self._direct.sum(axis=0),
            direct_by_warehouse=None if plan.direct_by_warehouse is None else self._direct,
            shipments=tuple(goods._replace(quantity=quantity) for goods, quantity in shipped if quantity),
        )

    @property
    def arrivals(self) -> Lots:
        arrivals = replace(self._instance.arrivals, quantity=self._coming)
        return arrivals[self._coming > 0] + lots_of(self._added)

    def flows(self) -> tuple[Floats, Floats]:
        """(places, products): what comes in this period, and what leaves."""
        chain, plan, arrivals = self._chain, self.plan, self.arrivals
        shape = len(chain.nodes), len(chain.products)
        received, sent = by_place(arrivals[arrivals.arrives <= self._now], shape), np.zeros(shape)
        received[geography_of(chain).warehouse_places] += self.supply.get(self._tables.end, 0.0)
        sent[geography_of(chain).warehouse_places] += shipments(chain, plan)
        if not chain.lead_time:
            received[1 : len(chain.customers) + 1] += plan.delivered
        for stock, due in self._on_lanes():
            sent[due.origin, stock[1]] += due.quantity
            received[stock] += due.quantity * (due.arrives == self._now)
        for (origin, to, product, quantity), arrives, *_ in self.transfers:
            sent[origin, product] += quantity
            received[to, product] += quantity * (arrives == self._now)
        return received[: len(chain.places)], sent[: len(chain.places)]

    @cached_property
    def _by_stock(self) -> dict[Stock, list[Due]]:
        """Made for the first amendment, since most periods have none."""
        found = defaultdict[Stock, list[Due]](list)
        for stock, due in (*self._on_their_way(), *self._on_lanes(), *self._by_fleet()):
            found[stock].append(due)
        return found

    def _on_their_way(self) -> Iterator[tuple[Stock, Due]]:
        tables, lots, places = (
            self._tables,
            self._instance.arrivals,
            geography_of(self._chain).warehouse_places.tolist(),
        )
        for position, supply in self.supply.items():
            for at, product in np.argwhere(supply > 0).tolist() if position >= tables.end else ():
                yield (places[at], product), Due(supply, (at, product), position - tables.first)
        for row, stock in enumerate(zip(lots.place.tolist(), lots.product.tolist(), strict=True)):
            yield stock, Due(self._coming, (row,), int(lots.arrives[row]), expires=float(lots.expires[row]))

    def _on_lanes(self) -> Iterator[tuple[Stock, Due]]:
        book = LaneBook(self._chain, self._instance.calendar, self._now, rebalancing=True)
        for number, goods in enumerate(self._planned.shipments):
            if not isinstance(terms := book.lane_of(goods), str):
                due = Due(
                    self._shipped, (number,), self._now + terms[1].lead_time, goods.origin, on_a_lane=True
                )
                yield (goods.destination, goods.product), due

    def _by_fleet(self) -> Iterator[tuple[Stock, Due]]:
        arrives, places = (
            self._now + self._chain.lead_time,
            geography_of(self._chain).warehouse_places.tolist(),
        )
        for number, (route, load) in enumerate(zip(self._planned.routes, self._loads, strict=True)):
            home = self._home(number)
            for stop, product in np.argwhere(load).tolist():
                due = Due(load, (stop, product), arrives, home, route=number)
                yield (route.customers[stop] + 1, product), due
        for at, customer, product in np.argwhere(self._direct).tolist():
            yield (customer + 1, product), Due(self._direct, (at, customer, product), arrives, places[at])

    def _home(self, route: int) -> int:
        return int(geography_of(self._chain).home_places[self._planned.routes[route].vehicle])

"""Amending a plan, and what is on its way, to what really moved. Periods count as the ledger's do."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.daily.differences import Difference
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted
from dsirp.io.tables.facts import Facts, Movement
from dsirp.model import Lots, Plan, Shipment
from dsirp.model.arrays import Floats
from dsirp.model.fact_ledger import Transfer
from dsirp.model.lane_ledger import LaneBook
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import Links, links_of
from dsirp.model.loads import shipments
from dsirp.model.lots import by_place, lots_of
from dsirp.model.plan import direct_sources
from dsirp.phrases import amount

Stock = tuple[int, int]
"""A place and a product."""


@dataclass(frozen=True, eq=False)
class _Due:
    """Goods that are expected. Their quantity is a cell of an array, which amending changes."""

    array: Floats
    index: tuple[int, ...]
    arrives: int
    origin: int | None = None
    """Where this period's plan sends them from. None for those that were on their way before."""
    expires: float = math.nan
    route: int | None = None

    @property
    def quantity(self) -> float:
        return float(self.array[self.index])

    def add(self, quantity: float) -> None:
        self.array[self.index] = max(self.quantity + quantity, 0.0)


class _Part(NamedTuple):
    """Of what was due. A quantity of NaN is all the rest."""

    quantity: float
    arrives: int
    expires: float = math.nan
    where: str = ""


class Amendments:
    """Goods of this period's plan that were not delivered stay with their sender."""

    def __init__(self, tables: Tables, plan: Plan, facts: Facts) -> None:
        self._tables, self._chain, self._now, self._planned = tables, tables.chain, len(tables.demand), plan
        self._instance = tables.next_instance()
        self.supply = {position: np.atleast_2d(row).copy() for position, row in tables.supply.items()}
        self.transfers: list[Transfer] = []
        self.differences: list[Difference] = []
        self._loads = [route.quantities.copy() for route in plan.routes]
        self._direct = direct_sources(plan).copy()
        self._shipped = np.array([shipment.quantity for shipment in plan.shipments])
        self._coming = self._instance.arrivals.quantity.copy()
        self._added: list[tuple[float, ...]] = []
        self._driven = {number for number, route in enumerate(plan.routes) if not route.load}
        self._book_transfers(facts.transfers or ())
        self._book_arrivals(facts.received, facts.orders)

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
        chain, arrivals = self._chain, self.arrivals
        shape = len(chain.nodes), len(chain.products)
        received, sent = by_place(arrivals[arrivals.arrives <= self._now], shape), np.zeros(shape)
        received[chain._warehouse_places] += self.supply.get(self._tables.end, 0.0)
        plan = self.plan
        sent[chain._warehouse_places] += shipments(chain, plan)
        if not chain.lead_time:
            received[1 : len(chain.customers) + 1] += plan.delivered
        moves = [
            (Shipment(due.origin or 0, *stock, due.quantity), due.arrives) for stock, due in self._on_lanes()
        ]
        for (origin, to, product, quantity), arrives in (*moves, *(each[:2] for each in self.transfers)):
            sent[origin, product] += quantity
            received[to, product] += quantity * (arrives == self._now)
        return received[: len(chain.places)], sent[: len(chain.places)]

    @cached_property
    def _due(self) -> dict[Stock, list[_Due]]:
        """As expected before any amendment, which is the first to ask."""
        found = defaultdict[Stock, list[_Due]](list)
        for stock, due in (*self._on_their_way(), *self._on_lanes(), *self._by_fleet()):
            found[stock].append(due)
        return found

    def _on_their_way(self) -> Iterator[tuple[Stock, _Due]]:
        tables, arrivals, places = self._tables, self._instance.arrivals, self._chain._warehouse_places
        for position in (position for position in self.supply if position >= tables.end):
            for at, product in np.argwhere(self.supply[position] > 0).tolist():
                yield (
                    (int(places[at]), product),
                    _Due(self.supply[position], (at, product), position - tables.first),
                )
        columns = (arrivals.place, arrivals.product, arrivals.arrives, arrivals.expires)
        for row, (place, product, arrives, expires) in enumerate(
            zip(*(each.tolist() for each in columns), strict=True)
        ):
            yield (place, product), _Due(self._coming, (row,), int(arrives), expires=expires)

    def _on_lanes(self) -> Iterator[tuple[Stock, _Due]]:
        chain, plan = self._chain, self._planned
        book = LaneBook(chain, self._instance.calendar, self._now, rebalancing=True)
        for number, goods in enumerate(plan.shipments):
            if not isinstance(terms := book.lane_of(goods), str):
                arrives = self._now + terms[1].lead_time
                yield (
                    (goods.destination, goods.product),
                    _Due(self._shipped, (number,), arrives, goods.origin),
                )

    def _by_fleet(self) -> Iterator[tuple[Stock, _Due]]:
        chain = self._chain
        for number, route in enumerate(self._planned.routes):
            for stop, product in np.argwhere(self._loads[number]).tolist():
                yield (route.customers[stop] + 1, product), self._on_route(number, stop, product)
        for at, customer, product in np.argwhere(self._direct).tolist():
            origin, arrives = int(chain._warehouse_places[at]), self._now + chain.lead_time
            yield (customer + 1, product), _Due(self._direct, (at, customer, product), arrives, origin)

    def _on_route(self, number: int, stop: int, product: int) -> _Due:
        chain = self._chain
        home = int(chain._warehouse_places[chain._homes[self._planned.routes[number].vehicle]])
        return _Due(self._loads[number], (stop, product), self._now + chain.lead_time, home, route=number)

    def _book_transfers(self, transfers: Sequence[Movement]) -> None:
        """Rows for a shipment of the plan take its place. Any others come on top."""
        groups: dict[tuple[int, int, int], list[Movement]] = defaultdict(list)
        for row in transfers:
            groups[row.origin, row.place, row.product].append(row)
        for (origin, place, product), rows in groups.items():
            stock = place, product
            planned = [due for due in self._due[stock] if due.array is self._shipped and due.origin == origin]
            usual = planned[0].arrives if planned else self._now
            parts = [_Part(row.quantity, _or(row.arrives, usual), row.expires) for row in rows]
            if planned:
                self._split("transfer", stock, planned, parts)
                continue
            self.transfers += [Transfer(Shipment(origin, *stock, part[0]), *part[1:3]) for part in parts]
            if total := sum(part.quantity for part in parts):
                note = f"from {self._chain.nodes[origin]}, not in the plan"
                self.differences.append(Difference("transfer", *stock, 0.0, total, note))

    def _book_arrivals(self, received: Lots, orders: Sequence[Movement]) -> None:
        groups: dict[tuple[Stock, int], list[_Part]] = defaultdict(list)
        for row in orders:
            due = self._due_period(row)
            part = _Part(row.quantity, _or(row.arrives, due), row.expires, row.where)
            groups[(row.place, row.product), due].append(part)
        columns = (received.place, received.product, received.quantity, received.expires)
        for place, product, quantity, expires in zip(*(column.tolist() for column in columns), strict=True):
            parts = groups[(place, product), self._now]
            if twice := [part.where for part in parts if part.where and part.arrives == self._now]:
                raise InputError(
                    f"{twice[0]}: this order is among what was received too; keep one of the rows"
                )
            parts.append(_Part(quantity, self._now, expires))
        for (stock, period), parts in sorted(groups.items()):
            if dues := [due for due in self._due[stock] if due.arrives == period]:
                self._split("order" if all(part.where for part in parts) else "received", stock, dues, parts)
            else:
                self._book_unexpected(stock, parts)

    def _due_period(self, row: Movement) -> int:
        periods = sorted({due.arrives for due in self._due[row.place, row.product] if due.quantity})
        if periods and (period := _or(row.due, periods[0])) in periods:
            return period
        name = f"{quoted(self._chain.products[row.product])} for {quoted(self._chain.places[row.place])}"
        if not periods:
            raise InputError(
                f"{row.where}: no order of {name} is on its way; a new one is a transfer, or supply"
            )
        listed = ", ".join(map(self._label, periods))
        raise InputError(f"{row.where}: no order of {name} is due then, only in {listed}")

    def _split(self, kind: str, stock: Stock, dues: list[_Due], parts: list[_Part]) -> None:
        """The `parts` take the place of all that was due in one period."""
        expected, period = sum(due.quantity for due in dues), dues[0].arrives
        if len(unsized := [part for part in parts if math.isnan(part.quantity)]) > 1:
            raise InputError(f"{unsized[1].where}: an order that comes in parts needs their quantities")
        rest = max(expected - sum(part.quantity for part in parts if not math.isnan(part.quantity)), 0.0)
        parts = [part._replace(quantity=rest) if math.isnan(part.quantity) else part for part in parts]
        change = sum(part.quantity for part in parts) - expected
        notes = [f"due {self._label(period)}"] * (period != self._now)
        if change > TOLERANCE:
            dues[-1].add(change)
            notes.append(f"{amount(change)} more" + self._naming(" from", dues[-1]))
        for due, quantity in _taken(dues[::-1], -change):
            notes.append(amount(quantity) + (self._naming(" stay at", due) or " will not come"))
        for part in parts:
            if part.arrives != period or not math.isnan(part.expires):
                self._move(stock, dues, part)
            if part.arrives != period and part.quantity:
                notes.append(f"{amount(part.quantity)} arrive {self._label(part.arrives)}")
        on_time = sum(part.quantity for part in parts if part.arrives == period)
        if abs(on_time - expected) > TOLERANCE or abs(change) > TOLERANCE:
            self.differences.append(Difference(kind, *stock, expected, on_time, "; ".join(notes)))

    def _move(self, stock: Stock, dues: Sequence[_Due], part: _Part) -> float:
        """To another period or date. Returns the quantity for which the `dues` were enough."""
        moved = 0.0
        for due, quantity in _taken(dues, part.quantity):
            expires, moved = due.expires if math.isnan(part.expires) else part.expires, moved + quantity
            if due.origin is None:
                self._expect(stock, quantity, part.arrives, expires)
                continue
            goods = Shipment(due.origin, *stock, quantity)
            self.transfers.append(Transfer(goods, part.arrives, expires, paid=due.route is not None))
            self._driven |= {due.route} if due.route is not None else set()
        return moved

    def _expect(self, stock: Stock, quantity: float, arrives: int, expires: float) -> None:
        places = self._chain._warehouse_places.tolist()
        if stock[0] in places and math.isnan(expires):
            empty = np.zeros((len(places), len(self._chain.products)))
            self.supply.setdefault(self._tables.first + arrives, empty)[places.index(stock[0]), stock[1]] += (
                quantity
            )
        else:
            self._added.append((*stock, quantity, expires, arrives))

    def _book_unexpected(self, stock: Stock, parts: list[_Part]) -> None:
        """Receipts where nothing was due: an order that came early, or else more from the usual sender."""
        notes, coming = [], sorted(self._due[stock], key=lambda due: due.arrives)
        for part in parts:
            if early := self._move(stock, coming, part):
                notes.append(f"{amount(early)} came early, and are no longer expected")
            if (rest := part.quantity - early) > TOLERANCE:
                notes.append(f"{amount(rest)} from {self._bring(stock, part._replace(quantity=rest))}")
        if total := sum(part.quantity for part in parts):
            self.differences.append(Difference("received", *stock, 0.0, total, "; ".join(notes)))

    def _bring(self, stock: Stock, part: _Part) -> str:
        """With a vehicle that called, or from the only place that can send it. Returns that one's name."""
        chain, (place, product) = self._chain, stock
        routes = [] if chain.lead_time else self._planned.routes
        calls = [number for number, route in enumerate(routes) if place - 1 in route.served]
        origins = {self._on_route(number, 0, product).origin for number in calls[:1]}
        if not origins:
            origins = set(
                self._links.origin[
                    (self._links.destination == place) & (self._links.product == product)
                ].tolist()
            )
            if 0 < place <= len(chain.customers) and (chain.vehicles or not chain.lanes):
                origins.update(chain._warehouse_places.tolist())
        if len(origins) != 1 or (origin := origins.pop()) is None:
            self._expect(stock, *part[:3])
            return "outside the books; if a place of yours sent them, list that as a transfer"
        self.transfers.append(Transfer(Shipment(origin, *stock, part.quantity), *part[1:3], paid=bool(calls)))
        self._driven.update(calls[:1])
        return chain.nodes[origin]

    @cached_property
    def _links(self) -> Links:
        return links_of(self._chain, np.atleast_2d(self._tables.warehouse_stock))

    def _naming(self, words: str, due: _Due) -> str:
        """Its sender, if that is a place whose stock the books keep."""
        kept = due.origin is not None and due.origin < len(self._chain.places)
        return f"{words} {self._chain.places[due.origin or 0]}" if kept else ""

    def _label(self, period: int) -> str:
        return self._tables.calendar.label(self._tables.first + period)


def _taken(dues: Sequence[_Due], wanted: float) -> Iterator[tuple[_Due, float]]:
    """Takes that much from them in turn."""
    for due in dues:
        if (quantity := min(due.quantity, wanted)) > TOLERANCE:
            due.add(-quantity)
            wanted -= quantity
            yield due, quantity


def _or(period: float, usual: int) -> int:
    return usual if math.isnan(period) else int(period)

"""Amending a plan, and what is on its way, to what really moved. Periods count as the ledger's do."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.daily.differences import Difference
from dsirp.daily.dues import Due, Dues, Stock
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted
from dsirp.io.tables.facts import Facts, Movement
from dsirp.model import Lots, Plan, Shipment
from dsirp.model.chain import geography_of
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import Links, links_of
from dsirp.phrases import amount


class _Part(NamedTuple):
    """Of what was due. A quantity of NaN is all the rest."""

    quantity: float
    arrives: int
    expires: float = math.nan
    where: str = ""


class Amendments:
    """Goods of this period's plan that were not delivered stay with their sender."""

    def __init__(self, tables: Tables, plan: Plan, facts: Facts) -> None:
        self._tables, self._chain, self._now = tables, tables.chain, tables.periods
        self.dues = Dues(tables, plan)
        self.differences: list[Difference] = []
        self._book_transfers(facts.transfers or ())
        self._book_arrivals(facts.received, facts.orders)

    def _book_transfers(self, transfers: Sequence[Movement]) -> None:
        """Rows for a shipment of the plan take its place. Any others come on top."""
        groups: dict[tuple[int, int, int], list[Movement]] = defaultdict(list)
        for row in transfers:
            groups[row.origin, row.place, row.product].append(row)
        for (origin, place, product), rows in groups.items():
            stock = place, product
            planned = [due for due in self.dues.of(stock) if due.on_a_lane and due.origin == origin]
            usual = planned[0].arrives if planned else self._now
            parts = [_Part(row.quantity, _or(row.arrives, usual), row.expires) for row in rows]
            if planned:
                self._split("transfer", stock, planned, parts)
                continue
            for part in parts:
                self.dues.send(Shipment(origin, *stock, part.quantity), part.arrives, part.expires)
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
            if dues := [due for due in self.dues.of(stock) if due.arrives == period]:
                self._split("order" if all(part.where for part in parts) else "received", stock, dues, parts)
            else:
                self._book_unexpected(stock, parts)

    def _due_period(self, row: Movement) -> int:
        periods = sorted({due.arrives for due in self.dues.of((row.place, row.product)) if due.quantity})
        if periods and (period := _or(row.due, periods[0])) in periods:
            return period
        name = f"{quoted(self._chain.products[row.product])} for {quoted(self._chain.places[row.place])}"
        if not periods:
            raise InputError(
                f"{row.where}: no order of {name} is on its way; a new one is a transfer, or supply"
            )
        listed = ", ".join(map(self._label, periods))
        raise InputError(f"{row.where}: no order of {name} is due then, only in {listed}")

    def _split(self, kind: str, stock: Stock, dues: list[Due], parts: list[_Part]) -> None:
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

    def _move(self, stock: Stock, dues: Sequence[Due], part: _Part) -> float:
        """To another period or date. Returns the quantity for which the `dues` were enough."""
        moved = 0.0
        for due, quantity in _taken(dues, part.quantity):
            expires, moved = due.expires if math.isnan(part.expires) else part.expires, moved + quantity
            if due.origin is None:
                self.dues.expect(stock, quantity, part.arrives, expires)
            else:
                self.dues.send(Shipment(due.origin, *stock, quantity), part.arrives, expires, due.route)
        return moved

    def _book_unexpected(self, stock: Stock, parts: list[_Part]) -> None:
        """Receipts where nothing was due: an order that came early, or else more from the usual sender."""
        notes, coming = [], sorted(self.dues.of(stock), key=lambda due: due.arrives)
        for part in parts:
            if early := self._move(stock, coming, part):
                notes.append(f"{amount(early)} came early, and are no longer expected")
            if (rest := part.quantity - early) > TOLERANCE:
                notes.append(f"{amount(rest)} from {self._bring(stock, part._replace(quantity=rest))}")
        if total := sum(part.quantity for part in parts):
            self.differences.append(Difference("received", *stock, 0.0, total, "; ".join(notes)))

    def _bring(self, stock: Stock, part: _Part) -> str:
        """With a vehicle that called, or from the only place that can send it. Returns that one's name."""
        route, origin = self.dues.route_to(stock[0]) or (None, self._only_sender(*stock))
        if origin is None:
            self.dues.expect(stock, part.quantity, part.arrives, part.expires)
            return "outside the books; if a place of yours sent them, list that as a transfer"
        self.dues.send(Shipment(origin, *stock, part.quantity), part.arrives, part.expires, route)
        return self._chain.nodes[origin]

    def _only_sender(self, place: int, product: int) -> int | None:
        chain, links = self._chain, self._links
        origins = set[int](links.origin[(links.destination == place) & (links.product == product)].tolist())
        if 0 < place <= len(chain.customers) and (chain.vehicles or not chain.lanes):
            origins.update(geography_of(chain).warehouse_places.tolist())
        return origins.pop() if len(origins) == 1 else None

    @cached_property
    def _links(self) -> Links:
        return links_of(self._chain, np.atleast_2d(self._tables.warehouse_stock))

    def _naming(self, words: str, due: Due) -> str:
        """Its sender, if that is a place whose stock the books keep."""
        kept = due.origin is not None and due.origin < len(self._chain.places)
        return f"{words} {self._chain.places[due.origin or 0]}" if kept else ""

    def _label(self, period: int) -> str:
        return self._tables.calendar.label(self._tables.first + period)


def _taken(dues: Sequence[Due], wanted: float) -> Iterator[tuple[Due, float]]:
    """Takes that much from them in turn."""
    for due in dues:
        if (quantity := min(due.quantity, wanted)) > TOLERANCE:
            due.add(-quantity)
            wanted -= quantity
            yield due, quantity


def _or(period: float, usual: int) -> int:
    return usual if math.isnan(period) else int(period)

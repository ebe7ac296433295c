"""The ledger of a period that has happened: facts are booked whatever rule they break.

Arrays are (places, products).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of
from dsirp.model.date_ledger import DUST, SHIPPED, Picking, remaining
from dsirp.model.lane_ledger import LaneBook
from dsirp.model.ledger import Ledger
from dsirp.model.lots import Lots, by_place, merged
from dsirp.model.plan import Shipment, Transshipment
from dsirp.model.result import Costs, Period


class Transfer(NamedTuple):
    """Goods that moved otherwise than planned. `arrives` is a period, and `expires` NaN unless stated."""

    goods: Shipment
    arrives: int
    expires: float = math.nan
    paid: bool = False
    """Whether a route of the plan bears its cost."""


class FactLedger(Ledger):
    @property
    def held(self) -> Floats:
        return self._held

    def count(self, counts: Lots) -> None:
        """Units that are missing are the oldest. Those that are found are as fresh as any there.

        A stock that is counted with dates has just those lots.
        """
        held = self._held
        counted, dated = np.zeros((2, *held.shape), np.bool_)
        counted[counts.place, counts.product] = True
        lots = counts[~np.isnan(counts.expires)]
        dated[lots.place, lots.product] = True
        found = np.where(counted, by_place(counts, held.shape), held)
        self._reduce_to(np.minimum(held, found))
        freshest = np.full(held.shape, -np.inf)
        np.maximum.at(freshest, (self.lots.place, self.lots.product), self.lots.expires)
        perishes = np.isfinite(freshest) & np.isfinite(self.chain.shelf_life)
        at = place, product = np.nonzero((found > held) & perishes)
        more = Lots(place=place, product=product, quantity=found[at] - held[at], expires=freshest[at])
        kept = self.lots + more
        self.lots = merged(kept[~dated[kept.place, kept.product]] + lots)
        self._hold(found)

    def recount(self, period: Period, counts: Lots) -> Period:
        """For counts at the close, which come after the period's waste and decide its holding cost."""
        self.count(counts)
        costs = self._costs_of_stock()
        kinds = {kind: getattr(costs, kind) for kind in ("holding", "warehouse_holding", "low_stock")}
        stored = self.warehouse_stock.reshape(period.warehouse_stock.shape)
        return replace(period, costs=replace(period.costs, **kinds), stock=self.stock, warehouse_stock=stored)

    def top_up(self, needed: Floats) -> None:
        """What was sold or broken must have been there."""
        self._hold(np.maximum(self._held, needed))

    def move(self, transfers: Sequence[Transfer]) -> None:
        """The oldest units go, however little life they have left."""
        if not transfers:
            return
        chain, held = replace(self.chain, min_life=np.ones(self.chain.shape[1])), self._held
        for goods, arrives, expires, _ in transfers:
            origin, to, product, quantity = goods
            has = held[origin, product] if origin < len(held) else math.inf
            picking = Picking(chain, self.lots, self._period)
            picking.send(SHIPPED, goods, 1, has)  # as if on its way, which keeps its lots apart
            self.lots, sent = picking.lots(), picking.sent()
            sent = sent if math.isnan(expires) else replace(sent, expires=np.full(len(sent), expires))
            if origin < len(held):
                held[origin, product] = max(has - quantity, 0.0)
            if math.isinf(held[to, product]):  # an unlimited warehouse keeps no books
                continue
            if arrives > self._period:
                self.arrivals += replace(sent, arrives=np.full(len(sent), float(arrives)))
            else:
                held[to, product] += quantity
                on_hand = replace(sent, arrives=np.full(len(sent), -np.inf))
                self.lots = merged(self.lots + on_hand[np.isfinite(on_hand.expires)])
        self._hold(held)

    def pay_for(self, transfers: Sequence[Transfer]) -> tuple[Transshipment, ...]:
        """After `deliver`. They cost what their lane does, or else the carrier. Returns those of shops."""
        chain, customers = self.chain, range(1, len(self.stock) + 1)
        book, shared, carried = LaneBook(chain, self._calendar, self._period, rebalancing=True), [], 0.0
        owed = [(goods, True) for goods in self._plan.shipments]
        owed += [(each.goods, each.arrives > self._period) for each in transfers if not each.paid]
        for goods, ahead in (each for each in owed if each[0].quantity):
            origin, to, product, quantity = goods
            terms = book.lane_of(goods)
            if not isinstance(terms, str) and (ahead or terms[0] == "lanes"):
                book.enter(goods, *terms)
            elif origin in customers and to in customers:
                shared.append(Transshipment(origin - 1, to - 1, product, quantity))
            else:
                carried += quantity * self._carrier_price(origin, to)
        sharing = chain.transshipment_fixed_cost * len({move[:2] for move in shared}) + math.fsum(
            quantity * (self._carrier_price(origin + 1, to + 1) + chain.transshipment_handling_cost)
            for origin, to, _, quantity in shared
        )
        self.costs = replace(self.costs, lanes=book.costs.lanes, rebalancing=book.costs.rebalancing)
        self.costs += Costs(direct=carried, transshipment=sharing)
        return tuple(shared)

    def _carrier_price(self, origin: int, to: int) -> float:
        """Nothing, where no distance is known."""
        if origin >= len(self.chain.places):
            return 0.0
        price = float(self.chain.outsourcing_cost(geography_of(self.chain).distance[origin, to]))
        return price if math.isfinite(price) else 0.0

    def write_off(self, waste: Lots) -> None:
        """After `serve`. The oldest go, so that expired units which are reported are not thrown out twice.

        At a shop that has no surplus left, they were not there to be sold, and add to its shortage.
        """
        if not waste:
            return
        self.lots, held = self._left_of_lots(), self._held
        self._reduce_to(held - by_place(waste, held.shape))
        self._unpicked = np.maximum(self.stock, 0.0)
        self.costs += Costs(waste=float(waste.quantity @ self.chain.waste_cost[waste.product]))
        self._wasted += waste[waste.quantity > DUST]

    def _reduce_to(self, left: Floats) -> None:
        before, after = (np.nan_to_num(np.maximum(units, 0.0)) for units in (self._held, left))
        self.lots = remaining(self.lots, before, after)
        self._hold(left)

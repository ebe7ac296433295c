"""The ledger's terms of a shipment: its lane, the rules that it breaks and what it costs."""

import math
from collections import defaultdict

from dsirp.model.calendar import Calendar, weekdays_of
from dsirp.model.chain import SupplyChain
from dsirp.model.lanes import Lane
from dsirp.model.limits import TOLERANCE
from dsirp.model.plan import Shipment
from dsirp.model.result import Costs


class LaneBook:
    """One period's shipments, entered one by one."""

    def __init__(self, chain: SupplyChain, calendar: Calendar, period: int, *, rebalancing: bool) -> None:
        self._chain, self._calendar, self._period, self._rebalancing = chain, calendar, period, rebalancing
        self._nodes, self._weekday = chain.nodes, weekdays_of(calendar, period, period + 1)[0]
        self._is_open = calendar.is_open(period, period + 1, len(chain.customers))[0]
        self._listed = {(lane.origin, lane.destination, lane.product): lane for lane in chain.lanes}
        self._entered: set[tuple[int, ...]] = set()
        self._by_unit = defaultdict[str, float](float)
        self._fixed = defaultdict[tuple[str, int, int], float](float)

    def name(self, shipment: Shipment) -> str:
        origin, destination = self._nodes[shipment.origin], self._nodes[shipment.destination]
        return f"shipment of {self._chain.products[shipment.product]!r} from {origin!r} to {destination!r}"

    def lane_of(self, shipment: Shipment) -> tuple[str, Lane] | str:
        """Its kind of cost and its terms, or why it has none."""
        chain, (origin, to, product, _) = self._chain, shipment
        if origin == to:
            return "it stays in one place"
        places = (self._nodes[to], None) if self._is_customer(to) else (self._nodes[to],)
        keys = (
            (self._nodes[origin], place, of) for place in places for of in (chain.products[product], None)
        )
        if lane := next(filter(None, map(self._listed.get, keys)), None):
            return "lanes", lane
        if chain.rebalancing_lead_time is None or not (self._is_customer(origin) and self._is_customer(to)):
            return "there is no such lane"
        if not self._rebalancing:
            return "rebalancing is switched off"
        distance = chain.distance[origin, to]
        if math.isinf(distance):
            return "the road is closed"
        if distance > chain.transshipment_max_distance + TOLERANCE:
            return f"it goes {distance:.10g}, of at most {chain.transshipment_max_distance:.10g}"
        return "rebalancing", Lane(
            origin=self._nodes[origin],
            lead_time=chain.rebalancing_lead_time,
            fixed_cost=chain.transshipment_fixed_cost,
            unit_cost=float(chain.outsourcing_cost(distance)) + chain.transshipment_handling_cost,
            pack=0,
        )

    def enter(self, shipment: Shipment, kind: str, lane: Lane) -> list[str]:
        """Returns the rules that it breaks."""
        origin, to, product, quantity = shipment
        pack = self._chain.pack[product] if lane.pack is None else lane.pack
        due, customers = self._period + lane.lead_time, len(self._is_open)
        rules = {
            "it stands twice": shipment[:3] in self._entered,
            "nothing leaves on this day of the week": self._weekday not in lane.days,
            f"{quantity:.10g} is below the minimum of {lane.min_quantity:.10g}": quantity
            < lane.min_quantity - TOLERANCE,
            f"{quantity:.10g} is above the maximum of {lane.max_quantity:.10g}": quantity
            > lane.max_quantity + TOLERANCE,
            f"{quantity:.10g} is not whole packs of {pack:.10g}": pack
            and abs(math.remainder(quantity, pack)) > TOLERANCE,
            "the sender is closed in this period": self._is_customer(origin)
            and not self._is_open[origin - 1],
            "it arrives in a period without delivery": self._is_customer(to)
            and not self._calendar.takes_delivery(due, due + 1, customers)[0, to - 1],
        }
        self._entered.add(shipment[:3])
        self._by_unit[kind] += lane.unit_cost * quantity
        self._fixed[kind, origin, to] = max(self._fixed[kind, origin, to], lane.fixed_cost)
        return [rule for rule, broken in rules.items() if broken]

    @property
    def costs(self) -> Costs:
        costs = dict(self._by_unit)
        for (kind, _, _), cost in self._fixed.items():
            costs[kind] += cost
        return Costs(**costs)

    def _is_customer(self, node: int) -> bool:
        return 0 < node <= len(self._is_open)

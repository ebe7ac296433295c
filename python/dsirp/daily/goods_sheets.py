"""A plan's tables for goods in time: shipments, dates to pick, probable waste, later orders and stock."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from dsirp.daily.expiry import probable_waste
from dsirp.daily.forecast_sheet import MOST_ROWS
from dsirp.daily.later_loads import later_stock
from dsirp.daily.next_deliveries import longest_wait
from dsirp.daily.outlook import as_shown, roughly
from dsirp.daily.packs import round_together
from dsirp.forecast import Forecast
from dsirp.io.cells.spreadsheet import Sheets, tidy
from dsirp.model import Plan, State, SupplyChain
from dsirp.model.date_ledger import DIRECT, SHIPPED
from dsirp.model.lane_ledger import LaneBook
from dsirp.model.ledger import Ledger, after_sending
from dsirp.model.limits import TOLERANCE
from dsirp.model.problem import whole_in
from dsirp.model.state import available_stock
from dsirp.model.warehouses import place_stock
from dsirp.policies.lanes import LanePlan
from dsirp.policies.workings import workings_of
from dsirp.routing.allocation import in_lots
from dsirp.routing.shipping import lots_on

Label = Callable[[int], str]
"""Names the period so many after the planned one."""
FEWEST_PERIODS_SHOWN = 7


class Shipped(NamedTuple):
    kind: str
    origin: str
    destination: str
    product: str
    quantity: float
    packs: int | None
    arrives: str
    unit_cost: float
    fixed_cost: float


class Picked(NamedTuple):
    """`load` is a route's number, "direct" or "shipment". Only a shipment names its destination."""

    load: int | str
    origin: str
    destination: str
    product: str
    expires: str
    quantity: float


class Wasted(NamedTuple):
    location: str
    product: str
    expires: str
    quantity: float
    expected_waste: float
    expected_cost: float


class Ordered(NamedTuple):
    period: str
    origin: str
    destination: str
    product: str
    quantity: float
    arrives: str


class Stored(NamedTuple):
    period: str
    warehouse: str
    product: str
    closing_stock: float


@dataclass(frozen=True)
class GoodsInTime:
    """`arrives` names the period in which the fleet's deliveries do, where that is a later one."""

    arrives: str = ""
    shipments: tuple[Shipped, ...] = ()
    picking: tuple[Picked, ...] = ()
    expiring: tuple[Wasted, ...] = ()
    order_outlook: tuple[Ordered, ...] = ()
    warehouse_outlook: tuple[Stored, ...] = ()
    labels: tuple[str, ...] = ()
    """The periods from the planned one on, as far as a next delivery may be."""

    @classmethod
    def of(cls, state: State, plan: Plan, ledger: Ledger, forecast: Forecast, label: Label) -> "GoodsInTime":
        """The ledger has booked the plan's deliveries."""
        chain, lanes = state.chain, workings_of(state).lanes
        return cls(
            label(chain.lead_time) if chain.lead_time else "",
            tuple(_shipments(state, plan, label)),
            tuple(_picks(state, ledger, label)),
            tuple(
                _waste(after_sending(state, plan), forecast, label) if ledger.lots or ledger.arrivals else ()
            ),
            tuple(islice(_later_orders(state, lanes, label), MOST_ROWS) if lanes else ()),
            tuple(_later_stock(state, plan, label)),
            tuple(map(label, range(max(len(forecast.mean), longest_wait(chain))))),
        )

    def sheets(self, chain: SupplyChain, period: int | str) -> Sheets:
        """A table stands even if it is empty, wherever the chain could have rows for it."""
        perishes = np.isfinite(chain.shelf_life).any()
        own = {
            "shipments": (Shipped._fields, chain.lanes or chain.rebalancing_lead_time is not None),
            "picking": (Picked._fields, perishes),
            "expiring": (Wasted._fields, perishes),
            "order_outlook": (Ordered._fields, chain.lanes and self.warehouse_outlook),
            "warehouse_outlook": (Stored._fields, False),
        }
        sheets = {}
        for name, (titles, possible) in own.items():
            header = tuple({"origin": "from", "destination": "to"}.get(title, title) for title in titles)
            dated = (period,) * ("period" not in header)
            if (rows := getattr(self, name)) or possible:
                sheets[name] = ("period",) * len(dated) + header, [dated + row for row in rows]
        return sheets


def _shipments(state: State, plan: Plan, label: Label) -> Iterator[Shipped]:
    chain = state.chain
    book, nodes = LaneBook(chain, state.calendar, state.now, rebalancing=True), chain.nodes
    for shipment in plan.shipments:
        origin, to, product, units = shipment
        if isinstance(terms := book.lane_of(shipment), str):  # only one of nothing passes the ledger so
            continue
        lane = terms[1]
        pack = chain.pack[product] if lane.pack is None else lane.pack
        from_shop, to_shop = (0 < node <= len(chain.customers) for node in (origin, to))
        kind = (
            "purchase"
            if origin >= len(chain.places)
            else "rebalancing"
            if from_shop and to_shop
            else "transfer"
        )
        packs = round(units / pack) if pack else None
        figures = tidy(units), packs, label(lane.lead_time), round(lane.unit_cost, 4), tidy(lane.fixed_cost)
        yield Shipped(kind, nodes[origin], nodes[to], chain.products[product], *figures)


def _picks(state: State, ledger: Ledger, label: Label) -> Iterator[Picked]:
    chain, sums = state.chain, defaultdict[tuple[int, int, int, int, float], float](float)
    for load, origin, to, product, expires, units in ledger.picks:
        if origin < len(chain.places):
            sums[load, origin, to if load == SHIPPED else -1, product, expires] += units
    names, loads = (*chain.nodes, ""), {DIRECT: "direct", SHIPPED: "shipment"}
    for (load, origin, to, product, expires), units in sorted(sums.items()):
        last = label(int(expires) - state.now)
        yield Picked(
            loads.get(load, load), names[origin], names[to], chain.products[product], last, tidy(units)
        )


def _waste(after: State, forecast: Forecast, label: Label) -> Iterator[Wasted]:
    chain, places = after.chain, after.chain.places
    for place, product, expires, units, wasted in probable_waste(after, forecast):
        cost = round(wasted * float(chain.waste_cost[product]), 2)
        yield Wasted(
            places[place], chain.products[product], label(expires), tidy(units), roughly(wasted), cost
        )


def _periods_shown(lanes: LanePlan) -> int:
    """Until today's slowest order has come. The end of a window is planned only roughly."""
    return max(FEWEST_PERIODS_SHOWN, int(lanes.links.lead_time.max()) + 2)


def _later_orders(state: State, lanes: LanePlan, label: Label) -> Iterator[Ordered]:
    """In whole packs, within each lane's limits. What rounding leaves counts in the lane's next order."""
    chain, links, nodes = state.chain, lanes.links, state.chain.nodes
    lots, owed = lots_on(links, whole_in(state)), np.zeros(len(links))
    # One lane's packs may stand for another's only if they are the same goods from the same source.
    alike = np.unique([links.origin, links.product, lots], axis=1, return_inverse=True)[1].ravel()
    shelves = place_stock(chain.capacity, np.full(available_stock(state).shape, np.inf))
    most = np.minimum(links.most, shelves[links.destination, links.product])
    least = -in_lots(-links.least, lots)
    for period, mean in enumerate(lanes.quantities[1 : _periods_shown(lanes)], 1):
        owed += mean
        units = round_together(owed, np.where(mean > 0, most, 0.0), lots, alike)
        units = np.where(units < least, least * ((mean > 0) & (owed >= least / 2) & (least <= most)), units)
        owed -= units
        sent = np.flatnonzero(units > TOLERANCE)
        for at, quantity in zip(sent.tolist(), as_shown(units[sent], links.pack[sent]), strict=True):
            ends = nodes[links.origin[at]], nodes[links.destination[at]]
            arrives = label(period + int(links.lead_time[at]))
            yield Ordered(label(period), *ends, chain.products[links.product[at]], quantity, arrives)


def _later_stock(state: State, plan: Plan, label: Label) -> Iterator[Stored]:
    chain, lanes, schedule = state.chain, workings_of(state).lanes, workings_of(state).schedule
    if lanes:
        stock = lanes.warehouse_stock[: _periods_shown(lanes)]
    elif schedule:
        stock = later_stock(state, schedule, plan)
    else:
        return
    whole = whole_in(state)
    for period, warehouse, product in np.argwhere(np.isfinite(stock))[:MOST_ROWS].tolist():
        units = roughly(round(float(stock[period, warehouse, product]), 0 if whole[product] else 1))
        yield Stored(label(period), chain.warehouses[warehouse], chain.products[product], units)

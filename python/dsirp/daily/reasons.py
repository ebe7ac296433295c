"""Why a plan does not bring a stock what it lacks."""

from functools import cached_property

import numpy as np

from dsirp.daily.slack import fleet_slack
from dsirp.model import Plan, State, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import geography_of
from dsirp.model.ledger import after_sending
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import Links
from dsirp.model.plan import sent_to_customers
from dsirp.model.problem import Problem
from dsirp.model.reach import in_reach
from dsirp.model.state import sendable_stock, stock_on_arrival
from dsirp.routing.shipping import supply_links, usable_stock

HARDLY_ANY = 0.1
"""Room for less than this share of what is lacking is as good as none."""
NO_TRIP, NO_ORDER, NO_MORE, BY_TARGET = CHOICES = (
    "not worth the trip",
    "not worth an order",
    "more would not pay",
    "left to its fill-rate target",
)
"""The reasons that are the policy's choice, and no limit."""


class Reasons:
    """What the plan leaves of each limit. `whole` are the products that move in whole units."""

    def __init__(self, state: State, plan: Plan, whole: Bools) -> None:
        self._problem = problem = Problem(state.chain, state.variant)
        after, chain = after_sending(state, plan), state.chain
        self._left, self._takes_delivery = sendable_stock(after, chain.lead_time), state.takes_delivery()[0]
        stock = stock_on_arrival(after)
        self._room, self._shared_room = chain.capacity - stock, problem.storage_room(stock)
        self._after, self._shipped = after, sent_to_customers(plan) > plan.delivered
        self._whole, self._lots = whole, problem.lots(whole)
        self._served = np.asarray(plan.delivered.any(axis=1))
        self._reach, self._slack = in_reach(state.chain), fleet_slack(problem, plan)
        self._unpriced = unpriced(chain)

    @cached_property
    def _links(self) -> Links:
        return supply_links(self._after)

    def first(self, customer: int, product: int, lacking: float) -> str:
        """The first limit in the way, from the shelf back to the fleet."""
        chain, lot = self._problem.chain, self._lots[product]
        room, least = self._room[customer, product], max(lot - TOLERANCE, TOLERANCE)
        shared_room = _units(self._shared_room[customer, None], chain.volume[product, None])
        if not self._takes_delivery[customer]:
            return "no delivery today"
        if (
            room < min(least, 1 - TOLERANCE if self._whole[product] else TOLERANCE)
            or least <= room < HARDLY_ANY * lacking
        ):
            return "storage full"
        if room < least:
            return "no room for a pack"
        if shared_room < max(least, HARDLY_ANY * lacking):
            return "shared storage full"
        wanted = max(float(_in_packs(min(lacking, room, shared_room), chain.pack[product])), least)
        sources = np.isfinite(self._problem.direct_cost[:, customer])
        sources[geography_of(chain).homes[self._reach[:, customer]]] = True
        if chain.lanes and not self._problem.by_fleet[:, customer].any():
            return self._on_lanes(customer, product, wanted)
        if not (self._reach[:, customer].any() or self._served[customer]):
            return "out of reach"
        left = _in_packs(self._left[:, product], chain.pack[product])
        if left[sources].sum() < wanted - TOLERANCE / 2:
            return "warehouse short"
        return self._of_fleet(
            customer,
            product,
            wanted,
            least,
            self._reach[:, customer] & (left >= least)[geography_of(chain).homes],
        )

    def _on_lanes(self, customer: int, product: int, wanted: float) -> str:
        state, links = self._after, self._links
        if not (links := links[(links.destination == customer + 1) & (links.product == product)]):
            return "out of reach"
        if not (links := links[links.is_open(state.calendar, len(state.stock), state.now, 1)[0]]):
            return "no order day today"
        if usable_stock(state, links).sum() < wanted - TOLERANCE / 2:
            return "warehouse short"
        return self._choice(customer, product, NO_MORE if self._shipped[customer, product] else NO_ORDER)

    def _of_fleet(self, customer: int, product: int, wanted: float, least: float, able: Bools) -> str:
        """`able` are the vehicle types that reach the customer from a warehouse with stock."""
        problem, slack = self._problem, self._slack
        size, pack = problem.sizes[product], problem.chain.pack[product]
        full_load = _in_packs(_units(problem.vehicle_limits[slack.vehicle], size), pack)
        needed = np.maximum(np.minimum(wanted - TOLERANCE / 2, full_load - TOLERANCE), least)
        has_room = able[slack.vehicle] & slack.may_stop[:, customer] & (_units(slack.free, size) >= needed)
        calls = slack.stops[:, customer]
        if able.any() and not slack.in_time[has_room, customer].any():
            return "no time left" if has_room.any() else "fleet full"
        if calls.any() and not (has_room & calls).any():
            return "vehicle full"
        return self._choice(customer, product, NO_MORE if self._served[customer] else NO_TRIP)

    def _choice(self, customer: int, product: int, by_price: str) -> str:
        return BY_TARGET if self._unpriced[customer, product] else by_price


def unpriced(chain: SupplyChain) -> Bools:
    """The stocks that have a fill-rate target in place of a cost for a lost sale."""
    targets = np.zeros(chain.shape) if chain.fill_rate is None else chain.fill_rate
    return np.asarray((targets > 0) & (chain.lost_sale_cost == 0))


def _units(room: Floats, size: Floats) -> Floats:
    """How many units fit by every measure, which is the last axis. None does where the room is overdrawn."""
    unlimited = np.where(room < -TOLERANCE, 0.0, np.inf)
    return np.asarray(np.divide(room, size, out=unlimited, where=size > 0).min(axis=-1))


def _in_packs(units: Floats | float, pack: float) -> Floats:
    return np.floor((units + TOLERANCE) / pack) * pack if pack else np.asarray(units)

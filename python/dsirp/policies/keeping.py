"""Holding on to a plan that has been handed out: each change to it must pay a fee."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsirp.model import Plan, Route, Shipment, State
from dsirp.model.arrays import Bools, Floats
from dsirp.model.fleet_ledger import routing_faults
from dsirp.model.ledger import Ledger
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import Links, is_customer
from dsirp.model.plan import visited, with_deliveries
from dsirp.model.problem import whole_in
from dsirp.model.state import instructions_of
from dsirp.policies.instructed import change_fee, with_whole_fleet
from dsirp.routing.allocation import Limits, Orders, in_lots
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.shipping import after_shipments
from dsirp.routing.task import trips_of

LINE_FEE = 0.1
"""Of the fee on a visit: a figure on a sheet is easier to correct than a route."""
SAME_ORDER = 0.05
"""A shipment within this share of the earlier one, or within a pack, differs only by chance."""
MENDING_EFFORT = 0.1


class Keeper:
    """Without an earlier plan it charges nothing and proposes nothing."""

    def __init__(self, state: State, dispatcher: Dispatcher) -> None:
        told = instructions_of(state)
        self._state, self._dispatcher = state, dispatcher
        self._announced, self._earlier = (told.announced, told.earlier) if told else (None, None)

    @property
    def has_plan(self) -> bool:
        return self._earlier is not None

    @cached_property
    def _fee(self) -> float:
        return change_fee(with_whole_fleet(self._state, self._dispatcher))

    def visit_fees(self, plan: Plan) -> float:
        """As the core counts them: less the fees for leaving out every announced visit."""
        if self._announced is None:
            return 0.0
        return self._fee * float(np.where(self._announced, -1, 1)[visited(plan)].sum())

    def sheet_fees(self, plan: Plan) -> float:
        """For the routes and the quantities that differ, and one for handing out new sheets at all."""
        if not self._earlier:
            return 0.0
        routes = {route.customers for route in plan.routes} - {
            route.customers for route in self._earlier.routes
        }
        lines = (abs(plan.delivered - self._earlier.delivered) > TOLERANCE).sum()
        return self._fee * (len(routes) + LINE_FEE * float(lines) + bool(routes or lines))

    def amended(self, fresh: Plan, visits: Bools, worth: Orders | None, limits: Limits) -> Iterator[Plan]:
        """The earlier plan, and that with those of the `fresh` one's quantities that are clearly worth more.

        `visits` are those that are now planned. Without any `worth`, every fresh quantity counts.
        """
        if not (earlier := self._earlier):
            return
        old, new, today = earlier.delivered, fresh.delivered, self._dispatcher
        wanted = np.minimum(in_lots(old, limits.lots), in_lots(limits.shelf_room, limits.lots))
        changed = np.ones(old.shape, np.bool_) if worth is None else self._gains(worth, wanted, new, visits)
        wanted = np.where(changed | (visits != visited(earlier))[:, None], new, wanted)
        as_it_was = replace(earlier, shipments=(), stock_worth=None)
        if keeps_the_rules(self._state, as_it_was):
            yield as_it_was
            if np.allclose(wanted, old, rtol=0, atol=TOLERANCE):
                return
        orders = today.as_mandatory(Orders.whole(wanted, 1 + self._state.chain.lost_sale_cost))
        trips = [
            trip._replace(stops=stops)
            for trip in trips_of(earlier)
            if (stops := [stop for stop in trip.stops if visits[stop[0]] or not stop[1]])
        ]
        loaded = today.load(orders, trips, limits)
        if drivable := not any(routing_faults(today.chain, loaded.routes)):
            yield loaded
        if not drivable or (visits > visited(earlier)).any() or (loaded.delivered < wanted - TOLERANCE).any():
            yield today.dispatch(orders, limits, trips, MENDING_EFFORT)

    def _gains(self, worth: Orders, old: Floats, new: Floats, visits: Bools) -> Bools:
        def value(units: Floats) -> Floats:
            beyond = worth.stocks.take(np.maximum(units - worth.total, 0.0))
            return worth.stocks.spread(
                worth.worth_by_stock(units) + beyond * worth.worth.min(axis=1, initial=0.0)
            )

        direct = np.where(visits, 0.0, np.nan_to_num(self._dispatcher.direct_cost.min(axis=0), posinf=0.0))
        return np.asarray(value(new) - value(old) - direct[:, None] * (new - old) > LINE_FEE * self._fee)


def on_earlier_routes(state: State, dispatcher: Dispatcher, plan: Plan) -> Plan:
    """For a policy that only orders: the same quantities, as near to the earlier routes as pays."""
    if not Keeper(state, dispatcher).has_plan:
        return plan
    after = after_shipments(state, plan.shipments)
    keeper, limits = (
        Keeper(after, dispatcher),
        Limits.at(dispatcher.problem, after, whole_in(after, plan.delivered)),
    )
    options = [
        own
        for own in keeper.amended(plan, visited(plan), None, limits)
        if np.allclose(own.delivered, plan.delivered)
    ]
    best = min(
        [*options, plan],
        key=lambda own: dispatcher.cost(own) + keeper.visit_fees(own) + keeper.sheet_fees(own),
    )
    return with_deliveries(plan, best)


def in_earlier_order(plan: Plan, earlier: Plan | None) -> Plan:
    """Sheets number the routes, so each takes the place of the one that it is most like."""
    if not (earlier and earlier.routes):
        return plan

    def place(route: Route) -> int:
        shared = [len({*route.customers} & {*other.customers}) for other in earlier.routes]
        return int(np.argmax(shared)) if any(shared) else len(shared)

    # One vehicle's trips must stay in driving order.
    trips = defaultdict[object, list[Route]](list)
    for at, route in enumerate(plan.routes):
        trips[at if route.number is None else (route.vehicle, route.number)].append(route)
    ordered = sorted(trips.values(), key=lambda own: place(own[0]))
    return replace(plan, routes=tuple(route for own in ordered for route in own))


def keeps_the_rules(state: State, plan: Plan) -> bool:
    ledger = Ledger.at(state)
    ledger.deliver(plan)
    return not ledger.faults


def earlier_levels(state: State, links: Links, periods: int) -> Floats | None:
    """(periods, links): what the plan that is to be kept ordered up to, or NaN."""
    if not (told := instructions_of(state)) or not told.order_levels:
        return None
    levels = np.full((periods, len(links)), np.nan)
    for at, key in enumerate(_keys(links)):
        own = told.order_levels.get(key, ())[:periods]
        levels[: len(own), at] = own
    return levels


def keeping_margin(state: State, links: Links, dispatcher: Dispatcher) -> float:
    """What other orders must save: the cost of one, of a stop, or of holding the shelves for a period."""
    holding = (state.chain.holding_cost * state.stock).sum()
    return float(max(links.fixed_cost.max(initial=0.0), change_fee(dispatcher), holding))


def as_earlier(state: State, links: Links, wanted: Floats) -> Floats:
    """Today's shipments by link, with the earlier plan's figure where that is as good as the same."""
    if not (told := instructions_of(state)) or not told.earlier:
        return wanted
    sent = {shipment[:3]: shipment.quantity for shipment in told.earlier.shipments}
    old = np.array([sent.get(key, 0.0) for key in _keys(links)])
    return np.where(abs(wanted - old) <= np.maximum(SAME_ORDER * old, links.pack.clip(1)), old, wanted)


def earlier_moves(state: State) -> tuple[Shipment, ...] | None:
    """What the earlier plan sent from shop to shop, if all of that can still be done."""
    if not (told := instructions_of(state)) or not told.earlier:
        return None
    customers = len(state.stock)
    moves = tuple(own for own in told.earlier.shipments if is_customer(np.array(own.origin), customers))
    return moves if keeps_the_rules(state, Plan((), np.zeros(state.chain.shape), shipments=moves)) else None


def _keys(links: Links) -> Iterator[tuple[int, int, int]]:
    return zip(links.origin.tolist(), links.destination.tolist(), links.product.tolist(), strict=True)

"""The one accountant: applies decisions to stock, prices them and lists every rule that they break."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from dsirp.model.arrays import Bools, Floats, read_only
from dsirp.model.by_stock import demand_of, evolve
from dsirp.model.calendar import Calendar
from dsirp.model.chain import (
    SupplyChain,
    geography_of,
    low_stock_price_of,
    overflow_price_of,
    stocks_of,
    warehouse_holding_of,
    warehouse_shape_of,
)
from dsirp.model.date_ledger import (
    SHIPPED,
    Pick,
    Picking,
    fresh_lots,
    opening_lots,
    overflow,
    remaining,
    taken_freshest,
    with_dates,
)
from dsirp.model.fleet_ledger import routing_cost, routing_faults
from dsirp.model.instance import Instance
from dsirp.model.lane_ledger import LaneBook
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import stocked_places
from dsirp.model.loads import broken_packs, drops_of, malformed, shipments
from dsirp.model.lots import NO_LOTS, Lots, at_customers, by_place, merged
from dsirp.model.move_ledger import stock_name, substitute, transship
from dsirp.model.plan import Moves, Plan, direct_sources
from dsirp.model.result import Costs, Period
from dsirp.model.state import State, Variant, available_stock, variant_on
from dsirp.model.warehouses import place_stock, split_stock

OVERFULL = "storage capacity: {stock} is filled {:.10g} past its capacity"


class Ledger:
    """Stock as it moves through the periods. Call `receive`, `deliver`, `serve` and `close` in turn.

    A broken rule is added to `faults` and the books go on, so that one pass finds them all.
    """

    def __init__(
        self,
        chain: SupplyChain,
        stock: Floats,
        warehouse_stock: Floats,
        variant: Variant | None = None,
        calendar: Calendar | None = None,
        period: int = 0,
    ) -> None:
        """`period` is the calendar's count of the first one to be played."""
        self.chain = chain
        self.variant = variant_on(variant or Variant(), chain)
        self.stock = stock.copy()
        self.warehouse_stock = warehouse_stock.reshape(len(chain.warehouses), chain.shape[1]).copy()
        self.faults: list[str] = []
        self.costs = Costs()
        """Of the open period so far."""
        self.lots, self.arrivals = NO_LOTS, NO_LOTS
        """The part of the stock that expires, and what is on its way."""
        self.picks: list[Pick] = []
        """The dates of what the last plan has sent."""
        self._wasted, self._perishes = NO_LOTS, bool(np.isfinite(chain.shelf_life).any())
        self._unpicked = self.stock
        """The stock, less what this period's demand took from the fresh end."""
        self._calendar, self._period = calendar or Calendar(), period
        self._plan = Plan((), np.zeros(chain.shape))

    @classmethod
    def opening(cls, instance: Instance, variant: Variant | None = None) -> Self:
        """Before the first period's supply."""
        start = instance.calendar, instance.now
        ledger = cls(instance.chain, instance.stock, instance.warehouse_stock, variant, *start)
        ledger.arrivals = instance.arrivals
        if ledger._perishes or instance.lots:
            ledger.lots = opening_lots(instance.chain, instance.lots, ledger._held, ledger._period)
            ledger._throw_out(ledger._period - 1)
        return ledger

    @classmethod
    def at(cls, state: State) -> "Ledger":
        """Ready to deliver."""
        start = state.calendar, state.now
        ledger = cls(state.chain, state.stock, available_stock(state), state.variant, *start)
        ledger.lots, ledger.arrivals = state.lots, state.arrivals
        return ledger

    @property
    def _held(self) -> Floats:
        """A copy of all stock, (places, products)."""
        return place_stock(self.stock, self.warehouse_stock)

    def _hold(self, held: Floats) -> None:
        self.stock, self.warehouse_stock = split_stock(held, len(self.stock))

    @property
    def is_open(self) -> Bools:
        """Per customer, in the open period."""
        flags: Bools = self._calendar.is_open(self._period, self._period + 1, len(self.stock))[0]
        return flags

    def receive(self, supply: Floats) -> None:
        """Take in the warehouses' `supply`, and the arrivals that are due."""
        chain = self.chain
        self.warehouse_stock = self.warehouse_stock + supply
        if self._perishes:
            supplied = place_stock(np.zeros(chain.shape), supply * np.isfinite(self.warehouse_stock))
            self.lots = merged(self.lots + fresh_lots(chain, supplied, self._period))
        if (due := self.arrivals.arrives <= self._period).any():
            arrived = by_place(self.arrivals[due], (len(chain.places), len(chain.products)))
            self.lots = merged(self.lots + with_dates(chain, self.arrivals[due], self._period))
            self.arrivals = self.arrivals[~due]
            self._hold(self._held + arrived)
            excess = overflow(chain, self.stock, split_stock(arrived, len(self.stock))[0])
            self.costs += Costs(overflow=float((excess * overflow_price_of(chain)).sum()))

    def deliver(self, plan: Plan) -> None:
        if faults := list(malformed(self.chain, plan)):
            self.faults += faults
            return
        self._plan = plan
        self.faults += routing_faults(self.chain, plan.routes)
        self.costs += Costs(routing=routing_cost(self.chain, plan.routes), direct=self._ship_direct(plan))
        self.faults += broken_packs(self.chain, plan)
        delivered = plan.delivered
        self._check_calendar(delivered)
        self._flag(
            (delivered > 0) & ~self.chain.carried, "not carried: {stock} is delivered {:.10g}", delivered
        )
        at_once = 0.0 * delivered if self.chain.lead_time else delivered
        self.stock, received = self._send(plan, at_once) if self._is_dated(plan) else (self.stock, at_once)
        self.stock = self.stock + at_once
        self._check_room(received)
        self._take_from_warehouses(plan)

    def _is_dated(self, plan: Plan) -> bool:
        return bool(plan.shipments or self.chain.lead_time or self._perishes or self.lots)

    def _send(self, plan: Plan, at_once: Floats) -> tuple[Floats, Floats]:
        """Books the shipments, and the dates of all that leaves.

        Returns the customers' stock after the shipments, and all that they receive with no lead time.
        """
        chain, held, picking = self.chain, self._held, Picking(self.chain, self.lots, self._period)
        received = place_stock(at_once, 0.0 * np.isinf(self.warehouse_stock))
        self._ship_on_lanes(plan, picking, held, received)
        stock, self.warehouse_stock = split_stock(held.copy(), len(self.stock))
        for load, goods in drops_of(chain, plan):
            source, customer, product = (goods.origin, goods.product), goods.destination - 1, goods.product
            stale = picking.send(load, goods, chain.lead_time, held[source])
            held[source] -= goods.quantity
            if stale > TOLERANCE:
                self.faults.append(
                    f"shelf life: {stale:.10g} of {self._name(customer, product)} would be too old"
                )
        self.lots, self.arrivals = picking.lots(), self.arrivals + picking.sent()
        self.picks = picking.picks
        return stock, split_stock(received, len(stock))[0]

    def _ship_on_lanes(self, plan: Plan, picking: Picking, held: Floats, received: Floats) -> None:
        """Changes `held` and `received`, which are by place."""
        chain = self.chain
        book = LaneBook(chain, self._calendar, self._period, rebalancing=self.variant.rebalancing)
        stocked = stocked_places(chain, self.warehouse_stock)
        for shipment in plan.shipments:
            origin, to, product, quantity = shipment
            if not quantity:
                continue
            terms = book.lane_of(shipment)
            if not stocked[to, product] or (0 < origin <= len(self.stock) and not stocked[origin, product]):
                terms = "one of them keeps no stock of it"
            if isinstance(terms, str):
                self.faults.append(f"{book.name(shipment)}: {terms}")
                continue
            broken, lead_time = book.enter(shipment, *terms), terms[1].lead_time
            has = held[origin, product] if origin < len(held) else np.inf
            if (stale := picking.send(SHIPPED, shipment, lead_time, has)) > TOLERANCE:
                broken.append(f"{stale:.10g} of it would be too old")
            if quantity > has + TOLERANCE:
                broken.append(f"it is {quantity - has:.10g} more than the sender has")
            self.faults += [f"{book.name(shipment)}: {rule}" for rule in broken]
            if origin < len(held):
                held[origin, product] = max(has - quantity, 0.0)
            if not lead_time:
                held[to, product] += quantity
                received[to, product] += quantity
                self._check_shelf(to - 1, product, held[to, product])
        self.costs += book.costs

    def _check_shelf(self, customer: int, product: int, stock: float) -> None:
        """A shelf must hold a shipment even if a later one takes it away again."""
        if (
            0 <= customer < len(self.stock)
            and (excess := stock - self.chain.capacity[customer, product]) > TOLERANCE
        ):
            self.faults.append(OVERFULL.format(excess, stock=self._name(customer, product)))

    def _ship_direct(self, plan: Plan) -> float:
        chain, cost = self.chain, 0.0
        for place, shipped in zip(
            geography_of(chain).warehouse_places, direct_sources(plan).sum(axis=2), strict=False
        ):
            price = chain.outsourcing_cost(geography_of(chain).distance[place, 1 : len(shipped) + 1])
            closed = np.isinf(price)
            for customer in np.flatnonzero((shipped > 0) & closed):
                self.faults.append(f"closed road: direct shipment to {chain.customers[customer]!r}")
            cost += float(shipped[~closed] @ price[~closed])
        if plan.direct.any() and not self.variant.direct:
            self.faults.append("direct shipment is switched off")
        return cost

    def _check_room(self, received: Floats) -> None:
        """What arrives with no lead time must fit."""
        chain, supplied = self.chain, np.asarray(received.any(axis=1))
        excess = self.stock - chain.capacity
        self._flag((received > 0) & chain.carried & (excess > TOLERANCE), OVERFULL, excess)
        volume = self.stock @ chain.volume
        for customer in np.flatnonzero(supplied & (volume > chain.storage + TOLERANCE)):
            self.faults.append(
                f"shared storage: {chain.customers[customer]!r} holds a volume of {volume[customer]:.10g}, "
                f"of at most {chain.storage[customer]:.10g}"
            )

    def _check_calendar(self, delivered: Floats) -> None:
        chain, due = self.chain, self._period + self.chain.lead_time
        welcome = self._calendar.takes_delivery(due, due + 1, len(delivered))[0]
        when = "when it arrives" if chain.lead_time else "in this period"
        for customer in np.flatnonzero(delivered.any(axis=1) & ~welcome):
            self.faults.append(f"calendar: {chain.customers[customer]!r} takes no delivery {when}")

    def _take_from_warehouses(self, plan: Plan) -> None:
        chain = self.chain
        left = self.warehouse_stock - shipments(chain, plan)
        for warehouse, product in np.argwhere(left < -TOLERANCE):
            source = repr(chain.warehouses[warehouse]) if chain.other_warehouses else "the warehouse"
            self.faults.append(
                f"warehouse stock: {-left[warehouse, product]:.10g} more of {chain.products[product]!r} "
                f"is shipped than {source} has"
            )
        self.warehouse_stock = np.maximum(left, 0.0)

    def serve(self, demand: Floats) -> Floats:
        """Take demand from own stock. Returns the net stock: a surplus, or below zero a shortage."""
        demand = np.nan_to_num(demand)
        if self.lots:
            self._unpicked = np.maximum(self.stock - taken_freshest(self.chain.freshest_first, demand), 0.0)
        self.stock = self.stock - demand
        return self.stock

    @property
    def expiring(self) -> Floats | None:
        """After `serve`: the part of each surplus that is thrown out at the close, unless it is used."""
        if not self.lots:
            return None
        left = self._left_of_lots()
        return at_customers(left[left.expires <= self._period], self.chain.shape)

    def _left_of_lots(self) -> Lots:
        held = np.nan_to_num(np.maximum(self._held, 0.0))
        return remaining(self.lots, place_stock(self._unpicked, np.nan_to_num(self.warehouse_stock)), held)

    def _throw_out(self, period: int) -> None:
        """The lots whose last period is this one, or an earlier."""
        if (past := self.lots.expires <= period).any():
            held, wasted, self.lots = self._held, self.lots[past], self.lots[~past]
            self._hold(np.maximum(held - by_place(wasted, held.shape), 0.0))
            self.costs += Costs(waste=float(wasted.quantity @ self.chain.waste_cost[wasted.product]))
            self._wasted += wasted

    def close(self, moves: Moves) -> Period:
        chain = self.chain
        sent, received, transshipment = transship(chain, self.variant, self.is_open, moves, self.faults)
        given, replaced, substitution = substitute(chain, self.variant, moves, self.faults)
        surplus, shortage = np.maximum(self.stock, 0.0), np.maximum(-self.stock, 0.0)

        # Units that arrive go to substitutions first; the rest must meet this product's own shortage.
        own_use = np.maximum(received - given, 0.0)
        taken = sent + np.maximum(given - received, 0.0)
        gap = shortage - replaced
        self._flag_excess(taken - surplus, "surplus: {stock} gives away {:.10g} more than it has to spare")
        self._flag_excess(-gap, "shortage: {stock} gets {:.10g} more substitutes than it lacks")
        self._flag_excess(
            np.minimum(replaced, shortage) - chain.substitution_rate * shortage,
            "substitution rate: {stock} gets {:.10g} more substitutes than are accepted",
        )
        self._flag_excess(
            own_use - np.maximum(gap, 0.0), "no storing: {stock} keeps {:.10g} transshipped units"
        )

        self.stock = np.maximum(surplus - taken, 0.0)
        lost = np.maximum(gap - own_use, 0.0)
        if chain.routes_only:
            self._flag_excess(lost, "no shortage allowed: {stock} lacks {:.10g}")
        if self.lots:
            self.lots = self._left_of_lots()
            self._throw_out(self._period)
        costs = self.costs + self._costs_of_stock()
        costs += Costs(
            transshipment=transshipment,
            substitution=substitution,
            lost_sales=float((lost * chain.lost_sale_cost).sum()),
        )
        self.costs, wasted, self._wasted = Costs(), self._wasted, NO_LOTS
        self._period += 1
        for array in (self.stock, self.warehouse_stock, lost):
            array.flags.writeable = False
        return Period(
            plan=self._plan,
            moves=moves,
            costs=costs,
            stock=self.stock,
            warehouse_stock=self.warehouse_stock.reshape(warehouse_shape_of(chain)),
            lost=lost,
            wasted=wasted,
        )

    def _costs_of_stock(self) -> Costs:
        """As it stands at the close."""
        chain, limited = self.chain, np.isfinite(self.warehouse_stock)
        below = None if chain.min_stock is None else np.maximum(chain.min_stock - self.stock, 0.0)
        return Costs(
            holding=float((self.stock * chain.holding_cost).sum()),
            warehouse_holding=float(self.warehouse_stock[limited] @ warehouse_holding_of(chain)[limited]),
            low_stock=0.0 if below is None else float((below * low_stock_price_of(chain)).sum()),
        )

    def _flag_excess(self, excess: Floats, message: str) -> None:
        self._flag(excess > TOLERANCE, message, excess)

    def _flag(self, broken: Bools, message: str, amounts: Floats) -> None:
        for customer, product in np.argwhere(broken):
            self.faults.append(
                message.format(amounts[customer, product], stock=self._name(customer, product))
            )

    def _name(self, customer: int, product: int) -> str:
        return stock_name(self.chain, customer, product)


def held_in(ledger: Ledger) -> dict[str, Any]:
    """The fields of a State that say what there is."""
    stock, stored = read_only(ledger.stock), read_only(ledger.warehouse_stock)
    return {
        "stock": stock,
        "warehouse_stock": read_only(stored.sum(axis=0)),
        "stock_by_warehouse": stored if ledger.chain.other_warehouses else None,
        "lots": ledger.lots,
        "arrivals": ledger.arrivals,
    }


def after_sending(state: State, plan: Plan) -> State:
    ledger = Ledger.at(state)
    ledger.deliver(plan)
    return evolve(state, **held_in(ledger))


def replay(
    instance: Instance, decisions: Iterable[tuple[Plan, Moves]], variant: Variant | None = None
) -> tuple[tuple[Period, ...], list[str]]:
    """Play given decisions against the instance's demand. Returns the periods and the broken rules."""
    ledger = Ledger.opening(instance, variant)
    listed, periods, faults = list(decisions), [], []
    if len(listed) != instance.periods:
        faults.append(f"horizon: the plan has {len(listed)} periods and the instance {instance.periods}")
    for (plan, moves), demand, supply in zip(
        listed, map(stocks_of(instance.chain).spread, demand_of(instance)), instance.supply, strict=False
    ):
        ledger.receive(supply)
        ledger.deliver(plan)
        ledger.serve(demand)
        periods.append(ledger.close(moves))
        faults += [f"period {len(periods)}: {fault}" for fault in ledger.faults]
        ledger.faults.clear()
    return tuple(periods), faults

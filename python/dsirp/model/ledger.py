"""The one accountant: applies decisions to stock, prices them and lists every rule that they break."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from dsirp.model.arrays import Bools, Floats
from dsirp.model.calendar import Calendar
from dsirp.model.chain import SupplyChain
from dsirp.model.fleet_ledger import routing_cost, routing_faults
from dsirp.model.instance import Instance
from dsirp.model.limits import TOLERANCE
from dsirp.model.plan import Moves, Plan, Route, direct_sources
from dsirp.model.result import Costs, Period
from dsirp.model.state import State, Variant, available_stock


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
        self.variant = (variant or Variant())._on(chain)
        self.stock = stock.copy()
        self.warehouse_stock = warehouse_stock.reshape(len(chain.warehouses), chain.shape[1]).copy()
        self.faults: list[str] = []
        self.costs = Costs()
        """Of the open period so far."""
        self._calendar, self._period = calendar or Calendar(), period
        self._plan = Plan((), np.zeros(chain.shape))

    @classmethod
    def opening(cls, instance: Instance, variant: Variant | None = None) -> "Ledger":
        """Before the first period's supply."""
        start = instance.calendar, len(instance.history)
        return cls(instance.chain, instance.stock, instance.warehouse_stock, variant, *start)

    @classmethod
    def at(cls, state: State) -> "Ledger":
        """Ready to deliver."""
        return cls(
            state.chain,
            state.stock,
            available_stock(state),
            state.variant,
            state.calendar,
            len(state.history),
        )

    @property
    def is_open(self) -> Bools:
        """Per customer, in the open period."""
        flags: Bools = self._calendar.is_open(self._period, self._period + 1, len(self.stock))[0]
        return flags

    def receive(self, supply: Floats) -> None:
        self.warehouse_stock = self.warehouse_stock + supply

    def deliver(self, plan: Plan) -> None:
        if malformed := list(self._malformed(plan)):
            self.faults += malformed
            return
        self._plan = plan
        self.faults += routing_faults(self.chain, plan.routes)
        self.costs = Costs(routing=routing_cost(self.chain, plan.routes), direct=self._ship_direct(plan))
        self._check_packs(plan)
        self._put_away(plan.delivered)
        self._take_from_warehouses(plan)

    def _ship_direct(self, plan: Plan) -> float:
        chain, cost = self.chain, 0.0
        for place, shipped in zip(chain._warehouse_places, direct_sources(plan).sum(axis=2), strict=False):
            price = chain.outsourcing_cost(chain._place_distance[place, 1 : len(shipped) + 1])
            closed = np.isinf(price)
            for customer in np.flatnonzero((shipped > 0) & closed):
                self.faults.append(f"closed road: direct shipment to {chain.customers[customer]!r}")
            cost += float(shipped[~closed] @ price[~closed])
        if plan.direct.any() and not self.variant.direct:
            self.faults.append("direct shipment is switched off")
        return cost

    def _check_packs(self, plan: Plan) -> None:
        chain = self.chain
        if not len(packed := np.flatnonzero(chain.pack)):
            return
        drops = [(f"route {n}", route.customers, route.quantities) for n, route in enumerate(plan.routes, 1)]
        drops += [("a direct shipment", tuple(range(len(part))), part) for part in direct_sources(plan)]
        for name, customers, quantities in drops:
            units, pack = quantities[:, packed], chain.pack[packed]
            for row, column in np.argwhere(abs(units - np.rint(units / pack) * pack) > TOLERANCE):
                self.faults.append(
                    f"packs: {name} brings {units[row, column]:.10g} of "
                    f"{self._name(customers[row], packed[column])}, not whole packs of {pack[column]:.10g}"
                )

    def _put_away(self, delivered: Floats) -> None:
        chain, supplied = self.chain, np.asarray(delivered.any(axis=1))
        self.stock = self.stock + delivered
        excess = self.stock - chain.capacity
        self._flag((delivered > 0) & ~chain.carried, "not carried: {stock} is delivered {:.10g}", delivered)
        overfull = (delivered > 0) & chain.carried & (excess > TOLERANCE)
        self._flag(overfull, "storage capacity: {stock} is filled {:.10g} past its capacity", excess)
        volume = self.stock @ chain.volume
        for customer in np.flatnonzero(supplied & (volume > chain.storage + TOLERANCE)):
            self.faults.append(
                f"shared storage: {chain.customers[customer]!r} holds a volume of {volume[customer]:.10g}, "
                f"of at most {chain.storage[customer]:.10g}"
            )
        welcome = self._calendar.takes_delivery(self._period, self._period + 1, len(supplied))[0]
        for customer in np.flatnonzero(supplied & ~welcome):
            self.faults.append(f"calendar: {chain.customers[customer]!r} takes no delivery in this period")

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
        self.stock = self.stock - np.nan_to_num(demand)
        return self.stock

    def close(self, moves: Moves) -> Period:
        chain = self.chain
        sent, received, transshipment = self._transship(moves)
        given, replaced, substitution = self._substitute(moves)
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
        limited = np.isfinite(self.warehouse_stock)
        costs = self.costs + Costs(
            transshipment=transshipment,
            substitution=substitution,
            holding=float((self.stock * chain.holding_cost).sum()),
            warehouse_holding=float(self.warehouse_stock[limited] @ chain._warehouse_holding[limited]),
            lost_sales=float((lost * chain.lost_sale_cost).sum()),
        )
        self.costs = Costs()
        self._period += 1
        for array in (self.stock, self.warehouse_stock, lost):
            array.flags.writeable = False
        return Period(
            plan=self._plan,
            moves=moves,
            costs=costs,
            stock=self.stock,
            warehouse_stock=self.warehouse_stock.reshape(chain._warehouse_shape),
            lost=lost,
        )

    def _malformed(self, plan: Plan) -> Iterator[str]:
        customers, products = self.chain.shape
        loads = [("the direct shipments", plan.direct, customers)]
        for number, route in enumerate(plan.routes, 1):
            if not isinstance(route, Route):
                yield f"route {number} is a {type(route).__name__}, not a Route"
            elif not route.customers:
                yield f"empty route: route {number} has no stop"
            elif unknown := [c for c in route.customers if not 0 <= c < customers]:
                yield f"unknown customer: route {number} visits position {unknown[0]} of {customers}"
            elif not 0 <= route.vehicle < len(self.chain.vehicle_types):
                yield f"unknown vehicle: route {number} has the type at position {route.vehicle}"
            elif route.number is not None and route.number < 1:
                yield f"unknown vehicle: route {number} has the number {route.number}; they count from 1"
            else:
                loads.append((f"route {number}", route.quantities, len(route.customers)))
        if (parts := plan.direct_by_warehouse) is not None:
            if parts.shape != (needed := (len(self.chain.warehouses), *plan.direct.shape)):
                yield f"direct_by_warehouse has shape {parts.shape}, not {needed}"
            elif (parts < 0).any() or not np.allclose(parts.sum(axis=0), plan.direct, 1e-12, TOLERANCE):
                yield "direct_by_warehouse must not be negative, and must sum to direct"
        for name, quantities, rows in loads:
            if quantities.shape != (rows, products):
                yield f"quantities of {name} have shape {quantities.shape}, not {(rows, products)}"
            elif not (np.isfinite(quantities) & (quantities >= 0)).all():
                yield f"quantities of {name} must be finite and not negative"

    def _transship(self, moves: Moves) -> tuple[Floats, Floats, float]:
        chain = self.chain
        sent, received, cost = np.zeros(chain.shape), np.zeros(chain.shape), 0.0
        is_open = self.is_open
        if moves.transshipments and not self.variant.transshipment:
            self.faults.append("transshipment is switched off")
        for origin, destination, product, quantity in moves.transshipments:
            distance = float(chain.distance[origin + 1, destination + 1])
            if origin == destination:
                fault = "it stays in one place"
            elif math.isinf(distance):
                fault = "the road is closed"
            elif distance > chain.transshipment_max_distance + TOLERANCE:
                fault = f"it goes {distance:.10g}, of at most {chain.transshipment_max_distance:.10g}"
            elif not (is_open[origin] and is_open[destination]):
                fault = "one of them is closed in this period"
            else:
                fault = self._bad_move(quantity, (origin, product), (destination, product))
            if fault:
                self.faults.append(
                    f"transshipment of {chain.products[product]!r} from {chain.customers[origin]!r} "
                    f"to {chain.customers[destination]!r}: {fault}"
                )
                continue
            sent[origin, product] += quantity
            received[destination, product] += quantity
            cost += quantity * distance
        handling = float(sent.sum()) * chain.transshipment_handling_cost
        return sent, received, cost * chain.outsourcing_rate * chain.cost_per_distance + handling

    def _substitute(self, moves: Moves) -> tuple[Floats, Floats, float]:
        chain = self.chain
        given, replaced, cost = np.zeros(chain.shape), np.zeros(chain.shape), 0.0
        if moves.substitutions and not self.variant.substitution:
            self.faults.append("substitution is switched off")
        for customer, product, substitute, quantity in moves.substitutions:
            price = float(chain.substitution_cost[product, substitute])
            if math.isinf(price):
                fault = "it is not a listed substitute"
            else:
                fault = self._bad_move(quantity, (customer, product), (customer, substitute))
            if fault:
                self.faults.append(
                    f"substitution of {chain.products[substitute]!r} for {chain.products[product]!r} "
                    f"at {chain.customers[customer]!r}: {fault}"
                )
                continue
            given[customer, substitute] += quantity
            replaced[customer, product] += quantity
            cost += quantity * price
        return given, replaced, cost

    def _bad_move(self, quantity: float, *stocks: tuple[int, int]) -> str:
        if not 0 <= quantity < math.inf:
            return f"the quantity is {quantity}"
        return next(
            (f"{self._name(*stock)} is not carried" for stock in stocks if not self.chain.carried[stock]), ""
        )

    def _flag_excess(self, excess: Floats, message: str) -> None:
        self._flag(excess > TOLERANCE, message, excess)

    def _flag(self, broken: Bools, message: str, amounts: Floats) -> None:
        for customer, product in np.argwhere(broken):
            self.faults.append(
                message.format(amounts[customer, product], stock=self._name(customer, product))
            )

    def _name(self, customer: int, product: int) -> str:
        return f"product {self.chain.products[product]!r} at {self.chain.customers[customer]!r}"


def shipments(chain: SupplyChain, plan: Plan) -> Floats:
    """All that leaves each warehouse, (warehouses, products)."""
    shipped = np.zeros((len(chain.warehouses), len(chain.products)))
    shipped[: len(direct_sources(plan))] = direct_sources(plan).sum(axis=1)
    for route in plan.routes:
        shipped[chain._homes[route.vehicle]] += route.quantities.sum(axis=0)
    return shipped


def replay(
    instance: Instance, decisions: Iterable[tuple[Plan, Moves]], variant: Variant | None = None
) -> tuple[tuple[Period, ...], list[str]]:
    """Play given decisions against the instance's demand. Returns the periods and the broken rules."""
    ledger = Ledger.opening(instance, variant)
    listed, periods, faults = list(decisions), [], []
    if len(listed) != instance.periods:
        faults.append(f"horizon: the plan has {len(listed)} periods and the instance {instance.periods}")
    for (plan, moves), demand, supply in zip(listed, instance.demand, instance.supply, strict=False):
        ledger.receive(supply)
        ledger.deliver(plan)
        ledger.serve(demand)
        periods.append(ledger.close(moves))
        faults += [f"period {len(periods)}: {fault}" for fault in ledger.faults]
        ledger.faults.clear()
    return tuple(periods), faults

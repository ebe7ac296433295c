"""The one accountant: applies decisions to stock, prices them and lists every rule that they break."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from dsirp.model.arrays import Bools, Floats
from dsirp.model.chain import SupplyChain
from dsirp.model.instance import Instance
from dsirp.model.plan import Moves, Plan, Route
from dsirp.model.result import Costs, Period
from dsirp.model.state import Variant

TOLERANCE = 1e-6


def route_distance(chain: SupplyChain, route: Route) -> float:
    path = np.array([-1, *route.customers, -1]) + 1
    return float(chain.distance[path[:-1], path[1:]].sum())


class Ledger:
    """Stock as it moves through the periods. Call `receive`, `deliver`, `serve` and `close` in turn.

    A broken rule is added to `faults` and the books go on, so that one pass finds them all.
    """

    def __init__(
        self, chain: SupplyChain, stock: Floats, warehouse_stock: Floats, variant: Variant | None = None
    ) -> None:
        self.chain = chain
        self.variant = variant or Variant()
        self.stock = stock.copy()
        self.warehouse_stock = warehouse_stock.copy()
        self.faults: list[str] = []
        self.costs = Costs()
        """Of the open period so far."""
        self._plan = Plan((), np.zeros(chain.shape))

    def receive(self, supply: Floats) -> None:
        self.warehouse_stock = self.warehouse_stock + supply

    def deliver(self, plan: Plan) -> None:
        if malformed := list(self._malformed(plan)):
            self.faults += malformed
            return
        chain, self._plan = self.chain, plan
        if len(plan.routes) > chain.vehicles:
            self.faults.append(f"fleet size: {len(plan.routes)} routes for {chain.vehicles} vehicles")
        routing = sum(self._drive(number, route) for number, route in enumerate(plan.routes, 1))

        direct = plan.direct.sum(axis=1)
        closed = np.isinf(chain.direct_cost)
        for customer in np.flatnonzero((direct > 0) & closed):
            self.faults.append(f"closed road: direct shipment to {chain.customers[customer]!r}")
        if direct.any() and not self.variant.direct:
            self.faults.append("direct shipment is switched off")
        self.costs = Costs(routing=float(routing), direct=float(direct[~closed] @ chain.direct_cost[~closed]))

        delivered = plan.delivered
        self.stock = self.stock + delivered
        excess = self.stock - chain.capacity
        self._flag((delivered > 0) & ~chain.carried, "not carried: {stock} is delivered {:.10g}", delivered)
        overfull = (delivered > 0) & chain.carried & (excess > TOLERANCE)
        self._flag(overfull, "storage capacity: {stock} is filled {:.10g} past its capacity", excess)
        left = self.warehouse_stock - delivered.sum(axis=0)
        for product in np.flatnonzero(left < -TOLERANCE):
            self.faults.append(
                f"warehouse stock: {-left[product]:.10g} more of {chain.products[product]!r} "
                "is shipped than the warehouse has"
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
            own_use - np.maximum(gap, 0.0), "no storing: {stock} keeps {:.10g} transshipped units"
        )

        self.stock = np.maximum(surplus - taken, 0.0)
        lost = np.maximum(gap - own_use, 0.0)
        limited = np.isfinite(self.warehouse_stock)
        costs = self.costs + Costs(
            transshipment=transshipment,
            substitution=substitution,
            holding=float((self.stock * chain.holding_cost).sum()),
            warehouse_holding=float(self.warehouse_stock[limited] @ chain.warehouse_holding_cost[limited]),
            lost_sales=float((lost * chain.lost_sale_cost).sum()),
        )
        self.costs = Costs()
        for array in (self.stock, self.warehouse_stock, lost):
            array.flags.writeable = False
        return Period(
            plan=self._plan,
            moves=moves,
            costs=costs,
            stock=self.stock,
            warehouse_stock=self.warehouse_stock,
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
            else:
                loads.append((f"route {number}", route.quantities, len(route.customers)))
        for name, quantities, rows in loads:
            if quantities.shape != (rows, products):
                yield f"quantities of {name} have shape {quantities.shape}, not {(rows, products)}"
            elif not (np.isfinite(quantities) & (quantities >= 0)).all():
                yield f"quantities of {name} must be finite and not negative"

    def _drive(self, number: int, route: Route) -> float:
        chain = self.chain
        for customer in np.flatnonzero(np.bincount(route.customers) > 1):
            self.faults.append(f"repeated stop: route {number} visits {chain.customers[customer]!r} again")
        if route.load > chain.vehicle_capacity + TOLERANCE:
            self.faults.append(
                f"vehicle capacity: route {number} carries {route.load:.10g} of {chain.vehicle_capacity:.10g}"
            )
        distance = route_distance(chain, route)
        if math.isinf(distance):
            self.faults.append(f"closed road: route {number} drives on one")
            return chain.vehicle_cost
        if distance > chain.max_route_distance + TOLERANCE:
            self.faults.append(
                f"longest route: route {number} is {distance:.10g} long, of {chain.max_route_distance:.10g}"
            )
        return chain.vehicle_cost + chain.cost_per_distance * distance

    def _transship(self, moves: Moves) -> tuple[Floats, Floats, float]:
        chain = self.chain
        sent, received, cost = np.zeros(chain.shape), np.zeros(chain.shape), 0.0
        if moves.transshipments and not self.variant.transshipment:
            self.faults.append("transshipment is switched off")
        for origin, destination, product, quantity in moves.transshipments:
            distance = float(chain.distance[origin + 1, destination + 1])
            if origin == destination:
                fault = "it stays in one place"
            elif math.isinf(distance):
                fault = "the road is closed"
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
        return sent, received, cost * chain.outsourcing_rate * chain.cost_per_distance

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


def replay(
    instance: Instance, decisions: Iterable[tuple[Plan, Moves]], variant: Variant | None = None
) -> tuple[tuple[Period, ...], list[str]]:
    """Play given decisions against the instance's demand. Returns the periods and the broken rules."""
    ledger = Ledger(instance.chain, instance.stock, instance.warehouse_stock, variant)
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

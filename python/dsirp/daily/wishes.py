"""One period's overrides: what they ask, and whether the rules allow it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsirp.errors import InputError
from dsirp.model import Plan, State, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.limits import TOLERANCE
from dsirp.model.overrides import Override
from dsirp.model.problem import Problem, whole_in
from dsirp.model.reach import in_reach
from dsirp.model.timetable import numbered
from dsirp.phrases import amount, counted


class Wishes:
    """`state` is the given one without the vehicles that are out, and without the forbidden deliveries."""

    def __init__(self, overrides: Sequence[Override], state: State) -> None:
        self.overrides, self._chain = overrides, state.chain
        self.forced, self.forbidden = (self._customers(action) for action in ("visit", "no visit"))
        self.fixed: Floats = np.full(state.chain.shape, np.nan)
        for wish in overrides:
            if wish.action == "quantity":
                self.fixed[wish.customer, wish.product] = wish.quantity
        self._out = {
            (wish.vehicle, wish.number or -at)
            for at, wish in enumerate(overrides)
            if wish.action == "vehicle out"
        }
        self.state = self._without(state) if overrides else state
        self.refuse(
            [(wish, rule) for wish in overrides for rule in [next(self._broken(wish, state), "")] if rule]
        )

    def _customers(self, action: str) -> Bools:
        named = [wish.customer for wish in self.overrides if wish.action == action]
        return np.isin(np.arange(len(self._chain.customers)), named)  # type: ignore[arg-type]

    @property
    def decided(self) -> Bools:
        """The stocks whose delivery is not the policy's to choose."""
        return self.forbidden[:, None] | ~np.isnan(self.fixed)

    @cached_property
    def _reached(self) -> Bools:
        """Per customer, by any vehicle that is in service."""
        in_service = np.array([kind.count > 0 for kind in self.state.chain.vehicle_types])
        return np.asarray(in_reach(self._chain)[in_service].any(axis=0))

    def _without(self, state: State) -> State:
        chain, due = state.chain, len(state.history) + state.chain.lead_time
        out = Counter(vehicle for vehicle, _ in self._out)
        if chain.fleet:
            fleet = tuple(
                replace(kind, count=max(kind.count - out[at], 0)) for at, kind in enumerate(chain.fleet)
            )
            chain = replace(chain, fleet=fleet)
        else:
            chain = replace(chain, vehicles=max(chain.vehicles - out[0], 0))
        refused = ~state.calendar.takes_delivery(
            0, max(state.calendar._repeats_from, due + 1), len(self.forced)
        )
        refused[due] |= self.forbidden
        return replace(
            state,
            chain=chain,
            calendar=replace(state.calendar, no_delivery=refused),
            _must_visit=self.forced | (self.fixed > 0).any(axis=1),
        )

    def _broken(self, wish: Override, state: State) -> Iterator[str]:
        """The rules that it breaks whatever else is planned."""
        chain = state.chain
        for other in self.overrides:
            if other.source != wish.source and _contradicts(wish, other):
                yield f"it contradicts {other.source}"
        if wish.action == "vehicle out":
            count = chain.vehicle_types[wish.vehicle or 0].count
            if sum(vehicle == wish.vehicle for vehicle, _ in self._out) > count:
                yield f"there {'is' if count == 1 else 'are'} only {counted(count, 'such vehicle')}"
        if wish.customer is None or wish.action == "no visit" or wish.quantity == 0:
            return
        if not state.takes_delivery()[0, wish.customer]:
            yield (
                "it takes no delivery that day"
                if state.is_open(chain.lead_time + 1)[-1, wish.customer]
                else "it is closed that day"
            )
        problem = Problem(chain, state.variant)
        if not self._reached[wish.customer] and (
            wish.action == "visit" or np.isinf(problem.direct_cost[:, wish.customer]).all()
        ):
            yield "no allowed vehicle in service reaches it within its window, shift and longest route"
        if wish.product is not None and wish.quantity is not None:
            yield from self._broken_by_quantity(wish.customer, wish.product, wish.quantity, state, problem)

    def _broken_by_quantity(
        self, customer: int, product: int, units: float, state: State, problem: Problem
    ) -> Iterator[str]:
        chain, fixed = state.chain, np.nan_to_num(self.fixed)
        if not chain.carried[customer, product]:
            yield "it does not carry that product"
        room = max(chain.capacity[customer, product] - state.stock[customer, product], 0.0)
        if units > room + TOLERANCE and not chain.lead_time:  # a late arrival is never refused
            shelf = amount(chain.capacity[customer, product])
            yield f"its capacity of {shelf} leaves room for {amount(room)}"
        lot = problem.lots(whole_in(state))[product]
        if lot and abs(units - lot * round(units / lot)) > TOLERANCE:
            yield f"it comes in packs of {amount(lot)}" if chain.pack[product] else "it comes in whole units"
        if (
            not chain.lead_time
            and fixed[customer] @ chain.volume > problem.storage_room(state.stock)[customer] + TOLERANCE
        ):
            yield f"its storage of {amount(chain.storage[customer])} cannot take the fixed quantities"
        if fixed[:, product].sum() > state.warehouse_stock[product] + TOLERANCE:
            yield f"the warehouse has {amount(state.warehouse_stock[product])} for all the fixed quantities"

    def unmet(self, plan: Plan) -> list[Override]:
        visited = {customer for route in plan.routes for customer in route.served}
        return [
            wish
            for wish in self.overrides
            if (wish.action == "visit" and wish.customer not in visited)
            or (
                wish.quantity is not None
                and abs(plan.delivered[wish.customer, wish.product] - wish.quantity) > TOLERANCE
            )
        ]

    def renumbered(self, plan: Plan) -> Plan:
        """The plan's vehicles, numbered past those that are out."""
        if not self._out or not self._chain.fleet:
            return plan
        numbers = [
            [number for number in range(1, kind.count + 1) if (at, number) not in self._out]
            for at, kind in enumerate(self._chain.fleet)
        ]
        routes = (
            replace(route, number=numbers[route.vehicle][(route.number or 1) - 1])
            for route in numbered(plan.routes)
        )
        return replace(plan, routes=tuple(routes))

    def refuse(self, broken: Sequence[tuple[Override, str]]) -> None:
        if broken:
            lines = (
                f"{wish.source}: {in_words(wish, self._chain)} cannot be kept: {rule}"
                for wish, rule in broken
            )
            raise InputError("\n  ".join(lines))


def _contradicts(wish: Override, other: Override) -> bool:
    if wish.customer is None or wish.customer != other.customer:
        return False
    if wish.action == other.action:
        return wish.product == other.product and wish.quantity != other.quantity
    return other.action == "no visit" and wish.quantity != 0


def in_words(wish: Override, chain: SupplyChain) -> str:
    if wish.customer is None:
        name = chain.vehicle_types[wish.vehicle or 0].name or "vehicle"
        return f"{name} {wish.number} out" if wish.number else f"one {name} out"
    customer = repr(chain.customers[wish.customer])
    if wish.product is None:
        return f"{'a' * (wish.action == 'visit')} {wish.action} to {customer}".strip()
    return f"{amount(wish.quantity or 0)} {chain.products[wish.product]!r} for {customer}"

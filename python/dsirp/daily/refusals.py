"""The rules that an override breaks whatever else is planned."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from dsirp.model import State, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.limits import TOLERANCE
from dsirp.model.overrides import Override
from dsirp.model.problem import Problem, whole_in
from dsirp.model.reach import in_reach
from dsirp.phrases import amount, counted


class OneDay:
    """The overrides for the period that lies so many `ahead` of the state's."""

    def __init__(self, overrides: Sequence[Override], state: State, ahead: int) -> None:
        self.overrides, self._state, self._ahead = overrides, state, ahead
        self._problem = Problem(state.chain, state.variant)
        self.vehicles_out = {
            (wish.vehicle or 0, wish.number or -at)
            for at, wish in enumerate(overrides)
            if wish.action == "vehicle out"
        }
        """(type, number), where one that has no number gets its own below 1."""

    @cached_property
    def fixed(self) -> Floats:
        """Per stock, or NaN."""
        fixed = np.full(self._state.chain.shape, np.nan)
        for wish in self.overrides:
            if wish.action == "quantity":
                fixed[wish.customer, wish.product] = wish.quantity
        return fixed

    @cached_property
    def in_service(self) -> list[int]:
        """By vehicle type. Below 0, more are out than there are."""
        out = Counter(vehicle for vehicle, _ in self.vehicles_out)
        return [kind.count - out[at] for at, kind in enumerate(self._state.chain.vehicle_types)]

    def broken(self) -> list[tuple[Override, str]]:
        """Each with the first rule that it breaks."""
        return [(wish, rule) for wish in self.overrides if (rule := next(self._rules(wish), ""))]

    @cached_property
    def _reached(self) -> Bools:
        return np.asarray(in_reach(self._state.chain)[np.array(self.in_service) > 0].any(axis=0))

    def _rules(self, wish: Override) -> Iterator[str]:
        state, chain = self._state, self._state.chain
        for other in self.overrides:
            if other.source != wish.source and _contradicts(wish, other):
                yield f"it contradicts {other.source}"
        if wish.action == "vehicle out" and self.in_service[wish.vehicle or 0] < 0:
            count = chain.vehicle_types[wish.vehicle or 0].count
            yield f"there {'is' if count == 1 else 'are'} only {counted(count, 'such vehicle')}"
        if wish.customer is None or wish.action == "no visit" or wish.quantity == 0:
            return
        if not state.takes_delivery(self._ahead + 1)[-1, wish.customer]:
            is_open = state.is_open(self._ahead + chain.lead_time + 1)[-1, wish.customer]
            yield "it takes no delivery that day" if is_open else "it is closed that day"
        if not self._reached[wish.customer] and (
            wish.action == "visit" or np.isinf(self._problem.direct_cost[:, wish.customer]).all()
        ):
            yield "no allowed vehicle in service reaches it within its window, shift and longest route"
        if wish.product is not None and wish.quantity is not None:
            yield from self._rules_of_quantity(wish.customer, wish.product, wish.quantity)

    def _rules_of_quantity(self, customer: int, product: int, units: float) -> Iterator[str]:
        """By a later period the shelf may be empty, and the warehouse full."""
        state, chain, problem = self._state, self._state.chain, self._problem
        fixed, stock = np.nan_to_num(self.fixed), state.stock * (not self._ahead)
        if not chain.carried[customer, product]:
            yield "it does not carry that product"
        room = max(chain.capacity[customer, product] - stock[customer, product], 0.0)
        if units > room + TOLERANCE and not chain.lead_time:  # a late arrival is never refused
            shelf = amount(chain.capacity[customer, product])
            yield f"its capacity of {shelf} leaves room for {amount(room)}"
        lot = problem.lots(whole_in(state))[product]
        if lot and abs(units - lot * round(units / lot)) > TOLERANCE:
            yield f"it comes in packs of {amount(lot)}" if chain.pack[product] else "it comes in whole units"
        if (
            not chain.lead_time
            and fixed[customer] @ chain.volume > problem.storage_room(stock)[customer] + TOLERANCE
        ):
            yield f"its storage of {amount(chain.storage[customer])} cannot take the fixed quantities"
        if not self._ahead and fixed[:, product].sum() > state.warehouse_stock[product] + TOLERANCE:
            yield f"the warehouse has {amount(state.warehouse_stock[product])} for all the fixed quantities"


def refusal(wish: Override, rule: str, chain: SupplyChain) -> str:
    return f"{wish.source}: {in_words(wish, chain)} cannot be kept: {rule}"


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

"""The router, as policies and users see it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.model import Plan, Settings, Shipment, State, SupplyChain, Variant
from dsirp.model.arrays import Bools, Floats, as_floats, frozen
from dsirp.model.ledger import after_sending
from dsirp.model.problem import Problem, whole_products
from dsirp.routing.allocation import Limits, Orders, in_lots
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.engine import Engine
from dsirp.routing.shipping import after_shipments, lanes_to_shelves, ship
from dsirp.routing.worth import orders_by_worth

Purchasing = Callable[[State, Dispatcher], tuple[Shipment, ...]]


class Router:
    """Moves orders at least cost. One router serves one run, and remembers the problems it has solved.

    Leaving its `with` block adds them to the memory file, if the settings name one.
    """

    def __init__(self, chain: SupplyChain, settings: Settings | None = None, *, direct: bool = True) -> None:
        if not isinstance(chain, SupplyChain):
            raise InputError(f"chain is {chain!r}, but must be a SupplyChain, such as instance.chain")
        self._engine = Engine(settings)
        self._dispatcher = Dispatcher(Problem(chain, Variant(direct=direct)), self._engine)
        self._state: State | None = None
        self._purchasing: Purchasing | None = None

    @property
    def settings(self) -> Settings:
        return self._engine.settings

    def route(self, orders: ArrayLike, shipments: Sequence[Shipment] | None = None) -> Plan:
        """Deliver `orders` (customers, products), rounded down to whole packs.

        What cannot be brought is left out, the units that are worth least first. Within a run, that counts
        the calendar, the warehouses' stock and the shared storage too, and what the fleet does not bring goes
        on a lane if there is one. `shipments` leave first. Without any list of them, the warehouses are kept
        supplied by a base-stock rule.
        """
        state, chain = self._state, self._dispatcher.chain
        if state is None:
            self._engine.start_period()
        wanted = as_floats("orders", orders)
        if wanted.shape == chain.shape[:1] and chain.shape[1] == 1:
            wanted = wanted[:, None]
        if wanted.shape != chain.shape:
            raise InputError(f"orders has shape {wanted.shape}, but {chain.shape} is needed")
        wanted = frozen("orders", wanted, chain.shape)
        whole = whole_products(wanted)
        if state is None or not (chain.lanes or shipments):
            return replace(self._by_fleet(state, wanted, whole), shipments=tuple(shipments or ()))
        if shipments is None:
            shipments = self._purchasing(state, self._dispatcher) if self._purchasing else ()
        state = after_shipments(state, shipments)
        links, first = lanes_to_shelves(state, self._dispatcher.problem)
        taken = {shipment[:3] for shipment in shipments}
        free = np.array(
            [key not in taken for key in zip(links.origin, links.destination, links.product, strict=True)],
            np.bool_,
        )
        links, first = links[free], first[free]
        stocks, for_fleet = (links.destination - 1, links.product), wanted.copy()
        for_fleet[stocks] *= ~first
        plan = self._by_fleet(state, for_fleet, whole)
        rest = (wanted - plan.delivered)[stocks] * (
            first | (links.unit_cost < state.chain.lost_sale_cost[stocks])
        )
        rest = np.maximum(in_lots(rest, links.pack), links.least * (first & (rest > 0)))
        return replace(plan, shipments=(*shipments, *ship(after_sending(state, plan), links, rest, whole)))

    def _by_fleet(self, state: State | None, wanted: Floats, whole: Bools) -> Plan:
        limits = Limits.at(self._dispatcher.problem, state, whole)
        wanted = in_lots(wanted, limits.lots)
        if state is None:
            tiers = Orders.whole(wanted, self._dispatcher.chain.lost_sale_cost)
        else:
            tiers = orders_by_worth(wanted * state.takes_delivery().T, limits.lots, state)
        return self._dispatcher.dispatch(self._dispatcher.as_mandatory(tiers), limits)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.close()


# These two serve the package's own policies and loops, and are not for users.


def dispatcher_of(router: Router) -> Dispatcher:
    return router._dispatcher


def start_period(router: Router, state: State, purchasing: Purchasing | None = None) -> None:
    """From here on, the router knows the period's limits, and all its calls share one time limit."""
    router._state, router._purchasing = state, purchasing
    router._engine.start_period()

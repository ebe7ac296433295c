"""The router, as policies and users see it."""

from typing import Self

from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.model import Plan, Settings, State, SupplyChain, Variant
from dsirp.model.arrays import as_floats, frozen
from dsirp.model.problem import Problem, whole_products
from dsirp.routing.allocation import Limits, Orders, in_lots
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.engine import Engine
from dsirp.routing.worth import orders_by_worth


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

    @property
    def settings(self) -> Settings:
        return self._engine.settings

    def route(self, orders: ArrayLike) -> Plan:
        """Deliver `orders` (customers, products), rounded down to whole packs.

        What cannot be brought is left out, the units that are worth least first. Within a run, that counts
        the calendar, the warehouses' stock and the shared storage too.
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
        limits = Limits.at(self._dispatcher.problem, state, whole_products(wanted))
        wanted = in_lots(wanted, limits.lots)
        if state is None:
            tiers = Orders(wanted[..., None], chain.lost_sale_cost[..., None])
        else:
            tiers = orders_by_worth(wanted * state.takes_delivery().T, limits.lots, state)
        return self._dispatcher.dispatch(self._dispatcher.as_musts(tiers), limits)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.close()


# These two serve the package's own policies and loops, and are not for users.


def dispatcher_of(router: Router) -> Dispatcher:
    return router._dispatcher


def start_period(router: Router, state: State) -> None:
    """From here on, the router knows the period's limits, and all its calls share one time limit."""
    router._state = state
    router._engine.start_period()

"""The router, as policies and users see it."""

from typing import Self

from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.model import Plan, Settings, SupplyChain
from dsirp.model.arrays import as_floats, frozen
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.engine import Engine


class Router:
    """Moves orders at least cost. One router serves one run, and remembers the problems it has solved.

    Leaving its `with` block adds them to the memory file, if the settings name one.
    """

    def __init__(self, chain: SupplyChain, settings: Settings | None = None, *, direct: bool = True) -> None:
        if not isinstance(chain, SupplyChain):
            raise InputError(f"chain is {chain!r}, but must be a SupplyChain, such as instance.chain")
        self._engine = Engine(settings)
        self._dispatcher = Dispatcher(chain, self._engine, direct)
        self._clock_is_shared = False

    @property
    def settings(self) -> Settings:
        return self._engine.settings

    def route(self, orders: ArrayLike) -> Plan:
        """Deliver `orders` (customers, products).

        Where direct shipment is off or its road closed, what no vehicle can bring is left out.
        """
        if not self._clock_is_shared:
            self._engine.start_clock()
        wanted, shape = as_floats("orders", orders), self._dispatcher.chain.shape
        if wanted.shape == shape[:1] and shape[1] == 1:
            wanted = wanted[:, None]
        if wanted.shape != shape:
            raise InputError(f"orders has shape {wanted.shape}, but {shape} is needed")
        return self._dispatcher.dispatch(frozen("orders", wanted, shape))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.close()

    def _start_period(self) -> None:
        """From here on, the policy and all its calls share one time limit."""
        self._clock_is_shared = True
        self._engine.start_clock()

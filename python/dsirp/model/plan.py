"""One period's decisions. Customers and products are positions in the supply chain's lists."""

import operator
from dataclasses import dataclass
from typing import NamedTuple

from dsirp.errors import InputError
from dsirp.model.arrays import Floats, Frozen, as_floats


def _read_only(name: str, values: Floats) -> Floats:
    array = as_floats(name, values).copy()
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Route(Frozen):
    """A trip from the warehouse and back. `quantities` is (stops, products)."""

    customers: tuple[int, ...]
    quantities: Floats

    def __post_init__(self) -> None:
        try:
            self._set("customers", tuple(map(operator.index, self.customers)))
        except TypeError:
            raise InputError(f"a route's customers must be positions, not {self.customers!r}") from None
        self._set("quantities", _read_only("a route's quantities", self.quantities))

    @property
    def load(self) -> float:
        return float(self.quantities.sum())


@dataclass(frozen=True, eq=False)
class Plan(Frozen):
    """What leaves the warehouse before demand is known. `direct` is (customers, products)."""

    routes: tuple[Route, ...]
    direct: Floats

    def __post_init__(self) -> None:
        self._set("routes", tuple(self.routes))
        self._set("direct", _read_only("direct", self.direct))

    @property
    def delivered(self) -> Floats:
        """All that each stock receives, (customers, products)."""
        total = self.direct.copy()
        for route in self.routes:
            for customer, quantities in zip(route.customers, route.quantities, strict=True):
                total[customer] += quantities
        return total


class Transshipment(NamedTuple):
    origin: int
    destination: int
    product: int
    quantity: float


class Substitution(NamedTuple):
    customer: int
    product: int
    substitute: int
    quantity: float


@dataclass(frozen=True)
class Moves:
    """How shortages are covered. A unit that is transshipped and then substituted is in both lists."""

    transshipments: tuple[Transshipment, ...] = ()
    substitutions: tuple[Substitution, ...] = ()

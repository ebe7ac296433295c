"""Fields that users see as dense arrays, but that are kept by stock until one of them asks.

The package reads them through the functions here, and copies their owners with `evolve`.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from dsirp.model.arrays import Bools, Floats, read_only
from dsirp.model.assortment import Assortment
from dsirp.model.chain import SupplyChain, stocks_of

Dense = TypeVar("Dense")
Owner = TypeVar("Owner")
REQUIRED: Any = object()


@dataclass(frozen=True, eq=False)
class ByStock:
    """`values` is (periods, stocks)."""

    stocks: Assortment
    values: NDArray[Any]

    @cached_property
    def dense(self) -> NDArray[Any]:
        return read_only(self.stocks.spread(self.values))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, periods: slice) -> "ByStock":
        return ByStock(self.stocks, self.values[periods])

    def __reduce__(self) -> tuple[Any, ...]:
        return ByStock, (Assortment(self.stocks.carried), self.values)


@dataclass(frozen=True, eq=False)
class Deferred(Generic[Dense]):
    """Anything else whose dense form is made on demand."""

    make: Callable[[], Dense]

    @cached_property
    def dense(self) -> Dense:
        return self.make()


class DenseOnDemand(Generic[Dense]):
    """A dataclass's field, which takes either form and gives the dense one."""

    def __init__(self, default: Dense = REQUIRED) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: object, kind: type | None = None) -> Dense:
        value = self._default if owner is None else stored(owner, self._name)
        if value is REQUIRED:  # which is how a dataclass learns that there is no default
            raise AttributeError(self._name)
        return cast(Dense, value.dense if isinstance(value, ByStock | Deferred) else value)

    def __set__(self, owner: object, value: Dense | ByStock | Deferred[Dense]) -> None:
        vars(owner)[self._name] = value


def stored(owner: object, name: str) -> Any:
    """The field in the form in which it was given."""
    return vars(owner)[name]


def evolve(owner: Owner, **changes: Any) -> Owner:
    """As `dataclasses.replace`, which would ask for every dense array."""
    kept = {field.name: stored(owner, field.name) for field in fields(cast(Any, owner))}
    return type(owner)(**kept | changes)


class OfChain(Protocol):
    @property
    def chain(self) -> SupplyChain: ...


def by_stock(values: ByStock | NDArray[Any], stocks: Assortment) -> NDArray[Any]:
    if isinstance(values, ByStock):
        return values.values if values.stocks.same_as(stocks) else stocks.take(values.dense)
    return stocks.take(values)


def _field(owner: OfChain, name: str) -> Any:
    if (key := f"{name} by stock") not in vars(owner):
        values = stored(owner, name)
        vars(owner)[key] = None if values is None else read_only(by_stock(values, stocks_of(owner.chain)))
    return vars(owner)[key]


def history_of(owner: OfChain) -> Floats:
    """Of a state or an instance. This and the next three are (periods, stocks)."""
    return cast(Floats, _field(owner, "history"))


def demand_of(owner: OfChain) -> Floats:
    """Of an instance or tables."""
    return cast(Floats, _field(owner, "demand"))


def total_demand(owner: OfChain) -> float:
    return float(np.nansum(demand_of(owner)))


def sold_out_of(owner: OfChain) -> Bools | None:
    return cast(Bools | None, _field(owner, "sold_out"))


def days_sold_out_of(owner: OfChain) -> Floats | None:
    return cast(Floats | None, _field(owner, "days_sold_out"))

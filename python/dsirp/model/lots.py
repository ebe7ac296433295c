"""Goods with a date: what expires when, and what is on its way."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from dsirp.errors import InputError
from dsirp.model.arrays import Bools, Floats, Frozen, Ints, as_floats, frozen
from dsirp.model.warehouses import split_stock

NONE: Any = ()
FRESH: Any = math.nan
ON_HAND: Any = -math.inf


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Lots(Frozen):
    """A table in columns, which broadcast. Periods count from 0, the first of the history.

    `place` is a position in the chain's `places`, where customer i is i + 1.
    """

    place: Ints = NONE
    product: Ints = NONE
    quantity: Floats = NONE
    expires: Floats = FRESH
    """The last period in which it may be sold. NaN is a whole shelf life from its arrival."""
    arrives: Floats = ON_HAND
    """The period at whose start it joins the stock, for goods that are on their way."""

    def __post_init__(self) -> None:
        given = {
            each.name: as_floats(f"lots' {each.name}", getattr(self, each.name)) for each in fields(self)
        }
        try:
            (rows,) = np.broadcast_shapes((1,), *(column.shape for column in given.values()))
        except ValueError:
            raise InputError("the columns of lots must be lists of one length") from None
        for name, values in given.items():
            column = np.array(np.broadcast_to(values, rows))
            if name in ("place", "product", "quantity"):
                frozen(f"lots' {name}", column, (rows,))
            if name != "quantity" and (np.floor(column) < column).any():
                raise InputError(f"lots' {name} must be whole numbers")
            typed = column.astype(np.int64) if name in ("place", "product") else column
            typed.flags.writeable = False
            self._set(name, typed)

    def __len__(self) -> int:
        return len(self.quantity)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    def __add__(self, other: "Lots") -> "Lots":
        if not (self and other):
            return self or other
        return Lots(**{name: np.r_[column, getattr(other, name)] for name, column in vars(self).items()})

    def __repr__(self) -> str:
        return f"Lots({len(self)} rows, {self.quantity.sum():g} units)"


NO_LOTS = Lots()


def lots_of(rows: list[tuple[float, ...]]) -> Lots:
    """From rows in the order of the fields."""
    names = (each.name for each in fields(Lots))
    return Lots(**dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=False)))


def by_place(lots: Lots, shape: tuple[int, int]) -> Floats:
    """Their sums, (places, products)."""
    sums = np.bincount(lots.place * shape[1] + lots.product, lots.quantity, math.prod(shape))
    return sums.astype(np.float64, copy=False).reshape(shape)


def at_customers(lots: Lots, shape: tuple[int, int]) -> Floats:
    """Their sums, (customers, products)."""
    return by_place(lots[(lots.place > 0) & (lots.place <= shape[0])], (shape[0] + 1, shape[1]))[1:]


def at_warehouses(lots: Lots, shape: tuple[int, int], warehouses: int) -> Floats:
    """Their sums, (warehouses, products). `shape` is (customers, products)."""
    return split_stock(by_place(lots, (shape[0] + warehouses, shape[1])), shape[0])[1]


def shifted(lots: Lots, periods: int) -> Lots:
    """On a calendar that counts so many periods more."""
    return replace(lots, expires=lots.expires + periods, arrives=lots.arrives + periods) if lots else lots


def periods_until(lots: Lots, now: int, shelf_life: Floats) -> tuple[Floats, Floats]:
    """Each one's arrival, which is 0 for those on hand, and its last period. `shelf_life` is by product."""
    arrives = np.maximum(lots.arrives - now, 0)
    return arrives, np.where(
        np.isnan(lots.expires), arrives + shelf_life[lots.product] - 1, lots.expires - now
    )


def merged(lots: Lots) -> Lots:
    """One row for each stock and pair of dates, the oldest of a stock first. Dates must not be NaN."""
    if not (lots := lots[lots.quantity > 0]):
        return NO_LOTS
    keys = np.array([lots.arrives, lots.expires, lots.product, lots.place])
    order = np.lexsort(keys)
    first = np.flatnonzero(np.r_[True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)])
    return replace(lots[order[first]], quantity=np.add.reduceat(lots.quantity[order], first))


def units_ahead(lots: Lots) -> Floats:
    """For merged lots: the units of its own stock that are older than each."""
    follows = np.r_[False, (np.diff(lots.place) == 0) & (np.diff(lots.product) == 0), False]
    ahead, rows = np.zeros(len(lots)), np.flatnonzero(~follows[: len(lots)])
    # One running sum over all stocks would lose a small stock's digits to the large ones.
    while len(rows := rows[follows[rows + 1]] + 1):
        ahead[rows] = ahead[rows - 1] + lots.quantity[rows - 1]
    return ahead

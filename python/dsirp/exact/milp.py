"""Mixed-integer programmes, written with arrays of variables and solved by HiGHS."""

import math
import numbers
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.exact.lots import lots_within
from dsirp.exact.search import Model, search
from dsirp.highs import unit_of
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints

ABSENT = -1
"""Stands for no variable in an array of them. Its value is zero."""
DEAREST = 1e8
"""In typical costs. Dearer ones are cut to this, which HiGHS can bear and which keeps a bound valid."""
PROVEN_GAP = 1e-6
TOLERANCES = (1e-10, 1e-7)
"""The least that HiGHS takes, and the usual one."""
WIDEST_ROW = 2.0**20
"""A row is scaled by its smallest quantity, but its largest term stays below this."""

Term = tuple[ArrayLike, Ints]


@dataclass(frozen=True)
class Solution:
    """`values` is None if none was found. `bound` is infinite if none exists."""

    values: Floats | None
    cost: float
    bound: float

    @property
    def proven(self) -> bool:
        return self.values is not None and self.cost - self.bound <= PROVEN_GAP * self.cost


def deadline_after(time_limit: float | None) -> float:
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"time_limit is {time_limit!r}, but must be 0 seconds or more")
    return time.monotonic() + (math.inf if time_limit is None else time_limit)


class Milp:
    """Minimises non-negative costs over non-negative variables. `typical` is a quantity of goods."""

    def __init__(self, chain: SupplyChain, typical: float) -> None:
        self._typical = typical
        nearest = chain.distance.min(axis=1, where=chain.distance > 0, initial=np.inf)
        rate = max(vehicle.cost_per_distance or 0.0 for vehicle in chain.vehicle_types)
        self._short_drives = nearest[np.isfinite(nearest)] * rate
        self._columns: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._sides: list[Floats] = []
        self._width = self._height = 0

    def quantities(self, upper: ArrayLike, cost: ArrayLike = 0.0, *, lots: ArrayLike = 0.0) -> Ints:
        """Amounts of goods, in multiples of `lots` unless that is 0. With no room or no price, ABSENT."""
        most = np.asarray(upper, np.float64)
        # A unit near its own size keeps a small amount from drowning in the tolerance of the large ones.
        unit = np.where(lots, lots, np.minimum(np.ldexp(0.5, np.frexp(most)[1]), self._typical))
        return self._variables(lots_within(most, lots), cost, unit, np.greater(lots, 0), True)

    def counts(self, upper: ArrayLike, cost: ArrayLike = 0.0, *, whole: bool = True) -> Ints:
        return self._variables(upper, cost, 1.0, whole, False)

    def _variables(
        self, upper: ArrayLike, cost: ArrayLike, unit: ArrayLike, whole: ArrayLike, is_goods: bool
    ) -> Ints:
        columns = np.array(np.broadcast_arrays(upper, cost, unit, whole, is_goods), np.float64)
        present = (columns[0] > 0) & np.isfinite(columns[1])
        variables, count = np.full(present.shape, ABSENT), int(present.sum())
        variables[present] = self._width + np.arange(count)
        self._columns.append(columns[:, present])
        self._width += count
        return variables

    def require(
        self, shape: tuple[int, ...], *terms: Term, least: ArrayLike = -np.inf, most: ArrayLike = np.inf
    ) -> None:
        """Rows of the given shape. A term is (factors, variables); axes past the shape are summed."""
        rows = self._height + np.arange(math.prod(shape)).reshape(shape)
        for factors, variables in terms:
            spread = rows.reshape(shape + (1,) * (np.ndim(variables) - len(shape)))
            row, column, value = np.broadcast_arrays(spread, variables, np.asarray(factors, np.float64))
            present = (column != ABSENT) & (value != 0)
            self._entries.append((row[present], column[present], value[present]))
        self._sides.append(np.stack([np.broadcast_to(side, shape).ravel() for side in (least, most)]))
        self._height += rows.size

    def solve(self, deadline: float, *, heuristics: bool) -> Solution:
        """`heuristics` find good solutions early, and slow the proof of an easy model."""
        upper, cost, unit, whole, is_goods = np.concatenate(self._columns, axis=1)
        sides = np.concatenate(self._sides, axis=1)
        if not self._width:
            feasible = (sides[0] <= 0).all() and (sides[1] >= 0).all()
            return Solution(np.zeros(1), 0.0, 0.0) if feasible else Solution(None, math.inf, math.inf)
        money = unit_of(self._short_drives if self._short_drives.any() else cost * unit) / 16
        row, column, factor = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        factor, order = factor * unit[column], np.argsort(row, kind="stable")
        row_unit = self._row_units(row, abs(factor), is_goods[column] > 0)
        model = Model(
            cost=np.minimum(cost * unit / money, DEAREST),
            upper=np.where(whole, np.rint(upper / unit), upper / unit),
            integers=np.flatnonzero(whole).astype(np.int32),
            least=sides[0] / row_unit,
            most=sides[1] / row_unit,
            starts=np.searchsorted(row[order], np.arange(self._height)).astype(np.int32),
            columns=column[order].astype(np.int32),
            factors=(factor / row_unit[row])[order],
            heuristics=heuristics,
            tolerance=_tolerance(unit[is_goods > 0], upper[is_goods > 0]),
        )
        values, bound, _ = search(model, deadline)
        if values is None:
            return Solution(None, math.inf, bound * money)
        return Solution(np.append(values * unit, 0.0), float((values * unit * cost).sum()), bound * money)

    def _row_units(self, row: Ints, size: Floats, is_goods: Bools) -> Floats:
        """Powers of two, which lose no digit. A row without goods keeps the unit 1."""
        smallest, largest = np.full(self._height, np.inf), np.zeros(self._height)
        np.minimum.at(smallest, row[is_goods], size[is_goods])
        np.maximum.at(largest, row, size)
        unit = np.where(np.isfinite(smallest), np.maximum(smallest, largest / WIDEST_ROW), 1.0)
        return np.asarray(np.ldexp(0.5, np.frexp(unit)[1]))


def _tolerance(unit: Floats, upper: Floats) -> float:
    """A vehicle that is used to the extent of the tolerance must not carry a hundredth of any unit."""
    return float(np.clip(unit.min() / upper.max() / 100, *TOLERANCES)) if len(unit) else TOLERANCES[1]

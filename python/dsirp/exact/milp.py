"""Mixed-integer programmes, written with arrays of variables and solved by HiGHS."""

import math
import numbers
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dsirp.errors import InputError
from dsirp.exact.search import Model, search
from dsirp.highs import unit_of
from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats, Ints

ABSENT = -1
"""Stands for no variable in an array of them. Its value is zero."""
DEAREST = 1e8
"""In typical costs. Dearer ones are cut to this, which HiGHS can bear and which keeps a bound valid."""
PROVEN_GAP = 1e-6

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


class Milp:
    """Minimises non-negative costs over non-negative variables. `lot` is a typical quantity of goods."""

    def __init__(self, chain: SupplyChain, lot: float, time_limit: float | None) -> None:
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
            raise InputError(f"time_limit is {time_limit!r}, but must be 0 seconds or more")
        self._deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self._lot = lot
        nearest = chain.distance.min(axis=1, where=chain.distance > 0, initial=np.inf)
        self._short_drives = nearest[np.isfinite(nearest)] * chain.cost_per_distance
        self._columns: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._sides: list[Floats] = []
        self._width = self._height = 0

    def quantities(self, upper: ArrayLike, cost: ArrayLike = 0.0) -> Ints:
        """Amounts of goods. One with no room or an infinite cost is ABSENT."""
        return self._variables(upper, cost, self._lot, whole=False)

    def counts(self, upper: ArrayLike, cost: ArrayLike = 0.0, *, whole: bool = True) -> Ints:
        return self._variables(upper, cost, 1.0, whole=whole)

    def _variables(self, upper: ArrayLike, cost: ArrayLike, unit: float, *, whole: bool) -> Ints:
        uppers, costs = np.broadcast_arrays(np.asarray(upper, np.float64), np.asarray(cost, np.float64))
        present = (uppers > 0) & np.isfinite(costs)
        variables, count = np.full(present.shape, ABSENT), int(present.sum())
        variables[present] = self._width + np.arange(count)
        self._columns.append(np.stack(np.broadcast_arrays(uppers[present], costs[present], unit, whole)))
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

    def solve(self, *, heuristics: bool) -> Solution:
        """`heuristics` find good solutions early, and slow the proof of an easy model."""
        upper, cost, unit, whole = np.concatenate(self._columns, axis=1)
        sides = np.concatenate(self._sides, axis=1)
        if not self._width:
            feasible = (sides[0] <= 0).all() and (sides[1] >= 0).all()
            return Solution(np.zeros(1), 0.0, 0.0) if feasible else Solution(None, math.inf, math.inf)
        money = unit_of(self._short_drives if self._short_drives.any() else cost * unit) / 16
        row, column, factor = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        row_unit, order = np.ones(self._height), np.argsort(row, kind="stable")
        row_unit[row[unit[column] != 1]] = self._lot
        model = Model(
            cost=np.minimum(cost * unit / money, DEAREST),
            upper=upper / unit,
            integers=np.flatnonzero(whole).astype(np.int32),
            least=sides[0] / row_unit,
            most=sides[1] / row_unit,
            starts=np.searchsorted(row[order], np.arange(self._height)).astype(np.int32),
            columns=column[order].astype(np.int32),
            factors=(factor * unit[column] / row_unit[row])[order],
            heuristics=heuristics,
        )
        values, bound, _ = search(model, self._deadline)
        if values is None:
            return Solution(None, math.inf, bound * money)
        return Solution(np.append(values * unit, 0.0), float((values * unit * cost).sum()), bound * money)

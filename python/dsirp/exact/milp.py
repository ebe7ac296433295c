"""Mixed-integer programmes, written with arrays of variables and solved by HiGHS."""

import math
import numbers
import time
from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsirp.errors import InputError
from dsirp.highs import new_solver, run_apart, unit_of
from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats, Ints

if TYPE_CHECKING:
    from highspy import Highs

ABSENT = -1
"""Stands for no variable in an array of them. Its value is zero."""
DEAREST = 1e8
"""In typical costs. Dearer ones are cut to this, which HiGHS can bear and which keeps a bound valid."""
PROVEN_GAP = 1e-6
OPTIONS: dict[str, float] = {
    "mip_rel_gap": 0.0,  # the default stops 0.01% short
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-7,
    # Strong branching and restarts cost these small models more than they save.
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}
NO_HEURISTICS: dict[str, float] = {
    "mip_heuristic_effort": 0.0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}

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
        from highspy import HighsModelStatus as Status
        from highspy import SolutionStatus

        upper, cost, unit, whole = np.concatenate(self._columns, axis=1)
        if not self._width:
            least, most = np.concatenate(self._sides, axis=1)
            feasible = (least <= 0).all() and (most >= 0).all()
            return Solution(np.zeros(1), 0.0, 0.0) if feasible else Solution(None, math.inf, math.inf)
        money = unit_of(self._short_drives if self._short_drives.any() else cost * unit) / 16
        solver = new_solver(**OPTIONS, **({} if heuristics else NO_HEURISTICS))
        solver.addVars(self._width, np.zeros(self._width), upper / unit)
        everything, integers = np.arange(self._width, dtype=np.int32), np.flatnonzero(whole).astype(np.int32)
        solver.changeColsCost(self._width, everything, np.minimum(cost * unit / money, DEAREST))
        solver.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        self._pass_rows(solver, unit)
        solver.setOptionValue("time_limit", max(self._deadline - time.monotonic(), 0.0))
        _run(solver)

        status, info = solver.getModelStatus(), solver.getInfo()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):  # no cost is negative
            return Solution(None, math.inf, math.inf)
        if status not in (Status.kOptimal, Status.kTimeLimit):
            raise RuntimeError(f"HiGHS ended with the status {status.name}")
        # Without an integer variable HiGHS solves a plain LP, and leaves the MIP's bound unset.
        relaxed = info.objective_function_value if status == Status.kOptimal else 0.0
        bound = max(info.mip_dual_bound if len(integers) else relaxed, 0.0) * money
        if info.primal_solution_status != int(SolutionStatus.kSolutionStatusFeasible):
            return Solution(None, math.inf, bound)
        values = _polished(solver, integers) * unit
        return Solution(np.append(values, 0.0), float(values @ cost), bound)

    def _pass_rows(self, solver: "Highs", unit: Floats) -> None:
        from highspy import HighsStatus

        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        row_unit = np.ones(self._height)
        row_unit[row[unit[column] != 1]] = self._lot
        least, most = np.concatenate(self._sides, axis=1) / row_unit
        order = np.argsort(row, kind="stable")
        starts = np.searchsorted(row[order], np.arange(self._height)).astype(np.int32)
        scaled = (value * unit[column] / row_unit[row])[order]
        status = solver.addRows(
            self._height, least, most, len(row), starts, column[order].astype(np.int32), scaled
        )
        if status == HighsStatus.kError:
            raise InputError("the quantities or distances span too wide a range for an exact model")


def _run(solver: "Highs") -> None:
    def work(stop: Event) -> None:
        solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        solver.run()
        solver.cbMipInterrupt.clear()

    run_apart(work)


def _polished(solver: "Highs", integers: NDArray[np.int32]) -> Floats:
    """Fix the integers and solve again. That ends on a vertex, free of the search's tolerances."""
    from highspy import HighsModelStatus

    found = np.array(solver.getSolution().col_value)
    found[integers] = np.rint(found[integers])
    solver.changeColsBounds(len(integers), integers, found[integers], found[integers])
    solver.changeColsIntegrality(len(integers), integers, np.zeros(len(integers), np.uint8))
    solver.setOptionValue("time_limit", math.inf)
    _run(solver)
    optimal = solver.getModelStatus() == HighsModelStatus.kOptimal
    return np.maximum(solver.getSolution().col_value if optimal else found, 0.0)

"""The allocator's programme: a knapsack with many limits, concave worth and whole lots."""

from dataclasses import dataclass
from threading import Event
from typing import TYPE_CHECKING

import numpy as np

from dsirp.highs import new_solver, run_apart
from dsirp.model.arrays import Floats, Ints

if TYPE_CHECKING:
    from highspy import Highs
    from scipy.sparse import csc_array

TOLERANCE = 1e-9
NEARLY_WHOLE = 1e-6
LARGEST_SLACK = 1e-7
"""A limit may be passed by rounding noise up to this, a tenth of what the ledger allows."""
MOST_WHOLE_COLUMNS, MOST_LOTS = 40, 1e6
"""Up to these, branch and bound finds the best whole lots. In a larger programme rounding loses little."""
WHOLE_SEARCH: dict[str, float | str] = {
    "solver": "choose",
    "mip_max_nodes": 200,  # and not seconds, so that a seed fixes the plan
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
}
PIVOTS_BETWEEN_INTERRUPTS = 2_000


@dataclass(frozen=True, eq=False)
class Packing:
    """A column is one product through one channel."""

    order: Ints
    """Per column, the order that it serves."""
    tiers: Floats
    worth: Floats
    """Both (orders, tiers)."""
    cost: Floats
    lot: Floats
    """Both per column."""
    usage: "csc_array"
    """(resources, columns)."""
    room: Floats


def pack(packing: Packing) -> Floats:
    """Per column. HiGHS's tolerances are relative, so its answer is then made to fit exactly."""
    ordered = packing.tiers.sum(axis=1)
    found: list[Floats] = []
    run_apart(lambda stop: found.append(_solve(packing, ordered, stop)))
    return _filled(packing, ordered, _fitted(packing, ordered, found[0]))


def _solve(packing: Packing, ordered: Floats, stop: Event) -> Floats:
    from scipy.sparse import block_array, csc_array

    # Columns count lots or, where these are too fine to matter, shares of the order.
    most, lot = ordered[packing.order], packing.lot
    whole = (lot > 0) & (most <= MOST_LOTS * lot)
    unit = np.where(whole, lot, most)
    order, tier = np.nonzero(packing.tiers > 0)
    width, columns = packing.tiers[order, tier], len(unit)
    brought = csc_array((unit / most, (packing.order, np.arange(columns))), (len(ordered), columns))
    valued = csc_array((-width / ordered[order], (order, np.arange(len(order)))), (len(ordered), len(order)))
    usage = packing.usage * unit
    row_unit = usage.max(axis=1).toarray().ravel() if len(packing.room) else packing.room
    matrix = block_array([[brought, valued], [usage / row_unit[:, None], None]], format="csr")
    cost = np.r_[packing.cost * unit, -packing.worth[order, tier] * width]

    solver = new_solver(
        presolve="off",
        solver="simplex",
        simplex_iteration_limit=PIVOTS_BETWEEN_INTERRUPTS,
        primal_feasibility_tolerance=TOLERANCE,
        dual_feasibility_tolerance=TOLERANCE,
    )
    solver.addVars(len(cost), np.zeros(len(cost)), np.r_[most / unit, np.ones(len(order))])
    solver.changeColsCost(
        len(cost), np.arange(len(cost), dtype=np.int32), 1e3 * cost / (abs(cost).max() or 1)
    )
    least = np.r_[np.zeros(len(ordered)), np.full(len(row_unit), -np.inf)]
    highest = np.r_[np.zeros(len(ordered)), packing.room / row_unit]
    solver.addRows(
        len(least),
        least,
        highest,
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data.astype(np.float64),
    )
    values = _run(solver, stop, np.zeros(len(cost)))[:columns]
    if whole.sum() <= MOST_WHOLE_COLUMNS and (abs(values - np.rint(values))[whole] > NEARLY_WHOLE).any():
        integers = np.flatnonzero(whole).astype(np.int32)
        solver.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        for name, value in WHOLE_SEARCH.items():
            solver.setOptionValue(name, value)
        values = _run(solver, stop, values)[:columns]
    return np.clip(values * unit, 0.0, most)


def _run(solver: "Highs", stop: Event, fallback: Floats) -> Floats:
    from highspy import HighsModelStatus

    solver.run()
    while solver.getModelStatus() == HighsModelStatus.kIterationLimit and not stop.is_set():
        solver.run()
    solution = solver.getSolution()
    return np.array(solution.col_value) if solution.value_valid else fallback


def _slack(room: Floats) -> Floats:
    return np.minimum(1e-12 * room, LARGEST_SLACK)


def _fitted(packing: Packing, ordered: Floats, given: Floats) -> Floats:
    """Rounded down to lots, and cut back where that still passes a limit."""
    lot = np.where(packing.lot > 0, packing.lot, 1.0)
    given = np.where(packing.lot > 0, np.floor(given / lot + NEARLY_WHOLE) * lot, given)
    given[given < TOLERANCE * ordered[packing.order]] = 0.0

    def share_within(used: Floats, room: Floats) -> Floats:
        return np.divide(room, used, out=np.ones(len(room)), where=used > room + _slack(room))

    share = share_within(np.bincount(packing.order, given, len(ordered)).astype(np.float64), ordered)[
        packing.order
    ]
    row, column = packing.usage.nonzero()
    np.minimum.at(share, column, share_within(packing.usage @ given, packing.room)[row])
    return np.where((share < 1) & (packing.lot > 0), np.floor(given * share / lot) * lot, given * share)


def _filled(packing: Packing, ordered: Floats, given: Floats) -> Floats:
    """Hands out the room that rounding has left, to the units that gain most by it."""
    usage, order = packing.usage, packing.order
    brought = np.bincount(order, given, len(ordered))
    left, room = ordered - brought, packing.room + _slack(packing.room) - usage @ given
    tier = (packing.tiers.cumsum(axis=1)[:, :-1] <= brought[:, None]).sum(axis=1)
    gain = packing.worth[order, tier[order]] - packing.cost
    least = np.where(packing.lot > 0, packing.lot * (1 - TOLERANCE), 1e-12 * ordered[order])
    fits = (gain > 0) & (left[order] >= least)
    column_of = np.repeat(np.arange(len(order)), np.diff(usage.indptr))
    fits[column_of[usage.data * least[column_of] > room[usage.indices]]] = False
    for column in np.flatnonzero(fits)[np.argsort(-gain[fits], kind="stable")].tolist():
        entries = slice(usage.indptr[column], usage.indptr[column + 1])
        rows, takes = usage.indices[entries], usage.data[entries]
        more = ((room[rows] - (packing.lot[column] == 0) * _slack(packing.room[rows])) / takes).min(
            initial=np.inf
        )
        if lot := packing.lot[column]:
            more = min(np.floor(more / lot), round(left[order[column]] / lot)) * lot
        if (more := more if lot else min(more, left[order[column]])) >= least[column]:
            given[column] += more
            left[order[column]] -= more
            room[rows] -= more * takes
    return given

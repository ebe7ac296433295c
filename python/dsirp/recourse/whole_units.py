"""Whole moves for whole products.

The transportation problem gives them by itself, unless a whole and a fractional product replace one
another: 2.3 of the one may then leave 2.7 of the other to be transshipped. A small graph is then solved
as a MILP. That can take minutes on a large one, whose flows are rounded instead.
"""

import numpy as np

from dsirp.highs import PLAIN_SEARCH, new_solver, run_apart, unit_of
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.recourse.graph import Arcs, RecourseGraph
from dsirp.recourse.transport import TOLERANCE, WIDEST_COST_RATIO, columns_of_ones
from dsirp.recourse.warm_start import NO_ROW

MOST_PAIRS = 250
"""Of a surplus and a shortage, for the MILP."""
MOST_NODES = 500
"""Bounds its work by a count, so that the moves do not depend on the machine."""


def in_whole_units(graph: RecourseGraph, arcs: Arcs, flows: Floats, *, further: bool) -> tuple[Arcs, Floats]:
    """The cheapest flows whose moves are whole where they must be, given the cheapest of all.

    They may take `further` arcs.
    """
    in_units = np.logical_or(*_whole_moves(graph, arcs))
    if (abs(flows - np.rint(flows))[in_units] <= TOLERANCE).all():
        return arcs, np.where(in_units, np.rint(flows), flows)
    rounded = _rounded(graph, arcs, np.maximum(flows, 0.0), in_units)
    if graph.stocks_with_surplus * len(graph.shortage) <= MOST_PAIRS:
        every = graph.every_arc() if further else arcs
        found = _solve(graph, every)
        if found is not None and found @ net_cost(graph, every) < rounded @ net_cost(graph, arcs):
            return every, found
    return arcs, rounded


def _whole_moves(graph: RecourseGraph, arcs: Arcs) -> tuple[Bools, Bools]:
    """Per arc, whether it is part of a transshipment that must be whole, and of such a substitution."""
    origin, given, customer, wanted = graph.ends(arcs)
    whole = graph.whole[given]
    return whole & (origin != customer), whole & graph.whole[wanted] & (given != wanted)


def net_cost(graph: RecourseGraph, arcs: Arcs) -> Floats:
    return graph.cost(arcs) - graph.lost_sale_cost[arcs.sink]


def limits_of(graph: RecourseGraph, arcs: Arcs) -> tuple[Floats, Ints]:
    """Shortages, their shares for substitutes, and surpluses; and (arcs, 3), which ones an arc draws on."""
    sinks = len(graph.shortage)
    share = np.where(graph.substitutes(arcs), sinks + arcs.sink, NO_ROW)
    rows = np.column_stack([arcs.sink, share, 2 * sinks + arcs.source])
    return np.r_[graph.shortage, graph.substitutable, graph.surplus], rows


def _rounded(graph: RecourseGraph, arcs: Arcs, flows: Floats, in_units: Bools) -> Floats:
    """Round down, and hand what that frees to the arcs that gain most."""
    flows = np.where(in_units, np.floor(flows + TOLERANCE), flows)
    limits, rows = limits_of(graph, arcs)
    left = np.append(limits, np.inf)  # the last is NO_ROW's
    np.subtract.at(left, rows, flows[:, None])
    cost = net_cost(graph, arcs)
    candidates = np.flatnonzero((left[rows].min(axis=1) > TOLERANCE) & (cost < 0))
    for arc in candidates[np.argsort(cost[candidates], kind="stable")]:
        room = max(left[rows[arc]].min(), 0.0)
        more = np.floor(room + TOLERANCE) if in_units[arc] else room
        flows[arc] += more
        left[rows[arc]] -= more
    return flows


def _solve(graph: RecourseGraph, arcs: Arcs) -> Floats | None:
    """The transportation problem, with a row for each whole move: its arcs add up to an integer."""
    from highspy import SolutionStatus

    _, given, customer, _ = graph.ends(arcs)
    customers, products = graph.chain.shape
    upper, rows = limits_of(graph, arcs)
    first = len(upper)
    keys = arcs.source * customers + customer, arcs.sink * products + given
    for key, whole in zip(keys, _whole_moves(graph, arcs), strict=True):
        moves, move = np.unique(key[whole], return_inverse=True)
        rows = np.column_stack([rows, np.full(len(rows), NO_ROW)])
        rows[whole, -1] = len(upper) + move
        upper = np.r_[upper, np.zeros(len(moves))]
    lower = np.where(np.arange(len(upper)) < first, -np.inf, 0.0)

    cost = net_cost(graph, arcs)
    money = max(unit_of(cost[cost < 0]), -cost.min(initial=0.0) / WIDEST_COST_RATIO)
    cost = np.minimum(cost / money, WIDEST_COST_RATIO**2)
    solver = new_solver(
        mip_rel_gap=0.0, mip_max_nodes=MOST_NODES, mip_feasibility_tolerance=TOLERANCE, **PLAIN_SEARCH
    )
    no_entries = 0, np.zeros(len(upper), np.int32), np.zeros(0, np.int32), np.zeros(0)
    solver.addRows(len(upper), lower, upper, *no_entries)
    solver.addCols(len(cost), cost, np.zeros(len(cost)), np.full(len(cost), np.inf), *columns_of_ones(rows))
    count, starts, entries, ones = columns_of_ones(np.arange(first, len(upper))[:, None])
    solver.addCols(
        count, np.zeros(count), np.zeros(count), np.full(count, np.inf), count, starts, entries, -ones
    )
    solver.changeColsIntegrality(
        count, len(cost) + np.arange(count, dtype=np.int32), np.ones(count, np.uint8)
    )
    run_apart(lambda _: solver.run())
    if solver.getInfo().primal_solution_status != int(SolutionStatus.kSolutionStatusFeasible):
        return None
    flows = np.array(solver.getSolution().col_value[: len(cost)])
    return np.where(abs(flows - np.rint(flows)) <= TOLERANCE, np.rint(flows), flows)

"""Which customers transship to each other, where each ordered pair pays a fixed cost."""

from typing import NamedTuple

import numpy as np

from dsirp.highs import PLAIN_SEARCH, new_solver, run_apart, unit_of
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.recourse.graph import Arcs, RecourseGraph
from dsirp.recourse.transport import WIDEST_COST_RATIO, columns_of_ones
from dsirp.recourse.warm_start import NO_ROW
from dsirp.recourse.whole_units import limits_of, net_cost
from dsirp.routing.native import core

MOST_PAIRS, MOST_ARCS = 120, 3000
"""Of those that could pay, for the MILP."""
MOST_NODES = 2000
"""Bounds its work by a count, so that the moves do not depend on the machine."""
WORK_PER_ARC, LEAST_WORK = 10, 1e5


class _Curves(NamedTuple):
    quantity: Floats
    price: Floats


class _PairedArcs(NamedTuple):
    source: Ints
    sink: Ints
    pair: Ints
    price: Floats
    limited: Bools


def arcs_of_best_pairs(graph: RecourseGraph) -> Arcs:
    """The arcs of the pairs that are worth their fixed cost, and those that stay in one place."""
    (customers, products), (quantity, cost) = graph.chain.shape, graph.curves()
    arcs, prices = graph.near_arcs()
    pairs, pair = np.unique(
        graph.customer[arcs.sink] * customers + arcs.source // products, return_inverse=True
    )
    fixed = np.where(pairs // customers == pairs % customers, 0.0, graph.chain.transshipment_fixed_cost)
    units = np.minimum(quantity.sum(axis=1)[arcs.source], graph.shortage[arcs.sink])
    gain = (
        graph.lost_sale_cost[arcs.sink]
        - prices
        - np.where(quantity > 0, cost, np.inf).min(axis=1)[arcs.source]
    )
    could_pay = np.bincount(pair, units * gain, len(pairs)) > fixed
    kept = np.flatnonzero(could_pay[pair])
    arcs, pair = arcs.take(kept), pair[kept]

    is_open = fixed == 0
    if (priced := np.count_nonzero(could_pay & ~is_open)) == 0:
        return graph.by_tier(arcs)
    exact = (
        _by_milp(graph, graph.by_tier(arcs), pairs, fixed)
        if priced <= MOST_PAIRS and len(kept) <= MOST_ARCS
        else None
    )
    if exact is None:
        flows = core.fixed_charge_flows(
            _Curves(quantity, cost),
            _Curves(graph.shortage[:, None], graph.lost_sale_cost[:, None]),
            graph.substitutable,
            _PairedArcs(*arcs, pair, prices[kept], arcs.source % products != graph.product[arcs.sink]),
            pairs // customers,
            fixed,
            WORK_PER_ARC * len(kept) + LEAST_WORK,
        )
        is_open[pair[flows > 0]] = True
    else:
        is_open[exact] = True
    return graph.by_tier(arcs.take(np.flatnonzero(is_open[pair])))


def _by_milp(graph: RecourseGraph, arcs: Arcs, pairs: Ints, fixed: Floats) -> Ints | None:
    """The best pairs, if they are proven so. An open pair may fill each shortage and empty each surplus."""
    from highspy import HighsModelStatus

    origin, _, customer, _ = graph.ends(arcs)
    used, pair = np.unique(
        np.searchsorted(pairs, customer * graph.chain.shape[0] + origin), return_inverse=True
    )
    upper, rows = limits_of(graph, arcs)
    reach = np.minimum(graph.surplus[arcs.source], graph.shortage[arcs.sink])
    gates = []
    for end, limit in ((arcs.sink, graph.shortage), (arcs.source, graph.surplus)):
        keys, key = np.unique(pair * len(limit) + end, return_inverse=True)
        most = np.minimum(limit[keys % len(limit)], np.bincount(key, reach))
        gates.append((keys // len(limit), len(upper) + np.arange(len(keys)), most))
        rows = np.column_stack([rows, np.where(fixed[used[pair]] > 0, len(upper) + key, NO_ROW)])
        upper = np.r_[upper, np.zeros(len(keys))]
    gate_pair, gate_row, gate_most = (np.concatenate(column) for column in zip(*gates, strict=True))
    order, lot = np.argsort(gate_pair, kind="stable"), unit_of(reach)
    cost = net_cost(graph, arcs) * lot
    money = max(unit_of(fixed), abs(cost).max() / WIDEST_COST_RATIO)

    solver, count = new_solver(mip_rel_gap=0.0, mip_max_nodes=MOST_NODES, **PLAIN_SEARCH), len(used)
    no_entries = 0, np.zeros(len(upper), np.int32), np.zeros(0, np.int32), np.zeros(0)
    solver.addRows(len(upper), np.full(len(upper), -np.inf), upper / lot, *no_entries)
    starts = np.searchsorted(gate_pair[order], np.arange(count)).astype(np.int32)
    entries = len(order), starts, gate_row[order].astype(np.int32), -gate_most[order] / lot
    solver.addCols(count, fixed[used] / money, np.zeros(count), np.ones(count), *entries)
    solver.addCols(len(cost), cost / money, np.zeros(len(cost)), reach / lot, *columns_of_ones(rows))
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    run_apart(lambda _: solver.run())
    if solver.getModelStatus() != HighsModelStatus.kOptimal:
        return None
    return np.asarray(used[np.array(solver.getSolution().col_value[:count]) > 0.5])

"""Which customers transship to each other, where each ordered pair pays a fixed cost."""

from typing import NamedTuple

import numpy as np

from dsirp.highs import PLAIN_SEARCH, new_solver, run_apart, unit_of
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.native import core
from dsirp.recourse.columns import cheapest_flows
from dsirp.recourse.graph import Arcs, RecourseGraph
from dsirp.recourse.transport import WIDEST_COST_RATIO, columns_of_ones
from dsirp.recourse.warm_start import NO_ROW
from dsirp.recourse.whole_units import limits_of, net_cost

MOST_PAIRS, MOST_ARCS = 120, 3000
"""Of those that could pay, for the MILP."""
MOST_NODES = 2000
"""Bounds its work by a count, so that the moves do not depend on the machine."""
SCARCE = 0.5
"""Shortages over surplus."""
WORK_PER_ARC, MORE_WHEN_SCARCE, LEAST_WORK = 12, 6, 5e4
"""The search is harder where the surplus barely meets the shortages, and the plain recourse slower too."""


class _Curves(NamedTuple):
    quantity: Floats
    price: Floats


class _PairedArcs(NamedTuple):
    source: Ints
    sink: Ints
    pair: Ints
    price: Floats
    limited: Bools
    start: Floats


def arcs_of_best_pairs(graph: RecourseGraph) -> Arcs:
    """The arcs of the pairs that are worth their fixed cost, and those that stay in one place."""
    arcs, prices = graph.near_arcs()
    pairs, pair, fixed = _paired(graph, arcs)
    quantity, cost = graph.curves()
    units = np.minimum(quantity.sum(axis=1)[arcs.source], graph.shortage[arcs.sink])
    gain = (
        graph.lost_sale_cost[arcs.sink]
        - prices
        - np.where(quantity > 0, cost, np.inf).min(axis=1)[arcs.source]
    )
    could_pay = np.bincount(pair, units * gain, len(pairs)) > fixed
    kept, priced = np.flatnonzero(could_pay[pair]), np.count_nonzero(could_pay & (fixed > 0))
    arcs, prices = arcs.take(kept), prices[kept]
    if not priced:
        return graph.by_tier(arcs)
    if (
        priced <= MOST_PAIRS
        and len(kept) <= MOST_ARCS
        and (best := _by_milp(graph, graph.by_tier(arcs), pairs, fixed)) is not None
    ):
        return graph.by_tier(arcs.take(np.flatnonzero(np.isin(pair[kept], best) | (fixed[pair[kept]] == 0))))
    return graph.by_tier(_by_search(graph, arcs, prices))


def _paired(graph: RecourseGraph, arcs: Arcs) -> tuple[Ints, Ints, Floats]:
    """The pairs, as destination × customers + origin; each arc's; and their fixed costs."""
    customers = graph.chain.shape[0]
    pairs, pair = np.unique(
        graph.customer[arcs.sink] * customers + graph.stocks.customer[arcs.source], return_inverse=True
    )
    return (
        pairs,
        pair,
        np.where(pairs // customers == pairs % customers, 0.0, graph.chain.transshipment_fixed_cost),
    )


def _by_search(graph: RecourseGraph, near: Arcs, prices: Floats) -> Arcs:
    """With a scarce surplus it starts from the flows without fixed costs, which know where that must go."""
    scarcity = min(graph.shortage.sum() / graph.surplus.sum(), 1.0)
    used, flows = cheapest_flows(graph) if scarcity > SCARCE else (near.take(np.arange(0)), np.zeros(0))
    used, used_prices = graph.by_stock(used.take(np.flatnonzero(flows > 0)))
    arcs, start = Arcs.join([near, used]), np.r_[np.zeros(len(prices)), flows[flows > 0]]
    pairs, pair, fixed = _paired(graph, arcs)
    customers, given = graph.chain.shape[0], graph.stocks.product[arcs.source]
    flows = core.fixed_charge_flows(
        _Curves(*graph.curves()),
        _Curves(graph.shortage[:, None], graph.lost_sale_cost[:, None]),
        graph.substitutable,
        _PairedArcs(*arcs, pair, np.r_[prices, used_prices], given != graph.product[arcs.sink], start),
        pairs // customers,
        fixed,
        WORK_PER_ARC * len(pair) * (1 + MORE_WHEN_SCARCE * scarcity**3) + LEAST_WORK,
    )
    return arcs.take(np.flatnonzero(np.isin(pair, pair[flows > 0]) | (fixed[pair] == 0)))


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

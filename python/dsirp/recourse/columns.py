"""Column generation: solve over a few arcs, add those that the duals show to pay, and repeat."""

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.recourse.graph import Arcs, Duals, RecourseGraph
from dsirp.recourse.transport import Transport


def cheapest_flows(graph: RecourseGraph, only: Arcs | None = None) -> tuple[Arcs, Floats]:
    """Without any fixed costs, on all arcs or `only` on some."""
    nothing_moves = Duals(np.zeros_like(graph.surplus), graph.lost_sale_cost, graph.lost_sale_cost)
    arcs = graph.paying_arcs(nothing_moves) if only is None else only
    if not len(arcs.sink):
        return arcs, np.zeros(0)
    transport = Transport(graph, arcs)
    duals = transport.approach()
    while only is None and transport.add(graph.paying_arcs(duals)):
        duals = transport.approach()
    transport.take_over()
    duals = transport.solve()
    # Unless HiGHS improves on that basis, its duals are those that were just priced.
    while only is None and transport.pivots and transport.add(graph.paying_arcs(duals)):
        duals = transport.solve()
    return transport.arcs, transport.flows()

"""From flows that hold to HiGHS's tolerance, which is relative, to flows that hold to the ledger's."""

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.limits import TOLERANCE
from dsirp.recourse.graph import Arcs, RecourseGraph

ROUNDING_NOISE = 1e-12
"""A flow below this share of both its surplus and its shortage is none."""
HARMLESS = TOLERANCE / 1000
"""An error that stays within the ledger's tolerance when many add up."""


def within_limits(graph: RecourseGraph, arcs: Arcs, flows: Floats) -> Floats:
    """The flows, cut where they overdraw a surplus or overfill a shortage."""
    reach = np.minimum(graph.surplus[arcs.source], graph.shortage[arcs.sink])
    flows = np.where(flows > ROUNDING_NOISE * reach, np.minimum(flows, reach), 0.0)
    # Huge flows become multiples of one power of two, so that they add up alike in any order.
    step = float(np.spacing(2 * flows.sum()))
    if step > HARMLESS:
        flows -= flows % step
    for row, limits, counted in (
        (arcs.source, graph.surplus, True),
        (arcs.sink, graph.shortage, True),
        (arcs.sink, graph.substitutable, graph.substitutes(arcs)),
    ):
        excess = np.bincount(row, flows * counted, len(limits)) - limits
        for broken in np.flatnonzero(excess > HARMLESS):
            members = np.flatnonzero((row == broken) & counted)
            room = limits[broken] - limits[broken] % step
            flows[members] = np.diff(np.minimum(flows[members].cumsum(), room), prepend=0.0)
    return flows

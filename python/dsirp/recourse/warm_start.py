"""The transportation problem as a network, whose simplex method finds a basis far sooner than HiGHS's.

Each row is a node, and each column and each row's slack is an arc. A limit on substitutes becomes a node of
its own once it is subtracted from its shortage's row: its slack then flows from the one to the other.
"""

import numpy as np

from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.native import core

NO_ROW = -1
"""As a node it is the root, which supplies the lost sales and takes what the sources keep."""
PIVOTS_BETWEEN_INTERRUPTS = 5_000
MOST_PIVOTS_PER_ROW = 200
"""Far more than it takes, unless rounding errors make it go round in circles."""


class WarmStart:
    """Rows and columns must be added in HiGHS's order. The `rated` sinks take only so many substitutes."""

    def __init__(self, shortage: Floats, lost_sale_cost: Floats, rated: Ints, substitutable: Floats) -> None:
        self._simplex = core.NetworkSimplex()
        self._simplex.add_nodes(np.zeros(len(shortage), np.int64), shortage, lost_sale_cost)
        self._is_slack = [np.zeros(len(shortage), np.bool_)]
        self._rows = self._sinks = len(shortage)
        self._rated = rated
        self._add_limits(rated, substitutable)

    def add_sources(self, surplus: Floats) -> None:
        self._add_limits(np.full(len(surplus), NO_ROW), -surplus)

    def add_arcs(self, source_rows: Ints, sink_rows: Ints, rate_rows: Ints, costs: Floats) -> None:
        self._simplex.add_arcs(
            source_rows + 1, np.where(rate_rows == NO_ROW, sink_rows, rate_rows) + 1, costs
        )
        self._is_slack.append(np.zeros(len(costs), np.bool_))

    def solve(self, tolerance: float) -> Floats:
        """The rows' duals."""
        for _ in range(1 + MOST_PIVOTS_PER_ROW * self._rows // PIVOTS_BETWEEN_INTERRUPTS):
            if self._simplex.solve(tolerance, PIVOTS_BETWEEN_INTERRUPTS):
                break
        duals = self._simplex.potentials()[1:]
        first_source = self._sinks + len(self._rated)
        duals[self._sinks : first_source] -= duals[self._rated]
        duals[first_source:] *= -1
        return duals

    def basis(self) -> tuple[Bools, Bools]:
        """Which columns are basic, and which rows."""
        is_slack = np.concatenate(self._is_slack)
        basic = np.zeros(len(is_slack), np.bool_)
        basic[self._simplex.tree()] = True
        return basic[~is_slack], np.r_[np.zeros(self._sinks, np.bool_), basic[is_slack]]

    def _add_limits(self, parent_rows: Ints, inflow: Floats) -> None:
        self._simplex.add_nodes(parent_rows + 1, inflow, np.zeros(len(inflow)))
        self._is_slack.append(np.ones(len(inflow), np.bool_))
        self._rows += len(inflow)

"""The transportation problem over the arcs found so far, as a linear programme that grows."""

from threading import Event

import numpy as np
from numpy.typing import NDArray

from dsirp.highs import new_solver, run_apart, unit_of
from dsirp.model.arrays import Floats, Ints
from dsirp.recourse.graph import Arcs, Duals, RecourseGraph
from dsirp.recourse.warm_start import NO_ROW, WarmStart

TOLERANCE = 1e-9
WIDEST_COST_RATIO = 1e6
WIDEST_QUANTITY_RATIO = 2.0**20
"""Times TOLERANCE, these two reach the last digits that a float has."""
PIVOTS_BETWEEN_INTERRUPTS = 2_000
DEVEX = 1


class Transport:
    """Rows: each shortage is covered or lost; each source in use gives at most its surplus; and where
    a rate limits them, substitutes cover at most their share. It stays a network flow, with whole vertices.

    Lost sales have columns of their own, so that a huge penalty does not drown the arcs' costs.
    """

    def __init__(self, graph: RecourseGraph, arcs: Arcs) -> None:
        self.graph, self.arcs = graph, arcs.take(np.arange(0))
        self.pivots = 0
        self._keys = np.array([np.iinfo(np.int64).max])  # of its arcs, sorted, and one above all
        costs, self._sinks = graph.cost(arcs), len(graph.shortage)
        typical = unit_of(costs if costs.any() else graph.lost_sale_cost)
        if graph.lost_sale_cost.max() > WIDEST_COST_RATIO * typical:
            graph.narrow_penalties()
        self._money = max(typical, max(graph.lost_sale_cost.max(), -costs.min()) / WIDEST_COST_RATIO)
        # What no flow can reach is cut, lest one huge figure set the scale for all.
        shortage = np.minimum(graph.shortage, 2 * graph.surplus.sum())
        self._surplus = np.minimum(graph.surplus, 2 * shortage.sum())
        self._lot = max(
            min(unit_of(shortage), 1.0), unit_of(shortage.max(keepdims=True)) / WIDEST_QUANTITY_RATIO
        )
        self._source_row, self._rate_row = np.full(len(graph.surplus), NO_ROW), np.full(self._sinks, NO_ROW)
        self._solver = new_solver(
            solver="simplex",
            presolve="off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_iteration_limit=PIVOTS_BETWEEN_INTERRUPTS,
            primal_feasibility_tolerance=TOLERANCE,
            dual_feasibility_tolerance=TOLERANCE,
        )
        self._add_rows(shortage, shortage)
        rated = np.flatnonzero(graph.substitutable < shortage)
        self._rate_row[rated] = self._add_limits(graph.substitutable[rated])
        self._add_columns(graph.lost_sale_cost, np.arange(self._sinks)[:, None])
        self._warm_start = WarmStart(
            shortage / self._lot,
            graph.lost_sale_cost / self._money,
            rated,
            graph.substitutable[rated] / self._lot,
        )
        self.add(arcs)

    def add(self, arcs: Arcs) -> bool:
        """Add the arcs not yet there, and say whether there were any."""
        keys = arcs.source * self._sinks + arcs.sink
        new = np.flatnonzero(self._keys[np.searchsorted(self._keys, keys)] != keys)
        arcs, self._keys = arcs.take(new), np.sort(np.r_[self._keys, keys[new]])
        if not len(arcs.sink):
            return False
        sources = np.unique(arcs.source[self._source_row[arcs.source] == NO_ROW])
        self._source_row[sources] = self._add_limits(self._surplus[sources])
        rate_rows = np.where(self.graph.substitutes(arcs), self._rate_row[arcs.sink], NO_ROW)
        rows = np.column_stack([arcs.sink, rate_rows, self._source_row[arcs.source]])
        self._add_columns(costs := self.graph.cost(arcs), rows)
        self._warm_start.add_sources(self._surplus[sources] / self._lot)
        self._warm_start.add_arcs(self._source_row[arcs.source], arcs.sink, rate_rows, costs / self._money)
        self.arcs = Arcs.join([self.arcs, arcs])
        return True

    def approach(self) -> Duals:
        """Solves it as a network."""
        return self._as_duals(self._warm_start.solve(TOLERANCE))

    def take_over(self) -> None:
        """HiGHS goes on from the network's basis."""
        from highspy import HighsBasis, HighsBasisStatus

        columns, rows = self._warm_start.basis()
        basis, basic = HighsBasis(), HighsBasisStatus.kBasic
        basis.col_status = [basic if is_basic else HighsBasisStatus.kLower for is_basic in columns.tolist()]
        basis.row_status = [basic if is_basic else HighsBasisStatus.kUpper for is_basic in rows.tolist()]
        basis.alien = False  # it is square and regular, so HiGHS need not repair it
        self._solver.setBasis(basis)

    def solve(self) -> Duals:
        run_apart(self._pivot)
        return self._as_duals(np.array(self._solver.getSolution().row_dual))

    def flows(self) -> Floats:
        """Per arc. Simplex ends on a vertex, where each flow is a sum and difference of stocks."""
        return np.array(self._solver.getSolution().col_value[self._sinks :], np.float64) * self._lot

    def _as_duals(self, row_duals: Floats) -> Duals:
        """A unit's worth is lowered by the tolerance, so that only arcs that the solver would take pay."""
        duals = np.append(row_duals, 0.0) * self._money  # the last is NO_ROW's
        worth = duals[: self._sinks] - 2 * TOLERANCE * self._money
        return Duals(-duals[self._source_row], worth, worth + duals[self._rate_row])

    def _pivot(self, stop: Event) -> None:
        from highspy import HighsModelStatus

        while not stop.is_set():
            self._solver.run()
            status, info = self._solver.getModelStatus(), self._solver.getInfo()
            self.pivots += info.simplex_iteration_count
            # Where huge terms cancel, HiGHS calls an optimal basis unknown: its two objectives differ.
            feasible = info.num_primal_infeasibilities == info.num_dual_infeasibilities == 0
            if status == HighsModelStatus.kOptimal or (status == HighsModelStatus.kUnknown and feasible):
                return
            if status != HighsModelStatus.kIterationLimit:
                raise RuntimeError(f"HiGHS ended the recourse problem with the status {status.name}")

    def _add_limits(self, upper: Floats) -> Ints:
        first = self._solver.getNumRow()
        self._add_rows(np.full(len(upper), -np.inf), upper)
        return np.arange(first, first + len(upper))

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts, none = np.zeros(len(lower), np.int32), np.zeros(0, np.int32)
        self._solver.addRows(len(lower), lower / self._lot, upper / self._lot, 0, starts, none, np.zeros(0))

    def _add_columns(self, costs: Floats, rows: Ints) -> None:
        lower, upper = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._solver.addCols(len(costs), costs / self._money, lower, upper, *columns_of_ones(rows))


def columns_of_ones(rows: Ints) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    """In HiGHS's sparse form, columns that have a 1 in the `rows` (columns, any) that are not NO_ROW."""
    present = rows != NO_ROW
    counts, entries = present.sum(axis=1), rows[present].astype(np.int32)
    return len(entries), (counts.cumsum() - counts).astype(np.int32), entries, np.ones(len(entries))

"""The transportation problem over the arcs found so far, as a linear programme that grows."""

from threading import Event

import numpy as np

from dsirp.highs import new_solver, run_apart, unit_of
from dsirp.model.arrays import Floats, Ints
from dsirp.recourse.network import Arcs, Network

TOLERANCE = 1e-9
WIDEST_COST_RATIO = 1e6
PIVOTS_BETWEEN_INTERRUPTS = 2_000
DEVEX = 1


class Transport:
    """Rows: each shortage is covered or lost; each source in use gives at most its surplus.

    Lost sales have columns of their own, so that a huge penalty does not drown the arcs' costs.
    """

    def __init__(self, network: Network, arcs: Arcs) -> None:
        self.network, self.arcs = network, arcs.take(np.arange(0))
        costs, self._sinks = network.cost(arcs), len(network.shortage)
        typical = unit_of(costs if costs.any() else network.lost_sale_cost)
        if network.lost_sale_cost.max() > WIDEST_COST_RATIO * typical:
            network.narrow_penalties()
        self._money = max(typical, network.lost_sale_cost.max() / WIDEST_COST_RATIO)
        self._lot = unit_of(network.shortage)
        self._row = np.full(len(network.surplus), -1)
        self._solver = new_solver(
            solver="simplex",
            presolve="off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_iteration_limit=PIVOTS_BETWEEN_INTERRUPTS,
            primal_feasibility_tolerance=TOLERANCE,
            dual_feasibility_tolerance=TOLERANCE,
        )
        self._add_rows(network.shortage, network.shortage)
        self._add_columns(network.lost_sale_cost, np.arange(self._sinks)[:, None])
        self.add(arcs)
        self._start_from_cheapest(
            np.r_[np.arange(self._sinks), arcs.sink], np.r_[network.lost_sale_cost, costs]
        )

    def add(self, arcs: Arcs) -> bool:
        """Add the arcs not yet there, and say whether there were any."""
        sinks = self._sinks
        known = self.arcs.source * sinks + self.arcs.sink
        arcs = arcs.take(np.flatnonzero(~np.isin(arcs.source * sinks + arcs.sink, known, assume_unique=True)))
        if not len(arcs.sink):
            return False
        sources = np.unique(arcs.source[self._row[arcs.source] < 0])
        self._row[sources] = self._solver.getNumRow() + np.arange(len(sources))
        self._add_rows(np.full(len(sources), -np.inf), self.network.surplus[sources])
        rows = np.column_stack([arcs.sink, self._row[arcs.source]])
        self._add_columns(self.network.cost(arcs), rows)
        self.arcs = Arcs.join([self.arcs, arcs])
        return True

    def solve(self) -> tuple[Floats, Floats]:
        """The duals: each stock's rent, and the worth of a unit to each shortage, less the tolerance."""
        run_apart(self._pivot)
        duals = np.array(self._solver.getSolution().row_dual) * self._money
        rent = np.where(self._row < 0, 0.0, -duals[self._row])
        return rent, duals[: self._sinks] - 2 * TOLERANCE * self._money

    def flows(self) -> Floats:
        """Per arc. Simplex ends on a vertex, where each flow is a sum and difference of stocks."""
        return np.array(self._solver.getSolution().col_value[self._sinks :], np.float64) * self._lot

    def _start_from_cheapest(self, sinks: Ints, costs: Floats) -> None:
        """Each shortage takes its cheapest column. Dual simplex then only relieves overdrawn sources."""
        from highspy import HighsBasis, HighsBasisStatus

        order = np.lexsort((costs, sinks))
        cheapest = np.zeros(len(sinks), np.bool_)
        cheapest[order[np.searchsorted(sinks[order], np.arange(self._sinks))]] = True
        basis, status = HighsBasis(), (HighsBasisStatus.kLower, HighsBasisStatus.kBasic)
        basis.col_status = [status[basic] for basic in cheapest.tolist()]
        basis.row_status = [status[row >= self._sinks] for row in range(self._solver.getNumRow())]
        basis.alien = False  # it is square and regular, so HiGHS need not repair it
        self._solver.setBasis(basis)

    def _pivot(self, stop: Event) -> None:
        from highspy import HighsModelStatus

        while not stop.is_set():
            self._solver.run()
            status = self._solver.getModelStatus()
            if status == HighsModelStatus.kOptimal:
                return
            if status != HighsModelStatus.kIterationLimit:
                raise RuntimeError(f"HiGHS ended the recourse problem with the status {status.name}")

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts, none = np.zeros(len(lower), np.int32), np.zeros(0, np.int32)
        self._solver.addRows(len(lower), lower / self._lot, upper / self._lot, 0, starts, none, np.zeros(0))

    def _add_columns(self, costs: Floats, rows: Ints) -> None:
        count, entries = len(costs), rows.astype(np.int32).ravel()
        starts = np.arange(0, rows.size, rows.shape[1], dtype=np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._solver.addCols(
            count, costs / self._money, *bounds, rows.size, starts, entries, np.ones(rows.size)
        )

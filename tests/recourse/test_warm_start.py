from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import dsirp
from dsirp.model.ledger import Ledger
from dsirp.native import core
from dsirp.recourse import columns, cover_shortages, warm_start


@pytest.mark.parametrize("seed", range(40))
def test_the_network_simplex_finds_the_duals_of_the_linear_programme(seed):
    """Few distinct figures make many pivots degenerate."""
    random, nodes, arcs = np.random.default_rng(seed), 25, 120
    inflow, own_cost = (
        random.integers(-3, 4, nodes).astype(float),
        random.integers(0, 30, nodes).astype(float),
    )
    (tails, heads), cost = (
        random.integers(nodes + 1, size=(2, arcs)),
        random.integers(0, 6, arcs).astype(float),
    )
    simplex = core.NetworkSimplex()
    simplex.add_nodes(np.zeros(nodes, np.int64), inflow, own_cost)
    for part in np.split(np.arange(arcs), 3):
        simplex.add_arcs(tails[part], heads[part], cost[part])
        assert simplex.solve(1e-9, 10_000)

    balance = np.zeros((nodes + 1, arcs))
    np.add.at(balance, (heads, np.arange(arcs)), 1)
    np.add.at(balance, (tails, np.arange(arcs)), -1)
    matrix, costs = np.hstack([np.diag(np.where(inflow >= 0, 1, -1)), balance[1:]]), np.r_[own_cost, cost]
    duals = simplex.potentials()[1:]
    assert duals @ inflow == pytest.approx(linprog(costs, A_eq=matrix, b_eq=inflow).fun)
    assert (costs >= duals @ matrix - 1e-9).all()
    assert (np.linalg.solve(matrix[:, simplex.tree()], inflow) >= -1e-9).all()


def test_the_network_simplex_refuses_what_is_no_network():
    simplex, one = core.NetworkSimplex(), np.ones(1, np.int64)
    with pytest.raises(ValueError, match="no such node"):
        simplex.add_nodes(one, [1.0], [1.0])
    simplex.add_nodes(0 * one, [1.0], [1.0])
    with pytest.raises(ValueError, match="finite"):
        simplex.add_arcs(one, one, [np.nan])
    simplex.add_arcs(one, 0 * one, [-2.0])
    with pytest.raises(ValueError, match="negative cost"):
        simplex.solve(1e-9, 10)


@pytest.mark.parametrize("rate", [1.0, 0.5])
def test_highs_confirms_the_warm_start_and_does_as_well_without_it(monkeypatch, rate):
    """The surplus barely covers the shortages, so they take from far away."""
    chain, transports = replace(dsirp.generate(120, 1, 4).chain, substitution_rate=np.array(rate)), []
    net = np.rint(np.random.default_rng(0).normal(0, 20, chain.shape))

    class Watched(columns.Transport):
        def take_over(self):
            transports.append(self)
            super().take_over()

    def cost():
        ledger = Ledger(chain, net, np.full(4, np.inf))
        return ledger.close(cover_shortages(chain, net, dsirp.Variant())).costs.total

    monkeypatch.setattr(columns, "Transport", Watched)
    with_warm_start = cost()
    monkeypatch.setattr(warm_start, "PIVOTS_BETWEEN_INTERRUPTS", 1)
    monkeypatch.setattr(warm_start, "MOST_PIVOTS_PER_ROW", 0)
    assert cost() == pytest.approx(with_warm_start, rel=1e-9)
    assert transports[0].pivots == 0 and transports[1].pivots > 100

"""The recourse under the operating rules, against a model of the moves themselves."""

from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from chain_cases import random_chain
from dsirp.errors import InputError
from dsirp.model import Calendar, Moves, Variant, neighbours
from dsirp.model.ledger import Ledger
from dsirp.recourse import cover_shortages, graph, whole_units

BOTH = Variant()


def checked(chain, net, is_open=None):
    moves = cover_shortages(chain, net, BOTH, is_open)
    calendar = Calendar(closed=None if is_open is None else [~is_open])
    ledger = Ledger(chain, net, np.full(chain.shape[1], np.inf), BOTH, calendar)
    cost = ledger.close(moves).costs.total
    assert ledger.faults == []
    return moves, cost


def assert_whole(moves, net):
    whole = (net % 1 == 0).all(axis=0)
    units = [move.quantity for move in moves.transshipments if whole[move.product]]
    units += [move.quantity for move in moves.substitutions if whole[move.product] and whole[move.substitute]]
    assert units == pytest.approx(np.rint(units), abs=1e-9)


def optimum(chain, net, is_open):
    """Each variable has a cost and adds to (what a stock spares, lacks, is handed, takes in substitutes)."""
    whole, columns = (net % 1 == 0).all(axis=0), []

    def add(cost, integer, *entries):
        column = np.zeros((4, *net.shape))
        for row, value in entries:
            column[row] += value
        columns.append((cost, integer, column.ravel()))

    for i, p in np.argwhere(chain.carried):
        add(chain.holding_cost[i, p], False, ((0, i, p), 1))
        add(chain.lost_sale_cost[i, p], False, ((1, i, p), 1))
        add(0, False, ((0, i, p), 1), ((2, i, p), 1))
        add(0, False, ((1, i, p), 1), ((2, i, p), -1))
        for q in np.flatnonzero(chain.carried[i] & np.isfinite(chain.substitution_cost[p])):
            entries = ((1, i, p), 1), ((2, i, q), -1), ((3, i, p), 1)
            add(chain.substitution_cost[p, q], whole[p] and whole[q], *entries)
    for i, j in permutations(np.flatnonzero(is_open), 2):
        if (road := chain.distance[i + 1, j + 1]) <= min(chain.transshipment_max_distance, 1e9):
            for p in np.flatnonzero(chain.carried[i] & chain.carried[j]):
                price = road * chain.outsourcing_rate + chain.transshipment_handling_cost
                add(price, whole[p], ((0, i, p), 1), ((2, j, p), 1))
    surplus, shortage = np.maximum(net, 0), np.maximum(-net, 0)
    least = np.ravel([surplus, shortage, 0 * net, 0 * net])
    most = np.ravel([surplus, shortage, 0 * net, chain.substitution_rate * shortage])
    costs, integers, matrix = map(np.array, zip(*columns, strict=True))
    rows = LinearConstraint(matrix.T, least, most)
    return milp(costs, constraints=rows, integrality=integers, options={"mip_rel_gap": 0}).fun


def random_case(seed, customers, fractional):
    rng = np.random.default_rng(seed)
    chain = random_chain(
        rng,
        customers,
        3,
        carried=rng.random((customers, 3)) < 0.9,
        substitution_rate=rng.choice([0, 0.3, 0.7, 1], 3),
        transshipment_max_distance=rng.choice([30, 60, np.inf]),
        transshipment_handling_cost=rng.choice([0, 0.8]),
    )
    net = np.round(rng.normal(rng.uniform(-5, 5, 3), 8, chain.shape)) * chain.carried
    net[:, :fractional] *= 0.37
    return chain, net, rng.random(customers) < 0.8


@pytest.mark.parametrize("fractional", range(4))
@pytest.mark.parametrize("seed", range(20))
def test_equals_a_full_model(seed, fractional):
    chain, net, is_open = random_case(seed, 2 + seed % 7, fractional)
    moves, cost = checked(chain, net, is_open)
    assert_whole(moves, net)
    assert cost == pytest.approx(optimum(chain, net, is_open), abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_stays_exact_past_the_neighbours(seed, monkeypatch):
    monkeypatch.setattr(neighbours, "NEIGHBOURS", graph.ARCS_PER_SHORTAGE)
    case = random_case(seed, 30, 3 * (seed % 2))
    assert checked(*case)[1] == pytest.approx(optimum(*case), abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_a_large_mix_of_whole_and_fractional_products_is_whole_and_within_a_lost_sale(seed, monkeypatch):
    monkeypatch.setattr(whole_units, "MOST_PAIRS", 0)
    chain, net, is_open = random_case(seed, 12, 1)
    moves, cost = checked(chain, net, is_open)
    assert_whole(moves, net)
    assert -1e-5 <= cost - optimum(chain, net, is_open) <= chain.lost_sale_cost.max()


def two_shops(**changes):
    """Product 1 may replace product 0."""
    fields = {"substitution_cost": [[np.inf, 1], [np.inf] * 2], "lost_sale_cost": 9, "holding_cost": 0}
    return random_chain(np.random.default_rng(0), 2, 2, distance=np.ones((3, 3)), **fields | changes)


@pytest.mark.parametrize(("rate", "short"), [("0.7", 10), ("0.7", 90), ("0.29", 100), ("0.7", 9), ("0.5", 1)])
def test_the_accepted_share_is_rounded_down(rate, short):
    moves, _ = checked(two_shops(substitution_rate=float(rate)), np.array([[-short, 200.0], [0, 0]]))
    assert sum(move.quantity for move in moves.substitutions) == int(Fraction(rate) * short)


def test_a_closed_customer_still_substitutes_on_the_spot():
    net = np.array([[-5.0, 2], [9, 9]])
    for is_open in ([False, True], [True, False]):
        assert checked(two_shops(), net, np.array(is_open))[0] == Moves((), ((0, 0, 1, 2),))
    with pytest.raises(InputError, match="is_open"):
        cover_shortages(two_shops(), net, BOTH, np.ones(3, bool))


@pytest.mark.parametrize("size", [5000, 5e6, 5e9])
def test_a_shortage_a_hair_above_the_surplus_gets_the_surplus(size):
    moves, _ = checked(two_shops(), np.array([[size, 0], [-size - 3e-6, 0]]))
    assert moves == Moves(((0, 1, 0, size),))


@pytest.mark.parametrize("seed", range(60))
def test_figures_that_span_24_decades_give_moves_that_hold_and_pay(seed):
    chain, net, is_open = random_case(seed, 8, seed % 4)
    rng = np.random.default_rng(seed)

    def spread(values):
        return values * 10.0 ** rng.integers(*rng.choice([(-12, 13), (0, 25), (0, 1)]), np.shape(values))

    names = "holding_cost", "lost_sale_cost", "substitution_cost", "distance"
    chain, net = replace(chain, **{name: spread(getattr(chain, name)) for name in names}), spread(net)
    idle = np.where(net > 0, net * chain.holding_cost, -net * chain.lost_sale_cost).sum()
    assert checked(chain, net, is_open)[1] <= idle * (1 + 1e-9)

import itertools
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from chain_cases import random_chain
from dsirp.errors import InputError
from dsirp.highs import run_apart
from dsirp.model import Moves, StockWorth, Variant, neighbours
from dsirp.model.ledger import Ledger
from dsirp.recourse import cover_shortages, graph, transport

BOTH = Variant()
VARIANTS = [Variant(transshipment=t, substitution=s) for t in (True, False) for s in (True, False)]


def cost_of(chain, net, variant=BOTH, moves=None):
    ledger = Ledger(chain, net, np.full(chain.shape[1], np.inf), variant)
    period = ledger.close(moves or cover_shortages(chain, net, variant))
    assert ledger.faults == []
    return period.costs.total


def dense_optimum(chain, net, variant=BOTH):
    costs, rows = [], []
    for (i, q), (j, p) in itertools.product(np.argwhere(net > 0), np.argwhere(net < 0)):
        if (i != j and not variant.transshipment) or (p != q and not variant.substitution):
            continue
        road = chain.distance[i + 1, j + 1] if i != j else 0
        swap = chain.substitution_cost[p, q] if p != q else 0
        if road + swap < 1e17 and chain.carried[j, q]:
            saved = chain.holding_cost[i, q] + chain.lost_sale_cost[j, p]
            costs.append(road * chain.outsourcing_rate * chain.cost_per_distance + swap - saved)
            rows += [i * net.shape[1] + q, j * net.shape[1] + p]
    idle = np.where(net > 0, net * chain.holding_cost, -net * chain.lost_sale_cost).sum()
    if not costs:
        return idle
    matrix = coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)), (net.size, len(costs)))
    return idle + linprog(costs, A_ub=matrix, b_ub=np.abs(net).ravel()).fun


def random_case(seed, customers=12, products=4):
    rng = np.random.default_rng(seed)
    chain = random_chain(rng, customers, products, carried=rng.random((customers, products)) < 0.85)
    return chain, np.round(rng.normal(rng.uniform(-8, 8), 10, chain.shape)) * chain.carried


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.name)
@pytest.mark.parametrize("seed", range(20))
def test_equals_a_dense_lp(seed, variant):
    chain, net = random_case(seed, 1 + seed, 1 + seed % 5)
    net = net * (1 if seed % 2 else 0.37)
    assert cost_of(chain, net, variant) == pytest.approx(dense_optimum(chain, net, variant), rel=1e-9)


@pytest.mark.parametrize("seed", range(1, 13))
def test_with_a_later_worth_it_equals_a_dense_lp_over_all_tiers(seed):
    chain, net = random_case(seed, 6, 3)
    rng, surplus = np.random.default_rng(seed), np.maximum(net, 0)
    quantity = rng.integers(0, 6, (*net.shape, 3)).astype(float)
    worth = -np.sort(-rng.uniform(-1, 6, quantity.shape))

    def in_tiers(stock):
        ends = np.minimum(quantity.cumsum(axis=2), stock[..., None])
        return np.diff(np.dstack([ends[..., :-1], stock]), prepend=0)

    tiers, gains, rows = in_tiers(surplus), [], []
    for source, (j, p) in itertools.product(map(tuple, np.argwhere(tiers > 0)), np.argwhere(net < 0)):
        i, q, _ = source
        cost = chain.outsourcing_rate * chain.distance[i + 1, j + 1] + (
            chain.substitution_cost[p, q] if p != q else 0
        )
        if cost < np.inf and chain.carried[j, q]:
            gains.append(chain.lost_sale_cost[j, p] + chain.holding_cost[i, q] - cost - worth[source])
            rows += [np.ravel_multi_index(source, tiers.shape), tiers.size + j * 3 + p]
    limits = np.r_[tiers.ravel(), np.maximum(-net, 0).ravel()]
    matrix = coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)), (len(limits), len(gains)))
    best = linprog(-np.array(gains), A_ub=matrix, b_ub=limits).fun

    def net_cost(moves):
        period = Ledger(chain, net, np.full(3, np.inf)).close(moves)
        return period.costs.total - (in_tiers(period.stock) * worth).sum()

    moves = cover_shortages(chain, net, BOTH, None, StockWorth(quantity[chain.carried], worth[chain.carried]))
    assert net_cost(moves) - net_cost(Moves()) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_stays_exact_past_the_neighbours_blocks_and_pivot_limit(seed, monkeypatch):
    monkeypatch.setattr(neighbours, "NEIGHBOURS", graph.ARCS_PER_SHORTAGE)
    monkeypatch.setattr(graph, "blocks_of", lambda rows, width, *_: neighbours.blocks_of(rows, width, 100))
    monkeypatch.setattr(transport, "PIVOTS_BETWEEN_INTERRUPTS", 20)
    chain, net = random_case(seed, 50, 3)
    assert cost_of(chain, net) == pytest.approx(dense_optimum(chain, net), rel=1e-9)


def test_a_unit_is_shipped_and_then_substituted_only_where_it_is_carried():
    swaps = [[np.inf, 1], [np.inf, np.inf]]
    chain = random_chain(
        np.random.default_rng(0), 2, 2, distance=np.ones((3, 3)), substitution_cost=swaps, lost_sale_cost=9
    )
    net = np.array([[0.0, 5], [-3, 0]])
    assert cover_shortages(chain, net, BOTH) == Moves(((0, 1, 1, 3),), ((1, 0, 1, 3),))
    assert cover_shortages(chain, -net, BOTH) == Moves()
    assert cover_shortages(replace(chain, carried=[[1, 1], [1, 0]]), net, BOTH) == Moves()


def test_whole_data_gives_whole_moves():
    moves = cover_shortages(*random_case(3, 40), BOTH)
    assert moves.transshipments and moves.substitutions
    assert all(move.quantity.is_integer() for move in moves.transshipments + moves.substitutions)


@pytest.mark.parametrize("factor", [1e-12, 1e-3, 1e3, 1e12])
def test_units_do_not_matter(factor):
    chain, net = random_case(5, 30)
    names = "holding_cost", "lost_sale_cost", "substitution_cost", "cost_per_distance"
    scaled = replace(chain, **{name: getattr(chain, name) * factor for name in names})
    best = cost_of(chain, net)
    assert cost_of(scaled, net) / factor == pytest.approx(best, rel=1e-9)
    assert cost_of(chain, net * factor) / factor == pytest.approx(best, rel=1e-9)


def test_huge_arcs_are_as_good_as_closed():
    chain, net = random_case(6, 30)
    huge = replace(chain, distance=np.minimum(chain.distance, 1e18))
    assert cost_of(huge, net) == pytest.approx(dense_optimum(chain, net), rel=1e-9)


def test_free_carriage_still_avoids_closed_roads():
    chain, net = random_case(7)
    chain = replace(chain, outsourcing_rate=0)
    assert cost_of(chain, net) == pytest.approx(dense_optimum(chain, net), rel=1e-9)


@pytest.mark.parametrize("penalty", [1e9, 1e18, 1e30])
@pytest.mark.parametrize("seed", range(6))
def test_a_huge_penalty_does_not_blur_the_other_costs(seed, penalty):
    chain, net = random_case(seed, 20)
    vital = np.random.default_rng(seed).random(chain.shape) < (0.3 if seed % 2 else 1)
    mild, harsh = (
        replace(chain, lost_sale_cost=np.where(vital, cost, chain.lost_sale_cost)) for cost in (1e4, penalty)
    )
    moves = cover_shortages(harsh, net, BOTH)
    assert cost_of(mild, net, moves=moves) == pytest.approx(dense_optimum(mild, net), abs=1e-4)


def test_bad_net_stock_is_refused():
    chain, net = random_case(0)
    for bad in (net[1:], net * np.nan):
        with pytest.raises(InputError, match="net_stock"):
            cover_shortages(chain, bad, BOTH)


def test_threads_and_forks_give_the_same_moves():
    case = (*random_case(1, 40), BOTH)
    moves = cover_shortages(*case)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda _: cover_shortages(*case), range(4))) == [moves] * 4
    with multiprocessing.get_context("fork").Pool(1) as workers:
        assert workers.apply_async(cover_shortages, case).get(60) == moves


def test_the_host_may_run_highs_with_its_own_thread_count():
    def host_solves():
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("threads", 2)
        solver.addVar(0, 1)
        return solver.run() == highspy.HighsStatus.kOk

    def interleave():
        case = (*random_case(1), BOTH)
        return cover_shortages(*case), host_solves(), cover_shortages(*case), host_solves()

    with ThreadPoolExecutor(1) as pool:
        before, first, after, second = pool.submit(interleave).result()
    assert first and second and before == after


def test_ctrl_c_stops_the_solver_thread():
    stopped = []

    def work(stop):
        stop.wait(0.05)
        os.kill(os.getpid(), signal.SIGINT)
        stopped.append(stop.wait(30))

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        run_apart(work)
    assert stopped == [True] and threading.active_count() == threads

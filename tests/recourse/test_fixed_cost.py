"""The recourse where each pair of customers pays a fixed cost."""

from dataclasses import replace
from itertools import chain as joined
from itertools import combinations, permutations

import numpy as np
import pytest

import dsirp
from chain_cases import random_chain
from dsirp.model.ledger import Ledger
from dsirp.recourse import cover_shortages, fixed_cost


def cost_of(chain, net_stock):
    ledger = Ledger(chain, np.maximum(net_stock, 0.0), np.zeros(chain.shape[1]))
    cost = ledger.close(
        cover_shortages(chain, ledger.serve(np.maximum(-net_stock, 0.0)), dsirp.Variant())
    ).costs
    assert ledger.faults == []
    return cost.total


@pytest.mark.parametrize("seed", range(12))
def test_a_small_one_is_the_best_of_all_sets_of_pairs(seed):
    rng = np.random.default_rng(seed)
    chain = random_chain(
        rng, 3, 3, transshipment_fixed_cost=rng.uniform(2, 20), substitution_rate=[1, 0.5, 1]
    )
    net_stock, pairs = rng.integers(-9, 10, chain.shape).astype(float), list(permutations(range(1, 4), 2))

    def with_only(chosen):
        distance = np.where(np.eye(4), 0, np.inf)
        for pair in chosen:
            distance[pair] = chain.distance[pair]
        plain = replace(chain, distance=distance, transshipment_fixed_cost=0)
        return cost_of(plain, net_stock) + len(chosen) * chain.transshipment_fixed_cost

    best = min(map(with_only, joined.from_iterable(combinations(pairs, count) for count in range(7))))
    assert cost_of(chain, net_stock) == pytest.approx(best)


def test_the_search_for_large_ones_is_within_a_hundredth_of_the_milp_on_average(monkeypatch):
    above = []
    for seed in range(8):
        chain = replace(dsirp.generate(14, 1, 4, rules="packs", seed=seed).chain, transshipment_fixed_cost=5)
        net_stock = np.rint(np.random.default_rng(seed).normal(0, 15, chain.shape))
        monkeypatch.setattr(fixed_cost, "MOST_PAIRS", 1000)
        exact = cost_of(chain, net_stock)
        monkeypatch.setattr(fixed_cost, "MOST_PAIRS", 0)
        above.append(cost_of(chain, net_stock) / exact - 1)
    assert min(above) > -1e-9
    assert np.mean(above) < 0.01


def test_what_expires_tonight_is_given_first():
    """The nearer shop could keep its units, and the farther one would throw them out."""
    chain = random_chain(np.random.default_rng(0), 3, 1, holding_cost=0, lost_sale_cost=9, waste_cost=2)
    chain = replace(chain, distance=np.abs(np.subtract.outer([0, 0, 5, 20], [0, 0, 5, 20])))
    moves = cover_shortages(chain, [[-6], [9], [9]], dsirp.Variant(), expiring=np.array([[0], [0], [4.0]]))
    assert moves.transshipments == ((1, 0, 0, 2), (2, 0, 0, 4))

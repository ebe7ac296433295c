"""What a choice among the planner's moves could gain at most: python bench/headroom.py

Each chain is planned with moves drawn at random, and the work and the return of every move are logged.
The network then values the same moves.
"""

import argparse
import time
from itertools import product

import numpy as np
import pandas as pd

import dsirp
from dsirp.native import core
from dsirp.routing.engine import Engine
from dsirp.routing.network import compiled
from dsirp.routing.router import dispatcher_of
from dsirp.training.lessons import steady_instance
from measuring import ONE_THREAD, add_common_options, run_all, show

SAMPLED = core.MOVE_FEATURES - 3
"""The feature that says whether the simulator judged the move."""
CHOSEN_SHARE = 0.1
"""Of the proposed moves' work, about so much is done."""
CHAINS = {
    "known demand": lambda seed: steady_instance(100, 4, 1, seed),
    "noise, 30 shops": lambda seed: dsirp.generate(30, 6, 3, 2, seed=seed),
    "noise, 100 shops": lambda seed: dsirp.generate(100, 6, 3, 4, seed=seed),
    "noise, 30 shops, a lead time and packs": lambda seed: dsirp.generate(
        30, 6, 3, 2, seed=seed, rules="lead-time,packs"
    ),
}


class Log:
    """Plans as the default policy does, and notes each search's moves and its budget."""

    def __init__(self, instance, network):
        self.policy = dsirp.Hindsight(instance) if instance.chain.routes_only else dsirp.Lookahead()
        self.network, self.moves, self.budgets, self.seconds, self._began = network, [], 0.0, 0.0, 0.0

    def plan(self, state, router):
        engine = dispatcher_of(router).engine
        engine.record(self.network, 1.0, self)

        def search(stage, work, *more):
            if stage == "planning":
                self._began, self._work = time.perf_counter(), work
            return Engine.search(engine, stage, work, *more)

        engine.search = search
        return self.policy.plan(state, router)

    def remember(self, moves):
        self.seconds += time.perf_counter() - self._began
        self.budgets += self._work
        self.moves.append(moves)


def gain(moves, values):
    """The return per work of the best by these values, over that of all."""
    work, earned = moves[np.argsort(-values), -2:].astype(np.float64).cumsum(axis=0).T
    last = np.searchsorted(work, CHOSEN_SHARE * work[-1])
    return earned[last] / work[last] / (earned[-1] / work[-1])


def measure(name, seed, network):
    instance, network = CHAINS[name](9000 + seed), dsirp.read_network(network)
    log = Log(instance, network)
    result = dsirp.simulate(instance, log, ONE_THREAD)
    moves = np.vstack(log.moves)
    work, share = moves[:, -2], moves[:, -2].sum() / log.budgets * log.seconds / result.seconds
    return {
        "chains": name,
        "time in moves, %": 100 * share,
        "of that simulated, %": 100 * work[moves[:, SAMPLED] > 0].sum() / work.sum(),
        "network's gain": gain(moves, compiled(network).move_values(moves[:, :-2].copy())),
        "gain in hindsight": gain(moves, moves[:, -1] / np.maximum(work, 1)),
        "speed-up if moves were free": 1 / (1 - share),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--network", help="default: the shipped one")
    add_common_options(parser)
    args = parser.parse_args()
    rows = run_all(measure, product(CHAINS, range(args.seeds), [args.network]), args.jobs)
    show("The headroom", pd.DataFrame(rows).groupby("chains", sort=False).mean().reset_index())


if __name__ == "__main__":
    main()

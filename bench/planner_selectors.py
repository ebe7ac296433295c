"""What the network is worth to the planner: python bench/planner_selectors.py DIMACS_FOLDER

The selectors take turns on the large DIMACS instances, and on generated chains with several products and
noise, whose periods share the seconds. None was trained on. Intervals are 95%, paired by instance and seed.
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

import dsirp
from measuring import add_common_options, interval, run_all, show, verify

RUNS = [("dqn", 2), ("random", 2), ("random", 3), ("random", 4), ("bandit", 2), ("fixed", 2)]
PERIODS = 8


def solve_all(path, seed, referee):
    instance, costs = dsirp.read_instance(path), []
    for selector, seconds in RUNS:
        result = dsirp.solve(
            instance, dsirp.Settings(threads=1, seed=seed, selector=selector, time_limit=seconds)
        )
        verify(instance, path, result, referee)
        costs.append(result.total_cost)
    return costs


def play_all(seed, referee):
    customers, products, sharing = (60, 100, 140)[seed % 3], (2, 3, 5, 8)[seed // 2 % 4], bool(seed % 2)
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_instance(dsirp.generate(customers, PERIODS, products, 4, seed=9000 + seed), scratch)
        instance, costs = dsirp.read_instance(scratch), []
        for selector, seconds in RUNS:
            settings = dsirp.Settings(threads=1, seed=seed, selector=selector, time_limit=seconds / PERIODS)
            result = dsirp.simulate(instance, settings=settings, transshipment=sharing, substitution=sharing)
            verify(instance, scratch, result, referee)
            costs.append(result.total_cost)
    return costs


def rows_of(name, costs):
    costs = np.array(costs)
    above = 100 * (costs[:, 1:] / costs[:, :1] - 1)
    return {"instances": name, "runs": len(costs)} | {
        f"{selector}, {seconds} s": interval(column)
        for (selector, seconds), column in zip(RUNS[1:], above.T, strict=True)
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=2, help="for each DIMACS instance")
    parser.add_argument("--chains", type=int, default=72)
    add_common_options(parser)
    args, rows = parser.parse_args(), []
    if args.seeds:
        cases = product(sorted(args.folder.glob("L_*.dat")), range(args.seeds), [args.audit])
        rows.append(rows_of("DIMACS", run_all(solve_all, cases, args.jobs)))
    if args.chains:
        rows.append(
            rows_of("chains", run_all(play_all, product(range(args.chains), [args.audit]), args.jobs))
        )
    show("Cost above the network's in 2 s, %", rows)


if __name__ == "__main__":
    main()

"""What the network and the memory are worth: python bench/ablation.py CVRP_FOLDER

None of these problems was trained on. Intervals are 95%, paired by problem and seed.
"""

import argparse
import time
from itertools import product
from pathlib import Path

import numpy as np

import dsirp
from dsirp.routing.cvrp import cvrp_task
from dsirp.routing.engine import Engine
from dsirp.training.problems import tasks_of
from measuring import daily_tasks, interval, run_all, show, solve, x_instances

ENGINES = {
    "default": [("dqn", 0.5), ("bandit", 0.5), ("fixed", 0.5), ("random", 0.5), ("random", 0.75)],
    "paper": [("dqn", None), ("fixed", None)],
}


def load_tasks(folder):
    classic = [cvrp_task(dsirp.read_vrp(path)) for path, _ in x_instances(folder, 0, 251)]
    return classic + daily_tasks(1, seed=901)[::2] + daily_tasks(5, seed=902)[::2]


def run_selectors(folder, preset, seed):
    """Cost, seconds and seconds in the selector, by task and selector."""
    found = []
    for task, (selector, seconds) in product(load_tasks(folder), ENGINES[preset]):
        started = time.perf_counter()
        outcome = solve(task, preset=preset, selector=selector, time_limit=seconds, seed=seed)
        found.append((outcome.cost, time.perf_counter() - started, outcome.log.selector_seconds))
    return np.reshape(found, (-1, len(ENGINES[preset]), 3))


def selector_rows(folder, seeds, jobs):
    runs = {
        preset: np.array(run_all(run_selectors, product([folder], [preset], seeds), jobs))
        for preset in ENGINES
    }
    best = runs["default"][..., 0].min(axis=(0, 2))
    for preset, found in runs.items():
        gaps = (100 * (found[..., 0] / best[:, None] - 1)).reshape(-1, len(ENGINES[preset]))
        for column, (selector, _) in enumerate(ENGINES[preset]):
            _, seconds, selecting = found[:, :, column].mean(axis=(0, 1))
            yield {
                "preset": preset,
                "selector": selector,
                "seconds": f"{seconds:.2f}",
                "above the best found, %": interval(gaps[:, column]),
                "minus dqn": interval(gaps[:, column] - gaps[:, 0], 3) if column else "",
                "time in the selector": f"{selecting / seconds:.1%}",
            }


def run_memory(vehicles, seed, memory, seconds):
    engine = Engine(dsirp.Settings(threads=1, seed=seed, memory=memory, time_limit=seconds))
    cost = 0.0
    for task in tasks_of(dsirp.generate(300, 20, 1, vehicles, seed=910 + seed)):
        engine.start_period()
        cost += engine.solve(task).cost
    return cost


def memory_rows(seeds, jobs):
    for vehicles, seconds in product((1, 8), (0.02, 0.08)):
        runs = [(False, seconds), (True, seconds), (True, seconds / 2), (False, seconds / 2)]
        cases = [(vehicles, seed, *run) for seed in seeds for run in runs]
        costs = np.reshape(run_all(run_memory, cases, jobs), (len(seeds), -1))
        above = 100 * (costs[:, 1:] / costs[:, :1] - 1)
        labels = ("with memory", "with memory, half the time", "without, half the time")
        yield {"vehicles": vehicles, "ms a period": round(1000 * seconds)} | {
            label: interval(column) for label, column in zip(labels, above.T, strict=True)
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--parts", nargs="+", default=["selectors", "memory"])
    args = parser.parse_args()
    seeds = range(args.seeds)
    if "selectors" in args.parts:
        show("Selectors", selector_rows(args.folder, seeds, args.jobs))
    if "memory" in args.parts:
        show("Cost of 20 periods above the run without memory, %", memory_rows(seeds, args.jobs))


if __name__ == "__main__":
    main()

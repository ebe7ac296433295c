"""Windows, mixed fleets, depots and trips, beside PyVRP: python bench/rich_routing.py RICH_FOLDER

Each solver has one thread. PyVRP judges the feasibility and cost of all routes, the best known too.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyvrp
from pyvrp.stop import MaxRuntime

import dsirp
from measuring import run_all, show

ROUNDINGS = {"windows": "dimacs", "mixed-fleet": "exact", "depots": "exact", "trips": "dimacs"}


def judged_cost(data, routes):
    """`routes` are lists of places, by vehicle where vehicles differ."""
    kinds = [kind for kind, vehicle in enumerate(data.vehicle_types()) for _ in range(vehicle.num_available)]
    if data.num_vehicle_types > 1 and all(vehicle.name for vehicle in data.vehicle_types()):
        by_vehicle = {
            int(v): kind for kind, own in enumerate(data.vehicle_types()) for v in own.name.split(",")
        }
        kinds = [kind for _, kind in sorted(by_vehicle.items())]

    def activity(place):
        if place < data.num_depots:
            return pyvrp.Activity(pyvrp.ActivityType.DEPOT, place)
        return pyvrp.Activity(pyvrp.ActivityType.CLIENT, place - data.num_depots)

    driven = [
        pyvrp.Route(data, [activity(place) for place in stops], kind)
        for stops, kind in zip(routes, kinds, strict=False)
        if stops
    ]
    solution = pyvrp.Solution(data, driven)
    assert solution.is_feasible() and solution.is_complete()
    return pyvrp.CostEvaluator([0], 0, 0).cost(solution)


def gap(path, solver, seconds, seed):
    rounding = ROUNDINGS[path.parent.name]
    data = pyvrp.read(path, rounding)
    best = pyvrp.CostEvaluator([0], 0, 0).cost(pyvrp.read_solution(path.with_suffix(".sol"), data))
    if solver == "PyVRP":
        cost = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).cost()
    else:
        settings = dsirp.Settings(time_limit=seconds, seed=seed, threads=1)
        try:
            cost = judged_cost(data, dsirp.route(dsirp.read_vrp(path, rounding=rounding), settings).routes)
        except dsirp.InputError:
            cost = np.inf
    return {"set": path.parent.name, "run": f"{solver}, {seconds:g} s", "gap": 100 * (cost / best - 1)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 5])
    parser.add_argument("--handicap", type=float, default=2, help="PyVRP gets this many times as long")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    paths = [path for name in ROUNDINGS for path in sorted((args.folder / name).glob("*.vrp"))]
    runs = [run for limit in args.seconds for run in (("dsirp", limit), ("PyVRP", args.handicap * limit))]
    cases = [(path, *run, seed) for seed, path, run in product(range(1, args.seeds + 1), paths, runs)]
    table = pd.DataFrame(run_all(gap, cases, args.jobs))
    means = table.groupby(["set", "run"], sort=False).gap.mean().unstack(sort=False)
    show("Mean gap to the best known cost, %", means.map("{:.2f}".format).reset_index())


if __name__ == "__main__":
    main()

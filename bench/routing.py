"""The router beside HGS-CVRP and PyVRP: python bench/routing.py CVRP_FOLDER

Each solver gets the same seconds on one thread. A gap is to the best known cost, in percent.
"""

import argparse
import time
from itertools import product
from pathlib import Path

import hygese
import numpy as np
import pandas as pd
import pyvrp
import vrplib
from pyvrp.stop import MaxRuntime

import dsirp
from measuring import daily_tasks, interval, run_all, show, solve, x_instances

SCALE = 100  # PyVRP counts in integers, and prizes are fractions of a distance


def pyvrp_cost(distance, clients, vehicles, capacity, seconds, seed):
    matrix = np.rint(distance).astype(np.int64)
    fleet = pyvrp.VehicleType(vehicles, [int(capacity)])
    places = [pyvrp.Location(0, 0) for _ in matrix]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [matrix], [np.zeros_like(matrix)])
    return pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).cost()


def solve_cvrp(solver, path, best, seconds, seed):
    problem = dsirp.read_vrp(path)
    x, y = vrplib.read_instance(path, compute_edge_weights=False)["node_coord"].T
    dsirp.route(problem, dsirp.Settings(time_limit=0))  # loads the libraries
    started = time.perf_counter()
    if solver == "HGS-CVRP":
        data = {"x_coordinates": x, "y_coordinates": y, "demands": np.r_[0, problem.demand]}
        hgs = hygese.Solver(hygese.AlgorithmParameters(timeLimit=seconds, seed=seed), verbose=False)
        cost = hgs.solve_cvrp({**data, "vehicle_capacity": problem.capacity}).cost or np.inf
    elif solver == "PyVRP":
        clients = [pyvrp.Client(place, [int(demand)]) for place, demand in enumerate(problem.demand, 1)]
        cost = pyvrp_cost(problem.distance, clients, len(clients), problem.capacity, seconds, seed)
    else:
        threads = 2 if solver == "dsirp, 2 threads" else 1
        routes = dsirp.route(problem, dsirp.Settings(time_limit=seconds, seed=seed, threads=threads)).routes
        cost = audited_cost(problem, routes)
    overrun = time.perf_counter() - started - seconds
    return {
        "solver": solver,
        "seconds": seconds,
        "seed": seed,
        "gap": 100 * (cost / best - 1),
        "overrun": overrun,
    }


def audited_cost(problem, routes):
    assert sorted(stop for route in routes for stop in route) == list(range(1, len(problem.demand) + 1))
    assert all(problem.demand[np.array(route) - 1].sum() <= problem.capacity for route in routes)
    return sum(problem.distance[[0, *route], [*route, 0]].sum() for route in routes)


def compare(title, runs, instances, seeds, jobs):
    cases = [
        (solver, *instance, seconds, seed)
        for seed, instance, (solver, seconds) in product(seeds, instances, runs)
    ]
    table = pd.DataFrame(run_all(solve_cvrp, cases, jobs))
    rows = [
        {
            "seconds": f"{seconds:g}",
            "solver": solver,
            "mean gap, %": f"{part.gap.mean():.2f}",
            "by seed": " ".join(f"{gap:.2f}" for gap in part.groupby("seed").gap.mean()),
            "worst overrun, ms": round(1000 * part.overrun.max()),
        }
        for (seconds, solver), part in table.groupby(["seconds", "solver"])
    ]
    show(title, rows)


def daily_ratio(vehicles, index, seed):
    task = daily_tasks(vehicles, seed=900)[index]
    rows = np.r_[0, task.places]
    clients = [
        pyvrp.Client(place, [int(quantity)], prize=round(SCALE * quantity * price), required=False)
        for place, (quantity, price) in enumerate(zip(task.quantity, task.price, strict=True), 1)
    ]
    distance = SCALE * task.fleet.distance[np.ix_(rows, rows)]
    theirs = pyvrp_cost(distance, clients, vehicles, task.fleet.types[0].capacity, 1.0, seed) / SCALE
    return 100 * (solve(task, time_limit=0.2, seed=seed).cost / theirs - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--parts", nargs="+", default=["small", "large", "daily", "threads"])
    args = parser.parse_args()
    seeds, solvers = range(1, args.seeds + 1), ("dsirp", "HGS-CVRP", "PyVRP")
    small = x_instances(args.folder, 0, 251)
    if "small" in args.parts:
        runs = [*product(solvers, (0.2, 1, 5)), ("dsirp", 0.5)]
        compare(f"{len(small)} instances of up to 251 nodes", runs, small, seeds, args.jobs)
    for instance in x_instances(args.folder, 252, 1001) if "large" in args.parts else ():
        compare(instance[0].stem, list(product(solvers, [10])), [instance], seeds, args.jobs)
    if "daily" in args.parts:
        rows = []
        for vehicles in (1, 5):
            above = run_all(daily_ratio, product([vehicles], range(6), seeds), args.jobs)
            matched = f"{sum(excess <= 1e-3 for excess in above)} of {len(above)}"
            rows.append(
                {"vehicles": vehicles, "cost above PyVRP's, %": interval(above), "no worse in": matched}
            )
        show("Daily problems: dsirp in 0.2 s against PyVRP in 1 s", rows)
    if "threads" in args.parts:
        runs = [("dsirp", 0.4), ("dsirp, 2 threads", 0.26)]
        compare("Two threads in 0.65 of the time", runs, small, range(1, 2 * args.seeds + 1), 1)


if __name__ == "__main__":
    main()

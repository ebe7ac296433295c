"""Time and memory at size: python bench/scaling.py PART ... [--beside OTHER_PYTHON]

growth    ten times the customers, products or periods, under both policies and three kinds of fleet
largest   the paper's largest size on two threads and on one, and beside the release in OTHER_PYTHON
day       one day's plan for 1,000 shops and 200 products with a year of history, without and with a limit

Each run has a fresh process and the machine to itself.
"""

import argparse
import json
import subprocess
import sys
from itertools import product

import pandas as pd

from dsirp.cli.batches import whole_numbers
from dsirp.generator.suites import PAPER_VEHICLE_CAPACITY, PAPER_VEHICLES
from measuring import show

AXES = ("customers", "products", "periods")
FLEETS = {
    "slack": {},
    "tight": {"fleet_share": 0.6},
    "tight, sharing": {"fleet_share": 0.6, "demand": "negative-binomial", "direct": False},
}
"""The share is of the generator's fleet, which carries 1.5 times the mean demand."""
LEAST_MB = 1.0

# The programs print one row. The first uses only what every release has.
PREAMBLE = """
import dsirp, json, sys, time
def megabytes(counter):
    line = next(line for line in open("/proc/self/status") if line.startswith(counter))
    return int(line.split()[1]) * 1024 / 1e6
"""
SIMULATION = """
def run(
    size, policy, vehicles, threads=None, capacity=None, fleet_share=1, demand="normal", direct=True, seed=0
):
    # Loads the libraries, whose cost does not grow.
    dsirp.simulate(dsirp.generate(5, 3, 4, 2, demand="poisson", vehicle_capacity=9), policy, direct=False)
    idle, (customers, products, periods) = megabytes("VmRSS"), size
    def generate(capacity):
        return dsirp.generate(
            customers, periods, products, vehicles, demand=demand, vehicle_capacity=capacity, seed=seed
        )
    instance = generate(capacity or int(fleet_share * generate(None).chain.vehicle_capacity))
    result = dsirp.simulate(instance, policy, dsirp.Settings(threads=threads), direct=direct)
    return {
        "cost": result.total_cost,
        "seconds": result.seconds,
        "of which recourse": sum(period.recourse_seconds for period in result.periods),
        "peak MB": megabytes("VmHWM"),
        "MB over idle": megabytes("VmHWM") - idle,
    }
"""
DAY = """
from dataclasses import replace
import numpy as np
def run(size, time_limit):
    rules = "vehicle-types,weight-volume,windows,shifts"
    instance = dsirp.generate(size[0], 1, size[1], history=365, rules=rules)
    filled = np.random.default_rng(0).uniform(0.05, 0.6, (size[0], 1))
    tables = dsirp.Tables.of(replace(instance, stock=np.floor(filled * instance.chain.capacity)))
    del instance
    began, stages = time.perf_counter(), {}
    def note(stage, done):
        stages.setdefault(stage + " from", time.perf_counter() - began)
    plan = dsirp.plan_next(tables, settings=dsirp.Settings(time_limit=time_limit), progress=note)
    seconds = time.perf_counter() - began
    return {"seconds": seconds, **stages, "peak MB": megabytes("VmHWM"), "routes": len(plan.plan.routes)}
"""


def measure(program, python=sys.executable, **arguments):
    source = f"{PREAMBLE}{program}\nprint(json.dumps(run(**json.loads(sys.argv[1]))))"
    done = subprocess.run([python, "-c", source, json.dumps(arguments)], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def growth(args):
    base, rows = args.base, []
    for policy, fleet in product(("reactive", "lookahead"), FLEETS):
        sizes = [base, *([*base[:axis], 10 * base[axis], *base[axis + 1 :]] for axis in range(len(AXES)))]
        # Routes stay as long: more customers get more vehicles.
        first, *larger = (
            measure(SIMULATION, size=size, policy=policy, vehicles=size[0] // 20, **FLEETS[fleet])
            for size in sizes
        )
        row = {"policy": policy, "fleet": fleet, "seconds": first["seconds"]}
        for axis, run in zip(AXES, larger, strict=True):
            memory = max(run["MB over idle"], LEAST_MB) / max(first["MB over idle"], LEAST_MB)
            row[axis] = f"{run['seconds'] / first['seconds']:.1f} / {memory:.1f}"
        rows.append(row)
    show("Ten times as many: the factors on time / memory", rows)


def largest(args):
    runs = [("this", sys.executable, 2), ("this", sys.executable, 1)]
    runs += [("the other", args.beside, 2)] * bool(args.beside)
    rows = [
        {"fleet": fleet, "release": release, "threads": threads}
        | measure(
            SIMULATION,
            python,
            size=args.largest,
            policy="lookahead",
            vehicles=PAPER_VEHICLES,
            threads=threads,
            capacity=capacity,
            seed=seed,
        )
        for fleet, capacity in (("paper", PAPER_VEHICLE_CAPACITY), ("scaled", None))
        for seed in range(args.seeds)
        for release, python, threads in runs
    ]
    means = (
        pd.DataFrame(rows).drop(columns="MB over idle").groupby(["fleet", "release", "threads"], sort=False)
    )
    show("The paper's largest size", means.mean().reset_index())


def day(args):
    limits = (None, args.time_limit)
    rows = [{"time limit": limit} | measure(DAY, size=args.day, time_limit=limit) for limit in limits]
    show("One day's plan", rows)


def main():
    parts = {part.__name__: part for part in (growth, largest, day)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--beside", metavar="OTHER_PYTHON")
    parser.add_argument("--base", type=whole_numbers, default=[200, 4, 5], help=",".join(AXES))
    parser.add_argument("--largest", type=whole_numbers, default=[200, 40, 20], help=",".join(AXES))
    parser.add_argument("--seeds", type=int, default=1, help="for the largest size")
    parser.add_argument("--day", type=whole_numbers, default=[1000, 200], help="shops,products")
    parser.add_argument("--time-limit", type=float, default=60)
    args = parser.parse_args()
    for name in args.parts:
        parts[name](args)


if __name__ == "__main__":
    main()

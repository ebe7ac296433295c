"""Time and memory at size: python bench/scaling.py PART ... [--beside OTHER_PYTHON]

growth    ten times the customers, products, periods or lead time, under both policies and three fleets
largest   the paper's largest size on two threads and on one, and beside the release in OTHER_PYTHON
day       one day's plan for 1,000 shops and 200 products with a year of history, and beside that release
market    `dsirp plan` for the chain that bench/supermarket.py writes

Each run has a fresh process and the machine to itself.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

import supermarket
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
import dsirp, json, subprocess, sys, tempfile, time
from dataclasses import replace
def megabytes(counter):
    line = next(line for line in open("/proc/self/status") if line.startswith(counter))
    return int(line.split()[1]) * 1024 / 1e6
"""
SIMULATION = """
def run(
    size, policy, vehicles, threads=None, capacity=None, fleet_share=1, demand="normal", direct=True, seed=0,
    lead_time=0, referee=None,
):
    # Loads the libraries, whose cost does not grow.
    dsirp.simulate(dsirp.generate(5, 3, 4, 2, demand="poisson", vehicle_capacity=9), policy, direct=False)
    idle, (customers, products, periods) = megabytes("VmRSS"), size
    def generate(capacity):
        return dsirp.generate(
            customers, periods, products, vehicles, demand=demand, vehicle_capacity=capacity, seed=seed
        )
    instance = generate(capacity or int(fleet_share * generate(None).chain.vehicle_capacity))
    if lead_time:
        instance = replace(instance, chain=replace(instance.chain, lead_time=lead_time))
    result = dsirp.simulate(instance, policy, dsirp.Settings(threads=threads), direct=direct)
    row = {
        "cost": result.total_cost,
        "seconds": result.seconds,
        "of which recourse": sum(period.recourse_seconds for period in result.periods),
        "peak MB": megabytes("VmHWM"),
        "MB over idle": megabytes("VmHWM") - idle,
    }
    if referee:
        with tempfile.TemporaryDirectory() as scratch:
            dsirp.write_instance(instance, folder := scratch + "/tables")
            dsirp.write_result(result, file := scratch + "/result.json")
            subprocess.run([sys.executable, referee, folder, file], check=True, stdout=subprocess.DEVNULL)
    return row
"""
DAY = """
import numpy as np
def run(size):
    rules = "vehicle-types,weight-volume,windows,shifts"
    instance = dsirp.generate(size[0], 1, size[1], history=365, rules=rules)
    filled = np.random.default_rng(0).uniform(0.05, 0.6, (size[0], 1))
    tables = dsirp.Tables.of(replace(instance, stock=np.floor(filled * instance.chain.capacity)))
    del instance
    began, stages = time.perf_counter(), {}
    def note(stage, done):
        stages.setdefault(stage + " from", time.perf_counter() - began)
    plan = dsirp.plan_next(tables, progress=note)
    seconds = time.perf_counter() - began
    return {"seconds": seconds, **stages, "peak MB": megabytes("VmHWM"), "routes": len(plan.plan.routes)}
"""
COMMAND = """
from contextlib import redirect_stdout
from dsirp.cli import main
def run(words):
    began = time.perf_counter()
    with redirect_stdout(None):
        assert main(words) == 0
    return {"seconds": time.perf_counter() - began, "peak MB": megabytes("VmHWM")}
"""


def measure(program, python=sys.executable, **arguments):
    source = f"{PREAMBLE}{program}\nprint(json.dumps(run(**json.loads(sys.argv[1]))))"
    done = subprocess.run([python, "-c", source, json.dumps(arguments)], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def factors(small, large):
    memory = max(large["MB over idle"], LEAST_MB) / max(small["MB over idle"], LEAST_MB)
    return f"{large['seconds'] / small['seconds']:.1f} / {memory:.1f}"


def growth(args):
    base, rows = args.base, []
    for policy, fleet in product(("reactive", "lookahead"), FLEETS):
        sizes = [base, *([*base[:axis], 10 * base[axis], *base[axis + 1 :]] for axis in range(len(AXES)))]
        # Routes stay as long: more customers get more vehicles.
        run = partial(measure, SIMULATION, policy=policy, **FLEETS[fleet])
        first, *larger = (run(size=size, vehicles=size[0] // 20) for size in sizes)
        row = {"policy": policy, "fleet": fleet, "seconds": first["seconds"]}
        row |= {axis: factors(first, own) for axis, own in zip(AXES, larger, strict=True)}
        # As many periods are left in which a delivery can still arrive.
        row["lead time"] = factors(
            *(
                run(size=[*base[:2], base[2] + lead], vehicles=base[0] // 20, lead_time=lead)
                for lead in (1, 10)
            )
        )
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
            referee=args.audit,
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
    pythons = {"this": sys.executable} | ({"the other": args.beside} if args.beside else {})
    rows = [{"release": release} | measure(DAY, python, size=args.day) for release, python in pythons.items()]
    show("One day's plan", rows)


def market(args):
    with tempfile.TemporaryDirectory() as scratch:
        supermarket.write(tables := Path(scratch, "tables"))
        words = ["plan", str(tables), "--json", f"{scratch}/plan.json"]
        outputs = {"JSON": [], "JSON and workbook": ["--out", f"{scratch}/plan.xlsx"]}
        rows = [{"writes": name} | measure(COMMAND, words=words + more) for name, more in outputs.items()]
    show("A supermarket chain's day", rows)


def main():
    parts = {part.__name__: part for part in (growth, largest, day, market)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--beside", metavar="OTHER_PYTHON")
    parser.add_argument("--audit", metavar="SCRIPT", help="a checker for the largest size's results")
    parser.add_argument("--base", type=whole_numbers, default=[200, 4, 5], help=",".join(AXES))
    parser.add_argument("--largest", type=whole_numbers, default=[200, 40, 20], help=",".join(AXES))
    parser.add_argument("--seeds", type=int, default=1, help="for the largest size")
    parser.add_argument("--day", type=whole_numbers, default=[1000, 200], help="shops,products")
    args = parser.parse_args()
    for name in args.parts:
        parts[name](args)


if __name__ == "__main__":
    main()

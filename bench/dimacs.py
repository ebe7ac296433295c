"""The DIMACS challenge's inventory routing instances: python bench/dimacs.py DIMACS_FOLDER

The folder's reference.csv has the columns instance, challenge_best and hgs_best. Each run has one thread.
`solve` gets each limit of --seconds. With --tables, the default policy instead plays the instance as an
ordinary supply chain, in which a sale may be lost and orders may be split. With --beside, it plays that chain
over 12 periods of noisy demand, as does the release in that interpreter's environment.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import dsirp
from measuring import add_common_options, interval, run_all, show, verify

HISTORY, LOST_SALE_COST = 30, 100
NOISY_PERIODS, NOISE = 12, 0.15


def as_tables(instance):
    chain = replace(instance.chain, routes_only=False, split_deliveries=True, lost_sale_cost=LOST_SALE_COST)
    history = np.repeat(instance.demand[:1], HISTORY, axis=0)
    return replace(instance, chain=chain, history=history, calendar=dsirp.Calendar())


def run(path, seconds, seed, referee):
    instance, settings = dsirp.read_instance(path), dsirp.Settings(threads=1, seed=seed, time_limit=seconds)
    with tempfile.TemporaryDirectory() as scratch:
        if seconds is None:
            dsirp.write_instance(as_tables(instance), source := Path(scratch, path.stem))
            instance = dsirp.read_instance(source)
            result = dsirp.simulate(instance, "lookahead", settings, transshipment=False, direct=False)
        else:
            source, result = path, dsirp.solve(instance, settings)
        verify(instance, source, result, referee)
    label = f"solve, {seconds:g} s" if seconds else "as tables"
    return {"run": label, "instance": path.stem, "cost": result.total_cost, "seconds": result.seconds}


def noisy_costs(path, pythons, seed, referee):
    instance = as_tables(dsirp.read_instance(path))
    draws = np.random.default_rng(seed).normal(1, NOISE, (HISTORY + NOISY_PERIODS, *instance.chain.shape))
    history, demand = np.split(np.rint(instance.demand[0] * draws.clip(0)), [HISTORY])
    instance, costs = replace(instance, history=history, demand=demand, supply=instance.supply[0]), []
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_instance(instance, source := Path(scratch, path.stem))
        stored = Path(scratch, "result.json")
        flags = ["--no-transshipment", "--no-direct", "--threads=1", f"--json={stored}"]
        for python in pythons:
            subprocess.run(
                [python, "-m", "dsirp", "simulate", source, *flags], check=True, capture_output=True
            )
            verify(instance, source, dsirp.read_result(stored, instance), referee)
            costs.append([json.loads(stored.read_text())[name] for name in ("total_cost", "seconds")])
    return costs


def beside(paths, args):
    cases = product(paths, [(sys.executable, args.beside)], [args.seed], [args.audit])
    (ours, theirs), seconds = np.transpose(run_all(noisy_costs, cases, args.jobs))
    saving = 100 * (1 - ours / theirs)
    row = {"saving, %": interval(saving), "least": f"{saving.min():.2f}"}
    show(
        "With noise, beside the other release",
        [row | {"seconds": "{:.1f}, and {:.1f}".format(*seconds.mean(axis=1))}],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", default="L_*.dat", help="a pattern that picks a subset")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th of them")
    parser.add_argument("--seconds", type=float, nargs="*", default=[3, 30])
    parser.add_argument("--tables", action="store_true")
    parser.add_argument("--beside", metavar="OTHER_PYTHON")
    parser.add_argument("--seed", type=int, default=0)
    add_common_options(parser)
    args = parser.parse_args()
    paths, limits = sorted(args.folder.glob(args.files))[:: args.every], args.seconds + [None] * args.tables
    if args.beside:
        return beside(paths, args)
    table = pd.DataFrame(run_all(run, product(paths, limits, [args.seed], [args.audit]), args.jobs))
    table = table.merge(pd.read_csv(args.folder / "reference.csv"), on="instance")
    table["gap"] = 100 * (table.cost / table.challenge_best - 1)
    summary = table.groupby("run", sort=False).agg(
        instances=("gap", "size"), mean=("gap", "mean"), worst=("gap", "max"), seconds=("seconds", "mean")
    )
    show("Gap to the challenge's best, %", summary.round(2).reset_index())
    solved = table[table.run != "as tables"]
    if len(records := solved[solved.cost < solved.hgs_best - 0.005]):
        costs = records.set_index(["run", "instance"])[["cost", "hgs_best"]]
        show("Below the best run of HGS-IRP", costs.map("{:.2f}".format).reset_index())


if __name__ == "__main__":
    main()

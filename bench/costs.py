"""Mean cost on Coelho's instances, by class and by customers: python bench/costs.py FOLDER_OF_DAT_FILES

Each run has one thread. Every result is replayed by `dsirp.check`, and by --audit if it is given.
"""

import argparse
import time
from itertools import product
from pathlib import Path

import pandas as pd

import dsirp
from dsirp.experiments.contenders import policy_for
from dsirp.experiments.study import SIZES, size_class
from measuring import add_common_options, run_all, show, verify

VARIANTS = {
    "transshipment": {},
    "no-transshipment": {"transshipment": False},
    "no-direct": {"transshipment": False, "direct": False},
}


def run(path, policy, variant, effort, referee):
    instance = dsirp.read_instance(path)
    settings = dsirp.Settings(threads=1, effort=effort)
    result = dsirp.simulate(instance, policy_for(policy, instance), settings, **VARIANTS[variant])
    verify(instance, path, result, referee)
    customers = len(instance.chain.customers)
    return {
        "run": f"{policy}, {variant}" + f", effort {effort:g}" * (effort != 1),
        "class": size_class(customers),
        "customers": customers,
        "cost": result.total_cost,
        "seconds": result.seconds,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", default="*.dat", help="a pattern that picks a subset")
    parser.add_argument("--policies", nargs="+", default=["lookahead"])
    parser.add_argument("--variants", nargs="+", default=list(VARIANTS), choices=VARIANTS)
    parser.add_argument("--efforts", nargs="+", type=float, default=[1.0])
    add_common_options(parser)
    args = parser.parse_args()
    paths, started = sorted(args.folder.glob(args.files)), time.perf_counter()
    cases = [
        (path, *how, args.audit)
        for how in product(args.policies, args.variants, args.efforts)
        for path in paths
    ]
    table = pd.DataFrame(run_all(run, cases, args.jobs))

    classes = [size for size in SIZES if size in set(table["class"])]
    for value in ("cost", "seconds"):
        means = table.pivot_table(value, "run", "class", sort=False)[classes].assign(
            all=table.groupby("run")[value].mean()
        )
        show(f"Mean {value} by class", means.round(0 if value == "cost" else 2).reset_index())
    show("Mean cost by customers", table.pivot_table("cost", "customers", "run").round().reset_index())
    print(f"\n{len(table)} runs in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()

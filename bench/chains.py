"""Chains with real fleets, beside the simple policies: python bench/chains.py [FOLDER_OF_TABLES ...]

It plays the folders, and generated grocery chains under the operating rules.
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import pandas as pd

import dsirp
from measuring import ONE_THREAD, add_common_options, interval, run_all, show, verify

POLICIES = ("lookahead", "base-stock", "reactive")


def play(source, policy, referee):
    """`source` is a folder, or the rules and the seed of a chain to generate."""
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(source, Path):
            name, folder = source.name, source
        else:
            name, folder = f"generated, {source[0]}", Path(scratch, "chain")
            dsirp.write_instance(dsirp.generate(40, 14, 4, rules=source[0], seed=source[1]), folder)
        instance = dsirp.read_instance(folder)
        result = dsirp.simulate(instance, policy, ONE_THREAD)
        verify(instance, folder, result, referee)
    return {"chain": name, "case": str(source), "policy": policy, "cost": result.total_cost}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--rules", nargs="+", default=["all"])
    parser.add_argument("--seeds", type=int, default=6)
    add_common_options(parser)
    args = parser.parse_args()
    sources = [*args.folders, *product(args.rules, range(8000, 8000 + args.seeds))]
    table = pd.DataFrame(run_all(play, product(sources, POLICIES, [args.audit]), args.jobs))
    rows = []
    for name, runs in table.groupby("chain", sort=False):
        costs = runs.pivot_table("cost", "case", "policy")[list(POLICIES)]
        savings = 100 * (1 - costs.lookahead / costs.reactive)
        figures = {"saving on reactive, %": interval(savings, 1), "least": f"{savings.min():.1f}"}
        rows.append({"chain": name, **costs.mean().round(), **figures})
    show("Mean cost", rows)


if __name__ == "__main__":
    main()

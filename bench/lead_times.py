"""Real sales under a lead time: python bench/lead_times.py VN2_FOLDER ... [--fresh BAKERY]

A VN2 folder's score is the cost of the weeks that its orders can reach. The bakery's bread is given a lead
time of one day, a life of three and a waste cost of 0.25.
"""

import argparse
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import pandas as pd

import dsirp
from measuring import ONE_THREAD, add_common_options, run_all, show, verify

POLICIES = ("lookahead", "base-stock")
ALREADY_ORDERED = 2


def cost(folder, fresh, policy, seed, referee):
    instance = dsirp.read_instance(folder)
    if fresh:
        chain = replace(instance.chain, lead_time=1, shelf_life=3, waste_cost=0.25)
        instance = replace(instance, chain=chain)
    result = dsirp.simulate(instance, policy, replace(ONE_THREAD, seed=seed))
    with tempfile.TemporaryDirectory() as scratch:
        if fresh:
            dsirp.write_instance(instance, written := Path(scratch, "chain"))
        verify(instance, written if fresh else folder, result, referee)
    scored = result.periods[0 if fresh else ALREADY_ORDERED :]
    return {"data": folder.name, "policy": policy, "cost": sum(period.costs.total for period in scored)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--fresh", type=Path, nargs="*", default=[])
    parser.add_argument("--seeds", type=int, default=3)
    add_common_options(parser)
    args = parser.parse_args()
    for title, folders, fresh in (("VN2", args.folders, False), ("Bread that spoils", args.fresh, True)):
        if folders:
            runs = product(folders, [fresh], POLICIES, range(args.seeds), [args.audit])
            costs = pd.DataFrame(run_all(cost, runs, args.jobs)).pivot_table("cost", "policy", "data")
            show(title, costs.assign(all=costs.sum(axis=1)).round().reset_index())


if __name__ == "__main__":
    main()

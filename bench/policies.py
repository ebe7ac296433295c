"""Look-ahead against reactive on generated cases: python bench/policies.py [--bounds FOLDER_OF_DAT_FILES]

With --bounds, it shows instead how far the smallest instances are from a proven hindsight bound.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import dsirp
from measuring import ONE_THREAD, interval, run_all, show

CASES = [
    ("seasonal", 1),
    ("seasonal", 1000),
    ("seasonal", 0.001),
    ("poisson", 1),
    ("stuttering-poisson", 1),
    ("negative-binomial", 1),
]
COSTS = ("holding_cost", "lost_sale_cost", "warehouse_holding_cost", "substitution_cost", "cost_per_distance")


def checked_cost(instance, policy, **variant):
    result = dsirp.simulate(instance, policy, ONE_THREAD, **variant)
    assert dsirp.check(instance, result).ok
    return result.total_cost


def saving(demand, scale, seed):
    instance = dsirp.generate(30, 21, 5, 4, demand=demand, season=7, seed=5000 + seed)
    chain = replace(instance.chain, **{name: scale * getattr(instance.chain, name) for name in COSTS})
    instance = replace(instance, chain=chain)
    return 100 * (1 - checked_cost(instance, "lookahead") / checked_cost(instance, "reactive"))


def distance_to_bound(path, transshipment, seconds):
    instance = dsirp.read_instance(path)
    bound = dsirp.hindsight_bound(instance, transshipment=transshipment, time_limit=seconds)
    policies = ("lookahead", dsirp.Hindsight(instance))
    return (
        *(checked_cost(instance, p, transshipment=transshipment) for p in policies),
        bound.lower,
        bound.optimal,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--bounds", type=Path, metavar="FOLDER")
    parser.add_argument("--files", default="dirp-5-*.dat")
    parser.add_argument("--time-limit", type=float, default=6, help="seconds for each bound")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    rows = []
    if args.bounds:
        paths = sorted(args.bounds.glob(args.files))
        for transshipment in (True, False):
            found = np.array(
                run_all(distance_to_bound, product(paths, [transshipment], [args.time_limit]), args.jobs)
            )
            means = dict(
                zip(
                    ("lookahead", "hindsight planner", "proven bound"),
                    found.mean(axis=0).round(),
                    strict=False,
                )
            )
            rows.append(
                {
                    "transshipment": transshipment,
                    **means,
                    "solved": f"{found[:, 3].sum():.0f} of {len(paths)}",
                }
            )
        return show(f"Mean cost on {args.files}", rows)
    for demand, scale in CASES:
        savings = run_all(saving, product([demand], [scale], range(args.seeds)), args.jobs)
        rows.append({"demand": demand, "all costs times": f"{scale:g}", "saving, %": interval(savings, 1)})
    return show("30 customers, 5 products, 4 vehicles, 21 periods", rows)


if __name__ == "__main__":
    main()

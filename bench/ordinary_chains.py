"""The default policy on ordinary chains: python bench/ordinary_chains.py

Each chain is played by the default policy, by base-stock, and by the default policy with one limit relaxed.
The seeds from 0 to 99 are for measuring. Tune on others.
"""

import argparse
from dataclasses import replace
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

import dsirp
from dsirp.generator.market import draw_market
from measuring import add_common_options, audited, interval, run_all, show

HISTORY, PERIODS = 70, 14
MOST_STOCKS = 3000
SWITCHES = ("transshipment", "substitution", "direct")
LIMITS = (*SWITCHES, "hired truck", "shelves", "vans")


def random_chain(seed, most_stocks=MOST_STOCKS):
    """An instance of 3 to 100 shops and 1 to 300 products, and its variant."""
    random = np.random.default_rng([seed, 21])

    def between(low, high, size=None):
        return np.exp(random.uniform(np.log(low), np.log(high), size))

    shops, products = np.inf, 1
    while shops * products > most_stocks:
        shops, products = int(between(3, 101)), int(between(1, 301))
    shape = shops, products
    packs, promotions, assortments, calendars, supplied = random.random(5) < [0.6, 0.4, 0.4, 0.25, 0.3]
    carried = random.random(shape) < (0.7 if assortments else 1)
    carried[np.arange(shops), random.integers(products, size=shops)] = True
    drawn, events = draw_market(
        "promotions" if promotions else "common-shocks", HISTORY + PERIODS, shape, 4, random
    )
    # The more products, the slower each: a shop sells 20 to 300 units a day in all.
    pace = between(20, 300) / drawn.mean.sum(axis=1).mean() * random.lognormal(-0.3, 0.8, products)
    pace = np.minimum(pace * between(0.6, 1.6, (shops, 1)), 1) * carried
    mean, demand = drawn.mean * pace, random.binomial(drawn.quantities.astype(np.int64), pace)
    calendar = dsirp.Calendar(
        start=date(2026, 1, 5),
        delivery_days=(np.arange(7)[:, None] + random.integers(2, size=shops)) % 2 == 0
        if calendars
        else None,
    )
    pack = random.choice([6, 12, 24], products) * packs
    capacity = np.ceil(mean * between(3, 14) * between(0.8, 1.25, shape) + 3 * np.sqrt(mean))
    capacity = np.maximum(capacity, random.choice([1.5, 2]) * pack) * carried
    lost_sale = between(1, 8, products) * random.uniform(0.9, 1.1, shape)
    family = np.arange(products) // 4
    instance = dsirp.Instance.from_arrays(
        name=f"chain-{seed}",
        history=demand[:HISTORY],
        demand=demand[HISTORY:],
        signals=dsirp.Signals(events=events),
        coordinates=random.uniform(0, between(20, 100), (shops + 1, 2)).round(1),
        calendar=calendar,
        carried=carried,
        pack=pack,
        capacity=capacity,
        stock=np.floor(capacity * random.uniform(0.1, 0.8, shape)),
        lost_sale_cost=lost_sale.round(2),
        holding_cost=(lost_sale * between(0.001, 0.02)).round(4),
        substitution_cost=np.where(family[:, None] == family, round(between(0.1, 0.8), 2), np.inf),
        outsourcing_rate=round(between(0.01, 0.1), 3),
        warehouse_stock=np.ceil(4 * mean.sum(axis=0) + shops * pack / 2) if supplied else np.inf,
        supply=np.ceil(1.1 * mean.sum(axis=0)) * supplied,
        fleet=_fleet(random, shops, mean.sum()),
    )
    return instance, dict(zip(SWITCHES, (random.random(3) < 0.5).tolist(), strict=True))


def _fleet(random, shops, daily):
    """A third carry about the mean demand and no more. Two in five have a lorry beside the vans."""
    tight, mixed = random.random(2) < [1 / 3, 0.4]
    total = daily * (random.uniform(0.9, 1.2) if tight else random.uniform(2, 5))
    vans = int(random.integers(1, 2 + shops // 10))
    load = max(round(total / (vans + 3 * mixed)), 48)
    van = dsirp.VehicleType(name="van", count=vans, capacity=load, fixed_cost=30, cost_per_distance=0.6)
    lorry = dsirp.VehicleType(name="lorry", count=1, capacity=3 * load, fixed_cost=70, cost_per_distance=1.1)
    return (van, lorry) if mixed else (van,)


def relaxed(instance, variant, turn):
    """The name of one limit, and the instance and variant without it. The limits take turns."""
    chain, van = instance.chain, instance.chain.fleet[0]
    limit = next(name for name in np.roll(LIMITS, -turn).tolist() if not variant.get(name))
    if limit in SWITCHES:
        return limit, instance, variant | {limit: True}
    hired = replace(van, name="hired", count=3, capacity=5 * van.capacity, fixed_cost=1000)
    changes = {
        "hired truck": {"fleet": (*chain.fleet, hired), "allowed_vehicles": True},
        "shelves": {"capacity": 2 * chain.capacity},
        "vans": {"fleet": (replace(van, capacity=2 * van.capacity), *chain.fleet[1:])},
    }
    return limit, replace(instance, chain=replace(chain, **changes[limit])), variant


def play(number, run, seed, referee):
    instance, variant = random_chain(number)
    limit, *without = relaxed(instance, variant, number)
    if run == "relaxed":
        instance, variant = without
    policy = "base-stock" if run == "base-stock" else "lookahead"
    result = audited(instance, policy, seed, referee, **variant)
    return {"chain": number, "limit": limit, "run": run, "seed": seed, "cost": result.total_cost}


def worst(above):
    return ", ".join(f"{share:.1f} (chain {chain})" for chain, share in above.nlargest(3).items())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--chains", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    add_common_options(parser)
    args = parser.parse_args()
    chains, runs = range(args.first, args.first + args.chains), ("default", "base-stock", "relaxed")
    table = pd.DataFrame(run_all(play, product(chains, runs, range(args.seeds), [args.audit]), args.jobs))
    costs, errors = (table.pivot_table("cost", "chain", "run", how, dropna=False) for how in ("mean", "sem"))

    above = 100 * (costs["default"] / costs["base-stock"] - 1)
    show("The default policy above base-stock, %", [{"mean": interval(above, 1), "worst": worst(above)}])
    dearer = 100 * (costs["relaxed"] / costs["default"] - 1)
    chance = 200 * np.hypot(errors["relaxed"], errors["default"]).fillna(0) / costs["default"]
    rows = [
        {
            "relaxed": limit,
            "chains": len(own),
            "mean": interval(own, 1),
            "worst": worst(own),
            "worst, less two standard errors": worst(own - chance[own.index]),
        }
        for limit, own in dearer.groupby(table.groupby("chain")["limit"].first())
    ]
    show("With one limit relaxed, above the chain as it is, %", rows)


if __name__ == "__main__":
    main()

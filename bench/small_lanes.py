"""Lanes against the proven optimum on small instances: python bench/small_lanes.py

Demand is steady. A supplier fills one or two warehouses, and shops get their goods by van, on lanes or both.
The seeds from 0 to 99 are for measuring. Tune on others.
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np

import dsirp
from measuring import ONE_THREAD, add_common_options, run_all, show, verify
from small_cases import HISTORY, summary


def random_case(seed):
    """An instance of 2 to 4 shops, 1 or 2 products and 5 to 7 periods, and its variant."""
    random = np.random.default_rng([seed, 23])
    shops, products, periods = random.integers([2, 1, 5], [5, 3, 8])
    shape = shops, products
    echelons, vans, parcels, straight, packs, minimums, days = (
        random.random(7) < [0.4, 0.6, 0.3, 0.25, 0.3, 0.3, 0.3]
    ).tolist()
    warehouses = ["main", "local"][: 1 + echelons]
    mean = random.integers(4, 25, shape)
    flow, pack = mean.sum(axis=0), random.choice([2, 4, 6], products) * packs

    def lane(origin, destination, fixed_cost, unit_cost, longest, **terms):
        return dsirp.Lane(
            origin=origin,
            destination=destination,
            lead_time=random.integers(longest + 1),
            fixed_cost=round(random.uniform(0, fixed_cost)),
            unit_cost=round(random.uniform(0, unit_cost), 2),
            **terms,
        )

    terms = {"min_quantity": int(1.5 * flow.min()) * minimums, "days": (0, 2, 4) if days else range(7)}
    lanes = [lane("supplier", "main", 150, 1, 2, **terms)]
    lanes += [lane("main", "local", 50, 0.2, 1)] * echelons
    lanes += [lane(warehouses[-1], None, 30, 0.6, 1)] * (parcels or not vans)
    lanes += [lane("supplier", "1", 60, 1.5, 2)] * straight
    capacity = mean * random.integers(2, 6, shape) + pack
    van = dsirp.VehicleType(
        count=1, capacity=np.ceil(random.uniform(1.5, 4) * flow.sum()), warehouse=warehouses[-1]
    )
    stored = np.floor(flow * random.uniform(0, 3, (len(warehouses), products)))
    instance = dsirp.Instance.from_arrays(
        name=f"lanes-{seed}",
        history=np.tile(mean, (HISTORY, 1, 1)),
        demand=np.tile(mean, (periods, 1, 1)),
        coordinates=random.integers(0, 60, (shops + len(warehouses), 2)),
        calendar=dsirp.Calendar(start=date(2026, 1, 5)),
        warehouses=warehouses,
        suppliers=["supplier"],
        lanes=lanes,
        fleet=[van] * vans,
        lead_time=int(vans and random.random() < 0.4),
        pack=pack,
        stock=np.floor(capacity * random.uniform(0.3, 0.9, shape)),
        capacity=capacity,
        holding_cost=random.uniform(0.1, 0.4, shape).round(2),
        lost_sale_cost=(random.choice([4, 10, 30], products) * random.uniform(0.8, 1.2, shape)).round(2),
        warehouse_stock=stored if echelons else stored[0],
        warehouse_holding_cost=round(random.uniform(0.02, 0.12), 2),
        outsourcing_rate=random.choice([0.03, 0.1]),
    )
    transshipment, direct = (random.random(2) < 0.5).tolist()
    return instance, {"transshipment": transshipment, "direct": direct and vans}


def cost(seed, run, referee=None):
    instance, variant = random_case(seed)
    result = run(instance, settings=ONE_THREAD, **variant)
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_instance(instance, Path(scratch, "chain"))
        verify(instance, Path(scratch, "chain"), result, referee)
    return result.total_cost


def optimum(seed, seconds):
    instance, variant = random_case(seed)
    return dsirp.hindsight_bound(instance, time_limit=seconds, **variant)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--time-limit", type=float, default=60, help="for each proof; then its bound counts")
    add_common_options(parser)
    args = parser.parse_args()

    def each(function, *arguments):
        return run_all(function, [(seed, *arguments) for seed in range(args.cases)], args.jobs)

    bounds = each(optimum, args.time_limit)
    rows = [
        summary(
            f"the optimum: {run.__name__}", each(cost, run, args.audit), [bound.lower for bound in bounds]
        )
        for run in (dsirp.solve, dsirp.simulate)
    ]
    show(f"Small cases with lanes; {sum(bound.optimal for bound in bounds)} optima are proven", rows)


if __name__ == "__main__":
    main()

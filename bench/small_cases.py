"""The default policy against the proven optimum on small instances: python bench/small_cases.py

Demand is steady, and the fleet, the warehouse, assortments, roads and calendars bind in random combinations.
With noise there is no optimum to compare with, so there the yardstick is the reactive policy.
"""

import argparse
from dataclasses import replace
from datetime import date

import numpy as np

import dsirp
from measuring import add_common_options, audited, run_all, show

HISTORY = 21


def random_case(seed, noise=0.0):
    """An instance of 2 to 4 customers, 1 to 3 products and 3 to 6 periods, and its variant."""
    random = np.random.default_rng(seed)
    customers, products, periods = random.integers([2, 1, 3], [5, 4, 7])
    shape = customers, products
    fleet, warehouse, assortments, roads, calendars = random.random(5) < 0.45
    carried = random.random(shape) < (0.65 if assortments else 1)
    carried[np.arange(customers), random.integers(products, size=customers)] = True
    mean = random.integers(4, 25, shape) * carried
    capacity = mean * random.integers(1, 5, shape) + random.integers(0, 5, shape) * carried
    points = random.uniform(0, 100, (customers + 1, 2))
    distance = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    closed = np.triu(random.random(distance.shape) < 0.25 * roads, 1)
    distance[closed | closed.T] = np.inf
    calendar = dsirp.Calendar(
        start=date(2026, 1, 5),
        delivery_days=random.random((7, customers)) < (0.6 if calendars else 1),
        closed_days=random.random((7, customers)) < (0.08 if calendars else 0),
    )
    is_open = calendar.is_open(0, HISTORY + periods, customers)[..., None]
    arrives = (np.arange(periods) % (gap := random.integers(1, 4)) == 0)[:, None]
    vehicles = int(random.integers(1, 3))
    share = random.uniform(0.5, 1.3) if fleet else 5
    instance = dsirp.Instance.from_arrays(
        name=f"case-{seed}",
        history=mean * is_open[:HISTORY],
        demand=mean * is_open[HISTORY:],
        distance=distance,
        carried=carried,
        calendar=calendar,
        stock=np.floor(capacity * random.choice([0, 0.3, 0.6], shape)),
        capacity=capacity,
        holding_cost=random.uniform(0.02, 0.4, shape),
        lost_sale_cost=random.choice([3, 10, 40], shape) * random.uniform(0.8, 1.2, shape),
        warehouse_stock=0 if warehouse else np.inf,
        supply=np.rint(arrives * gap * mean.sum(axis=0) * random.uniform(0.5, 1.1, products)) * warehouse,
        substitution_cost=np.where(random.random((products, products)) < 0.4, random.uniform(0.2, 2), np.inf),
        vehicles=vehicles,
        vehicle_capacity=np.ceil(share * mean.sum() / vehicles),
        outsourcing_rate=random.choice([0.01, 0.03, 0.1]),
    )
    variant = dict(
        zip(("transshipment", "substitution", "direct"), (random.random(3) < 0.6).tolist(), strict=True)
    )
    if noise:
        sales = np.concatenate([instance.history, instance.demand])
        sales = np.rint(sales * np.maximum(random.normal(1, noise, sales.shape), 0))
        instance = replace(instance, history=sales[:HISTORY], demand=sales[HISTORY:])
    return instance, variant


def cost(seed, policy, noise=0.0, runs=1, referee=None):
    instance, variant = random_case(seed, noise)
    return np.mean([audited(instance, policy, run, referee, **variant).total_cost for run in range(runs)])


def optimum(seed, seconds):
    instance, variant = random_case(seed)
    return dsirp.hindsight_bound(instance, time_limit=seconds, **variant)


def summary(name, costs, yardsticks):
    above = 100 * (np.array(costs) / yardsticks - 1)
    worst = ", ".join(f"{above[seed]:.1f} (seed {seed})" for seed in np.argsort(-above)[:3])
    return {"above": name, "cases": len(above), "mean, %": f"{above.mean():.2f}", "worst, %": worst}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=300)
    parser.add_argument("--time-limit", type=float, default=20, help="for each proof; then its bound counts")
    parser.add_argument("--seeds", type=int, default=3, help="of the runs against the optimum")
    add_common_options(parser)
    args = parser.parse_args()

    def each(function, *arguments):
        return run_all(function, [(seed, *arguments) for seed in range(args.cases)], args.jobs)

    bounds = each(optimum, args.time_limit)
    steady = each(cost, "lookahead", 0.0, args.seeds, args.audit)
    noisy = (each(cost, policy, 0.25, 1, args.audit) for policy in ("lookahead", "reactive"))
    rows = [
        summary("the optimum", steady, [bound.lower for bound in bounds]),
        summary("reactive, with 25% noise", *noisy),
    ]
    show(f"The default policy; {sum(bound.optimal for bound in bounds)} optima are proven", rows)


if __name__ == "__main__":
    main()

"""Lead times and shelf lives against the optimal policy: python bench/single_stocks.py

The cases are the lost-sales ones of Zipkin (2008) and the perishable ones of Farrington et al. (2025). Each
is a chain of alike shops on one lane, and the default policy is told the true law of demand.
"""

import argparse
import tempfile
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, stats

import dsirp
from measuring import add_common_options, run_all, show, verify

HIGHEST_DEMAND = 80
WARM_UP, RUN_DOWN = 10, 12
"""The periods that are not scored: the start from empty shelves, and those that feel the horizon's end."""
LAWS = {"Poisson": stats.poisson(5), "geometric": stats.geom(1 / 6, loc=-1), "gamma": stats.gamma(4)}


@dataclass(frozen=True)
class Case:
    """`life` is the periods on the shelf, or 0 for ever. Holding costs 1."""

    law: str
    lead_time: int
    lost_sale: float
    largest_order: int
    life: int = 0
    freshest_first: bool = False
    price: float = 0
    waste: float = 0

    def __str__(self):
        picking = f"life {self.life}, {'freshest' if self.freshest_first else 'oldest'} first"
        terms = picking if self.life else f"lost sale {self.lost_sale}"
        return f"{self.law}, lead time {self.lead_time}, {terms}"

    def at_most(self):
        """The chance of each whole demand or less."""
        return np.append(LAWS[self.law].cdf(np.arange(HIGHEST_DEMAND) + 0.5), 1)


CASES = [
    Case(law, lead_time, lost_sale, largest)
    for (law, largest), lead_time, lost_sale in product(
        [("Poisson", 15), ("geometric", 25)], (1, 2, 3), (4, 9, 19, 39)
    )
] + [
    Case("gamma", lead_time, 5, 10, life, freshest, price=3, waste=7)
    for life, lead_time, freshest in product((2, 3, 4), (1, 2), (False, True))
]


def sell(case, shelves, demand):
    """`shelves` is (..., ages), the oldest first. Returns what is kept overnight, and the period's cost."""
    left, lacking = shelves.copy(), demand + 0 * shelves[..., 0]
    for age in range(left.shape[-1])[:: -1 if case.freshest_first else 1]:
        sold = np.minimum(left[..., age], lacking)
        left[..., age] -= sold
        lacking = lacking - sold
    kept = left[..., 1:] if case.life else left
    return kept, case.lost_sale * lacking + kept.sum(axis=-1) + case.waste * left[..., 0]


def optimal_orders(case):
    """By relative value iteration: the order for each shelf by age, and then each order on its way."""
    sizes = case.largest_order + 1
    ages = (sizes,) * case.life or (4 * sizes,)
    overnight = ages[1:] if case.life else ages
    shelves = np.moveaxis(np.indices(ages), 0, -1).reshape(-1, len(ages))
    cost, onwards = 0, 0
    for demand, chance in enumerate(np.diff(case.at_most(), prepend=0)):
        kept, own = sell(case, shelves, demand)
        ends = np.arange(len(shelves)), np.ravel_multi_index(kept.T, overnight)
        cost += chance * own
        onwards += sparse.csr_array((np.full(len(shelves), chance), ends), (len(shelves), np.prod(overnight)))
    values = np.zeros((len(shelves), sizes ** (case.lead_time - 1)))
    topped_up = np.minimum(np.add.outer(np.arange(ages[0]), np.arange(sizes)), ages[0] - 1)
    while True:
        # By what is kept, what arrives next, and the later orders. What arrives is the youngest age.
        later = (values if case.life else values[topped_up]).reshape(np.prod(overnight), -1)
        by_order = (onwards @ later).reshape(*values.shape, sizes) + case.price * np.arange(sizes)
        gain = cost[:, None] + by_order.min(axis=2) - values
        if np.ptp(gain) < 1e-3:
            return by_order.argmin(axis=2).reshape(*ages, *(sizes,) * (case.lead_time - 1))
        values += 0.9 * (gain - gain[0, 0])


def optimal_costs(case, demand):
    """By period, of the optimal policy from empty shelves. `demand` is (periods, shops)."""
    rule, shops = optimal_orders(case), demand.shape[1]
    shelves, coming, costs = (
        np.zeros((shops, case.life or 1), int),
        np.zeros((shops, case.lead_time - 1), int),
        [],
    )
    for asked in demand:
        ordered = rule[(*shelves.T, *coming.T)]
        kept, cost = sell(case, shelves, asked)
        arriving, coming = np.split(np.c_[coming, ordered], [1], axis=1)
        shelves = np.c_[kept, arriving] if case.life else kept + arriving
        costs.append((cost + case.price * ordered).sum())
    return np.array(costs)


def true_quantiles(case, shape, levels):
    return np.broadcast_to(np.searchsorted(case.at_most(), levels), (*shape, len(levels)))


@dataclass(frozen=True)
class TrueLaw:
    case: Case

    def forecast(self, history, horizon):
        shape, mean = (horizon, history.shape[1]), (1 - self.case.at_most()).sum()
        return dsirp.Forecast(np.full(shape, mean), partial(true_quantiles, self.case, shape))


def as_instance(case, shops, periods, seed):
    demand = np.searchsorted(case.at_most(), np.random.default_rng([seed, 22]).random((30 + periods, shops)))
    return dsirp.Instance.from_arrays(
        history=demand[:30],
        demand=demand[30:],
        stock=0,
        holding_cost=1,
        lost_sale_cost=case.lost_sale,
        lanes=[dsirp.Lane(origin="0", lead_time=case.lead_time, unit_cost=case.price)],
        shelf_life=case.life + case.lead_time if case.life else np.inf,
        waste_cost=case.waste,
        freshest_first=case.freshest_first,
    )


def above_optimum(case, shops, periods, seed=0, referee=None, policy=dsirp.Lookahead):
    """In %, on the same demand."""
    instance, scored = as_instance(case, shops, WARM_UP + periods + RUN_DOWN, seed), slice(WARM_UP, -RUN_DOWN)
    result = dsirp.simulate(instance, policy(TrueLaw(case)), dsirp.Settings(threads=1, seed=seed))
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_instance(instance, Path(scratch, "chain"))
        verify(instance, Path(scratch, "chain"), result, referee)
    least = optimal_costs(case, instance.demand[..., 0].astype(int))[scored].sum()
    return 100 * (sum(period.costs.total for period in result.periods[scored]) / least - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=60)
    parser.add_argument("--periods", type=int, default=90, help="that are scored")
    add_common_options(parser)
    args = parser.parse_args()
    table = pd.DataFrame({"case": list(map(str, CASES))})
    for policy in (dsirp.Lookahead, dsirp.BaseStock):
        runs = [(case, args.shops, args.periods, 0, args.audit, policy) for case in CASES]
        table[policy.name] = run_all(above_optimum, runs, args.jobs)
    summary = table.drop(columns="case").agg(["mean", "max"]).reset_index(names="case")
    show("Cost above the optimal policy's on the same demand, %", pd.concat([table, summary]).round(2))


if __name__ == "__main__":
    main()

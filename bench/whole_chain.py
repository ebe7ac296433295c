"""Suppliers, echelons and goods that spoil: python bench/whole_chain.py [FOLDER ...]

The default policy beside base-stock on generated fresh chains and on any given tables, and beside the best
echelon base-stock rule on chains of two echelons. The seeds below 100 are for measuring.
"""

import argparse
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import dsirp
from measuring import add_common_options, audited, interval, run_all, show

RUNS = {
    "base-stock": ("base-stock", False),
    "default": ("lookahead", False),
    "with rebalancing": ("lookahead", True),
}
PAST, WARM_UP, SCORED, RUN_DOWN, PRODUCTS = 30, 15, 70, 12, 12


def fresh_cost(chain, run, seed, referee):
    if isinstance(chain, Path):
        instance = dsirp.read_instance(chain)
    else:
        law = ("normal", "common-shocks", "promotions")[chain % 3]
        instance = dsirp.generate(
            10 + 2 * chain, 21, 3 + chain % 4, rules="fresh", demand=law, history=70, seed=chain
        )
    policy, rebalancing = RUNS[run]
    cost = audited(instance, policy, seed, referee, rebalancing=rebalancing).total_cost
    return {
        "chain": instance.name if isinstance(chain, Path) else f"generated {chain}",
        "run": run,
        "cost": cost,
    }


@dataclass(frozen=True)
class Echelons:
    """A supplier fills a warehouse, which feeds alike shops. Holding costs 1 at a shop."""

    shops: int
    purchase_lead: int
    lead_time: int
    mean: float
    variance: float
    lost_sale: float
    warehouse_holding: float

    @property
    def law(self):
        if self.variance == self.mean:
            return stats.poisson(self.mean)
        return stats.nbinom(self.mean**2 / (self.variance - self.mean), self.mean / self.variance)

    def quantiles(self, shape, levels):
        return np.broadcast_to(self.law.ppf(levels), (*shape, len(levels)))

    def forecast(self, history, horizon):
        shape = horizon, history.shape[1]
        return dsirp.Forecast(np.full(shape, self.mean), partial(self.quantiles, shape))

    def rule_costs(self, demand, echelon_level, shop_level):
        """By period. A short warehouse hands its units one by one to the shop with the lowest position."""
        shelves, stored = np.zeros(demand.shape[1:]), np.zeros(demand.shape[2])
        to_shops, bought = (
            np.zeros((self.lead_time, *shelves.shape)),
            np.zeros((self.purchase_lead, len(stored))),
        )
        costs, columns = [], np.arange(len(stored))
        for period, asked in enumerate(demand):
            due, supplied = to_shops[period % self.lead_time], bought[period % self.purchase_lead]
            shelves, stored = shelves + due, stored + supplied
            due[:] = supplied[:] = 0
            position = shelves + to_shops.sum(axis=0)
            supplied[:] = np.maximum(echelon_level - stored - bought.sum(axis=0) - position.sum(axis=0), 0)
            while (given := (stored > 0) & (position.min(axis=0) < shop_level)).any():
                lowest = position.argmin(axis=0), columns
                due[lowest] += given
                position[lowest] += given
                stored -= given
            lost, shelves = np.maximum(asked - shelves, 0), np.maximum(shelves - asked, 0)
            costs.append(self.lost_sale * lost.sum() + shelves.sum() + self.warehouse_holding * stored.sum())
        return np.array(costs)

    def best_levels(self):
        """By a search of the neighbourhood, on demand of its own."""
        demand = self.law.rvs((300, self.shops, 60), np.random.default_rng(0))
        shop = round(self.law.ppf(0.9) + self.lead_time * self.mean)
        best, tried = (round(self.shops * (shop + self.purchase_lead * self.mean)), shop), {}
        while True:
            for levels in product(best[0] + np.array([-3, -1, 0, 1, 3]), best[1] + np.arange(-1, 2)):
                tried[levels] = tried.get(levels) or self.rule_costs(demand, *levels)[WARM_UP:].sum()
            if best == (best := min(tried, key=tried.get)):
                return best


ECHELONS = [
    Echelons(3, 2, 1, 3, 3, 9, 0.5),
    Echelons(2, 4, 2, 5, 5, 19, 0.3),
    Echelons(6, 3, 1, 2, 6, 9, 0.6),
    Echelons(4, 1, 3, 8, 24, 39, 0.8),
    Echelons(1, 6, 1, 4, 4, 9, 0.2),
    Echelons(8, 2, 2, 1, 1, 4, 0.4),
]


def above_echelon_rule(case, referee):
    demand = case.law.rvs(
        (PAST + WARM_UP + SCORED + RUN_DOWN, case.shops, PRODUCTS), np.random.default_rng(1)
    )
    lanes = [
        dsirp.Lane(origin="maker", destination="0", lead_time=case.purchase_lead),
        dsirp.Lane(origin="0", lead_time=case.lead_time),
    ]
    instance = dsirp.Instance.from_arrays(
        history=demand[:PAST],
        demand=demand[PAST:],
        stock=0,
        holding_cost=1,
        lost_sale_cost=case.lost_sale,
        warehouse_stock=0,
        warehouse_holding_cost=case.warehouse_holding,
        suppliers=["maker"],
        lanes=lanes,
    )
    periods, scored = audited(instance, dsirp.Lookahead(case), 0, referee).periods, slice(WARM_UP, -RUN_DOWN)
    rule = case.rule_costs(demand[PAST:], *case.best_levels())[scored].sum()
    return vars(case) | {
        "above the rule, %": round(100 * (sum(each.costs.total for each in periods[scored]) / rule - 1), 1)
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--chains", type=int, default=8)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only-fresh", action="store_true")
    add_common_options(parser)
    args = parser.parse_args()
    if not args.only_fresh:
        show("Two echelons", run_all(above_echelon_rule, product(ECHELONS, [args.audit]), args.jobs))
    cases = product([*args.folders, *range(args.chains)], RUNS, range(args.seeds), [args.audit])
    costs = pd.DataFrame(run_all(fresh_cost, cases, args.jobs)).pivot_table(
        "cost", "chain", "run", sort=False
    )
    costs["below base-stock, %"] = 100 * (1 - costs["with rebalancing"] / costs["base-stock"])
    costs["rebalancing adds, %"] = 100 * (costs["with rebalancing"] / costs["default"] - 1)
    show("Fresh chains", costs.round(1).reset_index())
    show("Their means", [{name: interval(costs[name], 1) for name in costs.columns[-2:]}])


if __name__ == "__main__":
    main()

"""The daily loop against itself and against `simulate`: python bench/daily_loop.py [FOLDER_OF_TABLES ...]

On generated chains of 40 shops, one stock gets one more unit and the day is planned again. On those and on
any given tables, a week of `plan_next` and `close_period` is set beside `simulate` on the same days.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import dsirp
from dsirp.model.plan import visited
from measuring import ONE_THREAD, interval, run_all, show

SHOPS, DAYS = 40, 7


def generated(seed):
    """Every other one has all the operating rules. Shelves start low, so that day one has routes."""
    instance = dsirp.generate(SHOPS, DAYS, 4, 4, history=56, seed=seed, rules="all" if seed % 2 else ())
    return replace(instance, stock=np.floor(instance.stock / 2))


def opening_tables(instance):
    return replace(dsirp.Tables.of(instance), demand=instance.history, history=None)


def week_in_the_loop(instance, settings, first_plan=None):
    """Its total cost. `first_plan` takes the place of the first day's."""
    tables, chain, total = opening_tables(instance), instance.chain, 0.0
    for day, demand in enumerate(instance.demand):
        plan = (
            first_plan
            if first_plan and not day
            else dsirp.plan_next(tables, settings=settings, periods_left=instance.periods - day)
        )
        at, of = np.nonzero(chain.carried)
        sales = {"location": np.array(chain.customers)[at], "product": np.array(chain.products)[of]}
        sales |= {"quantity": np.nan_to_num(demand[at, of]), "sold_out": False}
        closed = dsirp.close_period(tables, plan, pd.DataFrame(sales), observe="demand")
        tables, total = closed.tables, total + closed.result.total_cost
    return total


def loop_beside_simulate(source, seed):
    instance = dsirp.read_instance(source) if isinstance(source, Path) else generated(source)
    week = replace(instance, demand=np.nan_to_num(instance.demand[:DAYS]), supply=instance.supply[:DAYS])
    settings = replace(ONE_THREAD, seed=seed)
    return {
        "chain": source.name if isinstance(source, Path) else "generated",
        "loop": week_in_the_loop(week, settings),
        "simulate": dsirp.simulate(week, settings=settings).total_cost,
    }


def one_more_unit(seed):
    """The visits that change with and without `keep`, and what the week then costs more with it."""
    instance, random = generated(seed), np.random.default_rng(seed)
    earlier = dsirp.plan_next(opening_tables(instance), settings=ONE_THREAD, periods_left=DAYS)
    stock = instance.stock.copy()
    stock[tuple(random.choice(np.argwhere(stock + 1 <= instance.chain.capacity)))] += 1
    instance = replace(instance, stock=stock)
    afresh, kept = (
        dsirp.plan_next(opening_tables(instance), settings=ONE_THREAD, periods_left=DAYS, keep=keep)
        for keep in (None, earlier)
    )
    changed = [int((visited(own.plan) != visited(earlier.plan)).sum()) for own in (afresh, kept)]
    free, held = (week_in_the_loop(instance, ONE_THREAD, own) for own in (afresh, kept))
    return *changed, 100 * (held / free - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--chains", type=int, default=10)
    parser.add_argument("--seeds", type=int, default=3, help="of the runs on each folder")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    afresh, kept, dearer = np.transpose(run_all(one_more_unit, product(range(args.chains)), args.jobs))
    rows = [
        {"plan": name, "mean": f"{changed.mean():.1f}", "most": f"{changed.max():.0f}"}
        for name, changed in (("afresh", afresh), ("kept", kept))
    ]
    show(f"Shops of {SHOPS} whose visit changes with one more unit", rows)
    show("The week after the kept plan, above that after the fresh one", [{"%": interval(dearer)}])

    cases = [*product(range(args.chains), [0]), *product(args.folders, range(args.seeds))]
    table = pd.DataFrame(run_all(loop_beside_simulate, cases, args.jobs))
    above = (100 * (table["loop"] / table["simulate"] - 1)).groupby(table["chain"], sort=False)
    rows = [{"chain": name, "mean": interval(own), "worst": f"{own.max():.2f}"} for name, own in above]
    show("A week of the daily loop above `simulate`, %", rows)


if __name__ == "__main__":
    main()

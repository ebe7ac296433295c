"""Real and generated sales with spikes: python bench/sales.py [FOLDER_OF_TABLES ...]

Each folder is played with and without its events, under each way of sharing stock. Without folders, it plays
generated promotions and common shocks, and measures what it costs to see only the sales.
"""

import argparse
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import dsirp
from dsirp.daily.risk import assess_risks
from dsirp.forecast.run_record import record_of
from measuring import ONE_THREAD, add_common_options, interval, run_all, show, verify

SHARING = {
    "none": {"transshipment": False, "substitution": False},
    "transshipment": {"substitution": False},
    "substitution": {"transshipment": False},
    "both": {},
}
BANDS = [0, 0.05, 0.2, 0.4, 0.6, 0.8, 1.001]


class Watched(dsirp.Lookahead):
    """Keeps the chances of shortage that its risk lists would state, and the stock that they are about."""

    def __init__(self):
        super().__init__()
        self.__dict__.update(chances=[], stocks=[])

    def plan(self, state, router):
        plan = super().plan(state, router)
        self.stocks.append(state.stock + plan.delivered)
        nothing_decided = np.zeros(state.chain.shape, np.bool_)
        self.chances.append(
            assess_risks(state, plan, record_of(state).forecast, 1.0, nothing_decided).chances
        )
        return plan


def read(folder, events, earlier=0):
    """With `earlier`, the run starts so many periods sooner, from the same stock."""
    instance = dsirp.read_instance(folder)
    if earlier:
        sales, past = np.concatenate([instance.history, instance.demand]), len(instance.history) - earlier
        instance = replace(instance, history=sales[:past], demand=sales[past : past + instance.periods])
    return instance if events else replace(instance, signals=replace(instance.signals, events={}))


def play(folder, events, policy, sharing, seed, referee):
    instance, planner = read(folder, events), Watched() if policy == "lookahead" else policy
    result = dsirp.simulate(instance, planner, replace(ONE_THREAD, seed=seed), **SHARING[sharing])
    verify(instance, folder, result, referee)
    row = {"data": folder.name + ", events" * events, "policy": policy, "sharing": sharing}
    if policy == "lookahead":
        known = ~np.isnan(instance.demand) & instance.chain.carried
        row["stated"] = np.array(planner.chances)[known]
        row["short"] = (instance.demand > np.array(planner.stocks) + 1e-6)[known]
    return row | {"cost": round(result.total_cost)}


def earlier_cost(folder, earlier, policy, sharing, referee):
    instance = read(folder, True, earlier)
    result = dsirp.simulate(instance, policy, ONE_THREAD, **SHARING[sharing])
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_instance(instance, written := Path(scratch, "chain"))
        verify(instance, written, result, referee)
    row = {"data": folder.name, "earlier": earlier, "policy": policy, "sharing": sharing}
    return row | {"cost": result.total_cost}


def earlier_sales(args):
    cases = product(args.folders, args.earlier, args.policies, SHARING, [args.audit])
    table = pd.DataFrame(run_all(earlier_cost, cases, args.jobs))
    costs = table.pivot_table("cost", ["data", "earlier", "policy"], "sharing", sort=False)
    show("Total cost", costs.round().reset_index())


def coverage(folder, events, promoted):
    """`promoted` names columns of the events whose positive figures mark a promotion."""
    instance = read(folder, events)
    test, marks = dsirp.backtest_forecast(instance), read(folder, True).signals.events
    above, known = test.actual > test.high, ~np.isnan(test.actual)
    scores = test.to_frame().iloc[-1]
    row = {name: scores[name] for name in ("error", "naive_error", "bias", "above_95")}
    for name in (name for name in promoted if name in marks):
        played = marks[name][len(instance.history) :][: instance.periods]
        row[f"above_95 with {name}"] = above[known & (played > 0)].mean()
    return {"data": folder.name + ", events" * events} | {name: f"{share:.1%}" for name, share in row.items()}


def real_sales(args):
    sets = [
        (folder, events)
        for folder in args.folders
        for events in ([False, True] if dsirp.read_instance(folder).signals.events else [False])
    ]
    cases = [
        (*data, *how, args.audit)
        for data in sets
        for how in product(args.policies, SHARING, range(args.seeds))
    ]
    table = pd.DataFrame(run_all(play, cases, args.jobs))
    costs = table.pivot_table("cost", ["data", "policy"], "sharing", sort=False)
    show("Total cost", costs.round().reset_index())
    spread = table.groupby(["data", "policy", "sharing"]).cost.agg(lambda own: own.std() / own.mean())
    show("Standard deviation between seeds, in %", (100 * spread).unstack().round(1).reset_index())
    show(
        "Forecasts one period ahead", run_all(coverage, [(*data, args.promoted) for data in sets], args.jobs)
    )
    rows = []
    for data, runs in table[table.policy == "lookahead"].groupby("data", sort=False):
        cases = pd.DataFrame({name: np.concatenate(list(runs[name])) for name in ("stated", "short")})
        bands = cases.groupby(pd.cut(cases.stated, BANDS, right=False), observed=True)
        cells = {
            str(band): f"{own.stated.mean():.0%} / {own.short.mean():.0%} ({len(own)})" for band, own in bands
        }
        rows.append({"data": data} | cells)
    show("Stated / observed chance of shortage (cases)", rows)


def generated_cost(law, seed, policy, sharing):
    instance = dsirp.generate(20, 20, 4, 3, demand=law, seed=7000 + seed, history=80)
    return dsirp.simulate(instance, policy, ONE_THREAD, **SHARING[sharing]).total_cost


def blind_cost(law, seed, observe):
    instance = dsirp.generate(8, 100, 2, 2, demand=law, seed=7000 + seed)
    settings = replace(ONE_THREAD, effort=0.3)
    return dsirp.simulate(instance, "lookahead", settings, observe=observe, **SHARING["none"]).total_cost


def generated_sales(args):
    seeds, rows = range(args.seeds), []
    for law in ("common-shocks", "promotions"):
        cases = product([law], seeds, args.policies, SHARING)
        costs = np.reshape(run_all(generated_cost, cases, args.jobs), (args.seeds, -1, len(SHARING)))
        for policy, own in zip(args.policies, np.swapaxes(costs, 0, 1), strict=True):
            rise = max((own[:, more] / own[:, less]).max() for less, more in ((0, 1), (0, 2), (1, 3), (2, 3)))
            means = dict(zip(SHARING, own.mean(axis=0).round(), strict=True))
            rows.append({"demand": law, "policy": policy, **means, "worst step": f"{rise - 1:+.1%}"})
    show("Mean cost, and the most that one more way of sharing changed a run's", rows)
    rows = []
    for law in ("normal", "poisson", "common-shocks", "promotions"):
        cases = product([law], seeds, ("demand", "sales"))
        seeing, blind = np.reshape(run_all(blind_cost, cases, args.jobs), (-1, 2)).T
        extra = 100 * (blind / seeing - 1)
        rows.append({"demand": law, "mean, %": interval(extra, 1), "worst, %": f"{extra.max():.1f}"})
    show("The extra cost of seeing only sales, over 100 periods without sharing", rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--policies", nargs="+", default=["lookahead", "base-stock", "reactive"])
    parser.add_argument("--promoted", nargs="+", default=["deal", "feature"], metavar="COLUMN")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--earlier", type=int, nargs="+", help="start so many periods sooner, with one seed")
    add_common_options(parser)
    args = parser.parse_args()
    (earlier_sales if args.earlier else real_sales if args.folders else generated_sales)(args)


if __name__ == "__main__":
    main()

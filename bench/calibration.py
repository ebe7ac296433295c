"""How often demand exceeds the forecast's 95% quantile: python bench/calibration.py [FOLDER_OF_TABLES ...]

A tie counts by the randomised quantile: with the share of its own chance that lies above the level. Without
folders it takes generated demand, and compares the loss with that of a forecast that is not told the dates.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import dsirp
from dsirp.comparison.forecasts import _state
from dsirp.forecast import Auto
from dsirp.forecast.censoring import open_periods
from dsirp.forecast.coming import forecast_coming
from dsirp.model.by_stock import demand_of
from dsirp.model.chain import stocks_of
from dsirp.model.instance import sold_out_until
from measuring import add_common_options, run_all, show

LEVEL, SUMMED, DRAWS = 0.95, 3, 99
LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
GENERATED = {
    "years, weekly": {"demand": "years", "season": 52, "history": 110, "periods": 52},
    "years, daily": {"demand": "years", "history": 740, "periods": 364},
    "years, monthly": {"demand": "years", "season": 12, "history": 26, "periods": 24},
    "promotions": {"demand": "promotions", "history": 110, "periods": 40},
    "common shocks": {"demand": "common-shocks", "history": 110, "periods": 40},
    "poisson": {"demand": "poisson", "history": 110, "periods": 40},
}


def above(draws, actual):
    """The chance that its rank among the draws is above the level. NaN where the demand is unknown."""
    below, at_most = (draws < actual).sum(axis=0), (draws <= actual).sum(axis=0) + 1
    share = (at_most - LEVEL * (len(draws) + 1)) / (at_most - below)
    return np.where(np.isnan(actual), np.nan, share.clip(0, 1))


def measure(instance, promoted=(), step=1):
    stocks, demand = stocks_of(instance.chain), demand_of(dsirp.Tables.of(instance))
    marks, found = sold_out_until(instance, len(demand)), {"all": [], "sums": [], "loss": []}
    actual = np.where(marks, np.nan, open_periods(demand, stocks, instance.calendar))
    for now in range(instance.now, len(demand), step):
        forecast = forecast_coming(Auto(), _state(instance, demand[:now], marks[:now], None), SUMMED)
        draws = forecast.scenarios(DRAWS, now)
        found["all"].append(first := above(draws[:, 0], actual[now]))
        if now + SUMMED <= len(demand):
            found["sums"].append(above(draws.sum(axis=1), actual[now : now + SUMMED].sum(axis=0)))
        for name, values in promoted:
            found.setdefault(name, []).append(first[stocks.take(values[now] > 0)])
        miss = actual[now, :, None] - forecast.quantiles(LEVELS)[0]
        found["loss"].append(np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=1))
    return {name: np.nanmean(np.concatenate(parts)) for name, parts in found.items()}


def marks_of(instance):
    return [(name, values) for name, values in instance.signals.events.items() if name in ("deal", "feature")]


def real(folder):
    instance = dsirp.read_instance(folder)
    return {"data": "/".join(folder.parts[-2:]), **measure(instance, marks_of(instance))}


def generated(kind, seed):
    instance = dsirp.generate(customers=8, products=12, seed=8000 + seed, **GENERATED[kind])
    undated, step = replace(instance, calendar=dsirp.Calendar()), 11 if "daily" in kind else 1
    if instance.calendar == undated.calendar:
        instance = replace(
            instance, calendar=dsirp.Calendar(start=pd.Timestamp("2021-01-04"), period_length="week")
        )
    found = measure(instance, marks_of(instance), step)
    return {"data": kind, **found, "loss": found["loss"] / measure(undated, step=step)["loss"]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--kinds", nargs="+", default=[*GENERATED], choices=GENERATED)
    add_common_options(parser)
    args = parser.parse_args()
    if args.folders:
        rows = pd.DataFrame(run_all(real, product(args.folders), args.jobs)).drop(columns="loss")
    else:
        rows = pd.DataFrame(run_all(generated, product(args.kinds, range(args.seeds)), args.jobs))
    show(
        "Above the 95% quantile, and the pinball loss, in %",
        (100 * rows.groupby("data", sort=False).mean()).round(1).reset_index(),
    )


if __name__ == "__main__":
    main()

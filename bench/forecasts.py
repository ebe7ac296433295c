"""Forecasts on the car parts data and on generated series: calibration, accuracy and time.

statsforecast needs pandas below 3. Where it is not installed, its rows are left out.
"""

import argparse
import csv
import importlib.util
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from dsirp.forecast import Auto, Empirical, Forecaster, Intermittent, Stationary
from dsirp.model.arrays import Floats

HORIZON = 6
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
CHECKED_LEVELS = np.array([0.5, 0.8, 0.9, 0.95, 0.99, 0.999])
OURS = Auto(), Stationary(), Intermittent(), Empirical()

Prediction = tuple[Floats, Floats | None]


def read_carparts(folder: Path) -> Floats:
    with (folder / "carparts.csv").open(newline="") as file:
        _, *rows = csv.reader(file)
    return np.array([[np.nan if cell in ("", "NA") else float(cell) for cell in row[1:]] for row in rows])


def generated(series: int) -> dict[str, tuple[Floats, int]]:
    """Demand by kind, with the season's length, which only statsforecast is told."""
    rng, period = np.random.default_rng(1), np.arange(60 + HORIZON)[:, None]
    level = rng.uniform(20, 100, series) * np.ones_like(period)
    means = {
        "stationary": (level, 1),
        "trend": (level * (1 + rng.uniform(-0.4, 1, series) * period / 60), 1),
        "drifting level": (level * np.exp(rng.normal(0, 0.05, level.shape).cumsum(axis=0)), 1),
        "one weekly profile": (level * rng.uniform(0.5, 1.5, 7)[period % 7], 7),
        "own weekly profiles": (level * rng.uniform(0.5, 1.5, (7, series))[period[:, 0] % 7], 7),
    }
    return {name: (np.rint(rng.gamma(40, mean / 40)), season) for name, (mean, season) in means.items()}


def calibration(demand: Floats) -> None:
    """Sales are counts, so a calibrated quantile has its level between the two shares shown."""
    print("Car parts, one month ahead from each of the last 24: % of sales below / at most the quantile\n")
    print("| method | " + " | ".join(f"{level:.1%}" for level in CHECKED_LEVELS) + " |")
    print("| --- |" + " ---: |" * len(CHECKED_LEVELS))
    actual = demand[-24:, :, None]
    for method in OURS:
        origins = range(len(demand) - 24, len(demand))
        found = np.concatenate([method.forecast(demand[:t], 1).quantiles(CHECKED_LEVELS) for t in origins])
        below, within = (
            100 * hit.sum(axis=(0, 1)) / np.isfinite(actual).sum()
            for hit in (actual < found, actual <= found)
        )
        cells = (f"{low:.1f} / {high:.1f}" for low, high in zip(below, within, strict=True))
        print(f"| {type(method).__name__} | {' | '.join(cells)} |")


def ours(method: Forecaster, history: Floats) -> Prediction:
    forecast = method.forecast(history, HORIZON)
    return forecast.mean, forecast.quantiles(LEVELS)


def peer(name: str, season: int, history: Floats) -> Prediction:
    from statsforecast import models

    if name not in ("AutoETS", "AutoTheta"):  # the models for intermittent demand give only a mean
        return np.column_stack(
            [getattr(models, name)().forecast(y, HORIZON)["mean"] for y in history.T]
        ), None
    model = getattr(models, name)(season_length=season)
    with warnings.catch_warnings(action="ignore"):
        fits = [model.forecast(y, HORIZON, level=[50, 90]) for y in history.T]
    columns = [[fit[key] for fit in fits] for key in ("lo-90", "lo-50", "mean", "hi-50", "hi-90")]
    quantiles = np.maximum(np.transpose(columns), 0)
    return quantiles[..., 2], quantiles


def accuracy(label: str, demand: Floats, methods: dict[str, Callable[[Floats], Prediction]]) -> None:
    history, actual = demand[:-HORIZON], demand[-HORIZON:]
    scale, baseline = history.std(axis=0), None
    for name, predict in methods.items():
        predict(history[:, :1])  # so that imports are not timed
        started = time.perf_counter()
        mean, quantiles = predict(history)
        seconds = time.perf_counter() - started
        baseline = baseline or seconds
        error, pinball = np.sqrt((((mean - actual) / scale) ** 2).mean(axis=0)).mean(), ""
        if quantiles is not None:
            miss = (actual[..., None] - quantiles) / scale[:, None]
            pinball = f"{np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean():.4f}"
        times = f"{1e3 * seconds:,.0f} | {seconds / baseline:,.1f}×"
        print(f"| {label} | {name} | {error:.4f} | {pinball} | {times} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("carparts", type=Path, help="the folder that holds carparts.csv")
    parser.add_argument("--series", type=int, default=100, help="of each kind in the accuracy table")
    args = parser.parse_args()
    parts = read_carparts(args.carparts)
    calibration(parts)

    complete = parts[:, np.isfinite(parts).all(axis=0) & (parts[:-HORIZON].std(axis=0) > 0)]
    sample = np.random.default_rng(0).permutation(complete, axis=1)[:, : args.series]
    print(f"\n{args.series} series, {HORIZON} periods ahead; errors in standard deviations of the history\n")
    print("| data | method | RMSE | pinball loss | ms | time over Auto's |\n| --- | --- |" + " ---: |" * 4)
    for label, (demand, season) in {"car parts": (sample, 12), **generated(args.series)}.items():
        methods = {"Auto": partial(ours, Auto())}
        if importlib.util.find_spec("statsforecast"):
            peers = ["AutoETS", *(["CrostonSBA", "IMAPA"] if demand is sample else ["AutoTheta"])]
            methods |= {f"statsforecast {name}": partial(peer, name, season) for name in peers}
        accuracy(label, demand, methods)


if __name__ == "__main__":
    main()

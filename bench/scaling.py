"""Time and peak memory at the paper's largest size, and at ten times the customers, products or periods.

    python bench/scaling.py

Each run has a fresh process, ten vehicles, default settings and every switch on.
"""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from dsirp.cli.batches import whole_numbers
from dsirp.generator import generate
from dsirp.generator.suites import PAPER_VEHICLE_CAPACITY, PAPER_VEHICLES

POLICIES = ("reactive", "lookahead")
AXES = ("customers", "products", "periods")
PAGE_MB = 0.004


def megabytes(counter):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(counter)) * 1024 / 1e6


def measure(policy, size, vehicle_capacity):
    from dsirp.simulation import simulate

    customers, products, periods = size
    simulate(generate(5, 2, 4, 2), policy)  # loads the libraries, whose cost does not grow
    idle = megabytes("VmRSS")
    instance = generate(customers, periods, products, PAPER_VEHICLES, vehicle_capacity=vehicle_capacity)
    result = simulate(instance, policy)
    return {
        "seconds": result.seconds,
        "of which recourse": sum(period.recourse_seconds for period in result.periods),
        "peak MB": megabytes("VmHWM"),
        "MB over idle": max(megabytes("VmHWM") - idle, PAGE_MB),
        "input MB": (instance.history.nbytes + instance.demand.nbytes + instance.chain.distance.nbytes) / 1e6,
    }


def in_fresh_process(policy, size, vehicle_capacity=None):
    started = time.perf_counter()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        figures = process.submit(measure, policy, size, vehicle_capacity).result()
    labels = {"policy": policy, **dict(zip(AXES, size, strict=True))}
    return {**labels, "seconds with start-up": time.perf_counter() - started, **figures}


def growth(policy, base):
    sizes = [base, *([*base[:axis], 10 * base[axis], *base[axis + 1 :]] for axis in range(len(AXES)))]
    runs = [in_fresh_process(policy, size) for size in sizes]
    for run in runs:
        yield {
            **{name: run[name] for name in ("policy", *AXES, "seconds", "MB over idle", "input MB")},
            "time ratio": run["seconds"] / runs[0]["seconds"],
            "memory ratio": run["MB over idle"] / runs[0]["MB over idle"],
            "input ratio": run["input MB"] / runs[0]["input MB"],
        }


def main():
    import pandas as pd  # here, so that the measured processes do not load it

    from dsirp.experiments.markdown import markdown

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--largest", type=whole_numbers, default=[200, 40, 20], help=",".join(AXES))
    parser.add_argument(
        "--base", type=whole_numbers, default=[100, 10, 10], help="the size that is multiplied"
    )
    args = parser.parse_args()

    largest = [
        {"fleet": fleet, **in_fresh_process(policy, args.largest, capacity)}
        for fleet, capacity in (("paper", PAPER_VEHICLE_CAPACITY), ("scaled", None))
        for policy in POLICIES
    ]
    print(markdown(pd.DataFrame(largest)), end="\n\n", flush=True)
    print(markdown(pd.DataFrame(row for policy in POLICIES for row in growth(policy, args.base))))


if __name__ == "__main__":
    main()

"""What the routing and cost benchmarks share."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import dsirp
from dsirp.experiments.markdown import markdown
from dsirp.routing.engine import Engine
from dsirp.training.problems import tasks_of

ONE_THREAD = dsirp.Settings(threads=1)


def add_common_options(parser):
    parser.add_argument(
        "--audit", type=Path, metavar="REFEREE.py", help="a program that takes INSTANCE RESULT"
    )
    parser.add_argument("--jobs", type=int, default=2)


def run_all(function, cases, jobs):
    """One single-threaded case per core at a time, the same for every solver compared."""
    return Parallel(jobs)(delayed(function)(*case) for case in cases)


def show(title, rows):
    print(f"\n{title}\n\n{markdown(pd.DataFrame(rows))}", flush=True)


def interval(values, digits=2):
    """The mean with its 95% t interval."""
    mean = f"{np.mean(values):.{digits}f}"
    if len(values) == 1:
        return mean
    return f"{mean} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.{digits}f}"


def verify(instance, path, result, referee=None):
    """Replays the stored result with `dsirp.check`, and with the referee, which takes INSTANCE RESULT."""
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_result(result, stored := Path(scratch, "result.json"))
        assert (verdict := dsirp.check(instance, stored)).ok, verdict.faults
        if referee:
            subprocess.run(
                [sys.executable, "-S", referee, path, stored], check=True, stdout=subprocess.DEVNULL
            )


def audited(instance, policy, seed, referee, **variant):
    result = dsirp.simulate(instance, policy, dsirp.Settings(threads=1, seed=seed), **variant)
    with tempfile.TemporaryDirectory() as scratch:
        if referee:
            dsirp.write_instance(instance, Path(scratch, "chain"))
        verify(instance, Path(scratch, "chain"), result, referee)
    return result


def solve(task, **settings):
    return Engine(dsirp.Settings(**{"threads": 1, "memory": False, **settings})).solve(task)


def x_instances(folder, fewest, most):
    """(path, best known cost) of the VRPLIB files with so many nodes."""
    found = [(int(path.stem.split("-")[1][1:]), path) for path in folder.glob("X-n*.vrp")]
    return [
        (path, float(path.with_suffix(".sol").read_text().split()[-1]))
        for nodes, path in sorted(found)
        if fewest <= nodes <= most
    ]


def daily_tasks(vehicles, seed):
    """Routing problems that the reactive policy posed in simulations of 200 and 300 customers."""
    instances = (dsirp.generate(customers, 5, 1, vehicles, seed=seed) for customers in (200, 300))
    return [task for instance in instances for task in tasks_of(instance)[-3:]]

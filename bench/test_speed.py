"""The speed guard: pytest bench --baseline OTHER_PYTHON

A shared machine's speed drifts by half within minutes, so stored timings prove nothing. Here two builds take
turns on one core, and each run is compared with the other's run just before it.
"""

import math
import os
import statistics
import subprocess
import sys
from contextlib import ExitStack

import pytest

import workloads

ROUNDS = 15
MOST_SLOWDOWN = 1.10
ATTEMPTS = 3
"""A process can be a few percent slower for life by its layout in memory, so a failure must repeat."""


class Build:
    """A process that runs workloads when asked."""

    def __init__(self, stack, python, slowdown):
        self._process = stack.enter_context(
            subprocess.Popen(
                [python, workloads.__file__, str(slowdown)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        )
        os.sched_setaffinity(self._process.pid, {max(os.sched_getaffinity(0))})

    def seconds_of(self, name):
        print(name, file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            if line.startswith(workloads.MARK):
                return float(line.split()[1])
        pytest.fail(f"{self._process.args[0]} failed on the workload {name}")


@pytest.fixture(scope="module")
def builds(request):
    """Gives this build and the baseline, in new processes for each attempt."""
    options, pairs = request.config.option, {}
    with ExitStack() as stack:

        def of_attempt(attempt):
            if attempt not in pairs:
                pairs[attempt] = (
                    Build(stack, sys.executable, options.plant),
                    Build(stack, options.baseline, 0.0),
                )
            return pairs[attempt]

        yield of_attempt


@pytest.mark.parametrize("name", workloads.WORKLOADS)
def test_no_slower_than_the_baseline(benchmark, builds, name):
    ours, theirs = builds(0)
    if benchmark.disabled:
        assert benchmark(ours.seconds_of, name) > 0
        return
    assert ours.seconds_of(name) > 0
    if math.isnan(theirs.seconds_of(name)):
        pytest.skip("the baseline cannot run it")
    baseline, own = [], []
    benchmark.pedantic(
        lambda: own.append(ours.seconds_of(name)),
        setup=lambda: baseline.append(theirs.seconds_of(name)),
        rounds=ROUNDS,
    )
    ratios = [statistics.median(mine / other for mine, other in zip(own, baseline, strict=True))]
    while ratios[-1] > MOST_SLOWDOWN and len(ratios) < ATTEMPTS:
        ours, theirs = builds(len(ratios))
        ratios.append(
            statistics.median(ours.seconds_of(name) / theirs.seconds_of(name) for _ in range(ROUNDS))
        )
    benchmark.extra_info["times the baseline"] = ratios
    assert min(ratios) <= MOST_SLOWDOWN, f"{name} takes {min(ratios):.2f} times as long as in the baseline"

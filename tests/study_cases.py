"""Instances and policies whose costs can be worked out by hand, and a way to run the command."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from dsirp.model import Instance, Plan

DSIRP = [sys.executable, "-m", "dsirp"]


def shop(name="shop", distance=100, demand=(4, 6)):
    """One customer with room for 10. A unit costs distance / 100 to ship, 0.5 to hold and 20 to lose."""
    return Instance.from_arrays(
        coordinates=[[0, 0], [distance, 0]],
        history=[[5], [5]],
        demand=np.array(demand)[:, None],
        stock=0,
        capacity=10,
        holding_cost=0.5,
        lost_sale_cost=20,
        vehicles=1,
        vehicle_capacity=10,
        name=name,
    )


class ShipUpTo:
    """Ships directly. At level 10 the default shop pays 14 for shipping and 5 for holding."""

    def __init__(self, level=10):
        self.level = level

    def plan(self, state, router):
        return Plan((), np.maximum(self.level - state.stock, 0))


class FailsAt(ShipUpTo):
    """Fails at the shop that lies 200 away, by an error or by ending its process."""

    def __init__(self, how):
        super().__init__()
        self.how = how

    def plan(self, state, router):
        if state.chain.distance[0, 1] == 200:
            {"error": lambda: 1 / 0, "exit": sys.exit, "crash": lambda: os._exit(3)}[self.how]()
        return super().plan(state, router)


@contextmanager
def start(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*DSIRP, *map(str, words)], text=True, **{**pipes, **options}) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process=None):
    for _ in range(3000):
        if condition():
            return
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.02)
    raise TimeoutError


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False

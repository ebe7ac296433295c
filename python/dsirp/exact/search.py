"""HiGHS's branch and bound, run so that Ctrl-C always ends it.

HiGHS asks its interrupt callback only between the steps of its search, which can take many seconds.
So a model gets a moment in this process, and then starts again in a child process that can be killed.
"""

import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsirp.errors import InputError
from dsirp.highs import LEAN_SEARCH, PLAIN_SEARCH, new_solver, run_apart
from dsirp.model.arrays import Floats

if TYPE_CHECKING:
    from highspy import Highs

SECONDS_IN_PROCESS = 0.5
OPTIONS: dict[str, float] = {
    "mip_rel_gap": 0.0,  # the default stops 0.01% short
    "mip_abs_gap": 1e-7,
}


class Model(NamedTuple):
    """Columns from 0 to `upper` at costs of 0 or more, and compressed sparse rows."""

    cost: Floats
    upper: Floats
    integers: NDArray[np.int32]
    least: Floats
    most: Floats
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    factors: Floats
    heuristics: bool
    tolerance: float


class Outcome(NamedTuple):
    values: Floats | None
    bound: float
    finished: bool


def search(model: Model, deadline: float) -> Outcome:
    """`deadline` is on the monotonic clock, which all processes share."""
    early: list[Outcome] = []
    run_apart(lambda _: early.append(_solve(model, min(deadline, time.monotonic() + SECONDS_IN_PROCESS))))
    if early[0].finished or time.monotonic() >= deadline:
        return early[0]
    late = _in_child(model, deadline)
    found = [outcome.values for outcome in (late, early[0]) if outcome.values is not None]
    best = min(found, key=lambda values: (values * model.cost).sum(), default=None)
    return late if late.finished else Outcome(best, max(late.bound, early[0].bound), False)


def _in_child(model: Model, deadline: float) -> Outcome:
    """The answer comes by a pipe of its own, since a library or the site may print to standard output."""
    reading, writing = os.pipe()
    with (
        os.fdopen(reading, "rb") as answers,
        tempfile.TemporaryFile() as question,
        tempfile.TemporaryFile() as log,
    ):
        try:
            pickle.dump((model, deadline), question)
            question.seek(0)
            child = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    f"from {__name__} import serve; serve({os.getpid()}, {writing})",
                ],
                stdin=question,
                stdout=log,
                stderr=log,
                pass_fds=[writing],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            )
        finally:
            os.close(writing)
        try:
            outcome: Outcome = pickle.load(answers)
        except (EOFError, pickle.UnpicklingError):
            status = child.wait()
            log.seek(0)
            complaint = log.read().decode(errors="replace")
            raise RuntimeError(f"HiGHS's process ended with {status}: {complaint}") from None
        finally:
            child.kill()
            child.wait()
    return outcome


def serve(parent: int, pipe: int) -> None:
    """The child's side. It ends if its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    outcome = _solve(*pickle.load(sys.stdin.buffer))
    with os.fdopen(pipe, "wb") as answers:
        pickle.dump(outcome, answers)


def _solve(model: Model, deadline: float) -> Outcome:
    from highspy import HighsModelStatus, HighsStatus

    solver, width = (
        new_solver(**OPTIONS, **(LEAN_SEARCH if model.heuristics else PLAIN_SEARCH)),
        len(model.cost),
    )
    solver.setOptionValue("mip_feasibility_tolerance", model.tolerance)
    solver.addVars(width, np.zeros(width), model.upper)
    solver.changeColsCost(width, np.arange(width, dtype=np.int32), model.cost)
    solver.changeColsIntegrality(len(model.integers), model.integers, np.ones(len(model.integers), np.uint8))
    entries = len(model.columns), model.starts, model.columns, model.factors
    if solver.addRows(len(model.least), model.least, model.most, *entries) == HighsStatus.kError:
        raise InputError("the quantities or distances span too wide a range for an exact model")
    solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    solver.run()

    status, info = solver.getModelStatus(), solver.getInfo()
    if status in (
        HighsModelStatus.kInfeasible,
        HighsModelStatus.kUnboundedOrInfeasible,
    ):  # no cost is negative
        return Outcome(None, math.inf, True)
    if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with the status {status.name}")
    finished = status == HighsModelStatus.kOptimal
    # Without an integer variable HiGHS solves a plain LP, and leaves the dual bound unset.
    bound = info.mip_dual_bound if len(model.integers) else info.objective_function_value if finished else 0.0
    return Outcome(_polished(solver, model.integers), max(bound, 0.0), finished)


def _polished(solver: "Highs", integers: NDArray[np.int32]) -> Floats | None:
    """Fix the integers and solve again. That ends on a vertex, free of the search's tolerances."""
    from highspy import HighsModelStatus, SolutionStatus

    if solver.getInfo().primal_solution_status != int(SolutionStatus.kSolutionStatusFeasible):
        return None
    found = np.array(solver.getSolution().col_value)
    found[integers] = np.rint(found[integers])
    solver.changeColsBounds(len(integers), integers, found[integers], found[integers])
    solver.changeColsIntegrality(len(integers), integers, np.zeros(len(integers), np.uint8))
    solver.setOptionValue("time_limit", math.inf)
    solver.run()
    optimal = solver.getModelStatus() == HighsModelStatus.kOptimal
    return np.maximum(solver.getSolution().col_value if optimal else found, 0.0)

"""Running HiGHS without side effects on the host program.

What we rely on, from HiGHS's list of options, its type stubs and its pull request 818:
- Its scheduler belongs to the calling thread, keeps the thread count of that thread's first run, and
  ends with the thread. So we solve on a short-lived thread with `threads` = 1: the host's own use of
  HiGHS neither affects us nor is affected, and no worker is left for a fork to lose.
- Feasibility tolerances are absolute, so callers bring costs and quantities near 1 with `unit_of`.
- Costs and bounds from 1e20 count as infinite, and matrix entries from 1e15 are refused. So closed
  roads are left out of a model, never priced.
- `run` reports a limit or an infeasible model only through the model status, which callers check.
"""

import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from dsirp.model.arrays import Floats

if TYPE_CHECKING:
    from highspy import Highs

LEAN_SEARCH: dict[str, float] = {
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
"""Strong branching and these heuristics cost our MILPs more than they save."""
PLAIN_SEARCH: dict[str, float] = LEAN_SEARCH | {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
"""For MILPs that are proven so soon that an early solution is of no use."""


def new_solver(**options: float | str) -> "Highs":
    import highspy

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refuses the option {name} = {value!r}")
    return solver


def unit_of(values: Floats) -> float:
    """A typical magnitude of the values. It is a power of two, so dividing by it loses no digit."""
    sizes = np.sort(np.abs(values[np.isfinite(values) & (values != 0)]))
    return math.ldexp(0.5, math.frexp(sizes[(len(sizes) - 1) // 2])[1]) if len(sizes) else 1.0


def run_apart(work: Callable[[threading.Event], object]) -> None:
    """Do the work on a thread of its own. Ctrl-C sets the event, at which the work must soon end."""
    stop, ended = threading.Event(), threading.Event()
    errors: list[Exception] = []

    def guarded() -> None:
        try:
            work(stop)
        except Exception as error:
            errors.append(error)
        finally:
            ended.set()

    thread = threading.Thread(target=guarded, name="dsirp-highs")
    try:
        thread.start()
        # Not `join`: once interrupted, it takes a running thread for ended on some Python versions.
        while not ended.wait(0.1):
            pass
    finally:
        stop.set()
        if thread.is_alive():
            thread.join()
    if errors:
        raise errors[0]

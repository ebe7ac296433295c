"""Everything that steers the solver, as opposed to the problem."""

import numbers
import os
from dataclasses import dataclass
from typing import Literal

from dsirp.errors import InputError

LONGEST_WINDOW = 366
CHOICES = {"preset": ("default", "paper"), "selector": ("dqn", "random", "bandit", "fixed")}
WHOLE_RANGES = {"seed": (0, 2**63 - 1), "threads": (1, 1024), "window": (1, LONGEST_WINDOW)}
REAL_RANGES = {
    "time_limit": (0.0, 1e9),
    "effort": (1e-3, 1e6),
    "shortage_probability": (1e-9, 1 - 1e-9),
    "fill_share": (0.0, 1.0),
    "routing_temperature": (1e-3, 1e3),
    "planning_temperature": (1e-3, 1e3),
    "overload_price": (1e-3, 1e3),
    "leftover_value": (0.0, 10.0),
    "sharing_price": (0.0, 100.0),
}
OPTIONAL = ("threads", "time_limit", "network", "memory_file")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Solver settings. All are free of the problem's units."""

    seed: int = 0
    threads: int | None = None
    """None uses the cores. Without a time limit, it does not change the plan."""
    time_limit: float | None = None
    """Seconds per period. None stops by counted work, so that a seed always gives the same plan."""
    effort: float = 1.0
    """Multiplies the counted work."""

    preset: Literal["default", "paper"] = "default"
    selector: Literal["dqn", "random", "bandit", "fixed"] = "dqn"
    """What picks the operators. `fixed` draws them with set probabilities, as a plain GA does."""
    network: str | os.PathLike[str] | None = None
    """A file from `dsirp train`. None is the network that ships with dsirp."""
    learn: bool = False
    """Go on training the network between periods, on the run's own experience."""
    memory: bool = True
    """Start each routing problem from the nearest ones solved before."""
    memory_file: str | os.PathLike[str] | None = None
    """Keeps that memory between runs."""
    routing_temperature: float = 1.0
    """Scales the router's tolerance for worse solutions."""

    shortage_probability: float = 0.05
    """Reactive policy: the β behind the reorder point."""
    fill_share: float = 1.0
    """Reactive policy: order up to the reorder point (0), the capacity (1) or a level between."""

    window: int = 6
    """Look-ahead policy: the periods planned together, or more to span a gap in deliveries or supply."""
    planning_temperature: float = 1.0
    """Look-ahead policy: scales its tolerance for worse schedules."""
    overload_price: float = 1.0
    """Look-ahead policy: scales the first penalty on planned loads above a limit."""
    leftover_value: float = 1.0
    """Look-ahead policy: scales the worth of stock left at the window's end."""
    sharing_price: float = 1.0
    """Look-ahead policy: scales the expected cost of covering a shortage from other stock."""

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if value is not None or name not in OPTIONAL:
                object.__setattr__(self, name, _checked(name, value))


def _checked(name: str, value: object) -> object:
    if name in CHOICES:
        if isinstance(value, str) and value in CHOICES[name]:
            return value
        wanted = "one of " + ", ".join(CHOICES[name])
    elif name in WHOLE_RANGES:
        low, high = WHOLE_RANGES[name]
        if isinstance(value, numbers.Integral) and not isinstance(value, bool) and low <= int(value) <= high:
            return int(value)
        wanted = f"a whole number from {low} to {high}"
    elif name in REAL_RANGES:
        least, most = REAL_RANGES[name]
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and least <= float(value) <= most:
            return float(value)
        wanted = f"a number from {least:g} to {most:.10g}"
    elif name in ("network", "memory_file"):
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        wanted = "a path"
    else:
        if isinstance(value, bool):
            return value
        wanted = "true or false"
    raise InputError(f"setting {name} is {value!r}, but must be {wanted}")

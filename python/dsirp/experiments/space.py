"""Which settings can be tuned, and over what range."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dsirp.experiments.design import listed
from dsirp.generator.arguments import check_choice
from dsirp.model import Settings
from dsirp.model.settings import REAL_RANGES, WHOLE_RANGES

if TYPE_CHECKING:
    from optuna import Trial

# These buy quality with time or luck, so tuning for cost would only push them to an end.
NOT_TUNED = ("seed", "threads", "time_limit", "effort")
TUNABLE = tuple(name for name in (*REAL_RANGES, *WHOLE_RANGES) if name not in NOT_TUNED)
REACTIVE = ("shortage_probability", "fill_share")
LOOKAHEAD = tuple(name for name in TUNABLE if name not in REACTIVE)
WHOLE_REACH = 3
SCALE_REACH = 5


def parameters_for(policy: str, given: str | Iterable[str] | None) -> list[str]:
    if given is None:
        own = {"reactive": REACTIVE, "lookahead": LOOKAHEAD, "hindsight": LOOKAHEAD}
        return list(own.get(policy, ["routing_temperature"]))
    names = listed("parameters", given)
    for name in names:
        check_choice("parameter", name, TUNABLE)
    return list(dict.fromkeys(names))


def suggest(trial: "Trial", name: str, start: Settings) -> float:
    """A value near the starting one, within what the setting admits."""
    value = getattr(start, name)
    if name in WHOLE_RANGES:
        low, high = WHOLE_RANGES[name]
        return trial.suggest_int(name, max(low, value - WHOLE_REACH), min(high, value + WHOLE_REACH))
    least, most = REAL_RANGES[name]
    if value == 0 or (least, most) == (0, 1):
        return trial.suggest_float(name, 0, min(most, SCALE_REACH))
    return trial.suggest_float(
        name, max(least, value / SCALE_REACH), min(most, value * SCALE_REACH), log=True
    )

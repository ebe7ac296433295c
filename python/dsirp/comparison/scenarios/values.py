"""The figures of a scenario, as people write them. Each parser raises ValueError with what is needed."""

import math
import re
from collections.abc import Callable
from numbers import Integral, Real
from typing import NamedTuple

MOST_FLEET_SIZES = 50
"""Each is a whole back-test, so a wider range is a slip of the pen."""
_WHOLE, _RANGE = re.compile(r"([+-]?)[0-9]{1,9}"), re.compile(r"([0-9]{1,9})\s*\.\.\s*([0-9]{1,9})")


class Count(NamedTuple):
    """A whole number, or a step from the present one."""

    number: int
    is_step: bool

    def after(self, present: float) -> float:
        return present + self.number if self.is_step else self.number

    def __str__(self) -> str:
        return f"{self.number:+}" if self.is_step else str(self.number)


def count(value: object) -> Count:
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Count(int(value), int(value) < 0)
    if isinstance(value, str) and (match := _WHOLE.fullmatch(value.strip())):
        return Count(int(match[0]), bool(match[1]))
    raise ValueError('a whole number such as 3, or a step such as "+1" or "-1"')


def fleet_size(value: object) -> Count | range:
    if isinstance(value, str) and (match := _RANGE.fullmatch(value.strip())):
        value = range(int(match[1]), int(match[2]) + 1)
    if isinstance(value, range):
        if not (2 <= len(value[: MOST_FLEET_SIZES + 1]) <= MOST_FLEET_SIZES and 0 <= value[0] < value[1]):
            raise ValueError(f"a rising range of 2 to {MOST_FLEET_SIZES} fleet sizes")
        return value
    try:
        return count(value)
    except ValueError as needed:
        raise ValueError(f'{needed}, or a range such as "2..6"') from None


def factor(value: object) -> float:
    """A percentage needs its sign: 20% could be a fifth more, or a fifth of it."""
    text = value.strip() if isinstance(value, str) else ""
    found = _number(value)
    if text.startswith(("+", "-")):
        found = 1 + _number(text[:-1]) / 100 if text.endswith("%") else math.nan
    if not 0 <= found < math.inf:
        raise ValueError('a change such as "+20%" or "-10%", or a factor such as 1.2')
    return found


def share(value: object) -> float:
    text = value.strip() if isinstance(value, str) else ""
    found = round(_number(text[:-1]) / 100, 12) if text.endswith("%") else _number(value)
    if text.startswith(("+", "-")) or not 0 <= found <= 1:
        raise ValueError('a share such as 0.98 or "98%"')
    return found


def price(value: object) -> float:
    if not 0 <= (found := _number(value)) < math.inf or str(value).strip().startswith("+"):
        raise ValueError("a cost of 0 or more")
    return found


def _number(value: object) -> float:
    """NaN if it is none."""
    try:
        return float(value) if isinstance(value, Real | str) and not isinstance(value, bool) else math.nan
    except (ValueError, OverflowError):
        return math.nan


PARSERS: dict[str, Callable[[object], object]] = {
    "demand": factor,
    "vehicles": fleet_size,
    "lead_time": count,
    "fill_rate": share,
    "shelf_life": count,
    "waste_cost": price,
}

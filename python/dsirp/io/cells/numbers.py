"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5, and an accountant's (5) or 5-."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np

from dsirp.io.cells.sheets import NEVER_CALCULATED, UNCALCULATED
from dsirp.io.faults import quoted
from dsirp.model.arrays import Floats

LARGEST = 1e100
"""Far above any real figure, and low enough that sums of products stay finite."""
WITNESSES = 20_000
"""How many of a table's cells are asked for its decimal mark."""
AT_ONCE = 1000

_SPELLINGS = {
    name: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_PLAIN = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}
_TIME_UNITS = {"minutes": timedelta(minutes=1), "hours": timedelta(hours=1)}
_GROUPING = {"point": ",", "comma": "."}
_BARE = re.compile(r"[0-9.,eE+\-\0]*")
_MAYBE_GROUPED = re.compile(r"[.,][0-9]{3}(?![0-9])")
_TYPESET = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '", "$€£¥")


def readings(text: str) -> dict[str, float]:
    """The value of the text under each decimal mark that fits it."""
    text = text.translate(_TYPESET).strip()
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        text = "-" + (text[:-1] if text.endswith("-") else text[1:-1]).strip()
    return {
        mark: float(text.translate(_PLAIN[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def in_range(value: float, *, signed: bool = False) -> float:
    """The value, or a ValueError that completes the sentence "<name> <value> ..."."""
    if not abs(value) <= LARGEST:
        raise ValueError(f"is not a finite number within ±{LARGEST:g}")
    if value < 0 and not signed:
        raise ValueError("is negative")
    return float(value) + 0.0  # no negative zero


class NumberReader:
    """Reads the numbers of one table.

    1.234 and 1,234 can mean two things. The table's other numbers decide, then `decimal`. Failing
    both, `plain` says that the table is of a kind in which 1.234 has a decimal point.
    A rate or a margin may be a percentage, and with `percent` any number may.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[object]],
        decimal: str | None,
        *,
        plain: bool,
        percent: bool = False,
    ) -> None:
        self._cells, self._decimal, self._plain, self._percent = cells, decimal, plain, percent

    def read(self, name: str, cell: object, *, signed: bool = False, degrees: bool = False) -> float:
        try:
            return in_range(self._value(name, cell, degrees), signed=signed)
        except ValueError as error:
            raise ValueError(f"{name} {quoted(cell)} {error}") from None

    def quickly(self, cells: Sequence[object], *, signed: bool = False) -> Floats:
        """Many cells at once. Infinity stands for an empty cell, and NaN for one that is left to `read`."""
        values = np.full(len(cells), np.nan)
        for start in range(0, len(cells), AT_ONCE):
            with suppress(ValueError, OverflowError):
                values[start : start + AT_ONCE] = self._bare(cells[start : start + AT_ONCE], signed)
        return values

    def _bare(self, cells: Sequence[Any], signed: bool) -> Floats:
        kinds = set(map(type, cells))
        if kinds == {str}:
            joined = "\0".join(cells)
            grouped = _MAYBE_GROUPED.search(joined)
            mark = self._mark(grouped[0]) if grouped else ""
            if not _BARE.fullmatch(joined) or mark is None or _GROUPING.get(mark, " ") in joined:
                raise ValueError
            cells = [text or None for text in joined.replace(",", ".").split("\0")]
        elif not kinds <= {int, float, type(None)}:
            raise ValueError
        empty = np.array([cell is None for cell in cells])
        values = np.array(cells, dtype=np.float64) + 0.0
        fine = (values >= (-LARGEST if signed else 0)) & (values <= LARGEST)
        return np.where(empty, np.inf, np.where(fine, values, np.nan))

    def _value(self, name: str, cell: object, degrees: bool) -> float:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return cell
        if cell is UNCALCULATED:
            raise ValueError(NEVER_CALCULATED)
        if isinstance(cell, timedelta) and (unit := _TIME_UNITS.get(name.rpartition("_")[2])):
            return cell / unit
        if (
            isinstance(cell, str)
            and cell.rstrip().endswith("%")
            and (self._percent or name.endswith(("_rate", "margin")))
        ):
            return self._value(name, cell.rstrip()[:-1], degrees) / 100
        values = readings(str(cell)) if isinstance(cell, str | Number) else {}
        if not values:
            raise ValueError("is not a finite number")
        if degrees or len(set(values.values())) == 1:
            return min(values.values(), key=abs)
        if not isinstance(cell, str):
            return values["point"]
        if mark := self._mark(cell):
            return values[mark]
        raise ValueError(
            f"is ambiguous: give --decimal point for {values['point']:g} "
            f"or --decimal comma for {values['comma']:g}"
        )

    def _mark(self, ambiguous: str) -> str | None:
        return self._shown_mark or self._decimal or ("point" if self._plain and "." in ambiguous else None)

    @cached_property
    def _shown_mark(self) -> str | None:
        fits = (readings(cell) for cell in islice(self._cells(), WITNESSES) if isinstance(cell, str))
        marks = {mark for values in fits if len(values) == 1 for mark in values}
        return marks.pop() if len(marks) == 1 else None

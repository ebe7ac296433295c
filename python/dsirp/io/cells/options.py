"""Choices that settle what a file leaves open, and that say how an export maps onto the tables."""

import codecs
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypedDict
from zoneinfo import ZoneInfo

from dsirp.errors import InputError
from dsirp.io.cells.numbers import LARGEST, readings
from dsirp.io.cells.sheets import text_of
from dsirp.io.faults import quoted

CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "period_length": ("day", "week", "month"),
    "missing_rows": ("zero", "unknown"),
    "week_dates": ("first", "last"),
}
FILTERS = ("only_rows", "skip_rows")
SECTIONS = ("files", "columns", *FILTERS, "units")
"""The options that map names to values."""
PACK = "pack"
"""As a unit's size: that of each product's pack."""


class Reading(TypedDict, total=False):
    """The keywords that every reader of tables takes."""

    encoding: str | None
    decimal: str | None
    date_order: str | None
    period_length: str | None
    missing_rows: str | None
    week_dates: str | None
    time_zone: str | None
    files: Mapping[str, Any]
    columns: Mapping[str, Any]
    only_rows: Mapping[str, Any]
    skip_rows: Mapping[str, Any]
    units: Mapping[str, Any]
    ignore_columns: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Options:
    """A key of `columns` or of a filter holds for every table, or for one if it begins as in "demand."."""

    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    period_length: str | None = None
    missing_rows: str | None = None
    week_dates: str | None = None
    time_zone: str | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    """By table, its file or sheet."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By column, its title in the export."""
    only_rows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    skip_rows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Both by title: the cells for which a row is kept, or left out."""
    units: Mapping[str, float | str] = field(default_factory=dict)
    """By unit of measure, how many single units it holds."""
    ignore_columns: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is {quoted(value)}, but must be one of {', '.join(choices)}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"encoding {quoted(self.encoding)} is unknown; try cp1250 or gbk") from None
        if self.time_zone is not None:
            try:
                ZoneInfo(self.time_zone)
            except (LookupError, OSError, TypeError, ValueError):
                raise InputError(
                    f"time_zone {quoted(self.time_zone)} is unknown; write it as in Europe/Paris or UTC"
                ) from None
        for name in SECTIONS:
            object.__setattr__(self, name, _section(name, getattr(self, name)))
        object.__setattr__(self, "ignore_columns", _texts(self.ignore_columns))

    def stated(self) -> dict[str, Any]:
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name))}

    def overridden_by(self, other: "Options") -> "Options":
        """Sections are merged, key by key."""
        stated = other.stated()
        stated |= {name: {**getattr(self, name), **getattr(other, name)} for name in SECTIONS}
        stated["ignore_columns"] = (*self.ignore_columns, *other.ignore_columns)
        return replace(self, **stated)


def flattened(values: Mapping[Any, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """With the keys of nested mappings joined by dots."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _section(name: str, given: object) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} is {quoted(given)}, but must map names to values")
    read = _texts if name in FILTERS else _size if name == "units" else _name
    section = {}
    for key, value in flattened(given or {}):
        try:
            section[key] = read(value)
        except ValueError as error:
            raise InputError(f"{name}: {quoted(key)} is {quoted(value)}, but must be {error}") from None
    return section


def _texts(given: object) -> tuple[str, ...]:
    listed = given if isinstance(given, list | tuple | set) else [] if given is None else [given]
    return tuple(dict.fromkeys(map(text_of, listed)))


def _name(given: object) -> str:
    if isinstance(given, list | tuple) or not text_of(given):
        raise ValueError("one name")
    return text_of(given)


def _size(given: object) -> float | str:
    if text_of(given).lower() == PACK:
        return PACK
    sizes = list(set(readings(given).values())) if isinstance(given, str) else [given]
    size = sizes[0] if len(sizes) == 1 else math.nan
    if isinstance(size, bool) or not isinstance(size, int | float) or not 0 < size <= LARGEST:
        raise ValueError(f"a plain number of single units above 0, or {PACK!r}")
    return float(size)

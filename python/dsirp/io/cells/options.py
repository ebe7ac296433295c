"""Choices that settle what a file leaves open."""

import codecs
from dataclasses import dataclass
from typing import TypedDict

from dsirp.errors import InputError
from dsirp.io.faults import quoted

CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "period_length": ("day", "week", "month"),
    "missing_rows": ("zero", "unknown"),
}


class Reading(TypedDict, total=False):
    """The keywords that every reader of tables takes."""

    encoding: str | None
    decimal: str | None
    date_order: str | None
    period_length: str | None
    missing_rows: str | None


@dataclass(frozen=True, kw_only=True)
class Options:
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    period_length: str | None = None
    missing_rows: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} is {quoted(value)}, but must be one of {', '.join(choices)}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"encoding {quoted(self.encoding)} is unknown; try cp1250 or gbk") from None

"""Keeping older tables readable, although a column or a file of the user's own has since got a meaning."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from dsirp.errors import InputError
from dsirp.io.cells.options import Options
from dsirp.io.faults import muted, quoted, warn
from dsirp.io.tables.newer_names import NewerName, newer_names, show_intent
from dsirp.io.tables.source import Source
from dsirp.io.tables.terms import VERSION

Read = TypeVar("Read")


def sparing_own_names(
    read: Callable[[Sequence[NewerName]], Read],
    is_new: Callable[[Read], bool],
    source: Source,
    given: Options,
) -> Read:
    """`read` leaves aside the names that it is given. `is_new` says that what it read needs version 3.

    A name may fail in many ways, some of them only beside other tables. So the reading itself is the test.
    """
    try:
        with muted() as doubts:
            found = read(())
    except InputError:
        causes: dict[NewerName, str] = {}
        with muted(), suppress(InputError):
            names = newer_names(source, given)
            if names and not is_new(read(names)):
                causes = _unreadable(read, names)
        if not causes:
            _repeat(doubts)
            raise
    else:
        _repeat(doubts)
        return found
    for name, cause in causes.items():
        meaning = f" as {name.column}" * (name.title != name.column)
        what = (
            f"column {quoted(name.title)} is not applied{meaning}"
            if name.title
            else f"{name.table} is not read"
        )
        warn(
            f"{cause}. So {what}. If it is for your own use, rename it; otherwise correct it, "
            f"and set version = {VERSION} to make this a fault"
        )
    return read(list(causes))


def _unreadable(
    read: Callable[[Sequence[NewerName]], object], names: list[NewerName]
) -> dict[NewerName, str]:
    """Each with its first fault. There are none if the others show that all are meant as rules."""
    causes: dict[NewerName, str] = {}
    for at, name in enumerate(names):
        try:
            read([*causes, *names[at + 1 :]])
        except InputError as error:
            causes[name] = _first_sentence(error)
    return {} if show_intent([name for name in names if name not in causes], names) else causes


def _first_sentence(error: InputError) -> str:
    faults = re.sub(r"\A[\d,]+ faults in the input:\s*", "", str(error))
    return re.split(r"\n|\. (?=[A-Z][a-z]+ [a-z])", faults)[0]


def _repeat(doubts: list[str]) -> None:
    for doubt in doubts:
        warn(doubt)

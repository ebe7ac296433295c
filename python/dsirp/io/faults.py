"""Collecting all that is wrong with an input, to report it in one message."""

import difflib
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from dsirp.errors import InputError
from dsirp.phrases import counted

MOST_PER_FILE = 100
MOST_ROWS = 5


class InputWarning(UserWarning):
    """Input that was accepted, but that its owner should look at."""


_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def warn(message: str, stacklevel: int = 3) -> None:
    if (doubts := _doubts.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=stacklevel)
    elif message not in doubts:
        doubts.append(message)


@contextmanager
def gathering_doubts(*, strict: bool) -> Iterator[list[str]]:
    """Yields the list of the block's warnings. They are issued at its end, or if `strict` raised together."""
    doubts: list[str] = []
    token = _doubts.set(doubts)
    try:
        yield doubts
    finally:
        _doubts.reset(token)
        for doubt in () if strict else doubts:
            warn(doubt, stacklevel=5)  # past this generator, contextlib and the reader
    if strict and doubts:
        raise InputError(
            "\n  ".join([f"{counted(len(doubts), 'doubt')}, which strict makes a fault:", *doubts])
        )


@contextmanager
def muted() -> Iterator[list[str]]:
    """Yields the list of the block's warnings, which are not issued."""
    doubts: list[str] = []
    token = _doubts.set(doubts)
    try:
        yield doubts
    finally:
        _doubts.reset(token)


class Faults:
    def __init__(self) -> None:
        self._lines: list[str] = []
        self._counts: Counter[str] = Counter()
        self._seen: set[int] = set()

    def __len__(self) -> int:
        return self._counts.total()

    def __contains__(self, file: str) -> bool:
        return self._counts[file] > 0

    def add(self, file: str, cause: str, rows: Sequence[int] = (), unit: str = "row") -> None:
        """One file may serve as several tables, so a fault counts once however often it is met."""
        if (key := hash((file, cause, tuple(rows)))) in self._seen:
            return
        self._seen.add(key)
        if self._counts[file] < MOST_PER_FILE:
            self._lines.append(f"{place(file, rows, unit)}: {cause}")
        self._counts[file] += 1

    def include(self, error: InputError) -> None:
        """Add an error whose message already names its file."""
        if str(error) not in self._lines:
            self._lines.append(str(error))
            self._counts[""] += 1

    def raise_if_any(self) -> None:
        lines = self._lines + [
            f"{file}: {count - MOST_PER_FILE:,} more faults"
            for file, count in self._counts.items()
            if count > MOST_PER_FILE
        ]
        if lines:
            heading = [f"{len(self):,} faults in the input:"] if len(lines) > 1 else []
            raise InputError("\n  ".join(heading + lines))


def place(file: str, rows: Sequence[int], unit: str = "row") -> str:
    """Row 0 is one that the settings have added. A row may hold several figures, and is named once."""
    if not (rows := list(dict.fromkeys(filter(None, rows)))):
        return file
    more = f" and {len(rows) - MOST_ROWS:,} more" if len(rows) > MOST_ROWS else ""
    return f"{file}, {unit}{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:MOST_ROWS]))}{more}"


def quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def some_of(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - MOST_ROWS:,} more" if len(ids) > MOST_ROWS else ""
    return ", ".join(map(quoted, ids[:MOST_ROWS])) + more


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    # Spreadsheets drop leading zeros, so 7 is nearest to 007.
    loose = {name.casefold().lstrip("0"): name for name in known}
    close = difflib.get_close_matches(word[:100].casefold().lstrip("0"), loose, n=1, cutoff=cutoff)
    return loose[close[0]] if close else None


def unknown(kind: str, word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return f"unknown {kind} {quoted(word)}" + (f" (did you mean {quoted(match)}?)" if match else "")


def check_version(file: str, version: object, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"{file}: version is {quoted(version)}, but must be a whole number from 1")
    if version > newest:
        raise InputError(
            f"{file}: version {version} is newer than this dsirp reads ({newest}); upgrade dsirp"
        )

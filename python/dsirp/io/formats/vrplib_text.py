"""The syntax of a VRPLIB file: keywords with a value, and sections with rows of numbers."""

import re
from dataclasses import dataclass, field

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.numbers import LARGEST
from dsirp.io.faults import quoted
from dsirp.io.text import lines_of
from dsirp.model.arrays import Floats

_KEYWORD = re.compile(r"([A-Za-z_][A-Za-z_0-9]*)\s*(?::(.*))?")


@dataclass
class VrplibText:
    """Errors name the keyword or the line, but not the file."""

    values: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[tuple[int, list[str]]]] = field(default_factory=dict)
    """Each row's line number and words, by the section's name without `_SECTION`."""

    @classmethod
    def parse(cls, text: str) -> "VrplibText":
        parsed, rows = cls(), None
        for number, line in enumerate(map(str.strip, lines_of(text)), 1):
            if line.upper() == "EOF":
                break
            if match := _KEYWORD.fullmatch(line):
                rows = parsed._add(match[1].upper(), (match[2] or "").strip())
            elif line and not line.startswith("#"):
                if rows is None:
                    raise InputError(f"line {number}: {quoted(line)} is neither a keyword nor in a section")
                rows.append((number, line.split()))
        return parsed

    def _add(self, keyword: str, value: str) -> list[tuple[int, list[str]]] | None:
        name = keyword.removesuffix("_SECTION")
        if name in self and name != "COMMENT":
            raise InputError(f"{keyword} is given twice")
        if name == keyword:
            self.values[name] = value
            return None
        return self.sections.setdefault(name, [])

    def __contains__(self, name: str) -> bool:
        return name in self.values or name in self.sections

    def number(self, name: str) -> float:
        return float(numbers_of(name, [self.values[name]])[0])

    def whole(self, name: str, least: int, most: int) -> int:
        if not (re.fullmatch("[0-9]{1,18}", text := self.values[name]) and least <= int(text) <= most):
            raise InputError(f"{name} is {quoted(text)}, but must be a whole number from {least} to {most:,}")
        return int(text)

    def flat(self, name: str, *, signed: bool = False) -> Floats:
        """All of a section's numbers, however its lines wrap."""
        rows = self.sections[name]
        parts = (numbers_of(f"{name}_SECTION, line {number}", words, signed) for number, words in rows)
        return np.concatenate([np.zeros(0), *parts])

    def rows(self, name: str, count: int, unit: str, *, signed: bool = False) -> list[Floats]:
        """A section whose rows start with their numbers from 1, in that order and without them."""
        numbered = [
            (numbers_of(f"{name}_SECTION, line {number}", words[:1])[0], words)
            for number, words in self.sections[name]
        ]
        numbered.sort(key=lambda row: row[0])
        for expected, (found, words) in enumerate(numbered, 1):
            if found != expected:
                raise InputError(
                    f"{name}_SECTION has {quoted(' '.join(words))} where {unit} {expected} is expected"
                )
        if len(numbered) != count:
            raise InputError(f"{name}_SECTION has {len(numbered)} rows, but there are {count} {unit}s")
        return [numbers_of(f"{name}_SECTION, {unit} {words[0]}", words[1:], signed) for _, words in numbered]

    def table(self, name: str, count: int, unit: str, width: int, *, signed: bool = False) -> Floats:
        rows = self.rows(name, count, unit, signed=signed)
        for number, row in enumerate(rows, 1):
            if len(row) != width:
                raise InputError(f"{name}_SECTION, {unit} {number}: has {len(row)} values, not {width}")
        return np.array(rows).reshape(count, width)

    def column(self, name: str, count: int, unit: str, default: float) -> Floats:
        """One number each: from a section, from a keyword for all, or the default."""
        if name in self.sections:
            return self.table(name, count, unit, 1)[:, 0]
        return np.full(count, self.number(name) if name in self else default)


def numbers_of(where: str, words: list[str], signed: bool = False) -> Floats:
    try:
        values = np.array(words, dtype=np.float64)
    except ValueError:
        raise InputError(f"{where}: {quoted(' '.join(words))} must be numbers") from None
    for value in values[~((values >= -LARGEST * signed) & (values <= LARGEST))][:1]:
        raise InputError(f"{where}: {value} is out of range")
    return values

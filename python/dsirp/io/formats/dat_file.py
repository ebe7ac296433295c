"""What Coelho and DIMACS files share: a header, then a line for the warehouse and one for each customer."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.numbers import in_range
from dsirp.io.faults import Faults, quoted
from dsirp.io.text import lines_of, read_text
from dsirp.model.arrays import Floats

COORDINATES = (1, 2)


class DatFile:
    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        lines = enumerate(lines_of(read_text(path, encoding)), 1)
        (number, self.first_words), *self._lines = [
            (n, line.split()) for n, line in lines if line.strip()
        ] or [(1, [])]
        self.start = f"{path}, line {number}"

    def place(self, row: int) -> str:
        return f"{self.path}, line {self._lines[row][0]}"

    def header(self, kind: str, names: str, whole: Collection[int]) -> list[float]:
        try:
            values = [in_range(float(word)) for word in self.first_words]
            if len(values) == len(names.split()) and all(values[at].is_integer() for at in whole):
                return values
        except ValueError:
            pass
        raise InputError(
            f"{self.start}: a {kind} file starts with {names!r}, not {quoted(' '.join(self.first_words))}"
        )

    def rows(self, customers: int, depot_width: int, width: int) -> tuple[list[str], Floats, Floats]:
        """All ids, the warehouse's numbers and the customers' table. The widths count the id."""
        if len(self._lines) != customers + 1:
            raise InputError(
                f"{self.start}: the warehouse and {customers} customers need {customers + 1} lines, "
                f"but {len(self._lines)} follow"
            )
        faults, ids, rows = Faults(), dict[str, int](), []
        for position, (number, words) in enumerate(self._lines):
            if (first := ids.setdefault(words[0], number)) != number:
                faults.add(str(self.path), f"id {quoted(words[0])} is repeated", [first, number], "line")
            if len(words) != (needed := width if position else depot_width):
                faults.add(
                    str(self.path), f"has {len(words)} values, but {needed} are needed", [number], "line"
                )
                continue
            rows.append([self._number(number, words, column, faults) for column in range(1, needed)])
        faults.raise_if_any()
        return list(ids), np.array(rows[0]), np.array(rows[1:]).reshape(customers, width - 1)

    def _number(self, line: int, words: list[str], column: int, faults: Faults) -> float:
        cause = "is not a number"
        try:
            value = float(words[column])
            cause = ""
            return in_range(value, signed=column in COORDINATES)
        except ValueError as error:
            faults.add(
                str(self.path),
                f"value {column + 1}, {quoted(words[column])}, {cause or error}",
                [line],
                "line",
            )
            return 0.0

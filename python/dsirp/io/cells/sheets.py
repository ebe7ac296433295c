"""Rows of cells, and those of a CSV file."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.coded import Coded, Codes
from dsirp.io.cells.spreadsheet import tidy, unguarded
from dsirp.io.text import read_text
from dsirp.model.arrays import Bools

Row = Sequence[object]
DELIMITERS = ",;\t|"
HEADER_SEARCH_ROWS = 50


class _Uncalculated:
    """Stands for a formula whose result is not in the workbook."""

    def __repr__(self) -> str:
        return "=…"


UNCALCULATED = _Uncalculated()
NEVER_CALCULATED = (
    "is a formula that was never calculated; open the workbook in a spreadsheet program and save it"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Column(NamedTuple):
    """Its distinct cells and one code a row, so that a million rows cost few conversions."""

    cells: list[object]
    codes: Codes

    def where(self, holds: Callable[[object], bool]) -> Bools:
        flags = np.array([holds(cell) for cell in self.cells], np.bool_)
        return Coded(flags, self.codes).where(flags)


@dataclass(frozen=True)
class Sheet:
    """`rows` can be called again. `plain` says that 1.234 has a decimal point, all else being equal."""

    name: str
    rows: Callable[[], Iterator[Row]]
    plain: bool = False
    delimited: bool = False
    column: Callable[[int], Column] | None = None
    """Where the source is in columns: the one at a place, below the first row. That is far quicker."""
    readers: int = 1
    """How many threads may ask for columns at once."""

    def header(self, words: Collection[str], enough: int | None = None) -> tuple[int, int, Row]:
        """How many of the words the best of the first rows holds, its number and its cells."""
        best: tuple[int, int, Row] = (0, 0, ())
        with suppress(InputError):  # a broken row is reported when the table is read
            for number, row in enumerate(islice(self.rows(), HEADER_SEARCH_ROWS), 1):
                if (found := len({key_of(cell) for cell in row}.intersection(words))) > best[0]:
                    best = (found, number, row)
                if found >= (enough or len(words)):
                    break
        return best

    def widest_row(self) -> tuple[int, Row]:
        """Where no word is known, the header is the first of the fullest rows. Gives its number and cells."""
        rows: list[tuple[int, Row]] = [(0, ())]
        with suppress(InputError):
            rows += enumerate(islice(self.rows(), HEADER_SEARCH_ROWS), 1)
        return max(rows, key=lambda row: sum(map(bool, map(text_of, row[1]))))


Opener = Callable[[Collection[str]], Sheet]
"""Opens a sheet, given words of its header by which to tell the delimiter."""


def text_of(cell: object) -> str:
    if isinstance(cell, float) and abs(cell) < 2**53:
        cell = tidy(cell)
    elif isinstance(cell, datetime):
        cell = cell.date()
    return "" if cell is None else str(cell).translate(_INVISIBLE).strip()


def distinct_from_numbers(cell: object) -> object:
    """Python takes True for 1, and so would a column's list of distinct cells."""
    return str(cell) if isinstance(cell, bool) else cell


def key_of(cell: object) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text_of(cell)).casefold())


def csv_sheet(path: Path, encoding: str | None, words: Collection[str]) -> Sheet:
    data = read_text(path, encoding).encode(errors="replace")  # a StringIO would copy it at each reading
    guarded = re.search(rb"'[^A-Za-z0-9]", data) is not None  # seldom, so most files skip that work

    def rows(delimiter: str, strict: bool) -> Iterator[Row]:
        lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            yield from ([*map(unguarded, row)] for row in reader) if guarded else reader
        except csv.Error as error:
            raise InputError(
                f"{path}, line {reader.line_num}: a quote here or above is misplaced or left open ({error})"
            ) from None

    def fit(mark: str) -> tuple[int, int]:
        sheet = Sheet("", partial(rows, mark, False))
        found = sheet.header(words)[0]
        return found, 0 if found else len(sheet.widest_row()[1])

    delimiter = max(DELIMITERS, key=fit)
    return Sheet(str(path), partial(rows, delimiter, True), plain=delimiter == ",", delimited=True)

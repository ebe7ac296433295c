"""Finding a sheet's header and collecting its columns.

A column is kept as its distinct cells and one code a row, so that a million rows cost few conversions.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, count, islice, zip_longest
from typing import NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.sheets import Row, Sheet, key_of, text_of
from dsirp.io.faults import Faults, nearest, quoted, warn
from dsirp.model.arrays import Ints

ALIASES = {"date": "period", "qty": "quantity", "latitude": "lat", "longitude": "lon", "lng": "lon"}
ALIASES |= dict.fromkeys(
    ("expiry", "expirydate", "expiration", "expirationdate", "bestbefore", "useby"), "expires"
)
SHORT_NAME = 3  # letters, which too many other words resemble
CHUNK_ROWS = 500  # few enough that a chunk is freed before the garbage collector has to visit it


@dataclass(frozen=True)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    keeps_extras: bool = False
    numeric_extras: bool = False
    """Further columns are kept, and hold numbers."""

    @property
    def words(self) -> dict[str, str]:
        """Each column's name by its key."""
        return {key_of(name): name for name in (*self.required, *self.optional)}


class Column(NamedTuple):
    cells: list[object]
    codes: Ints


def read_columns(sheet: Sheet, layout: Layout, faults: Faults) -> tuple[Ints, dict[str, Column]]:
    """The numbers of the rows that hold anything, and the columns found."""
    found, header_row, header = sheet.header(layout.words)
    if not found:
        raise InputError(f"{sheet.name}: has no header row with the columns {', '.join(layout.required)}")
    places = _places(sheet.name, header_row, header, layout, faults)
    rows = islice(sheet.rows(), header_row, None)
    columns, overlong = _collect(rows, places, len(header) if sheet.delimited else None)
    if overlong:
        cause = "has more cells than the header; put quotes round a cell that holds the delimiter"
        faults.add(sheet.name, cause, [header_row + 1 + row for row in overlong])
    filled = np.zeros(len(next(iter(columns.values())).codes), dtype=np.bool_)
    for cells, codes in (columns[name] for name in layout.words.values() if name in columns):
        holds = np.zeros(len(cells), dtype=np.bool_)
        in_doubt = np.flatnonzero(np.bincount(codes[~filled]))
        holds[in_doubt] = [bool(text_of(cells[code])) for code in in_doubt.tolist()]
        filled |= holds[codes]
    filled[overlong] = False
    return np.flatnonzero(filled) + header_row + 1, {
        name: selected(column, np.flatnonzero(filled)) for name, column in columns.items()
    }


def _places(file: str, header_row: int, header: Row, layout: Layout, faults: Faults) -> dict[str, int]:
    keys, words = [key_of(cell) for cell in header], layout.words
    keys = [ALIASES[key] if ALIASES.get(key) in words and ALIASES[key] not in keys else key for key in keys]
    places = {name: keys.index(key) for key, name in words.items() if key in keys}
    others = {text_of(cell): place for place, cell in enumerate(header) if keys[place] not in ("", *words)}
    for key, name in words.items():
        if keys.count(key) > 1:
            faults.add(file, f"column {name!r} stands {keys.count(key)} times", [header_row])
        elif name in layout.required and name not in places:
            match = nearest(name, others)
            hint = f" (is {quoted(match)} meant? Then rename it)" if match else ""
            faults.add(file, f"column {name!r} is missing{hint}", [header_row])
        elif name not in places and (match := _meant_for(name, others)):
            warn(f"{file}, row {header_row}: column {quoted(match)} has no effect; did you mean {name!r}?")
    return places | others if layout.keeps_extras or layout.numeric_extras else places


def _meant_for(name: str, titles: Iterable[str]) -> str | None:
    """A title that is an optional column's name with a slip, or with a unit after it."""
    key = key_of(name)
    for title in titles if len(key) > SHORT_NAME else ():
        slip = abs(len(key_of(title)) - len(key)) <= 1 and nearest(key_of(title), [key], cutoff=0.8)
        if slip or key in accumulate(map(key_of, re.split(r"[\W_]+", title))):
            return title
    return None


def _collect(
    rows: Iterator[Row], places: dict[str, int], width: int | None
) -> tuple[dict[str, Column], list[int]]:
    seen: dict[str, dict[object, int]] = {name: defaultdict(count().__next__) for name in places}
    codes: dict[str, list[int]] = {name: [] for name in places}
    overlong: list[int] = []
    done, needed = 0, max(places.values()) + 1
    while chunk := list(islice(rows, CHUNK_ROWS)):
        if width is not None and max(map(len, chunk)) > width:
            overlong += [done + at for at, row in enumerate(chunk) if any(map(text_of, row[width:]))]
        cells = list(islice(zip_longest(*chunk), needed))
        for name, place in places.items():
            column = cells[place] if place < len(cells) else [None] * len(chunk)
            codes[name] += map(seen[name].__getitem__, column)
        done += len(chunk)
    return {
        name: Column(list(seen[name]), np.array(codes[name], dtype=np.int64)) for name in places
    }, overlong


def selected(column: Column, rows: Ints) -> Column:
    codes = column.codes[rows]
    used = np.bincount(codes, minlength=len(column.cells)) > 0
    return Column(
        [column.cells[code] for code in np.flatnonzero(used).tolist()], (np.cumsum(used) - 1)[codes]
    )

"""Collecting a sheet's columns, in the long form of a row for each figure."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice, zip_longest
from typing import NamedTuple

import numpy as np

from dsirp.io.cells.coded import Coded, code_type
from dsirp.io.cells.dates import joined_date
from dsirp.io.cells.header import Header, Naming
from dsirp.io.cells.layout import PERIOD_PARTS, UNIT_COLUMNS, Layout
from dsirp.io.cells.sheets import Column, Row, Sheet, key_of, text_of
from dsirp.io.faults import Faults, quoted, some_of, unknown, warn
from dsirp.model.arrays import Bools, Ints
from dsirp.threads import map_on_threads

CHUNK_ROWS = 500  # few enough that a chunk is freed before the garbage collector has to visit it
STATUS = re.compile("status|state|type|cancel|void|delet")
"""In the key of a column that may mark rows which do not count."""


class Contents(NamedTuple):
    rows: Ints
    """The numbers of those that hold anything."""
    columns: dict[str, Column]
    further: dict[str, Column]
    """By title: the columns that mean nothing to us, as far as they were collected."""
    filters: list[str]
    """The titles by which rows were chosen."""
    left_out: int


def read_columns(sheet: Sheet, header: Header, layout: Layout, naming: Naming, faults: Faults) -> Contents:
    filters = _filters(sheet.name, header, naming, faults)
    further = {
        title: place
        for title, place in header.others.items()
        if layout.keeps_extras or layout.numeric_extras or (layout.counted and STATUS.search(key_of(title)))
    }
    further |= {header.titles[place]: place for place in header.ignored if layout.keeps_extras}
    places = {*header.places.values(), *further.values(), *header.periods, *(each[0] for each in filters)}
    if sheet.column and header.row == 1:
        asked, overlong = sorted(places or {0}), list[int]()
        found = dict(zip(asked, map_on_threads(sheet.column, asked, sheet.readers), strict=True))
    else:
        rows = islice(sheet.rows(), header.row, None)
        found, overlong = _collect(rows, places or {0}, len(header.cells) if sheet.delimited else None)
    if overlong:
        cause = "has more cells than the header; put quotes round a cell that holds the delimiter"
        faults.add(sheet.name, cause, [header.row + 1 + row for row in overlong])
    filled = np.zeros(len(next(iter(found.values())).codes), dtype=np.bool_)
    spare = (*layout.spare, *UNIT_COLUMNS, *PERIOD_PARTS * ("period" in layout.spare))
    telling = [place for name, place in header.places.items() if name not in spare]
    for cells, codes in (found[place] for place in (*telling, *header.periods)):
        if filled.all():
            break
        holds = np.zeros(len(cells), dtype=np.bool_)
        in_doubt = np.flatnonzero(Coded(holds, codes[~filled]).counts())
        holds[in_doubt] = [bool(text_of(cells[code])) for code in in_doubt.tolist()]
        filled |= Coded(holds, codes).where(holds)
    filled[overlong] = False
    kept = filled.copy()
    for place, values, keeps in filters:
        matching = _matching(found[place], values)
        if keeps and filled.any() and not matching.any():
            title = header.titles[place]
            cause = f"only_rows leaves no row, since {quoted(title)} is never {some_of(values)}"
            if key_of(title) in map(key_of, naming.binding):
                faults.add(sheet.name, cause)
            else:
                warn(f"{sheet.name}: {cause}")
        kept &= matching == keeps
    at, derived = np.flatnonzero(kept), {}
    if header.periods:
        at, period, figure = _melted(header, [found[place] for place in header.periods], kept)
        derived = {"period": period, str(layout.counted): figure}
    if header.periods or not kept.all():
        found = {place: selected(found[place], at) for place in {*header.places.values(), *further.values()}}
    columns = {name: found[place] for name, place in header.places.items()} | derived
    if header.parts:
        columns["period"] = _joined({part: columns.pop(part) for part in header.parts})
    at += header.row + 1
    return Contents(
        at,
        columns,
        {title: found[place] for title, place in further.items()},
        [header.titles[place] for place, *_ in filters],
        int((filled & ~kept).sum()),
    )


def _filters(
    file: str, header: Header, naming: Naming, faults: Faults
) -> list[tuple[int, Sequence[str], bool]]:
    """Each one's place, its values, and whether it keeps their rows."""
    filters = []
    for given, keeps in ((naming.only_rows, True), (naming.skip_rows, False)):
        for title, values in given.items():
            if (place := header.place_of(title)) is not None:
                filters.append((place, values, keeps))
            elif title in naming.binding:
                faults.add(
                    file, f"cannot be filtered: {unknown('column', title, header.titles)}", [header.row]
                )
    return filters


def _matching(column: Column, values: Sequence[str]) -> Bools:
    wanted = {value.casefold() for value in values}
    return column.where(lambda cell: text_of(cell).casefold() in wanted)


def _collect(rows: Iterator[Row], places: set[int], width: int | None) -> tuple[dict[int, Column], list[int]]:
    seen: dict[int, dict[object, int]] = {place: defaultdict(count().__next__) for place in places}
    codes: dict[int, list[int]] = {place: [] for place in places}
    overlong: list[int] = []
    done, needed = 0, max(places) + 1
    while chunk := list(islice(rows, CHUNK_ROWS)):
        if width is not None and max(map(len, chunk)) > width:
            overlong += [done + at for at, row in enumerate(chunk) if any(map(text_of, row[width:]))]
        cells = list(islice(zip_longest(*chunk), needed))
        for place in places:
            column = cells[place] if place < len(cells) else [None] * len(chunk)
            codes[place] += map(seen[place].__getitem__, column)
        done += len(chunk)
    return {at: Column(list(seen[at]), np.array(codes[at], dtype=np.int64)) for at in places}, overlong


def _melted(header: Header, figures: list[Column], kept: Bools) -> tuple[Ints, Column, Column]:
    """For each filled cell below a period: its row, that period and the cell. Pivots leave out zeros."""
    numbers: dict[object, int] = defaultdict(count().__next__)
    codes = [np.array([numbers[cell] for cell in each.cells], np.int64)[each.codes] for each in figures]
    every = Column(list(numbers), np.column_stack(codes).ravel())
    at = np.flatnonzero(every.where(lambda cell: bool(text_of(cell))) & kept.repeat(len(figures)))
    periods = Column([header.cells[place] for place in header.periods], at % len(figures))
    return at // len(figures), selected(periods, np.arange(len(at))), selected(every, at)


def _joined(parts: Mapping[str, Column]) -> Column:
    codes = np.column_stack([column.codes for column in parts.values()])
    distinct, inverse = np.unique(codes, axis=0, return_inverse=True)
    cells: list[object] = [
        joined_date({part: text_of(parts[part].cells[code]) for part, code in zip(parts, row, strict=True)})
        for row in distinct.tolist()
    ]
    return Column(cells, inverse.ravel())


def selected(column: Column, rows: Ints) -> Column:
    codes = column.codes[rows]
    used = Coded(np.empty(len(column.cells)), codes).counts() > 0
    cells = [column.cells[code] for code in np.flatnonzero(used).tolist()]
    return Column(cells, (np.cumsum(used) - 1).astype(code_type(len(cells)))[codes])

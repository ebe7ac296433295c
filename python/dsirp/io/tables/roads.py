"""The tables of distances and durations, each a square matrix or a list of pairs."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.ids import FAULTY, Ids, paired
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.numbers import NumberReader
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import Opener, Row, Sheet, key_of, text_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import MOST_PER_FILE, Faults, quoted, unknown, warn
from dsirp.io.tables.exports import naming_of, open_table
from dsirp.io.tables.usage import Usage, usage_of
from dsirp.model.arrays import Bools, Floats
from dsirp.model.geometry import euclidean, great_circle
from dsirp.phrases import counted

FIGURE = {"distances": "distance", "durations": "minutes"}
PAIRS = {
    "distances": Layout(("from", "to", "distance"), ("minutes",), numeric=("distance", "minutes")),
    "durations": Layout(("from", "to", "minutes"), numeric=("minutes",)),
}


def straight_distances(coordinates: Floats, geographic: bool) -> Floats:
    return great_circle(coordinates) if geographic else euclidean(coordinates)


def read_roads(
    openers: Mapping[str, Opener], ids: Ids, suppliers: Ids, options: Options, faults: Faults
) -> tuple[dict[str, Floats | None], list[Usage]]:
    """The matrices `distance` and `minutes` as far as they are given, and how each table was read.

    One that is faulty may be None. The suppliers' figures play no part, and are skipped.
    """
    matrices: dict[str, Floats | None] = {}
    usages = []
    for name in (name for name in FIGURE if name in openers):
        if FIGURE[name] in matrices:
            faults.add(name, "the driving times also stand in the column 'minutes' of distances; keep one")
        matrices[FIGURE[name]] = None
        try:
            if ids.listed:
                usage, found = _read(name, openers[name], ids, suppliers, options, faults)
                usages += [usage] if usage else []
                matrices |= found
        except InputError as error:
            faults.include(error)
    return matrices, usages


def _read(
    name: str, opener: Opener, ids: Ids, suppliers: Ids, options: Options, faults: Faults
) -> tuple[Usage | None, dict[str, Floats]]:
    words, naming = {"location", *map(key_of, ids.names)} - {""}, naming_of(name, options)
    of_pairs = {
        *PAIRS[name].required,
        *(key_of(naming.titles.get(each)) for each in PAIRS[name].required),
    } - {""}
    sheet = opener(words.union(PAIRS[name].words, of_pairs))
    found, _, header = sheet.header(of_pairs, enough=2)
    if found >= 2 and "location" not in map(key_of, header):
        table = open_table(name, lambda _: sheet, PAIRS[name], options, faults)
        if suppliers.names:
            ends = [table.looked_up(end, suppliers.find, needed=False) >= 0 for end in ("from", "to")]
            table = table.only(np.flatnonzero(~(ends[0] | ends[1])))
        return usage_of(table) if table.header else None, _read_pairs(table, FIGURE[name], ids)
    # A row of distances can hold as many numeric ids as the header, but comes after it.
    _, header_row, header = sheet.header(words, enough=max(len(words) - 1, 2))
    keys = [key_of(cell) for cell in header]
    label = keys.index("location") if "location" in keys else 0
    columns = _columns(sheet, header_row, header, label, ids, faults)
    titles = {place: text_of(cell) for place, cell in enumerate(header) if text_of(cell)}
    usage = Usage(
        table=name,
        file=sheet.name,
        summary=f"a matrix of {counted(len(columns), 'location')}",
        titles=titles,
        used={label, *columns.values()},
        excused=set(titles),
    )
    shape = _Matrix(sheet, header_row, len(header), label, columns)
    return usage, {FIGURE[name]: _read_matrix(shape, FIGURE[name], ids, suppliers, options, faults)}


def _read_pairs(table: Table, figure: str, ids: Ids) -> dict[str, Floats]:
    """An empty figure is a closed road, as in a matrix."""
    size, origin, target = len(ids.names), table.positions("from", ids), table.positions("to", ids)
    keys = paired(origin, target, size)
    table.refuse_repeats(
        keys, lambda row: f"{quoted(ids.names[origin[row]])} to {quoted(ids.names[target[row]])}"
    )
    columns = {figure: table.numbers(figure, needed=False)}
    if figure != "minutes" and table.filled("minutes").any():
        columns["minutes"] = table.numbers("minutes", needed=~np.isnan(columns[figure]) & (origin != target))
    if not len(keys) and size > 1:
        table.fault("has no rows")
    if table.has_faults:
        return {name: np.zeros((0, 0)) for name in columns}
    listed = np.eye(size, dtype=np.bool_)
    listed.flat[keys] = True
    mirrored = ~listed[target, origin]
    table.warn("the way back has no row, and is taken to be the same; add it if it differs", mirrored)
    _warn_of_pairs(
        table.name,
        ~(listed | listed.T),
        ids,
        "have no row either way, and count as closed; add those that are open",
    )
    matrices = {name: np.full((size, size), np.inf) for name in columns}
    for matrix, values in zip(matrices.values(), columns.values(), strict=True):
        matrix[origin, target] = np.where(np.isnan(values), np.inf, values)
        matrix[target[mirrored], origin[mirrored]] = matrix[origin[mirrored], target[mirrored]]
        np.fill_diagonal(matrix, 0.0)
    return matrices


def warn_of_untimed_roads(distance: Floats, minutes: Floats, ids: Ids) -> None:
    _warn_of_pairs(
        "durations",
        np.isinf(minutes) & np.isfinite(distance),
        ids,
        "are empty, so no vehicle drives them; fill them in",
    )


def _warn_of_pairs(file: str, pairs: Bools, ids: Ids, cause: str) -> None:
    if pairs.any():
        origin, target = (quoted(ids.names[place]) for place in divmod(int(pairs.argmax()), len(pairs)))
        warn(f"{file}: some roads {cause} ({pairs.sum():,}, such as {origin} to {target})")


class _Matrix(NamedTuple):
    sheet: Sheet
    header_row: int
    header_width: int
    label: int
    """The place of the rows' ids."""
    columns: dict[int, int]


def _read_matrix(
    shape: _Matrix, figure: str, ids: Ids, suppliers: Ids, options: Options, faults: Faults
) -> Floats:
    sheet, header_row, header_width, label, columns = shape

    def body() -> Iterator[tuple[int, Row]]:
        rows = enumerate(islice(sheet.rows(), header_row, None), header_row + 1)
        return ((number, row) for number, row in rows if any(map(text_of, row)))

    reader = NumberReader(
        lambda: (row[place] for _, row in body() for place in columns.values() if place < len(row)),
        options.decimal,
        plain=sheet.plain,
    )
    matrix, seen, before = np.zeros((len(ids.names),) * 2), dict[int, int](), len(faults)
    targets, places = np.array(list(columns), dtype=np.int64), list(columns.values())
    width = max([label, *places]) + 1
    for number, row in body():
        cells = [*row, *[None] * (width - len(row))]
        if suppliers.find(name := text_of(cells[label])) != FAULTY:
            continue
        if (origin := ids.find(name)) == FAULTY:
            known = ids.names if len(faults) - before < MOST_PER_FILE else ()
            faults.add(sheet.name, unknown("location", name, known), [number])
        elif seen.setdefault(origin, number) != number:
            faults.add(sheet.name, f"duplicate rows for location {quoted(name)}", [seen[origin], number])
        elif sheet.delimited and (len(row) < width or any(map(text_of, row[header_width:]))):
            faults.add(sheet.name, f"has {len(row)} cells, but the header has {header_width}", [number])
        else:
            matrix[origin, targets] = _figures(
                figure, [cells[at] for at in places], reader, sheet, number, faults
            )
    for position, name in enumerate(ids.names):
        if position not in seen:
            faults.add(sheet.name, f"has no row for location {quoted(name)}")
    np.fill_diagonal(matrix, 0.0)
    matrix.flags.writeable = False
    return matrix


def _columns(
    sheet: Sheet, header_row: int, header: Row, label: int, ids: Ids, faults: Faults
) -> dict[int, int]:
    """Each location's place in the header. Case and spacing count only where they tell two ids apart."""
    exact: dict[int, int] = {}
    loose: dict[str, int] = {}
    for place, cell in enumerate(header):
        if place == label:
            continue
        if (position := ids.find(text_of(cell))) == FAULTY:
            loose[key_of(cell)] = place
        elif exact.setdefault(position, place) != place:
            faults.add(sheet.name, f"column {quoted(text_of(cell))} stands twice", [header_row])
    for position, name in enumerate(ids.names):
        if position not in exact and key_of(name) and key_of(name) in loose:
            exact[position] = loose.pop(key_of(name))
        elif position not in exact:
            faults.add(sheet.name, f"has no column for location {quoted(name)}", [header_row or 1])
    return exact


def _figures(
    name: str, cells: list[object], reader: NumberReader, sheet: Sheet, row: int, faults: Faults
) -> Floats:
    values = reader.quickly(cells)
    for place in np.flatnonzero(np.isnan(values)):
        try:
            values[place] = reader.read(name, cells[place]) if text_of(cells[place]) else np.inf
        except ValueError as error:
            faults.add(sheet.name, f"{error} (an empty cell is a closed road)", [row])
    return values

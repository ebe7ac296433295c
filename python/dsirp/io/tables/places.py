"""The tables of locations and distances."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.columns import Layout
from dsirp.io.cells.numbers import NumberReader
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import Opener, Row, Sheet, key_of, text_of
from dsirp.io.cells.table import FAULTY, Ids, Table
from dsirp.io.faults import MOST_PER_FILE, Faults, quoted, unknown
from dsirp.model.arrays import Floats
from dsirp.model.geometry import euclidean, great_circle
from dsirp.model.limits import check_size

AXES = ("x", "y", "lat", "lon")
LOCATIONS = Layout(("location", "kind"), AXES, numeric=AXES, keeps_extras=True)
KINDS = ("warehouse", "customer")
DEGREES = {"lat": 90, "lon": 360}


@dataclass(frozen=True)
class Places:
    """The warehouse comes first. `details` holds the user's own columns, such as an address."""

    ids: Ids
    coordinates: Floats | None
    geographic: bool
    details: dict[str, tuple[str, ...]]


def straight_distances(coordinates: Floats, geographic: bool) -> Floats:
    return great_circle(coordinates) if geographic else euclidean(coordinates)


def read_places(table: Table, *, has_matrix: bool) -> Places:
    names = table.texts("location")
    check_size(table.name, customers=len(names) - 1)
    table.refuse_repeats(
        table.positions("location", Ids("location", names)), lambda row: f"location {quoted(names[row])}"
    )
    kinds = table.looked_up(
        "kind",
        lambda kind: KINDS.index(kind.lower()) if kind.lower() in KINDS else unknown("kind", kind, KINDS),
    )
    warehouses = np.flatnonzero(kinds == 0)
    if len(warehouses) > 1:
        table.fault("only one location may be the warehouse", warehouses)
    elif not len(warehouses) and "kind" in table:
        table.fault("no location has the kind 'warehouse'")
    order = np.argsort(kinds != 0, kind="stable")
    coordinates, geographic = _coordinates(table, has_matrix)
    usable = "location" in table and len(warehouses) > 0 and all(names[row] for row in warehouses)
    texts = {column: table.texts(column) for column in table.extras}
    return Places(
        Ids("location", (names[row] for row in order) if usable else None),
        None if coordinates is None else coordinates[order],
        geographic,
        {column: tuple(cells[row] for row in order) for column, cells in texts.items()},
    )


def _coordinates(table: Table, has_matrix: bool) -> tuple[Floats | None, bool]:
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if all(axis in table for axis in pair)]
    if not pairs:
        if not has_matrix and "location" in table:
            table.fault("needs the columns x and y, or lat and lon, unless there is a table of distances")
        return None, False
    axes = next((pair for pair in pairs if table.distinct(pair[0])), pairs[0])
    columns = [table.numbers(axis, needed=not has_matrix, signed=True) for axis in axes]
    for axis, values in zip(axes, columns, strict=True):
        if axis in DEGREES:
            table.fault(f"{axis} is beyond ±{DEGREES[axis]} degrees", abs(values) > DEGREES[axis])
    points = np.column_stack(columns)
    return (None, False) if np.isnan(points).any() else (points, "lat" in axes)


def read_distances(opener: Opener, ids: Ids, options: Options, faults: Faults) -> Floats | None:
    if not ids.listed:
        return None
    words = {"location", *map(key_of, ids.names)} - {""}
    try:
        return _read_matrix(opener(words), words, ids, options, faults)
    except InputError as error:
        faults.include(error)
        return None


def _read_matrix(sheet: Sheet, words: set[str], ids: Ids, options: Options, faults: Faults) -> Floats:
    # A row of distances can hold as many numeric ids as the header, but comes after it.
    _, header_row, header = sheet.header(words, enough=max(len(words) - 1, 2))
    keys = [key_of(cell) for cell in header]
    label = keys.index("location") if "location" in keys else 0
    columns = _columns(sheet, header_row, header, label, ids, faults)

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
        if (origin := ids.find(name := text_of(cells[label]))) == FAULTY:
            known = ids.names if len(faults) - before < MOST_PER_FILE else ()
            faults.add(sheet.name, unknown("location", name, known), [number])
        elif seen.setdefault(origin, number) != number:
            faults.add(sheet.name, f"duplicate rows for location {quoted(name)}", [seen[origin], number])
        elif sheet.delimited and (len(row) < width or any(map(text_of, row[len(header) :]))):
            faults.add(sheet.name, f"has {len(row)} cells, but the header has {len(header)}", [number])
        else:
            matrix[origin, targets] = _distances([cells[at] for at in places], reader, sheet, number, faults)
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


def _distances(cells: list[object], reader: NumberReader, sheet: Sheet, row: int, faults: Faults) -> Floats:
    values = reader.quickly(cells)
    for place in np.flatnonzero(np.isnan(values)):
        try:
            values[place] = reader.read("distance", cells[place]) if text_of(cells[place]) else np.inf
        except ValueError as error:
            faults.add(sheet.name, f"{error} (an empty cell is a closed road)", [row])
    return values

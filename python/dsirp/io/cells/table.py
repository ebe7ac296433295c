"""A table's columns, checked and converted."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from copy import copy
from itertools import chain, count

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.coded import Coded
from dsirp.io.cells.columns import read_columns, selected
from dsirp.io.cells.header import Header, Naming
from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import UNIT_COLUMNS, Layout
from dsirp.io.cells.numbers import LARGEST, NumberReader
from dsirp.io.cells.options import Options
from dsirp.io.cells.proposals import missing_columns
from dsirp.io.cells.sheets import NEVER_CALCULATED, UNCALCULATED, Column, Opener, Sheet, key_of, text_of
from dsirp.io.cells.times import DAY, LAST_HOUR, on_the_clock, read_time
from dsirp.io.faults import MOST_PER_FILE, MOST_ROWS, Faults, place, quoted, unknown, warn
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import MAX_LEAD_TIME

LONGEST_NIGHT = 16 * 60
TRUTHS = {
    "true": True,
    "yes": True,
    "y": True,
    "x": True,
    "1": True,
    "false": False,
    "no": False,
    "n": False,
    "0": False,
}
_ROUNDED_ID = re.compile(r"[1-9](?:[.,][0-9]+)?E\+[0-9]{2}")
ROUNDED_IDS = (
    "is a long id that a spreadsheet has rounded, so its last digits are lost. Export the file again, and "
    "do not save it from a spreadsheet unless that column is formatted as text"
)


class Table:
    """The rows below a header, without the empty ones. Faults are added as columns are converted.

    A table or a column that is missing reads as faulty cells, so that the rest is still checked.
    """

    def __init__(
        self, opener: Opener | None, layout: Layout, options: Options, faults: Faults, naming: Naming
    ) -> None:
        self.name, self._faults, self._advice, self._broken = "", faults, "", False
        self.role = naming.table
        self.rows: Ints = np.zeros(0, dtype=np.int64)
        self.header: Header | None = None
        self.further: dict[str, Column] = {}
        """By title, some of the columns that mean nothing to us."""
        self.filters: list[str] = []
        self.left_out = 0
        self._columns: dict[str, Column] = {}
        self._factors: dict[str, Floats] = {}
        self._spare = (*layout.spare, *UNIT_COLUMNS)
        plain = False
        try:
            if opener:
                sheet = opener(naming.words(layout))
                self.name, plain = sheet.name, sheet.plain
                self._read(sheet, layout, naming)
        except InputError as error:
            faults.include(error)
            self._broken = True
        # Under a name of ours that another column has taken, the user's own would be mistaken for that.
        own = {f"own {title}" if key_of(title) in layout.words else title: title for title in self.further}
        self.further_columns = [
            name for name, title in own.items() if layout.numeric_extras and title not in self.filters
        ]
        self._columns |= {name: self.further[own[name]] for name in self.further_columns}
        for name in (name for name in self._columns if name not in self._spare):
            self._refuse_formulas(name)
        self.extras = {
            name: _texts(self.further[title]) for name, title in own.items() if layout.keeps_extras
        }
        numeric = [
            self._columns[name].cells for name in (*layout.numeric, *self.further_columns) if name in self
        ]
        self._numbers = NumberReader(
            lambda: chain(*numeric), options.decimal, plain=plain, percent=layout.numeric_extras
        )

    def _read(self, sheet: Sheet, layout: Layout, naming: Naming) -> None:
        header = Header(sheet, layout, naming)
        if not header.places and not header.others:
            raise InputError(f"{sheet.name}: has no header row with the columns {', '.join(layout.required)}")
        for cause in header.faults:
            self._faults.add(sheet.name, cause, [header.row])
        if header.missing:
            self._faults.add(sheet.name, missing_columns(sheet, header, layout, naming.table), [header.row])
        for doubt in header.doubts:
            warn(f"{place(sheet.name, [header.row])}: {doubt}")
        contents = read_columns(sheet, header, layout, naming, self._faults)
        self.header, (self.rows, self._columns, self.further, self.filters, self.left_out) = header, contents
        for name in header.negated:
            self.scale(name, np.full(len(self.rows), -1.0))

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    @property
    def has_faults(self) -> bool:
        return self._broken or (bool(self.name) and self.name in self._faults)

    def make_extra(self, column: str) -> None:
        self.extras[column] = self.texts(column)
        self.drop(column)

    def keep_as_extra(self, column: str) -> None:
        """It is still read, and stands among the extras under its title and in its place."""
        titles = self.header.titles if self.header else []
        extras = self.extras | {self.title(column): self.texts(column)}
        self.extras = {name: extras[name] for name in (*titles, *extras) if name in extras}

    def drop(self, column: str) -> None:
        """It has no effect."""
        self._columns.pop(column, None)

    def title(self, column: str) -> str:
        """As the file has it."""
        at = self.header.places.get(column) if self.header else None
        return self.header.titles[at] if self.header and at is not None else column

    def cells(self, column: str) -> Column:
        return self._columns.get(column) or Column([None], np.zeros(len(self.rows), np.int64))

    def rewrite(self, column: str, cells: Column) -> None:
        self._columns[column] = cells

    def scale(self, column: str, factors: Floats) -> None:
        """Multiply each row's number."""
        self._factors[column] = self._factors.get(column, 1.0) * factors

    def add_row(self, cells: Mapping[str, object]) -> None:
        def longer(column: Column, cell: object) -> Column:
            return Column([*column.cells, cell], np.append(column.codes, [len(column.cells)]))

        self._columns = {name: longer(column, cells.get(name)) for name, column in self._columns.items()}
        self._factors = {name: np.append(factors, 1.0) for name, factors in self._factors.items()}
        self.further = {title: longer(column, None) for title, column in self.further.items()}
        self.extras = {name: [*texts, ""] for name, texts in self.extras.items()}
        self.rows = np.append(self.rows, 0)

    def set_aside_unless(self, column: str, wanted: str, can_read: Callable[[str], bool]) -> None:
        """Under a name that has since got a meaning, a column that does not fit it is the user's own."""
        if texts := [text for text in self.distinct(column) if not can_read(text)]:
            self.warn(
                f"column {column!r} is not applied, since {quoted(texts[0])} is not {wanted}. "
                "If it holds notes of your own, rename it",
                self.filled(column),
            )
            self.make_extra(column)

    def only(self, rows: Ints, advice: str = "") -> "Table":
        """Some rows as a table, whose faults and warnings end with the advice."""
        part = copy(self)
        part.rows, part._advice = self.rows[rows], advice and f". {advice}"
        part._columns = {name: selected(column, rows) for name, column in self._columns.items()}
        part.further = {title: selected(column, rows) for title, column in self.further.items()}
        part._factors = {name: factors[rows] for name, factors in self._factors.items()}
        return part

    def fault(self, cause: str, rows: Bools | Ints | None = None) -> None:
        """Add a fault of the table, or of the selected rows if there are any."""
        if rows is None or self.rows[rows].size:
            numbers = self.rows[rows].tolist() if rows is not None else []
            self._faults.add(self.name, cause + self._advice, numbers)

    def warn(self, cause: str, rows: Bools) -> None:
        if rows.any():
            warn(f"{place(self.name, self.rows[rows].tolist())}: {cause}{self._advice}")

    def warn_of_all(self, cause: str) -> None:
        warn(f"{self.name}: {cause}")

    def texts(self, column: str) -> list[str]:
        return _texts(self.cells(column))

    def distinct(self, column: str) -> list[str]:
        cells = self._columns[column].cells if column in self else []
        return list(dict.fromkeys(filter(None, map(text_of, cells))))

    def numbered(self, column: str) -> Ints:
        """Each row's position in `distinct`, or FAULTY where it is empty."""
        return self.coded_numbering(column)[:]

    def coded_numbering(self, column: str) -> Coded[np.int64]:
        numbers = {text: number for number, text in enumerate(self.distinct(column))}
        return _as_positions(self.coded_lookup(column, numbers.__getitem__, needed=False))

    def filled(self, column: str) -> Bools:
        return self.cells(column).where(lambda cell: bool(text_of(cell)) and cell is not UNCALCULATED)

    def positions(self, column: str, ids: Ids, *, needed: bool = True) -> Ints:
        return self.positions_or_skip(column, ids, needed=needed, refused=set(self.distinct(column)))[0]

    def positions_or_skip(
        self, column: str, ids: Ids, *, needed: bool = True, refused: Collection[str] = ()
    ) -> tuple[Ints, Bools]:
        """Also gives the rows whose id is unknown, which are warned of and must be skipped.

        An unknown id among the `refused` is a fault instead.
        """
        found, strange = self.coded_positions(column, ids, needed=needed, refused=refused)
        return found[:], strange

    def coded_positions(
        self, column: str, ids: Ids, *, needed: bool = True, refused: Collection[str] = ()
    ) -> tuple[Coded[np.int64], Bools]:
        misses = count()
        if rounded := [name for name in self.distinct(column) if _ROUNDED_ID.fullmatch(name)]:
            known = {name for name in rounded if ids.find(name) != FAULTY}
            rows = self.cells(column).where(lambda cell: text_of(cell) in known)
            self.warn(f"{column} {quoted(min(known, default=''))} {ROUNDED_IDS}", rows)

        def position(name: str) -> int | str:
            if (found := ids.find(name)) != FAULTY or not ids.listed:
                return found
            if _ROUNDED_ID.fullmatch(name):
                return f"{column} {quoted(name)} {ROUNDED_IDS}"
            if name not in refused:
                return found
            return unknown(ids.kind, name, ids.names if next(misses) < MOST_PER_FILE else ())

        found = self.coded_lookup(column, position, needed=needed)
        strange = found.where((found.values == FAULTY) & ids.listed)
        names = (
            [name for name in self.distinct(column) if ids.find(name) == FAULTY and name not in refused]
            if strange.any()
            else []
        )
        listed = "; ".join(unknown(ids.kind, name, ids.names) for name in names[:MOST_ROWS])
        more = f" and {len(names) - MOST_ROWS:,} more" * (len(names) > MOST_ROWS)
        self.warn(f"{listed}{more}. These rows are skipped; correct the id, or remove them", strange)
        return _as_positions(found), strange

    def flags(self, column: str) -> Bools:
        """An empty cell is false."""

        def truth(text: str) -> int | str:
            said = TRUTHS.get(re.sub(r"[.,]0+$", "", text.lower()))
            return f"{column} {quoted(text)} is neither true (1) nor false (0)" if said is None else said

        found = self.coded_lookup(column, truth, needed=False)
        return found.where(found.values > 0)

    def looked_up(self, column: str, lookup: Callable[[str], int | str], *, needed: bool = True) -> Floats:
        """A whole number for each text, or NaN where `lookup` gives a fault instead or the cell is empty."""
        return self.coded_lookup(column, lookup, needed=needed)[:]

    def coded_lookup(
        self, column: str, lookup: Callable[[str], int | str], *, needed: bool = True
    ) -> Coded[np.float64]:
        empty = f"{column} is empty" if needed else math.nan
        return self._convert(column, lambda cell: lookup(text) if (text := text_of(cell)) else empty)

    def numbers(self, column: str, *, needed: Bools | bool = True, signed: bool = False) -> Floats:
        """NaN stands for a faulty or an empty cell. Empty is a fault in the rows where it is `needed`."""
        return self.coded_numbers(column, needed=needed, signed=signed)[:]

    def coded_numbers(
        self, column: str, *, needed: Bools | bool = True, signed: bool = False
    ) -> Coded[np.float64]:
        if column in self._spare:
            self._refuse_formulas(column)
        factors, may_be_negative = self._factors.get(column), signed
        signed = signed or factors is not None

        def number(cell: object) -> float | str:
            if not text_of(cell):
                return math.inf
            try:
                return self._numbers.read(column, cell, signed=signed, degrees=column in ("lat", "lon"))
            except ValueError as error:
                return str(error)

        found = self._convert(column, number, lambda cells: self._numbers.quickly(cells, signed=signed))
        if (empty := np.isinf(found.values)).any():
            self.fault(f"{column} is empty", found.where(empty) & needed)
            found.values[empty] = np.nan
        if factors is None:
            return found
        values = found[:] * factors + 0.0
        wrong = (np.abs(values) > LARGEST) | ((values < 0) & (not may_be_negative))
        self.fault(f"{column} is negative or too large, once it is converted", wrong)
        values[wrong] = np.nan
        return Coded.of(values)

    def lead_times(self, column: str) -> Floats:
        values = self.numbers(column, needed=False)
        cause = f"{column} is not a whole number of periods up to {MAX_LEAD_TIME}"
        self.fault(cause, (values % 1 > 0) | (values > MAX_LEAD_TIME))
        return values

    def time_span(self, first: str, last: str) -> tuple[Floats, Floats]:
        """Two columns of times of day, in minutes. NaN stands for a faulty or an empty cell.

        An end before its start lies in the next day.
        """
        begins, ends = self._times(first, ending=False), self._times(last, ending=True)
        self.warn(
            f"{last} is before {first}, so it lies in the next day, over {LONGEST_NIGHT // 60} hours later; "
            "if that is right, count on past midnight, as in 26:00",
            (ends < begins) & (ends + DAY - begins > LONGEST_NIGHT),
        )
        ends = np.where(ends < begins, ends + DAY, ends)
        self.fault(f"{last} is more than a day before {first}", ends < begins)
        return begins, ends

    def _times(self, column: str, *, ending: bool) -> Floats:
        def minutes(cell: object) -> float | str:
            try:
                return read_time(cell, ending=ending) if text_of(cell) else math.nan
            except ValueError as error:
                return f"{column} {quoted(cell)} {error}"

        values = self._convert(column, minutes)[:]
        bare = (self._convert(column, lambda cell: on_the_clock(cell) is None)[:] > 0) & (values % 1 == 0)
        # 8 and 1600 are more likely meant as hours.
        odd = ((values > 0) & (values <= LAST_HOUR)) | ((values > DAY) & (values <= 100 * LAST_HOUR))
        self.warn(
            f"{column} is read as minutes after midnight; for a time write a colon, as in 08:00", bare & odd
        )
        return values

    def refuse_each(self, keys: Ints, describe: Callable[[int], str]) -> None:
        """Add one fault for the rows of each key but FAULTY. `describe` is given the first of them."""
        rows = np.flatnonzero(keys != FAULTY)
        rows = rows[np.argsort(keys[rows], kind="stable")]
        for group in np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1) if rows.size else ():
            self.fault(describe(int(group[0])), group)

    def refuse_repeats(self, keys: Ints, describe: Callable[[int], str]) -> None:
        _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
        repeated = np.where(counts[group] > 1, keys, FAULTY)
        self.refuse_each(repeated, lambda row: f"duplicate rows for {describe(row)}")

    def _refuse_formulas(self, column: str) -> None:
        cells, codes = self.cells(column)
        if UNCALCULATED in cells:
            self.fault(f"{column} {NEVER_CALCULATED}", codes == cells.index(UNCALCULATED))

    def _convert(
        self,
        column: str,
        convert: Callable[[object], float | str],
        quickly: Callable[[list[object]], Floats] = lambda cells: np.full(len(cells), np.nan),
    ) -> Coded[np.float64]:
        """`convert` gives a value or a fault for each cell that `quickly` leaves as NaN."""
        if column not in self:
            return Coded.same(np.float64(np.nan), len(self.rows))
        cells, codes = self._columns[column]
        values, causes, cause_of = quickly(cells), dict[str, int](), np.full(len(cells), FAULTY)
        for code in np.flatnonzero(np.isnan(values)).tolist():
            if cells[code] is UNCALCULATED:  # a fault already
                continue
            if isinstance(value := convert(cells[code]), str):
                cause_of[code] = causes.setdefault(value, len(causes))
            else:
                values[code] = value
        if texts := list(causes):
            by_row = cause_of[codes]
            self.refuse_each(by_row, lambda row: texts[by_row[row]])
        return Coded(values, codes)


def _as_positions(found: Coded[np.float64]) -> Coded[np.int64]:
    return found.having(np.nan_to_num(found.values, nan=FAULTY).astype(np.int64))


def _texts(column: Column) -> list[str]:
    texts = [text_of(cell) for cell in column.cells]
    return [texts[code] for code in column.codes.tolist()]

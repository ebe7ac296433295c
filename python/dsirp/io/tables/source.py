"""Finding the tables in a folder, a workbook or a mapping of DataFrames."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.cells.frames import frame_sheet, parquet_sheet
from dsirp.io.cells.options import flattened
from dsirp.io.cells.sheets import Opener, Row, Sheet, csv_sheet, key_of
from dsirp.io.cells.spreadsheet import is_workbook
from dsirp.io.cells.workbook import workbook_sheets
from dsirp.io.faults import nearest, quoted, unknown, warn
from dsirp.io.text import keys_by_line, read_text, read_toml

Source = PathLike | Mapping[str, Any]
RULE_TABLES = ("vehicles", "products", "calendar", "durations")
SIGNAL_TABLES = ("events", "forecast")
LATER_TABLES = (*RULE_TABLES, *SIGNAL_TABLES, "overrides")
"""Version 1 of the format has none of these."""
GOODS_TABLES = ("lanes", "lots")
PAST_TABLES = ("past_stock", "past_receipts", "past_waste")
"""Nor has version 2 any of those two groups."""
REQUIRED_TABLES = ("locations", "stock", "demand")
FIRST_TABLES = (*REQUIRED_TABLES, "supply", "substitutes", "distances")
TABLES = (*FIRST_TABLES, *LATER_TABLES, *GOODS_TABLES, *PAST_TABLES, "last_outlook", "settings")
USUAL_NAMES = {
    "locations": "stores shops sites branches outlets facilities clinics customers",
    "stock": "inventory stockonhand onhand stocklevels stockbalance",
    "demand": "sales saleshistory transactions consumption usage",
}
"""They count only where no file has the table's own name."""
PARQUET = (".parquet", ".pq")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".toml", *PARQUET)
_TABLE_OF = {key_of(name): name for name in TABLES}


def is_settings_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".toml" and not Path(path).is_dir()


def holds_tables(path: PathLike) -> bool:
    return Path(path).is_dir() or is_workbook(path) or is_settings_file(path)


class Sources:
    """The files, sheets or DataFrames that may hold tables, each under the name by which the user knows it.

    A settings file stands for its folder. Files named as the tables `without` are taken for the user's own.
    """

    def __init__(self, source: Source, without: Collection[str] = ()) -> None:
        self._without = without
        self.path: Path | None = None
        self.folder: Path | None = None
        self.name = "tables"
        self._sheets: dict[str, Opener] = {}
        self._given: dict[str, object] = {}
        self._unreadable: list[str] = []
        if isinstance(source, Mapping):
            self._given = {str(name): value for name, value in source.items() if value is not None}
            return
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"tables are a path or a mapping of DataFrames, not a {type(source).__name__}")
        self.path = path = existing(source)
        if not holds_tables(path):
            raise InputError(f"{path}: is neither a folder of tables nor an .xlsx workbook")
        self.name = path.stem
        if is_workbook(path) and not path.is_dir():
            self._sheets = workbook_sheets(path)
            return
        self.folder = path if path.is_dir() else path.parent
        if path.is_dir() or key_of(path.stem) == "settings":
            self.name = self.folder.resolve().name
        try:
            files = sorted(file for file in self.folder.iterdir() if not file.name.startswith((".", "~")))
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be read: {error.strerror}") from None
        self._given = {file.name: file for file in files if file.suffix.lower() in SUFFIXES}
        self._unreadable = [file.name for file in files if file.name not in self._given and file.is_file()]

    @property
    def names(self) -> list[str]:
        return [*self._sheets, *self._given]

    def opener(self, table: str, name: str, encoding: str | None) -> Opener:
        """A name may also be a path from the folder, and end as in "book.xlsx#sheet"."""
        if name in self._sheets:
            return self._sheets[name]
        if name in self._given:
            opener = table_opener(table, given := self._given[name], encoding)
            if name == table or isinstance(given, str | os.PathLike):
                return opener
            return lambda words: replace(opener(words), name=f"DataFrame {name}")
        if self.folder and (file := self.file(name)):
            sheet = "" if file == self.folder / name else name.rpartition("#")[2]
            return table_opener(sheet or table, file, encoding, by_name=bool(sheet))
        kind = "file" if self.folder else "sheet" if self.path else "DataFrame"
        raise InputError(f"{self.path or self.name}: {unknown(kind, name, self.names)} is given for {table}")

    def file(self, name: str) -> Path | None:
        for path in (self.folder / part for part in (name, name.rpartition("#")[0]) if self.folder):
            with suppress(OSError, ValueError):
                if path.is_file():
                    return path
        return None

    def settings(self, encoding: str | None) -> Opener | None:
        if self.path and is_settings_file(self.path):
            return table_opener("settings", self.path, encoding)
        name = self.named("settings")
        return self.opener("settings", name, encoding) if name else None

    def assigned(self, files: Mapping[str, str]) -> dict[str, str]:
        """By table, the name of its source. `files` are those that the user has chosen."""
        chosen = {table: name for table in TABLES[:-1] if (name := files.get(table) or self.named(table))}
        for table, usual in USUAL_NAMES.items():
            found = [name for name in self.names if key_of(self._stem(name)) in usual.split()]
            if len(found) == 1 and found[0] not in chosen.values():
                chosen.setdefault(table, found[0])
        return chosen

    def unread(self, chosen: Mapping[str, str]) -> list[str]:
        used = {name.rpartition("#")[0] for name in chosen.values()}.union(chosen.values())
        names = (name for name in self.names if name not in used and not is_settings_file(name))
        return [name for name in names if key_of(self._stem(name)) != "settings"]

    def check_unread(self, chosen: Mapping[str, str]) -> None:
        """For names that are a table's with a slip, or in a format that cannot be read."""
        if self.path is None:
            if strays := [
                unknown("table", name, TABLES) for name in self.unread(chosen) if name not in TABLES
            ]:
                raise InputError("; ".join(strays))
            return
        absent = [table for table in TABLES if table not in (*chosen, *self._without)]
        for name in self.unread(chosen):
            stem = self._stem(name)
            if not stem.startswith("last_") and (match := nearest(stem, absent, cutoff=0.8)):
                warn(f"{self.path}: {quoted(name)} is not read; did you mean to name it {match!r}?")
        for name in self._unreadable:
            if _TABLE_OF.get(key_of(name.partition(".")[0])) in absent:
                message = f"{self.path}: {name!r} cannot be read; save it as .xlsx or .csv"
                if Path(name).suffix.lower() in (".xls", ".ods", ".numbers"):
                    raise InputError(message)
                warn(message)

    def _stem(self, name: str) -> str:
        return Path(name).stem if self.folder else name

    def files_of(self, table: str) -> list[str]:
        """All that have its name, in any format."""
        unreadable = [name for name in self._unreadable if key_of(name.partition(".")[0]) == key_of(table)]
        return self._readable(table) + unreadable

    def _readable(self, table: str) -> list[str]:
        return [name for name in self.names if key_of(self._stem(name)).removesuffix("csv") == key_of(table)]

    def named(self, table: str) -> str | None:
        found = [] if table in self._without else self._readable(table)
        found = [name for name in found if not name.lower().endswith(PARQUET)] or found
        if len(found) > 1:
            raise InputError(f"{self.path}: both {found[0]!r} and {found[1]!r} hold {table}; keep one")
        return found[0] if found else None


def existing(path: PathLike) -> Path:
    try:
        Path(path).stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    return Path(path)


def table_opener(name: str, value: object, encoding: str | None, *, by_name: bool = False) -> Opener:
    """Of a workbook, the sheet of that name is read or else, unless `by_name`, the only one that fits."""
    return partial(_open, name, value, encoding, by_name)


def _open(name: str, given: object, encoding: str | None, by_name: bool, words: Collection[str]) -> Sheet:
    """One table, from its own file, a DataFrame or, for settings, a mapping."""
    if name == "settings" and isinstance(given, Mapping):
        return Sheet(name, lambda: flattened(given), plain=True)
    if not isinstance(given, str | os.PathLike):
        return frame_sheet(name, given, words)
    path = Path(given)
    if path.suffix.lower() == ".toml":
        return _toml_sheet(path, encoding)
    if path.suffix.lower() in PARQUET:
        return parquet_sheet(existing(path))
    if not is_workbook(path):
        return csv_sheet(path, encoding, words)
    openers = {key_of(title): opener for title, opener in workbook_sheets(path).items()}
    if key_of(name) in openers:
        return openers[key_of(name)](words)
    sheets = [] if by_name else [opener(words) for opener in openers.values()]
    if len(fitting := [sheet for sheet in sheets if len(sheets) == 1 or sheet.header(words)[0] > 1]) != 1:
        raise InputError(f"{path}: name the sheet to read {name!r}")
    return fitting[0]


def _toml_sheet(path: Path, encoding: str | None) -> Sheet:
    """Each setting in the row of its line."""
    values, keys = dict(flattened(read_toml(path, encoding))), keys_by_line(read_text(path, encoding))
    listed = [(key, values.pop(key)) if key in values else () for key in keys]

    def rows() -> Iterator[Row]:
        return iter([*listed, *values.items()])

    return Sheet(str(path), rows, plain=True)

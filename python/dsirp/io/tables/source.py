"""Finding the tables in a folder, a workbook or a mapping of DataFrames."""

import os
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.cells.sheets import Opener, Sheet, csv_sheet, frame_sheet, key_of
from dsirp.io.cells.spreadsheet import is_workbook
from dsirp.io.cells.workbook import workbook_sheets
from dsirp.io.faults import nearest, quoted, unknown, warn
from dsirp.io.text import lines_of, read_text, read_toml

Source = PathLike | Mapping[str, Any]
RULE_TABLES = ("vehicles", "products", "calendar", "durations")
SIGNAL_TABLES = ("events", "forecast")
LATER_TABLES = (*RULE_TABLES, *SIGNAL_TABLES, "overrides")
"""Version 1 of the format has none of these."""
GOODS_TABLES = ("lanes", "lots")
"""Nor has version 2 these."""
FIRST_TABLES = ("locations", "stock", "demand", "supply", "substitutes", "distances")
TABLES = (*FIRST_TABLES, *LATER_TABLES, *GOODS_TABLES, "settings")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".toml")


def find_tables(source: Source, encoding: str | None) -> dict[str, Opener]:
    if isinstance(source, Mapping):
        if strays := [unknown("table", str(name), TABLES) for name in source if name not in TABLES]:
            raise InputError("; ".join(strays))
        return {
            name: table_opener(name, value, encoding) for name, value in source.items() if value is not None
        }
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"tables are a path or a mapping of DataFrames, not a {type(source).__name__}")
    path = existing(source)
    if path.is_dir():
        try:
            files = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~")))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        return _by_table(
            path,
            [
                (file.stem, file.name, table_opener(key_of(file.stem), file, encoding))
                for file in files
                if file.suffix.lower() in SUFFIXES
            ],
            [file.name for file in files if file.suffix.lower() not in SUFFIXES and file.is_file()],
        )
    if not is_workbook(path):
        raise InputError(f"{path}: is neither a folder of tables nor an .xlsx workbook")
    return _by_table(path, [(title, title, opener) for title, opener in workbook_sheets(path).items()], [])


def _open(name: str, given: object, encoding: str | None, words: Collection[str]) -> Sheet:
    """One table, from its own file, a DataFrame or, for settings, a mapping."""
    if name == "settings" and isinstance(given, Mapping):
        return Sheet(name, lambda: iter(given.items()), plain=True)
    if not isinstance(given, str | os.PathLike):
        return frame_sheet(name, given, words)
    path = Path(given)
    if path.suffix.lower() == ".toml":
        return _toml_sheet(path, encoding)
    if not is_workbook(path):
        return csv_sheet(path, encoding, words)
    sheets = {key_of(title): opener(words) for title, opener in workbook_sheets(path).items()}
    fitting = [sheet for sheet in sheets.values() if len(sheets) == 1 or sheet.header(words)[0] > 1]
    if name not in sheets and len(fitting) != 1:
        raise InputError(f"{path}: name the sheet to read {name!r}")
    return sheets.get(name) or fitting[0]


def existing(path: PathLike) -> Path:
    try:
        Path(path).stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    return Path(path)


def table_opener(name: str, value: object, encoding: str | None) -> Opener:
    return partial(_open, name, value, encoding)


def _toml_sheet(path: Path, encoding: str | None) -> Sheet:
    """Each setting in the row of its line."""
    values = read_toml(path, encoding)
    keys = (line.partition("=")[0].strip() for line in lines_of(read_text(path, encoding)))
    rows = [(key, values.pop(key)) if key in values else () for key in keys]
    return Sheet(str(path), lambda: iter([*rows, *values.items()]), plain=True)


def _by_table(path: Path, found: list[tuple[str, str, Opener]], unreadable: list[str]) -> dict[str, Opener]:
    tables: dict[str, Opener] = {}
    shown_as: dict[str, str] = {}
    for stem, shown, opener in found:
        if (name := key_of(stem).removesuffix("csv")) in TABLES:
            if name in tables:
                raise InputError(f"{path}: both {shown_as[name]!r} and {shown!r} hold {name}; keep one")
            tables[name], shown_as[name] = opener, shown
    absent = [name for name in TABLES if name not in tables]
    for stem, shown, _ in found:
        if shown not in shown_as.values() and (match := nearest(stem, absent, cutoff=0.8)):
            warn(f"{path}: {quoted(shown)} is not read; did you mean to name it {match!r}?")
    for shown in (shown for shown in unreadable if key_of(shown.partition(".")[0]) in absent):
        message = f"{path}: {shown!r} cannot be read; save it as .xlsx or .csv"
        if Path(shown).suffix.lower() in (".xls", ".ods", ".numbers"):
            raise InputError(message)
        warn(message)
    return tables

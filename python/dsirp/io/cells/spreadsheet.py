"""Writing CSV files and workbooks in which users' text stays text."""

import csv
import math
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from dsirp.atomic import PathLike, replacing, unwritable
from dsirp.errors import InputError
from dsirp.io.cells.paper import paper_in
from dsirp.io.faults import quoted

Rows = Iterable[Sequence[object]]
Sheets = Mapping[str, tuple[Sequence[str], Rows]]
"""A header and rows for each table."""

MAX_WORKBOOK_ROWS = 1_048_576
TEXT = "@"
"""The number format."""
_FORMULA = re.compile(r"(?!-[0-9]+\Z)'*(?:[\t\r]|\s*[=+\-@])")
# A workbook writes what XML cannot hold as _xHHHH_, and so too an underscore that would begin such a code.
_CODE = "x(00[01][0-9A-F]|005F|FFF[EF])_"
_ESCAPED, _TO_ESCAPE = re.compile(f"_{_CODE}"), re.compile(f"[\ufffe\uffff]|_(?={_CODE})")
_LOOKS_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_workbook(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".xlsx", ".xlsm")


def unguarded(text: str) -> str:
    """Text without the apostrophe that `write_csv` puts before a would-be formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)


def tidy(number: float) -> int | float:
    """A whole number as an int, so that it is written without a decimal point."""
    return int(number) if abs(number) < 2**53 and number == int(number) else float(number)


def write_csv(path: PathLike, header: Sequence[str], rows: Rows, encoding: str = "utf-8") -> None:
    """None, NaN and infinity are written as empty cells."""
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(map(_csv_cell, row) for row in chain([header], rows))


def write_workbook(path: PathLike, sheets: Sheets, country: str | None = None) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    with new_workbook(path) as book:
        for name, (header, rows) in sheets.items():
            sheet = next_sheet(book, name, country)
            sheet.freeze_panes = "A2"
            titles = [workbook_cell(path, sheet, title) for title in header]
            for column, title in enumerate(titles, 1):
                title.font = Font(bold=True)
                sheet.column_dimensions[get_column_letter(column)].width = max(len(title.value) + 3, 18)
            sheet.append(titles)
            for number, row in enumerate(rows, 2):
                check_rows(path, name, number)
                sheet.append([workbook_cell(path, sheet, value) for value in row])


def next_sheet(book: Any, name: str, country: str | None) -> Any:
    """It closes the sheet before it, since each open one holds a file and a process may have few."""
    for last in book.worksheets[-1:]:
        last.close()
    sheet = book.create_sheet(name)
    sheet.page_setup.paperSize = paper_in(country)
    return sheet


def check_rows(path: PathLike, sheet: str, rows: int) -> None:
    if rows > MAX_WORKBOOK_ROWS:
        raise InputError(f"{path}: {sheet} has too many rows for a workbook; write a folder")


@contextmanager
def new_workbook(path: PathLike) -> Iterator[Any]:
    """Yield a write-only workbook that is saved once the block has ended well."""
    from openpyxl import Workbook

    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a workbook that dsirp writes must be named .xlsx")
    book = Workbook(write_only=True)
    with replacing(path) as scratch:
        try:
            yield book
            book.save(scratch)
        finally:
            for sheet in book.worksheets:
                with suppress(Exception):  # closed already, unless the writing was cut short
                    sheet.close()


@contextmanager
def filling_folder(path: PathLike) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `path` once the block has ended well."""
    target = Path(path).resolve()
    scratch = (target if target.is_dir() else target.parent) / f".{uuid.uuid4().hex}.partial"
    try:
        scratch.mkdir(parents=True)
        yield scratch
        if target.is_dir():
            for file in scratch.iterdir():
                file.replace(target / file.name)
        else:
            scratch.rename(target)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, float):
        text = str(tidy(value)) if math.isfinite(value) else ""
        # Where the comma is the decimal mark, 1.234 would be read as 1234; 1.2340 cannot be.
        return f"{text}0" if _LOOKS_GROUPED.fullmatch(text) else text
    return value


def workbook_cell(path: PathLike, sheet: Any, value: object) -> Any:
    if not isinstance(value, str):
        return None if isinstance(value, float) and not math.isfinite(value) else value
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet)
    cell.number_format = TEXT
    return set_text(path, cell, value)


def set_text(path: PathLike, cell: Any, text: str) -> Any:
    """Even where it looks like a formula."""
    from openpyxl.utils.exceptions import IllegalCharacterError

    try:
        cell.value = _TO_ESCAPE.sub(lambda mark: f"_x{ord(mark[0]):04X}_", text)
    except IllegalCharacterError:
        raise InputError(f"{path}: a workbook cannot hold the control character in {quoted(text)}") from None
    cell.data_type = "s"
    return cell

"""The sheets of an .xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from dsirp.errors import InputError
from dsirp.io.cells.sheets import UNCALCULATED, Opener, Row, Sheet
from dsirp.io.cells.spreadsheet import MAX_WORKBOOK_ROWS
from dsirp.io.text import MAX_BYTES

_FORMULA = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)


def workbook_sheets(path: Path) -> dict[str, Opener]:
    from openpyxl import load_workbook

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # other programs often state them wrongly
        formulas = uncalculated.get(sheet._worksheet_path, {})
        with _reading_workbook(path):
            for number, row in enumerate(islice(sheet.iter_rows(), MAX_WORKBOOK_ROWS), 1):
                lacking = formulas.get(number, ())
                yield [UNCALCULATED if at in lacking else _shown(cell) for at, cell in enumerate(row, 1)]

    def opened(sheet: Any, _words: Collection[str]) -> Sheet:
        return Sheet(f"{path}, sheet {sheet.title}", partial(rows, sheet))

    with _reading_workbook(path):
        content = io.BytesIO(path.read_bytes())
        uncalculated = _uncalculated(content)
        book = load_workbook(content, read_only=True, data_only=True)
    return {sheet.title: partial(opened, sheet) for sheet in book.worksheets}


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None


def _shown(cell: Any) -> object:
    """The cell's value, with the leading zeros of an id such as 007 that is stored as a number."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value


def _uncalculated(content: io.BytesIO) -> dict[str, dict[int, set[int]]]:
    """By sheet and row, the columns of formulas without a result.

    Programs that write workbooks leave the result out, or write 0 everywhere and ask for a calculation.
    """
    from openpyxl.utils import coordinate_to_tuple

    with zipfile.ZipFile(content) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"unpacked, it is larger than the limit of {MAX_BYTES // 2**30} GiB")
        parts = ((name, archive.read(name)) for name in archive.namelist() if name.startswith("xl/work"))
        asks, formulas = False, list[tuple[str, bytes, bytes, bytes]]()
        for name, part in parts:
            asks |= name == "xl/workbook.xml" and bool(re.search(rb'fullCalcOnLoad="(1|true)"', part))
            formulas += (
                [(name, cell, kind, value) for cell, kind, value in _FORMULA.findall(part)]
                if b"<f" in part
                else []
            )
    stale = asks and all(value in (b"", b"0") for *_, value in formulas)
    cells: dict[str, dict[int, set[int]]] = {}
    for name, place, attributes, value in formulas:
        if stale or not (value or b't="str"' in attributes):  # that marks a result of empty text
            row, column = coordinate_to_tuple(place.decode())
            cells.setdefault(name, {}).setdefault(row, set()).add(column)
    return cells

"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from dsirp.errors import InputError
from dsirp.io.cells.sheets import UNCALCULATED, Opener, Row, Sheet, distinct_from_numbers
from dsirp.io.cells.spreadsheet import MAX_WORKBOOK_ROWS, unescaped
from dsirp.io.faults import some_of, warn
from dsirp.io.text import MAX_BYTES

ROWS_AT_ONCE = 100
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+[0-9]+:[A-Z]+([0-9]+))"')
_FORMULA = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)


def workbook_sheets(path: Path) -> dict[str, Opener]:
    from openpyxl import load_workbook

    def cells(sheet: Any) -> Iterator[Any]:
        sheet.reset_dimensions()  # other programs often state them wrongly
        unread = islice(sheet.iter_rows(), MAX_WORKBOOK_ROWS)
        while True:
            with _reading_workbook(path):
                chunk = [[*map(_shown, row)] for row in islice(unread, ROWS_AT_ONCE)]
            if not chunk:
                return
            yield from chunk

    def rows(sheet: Any) -> Iterator[Row]:
        formulas = uncalculated.get(sheet._worksheet_path, {})
        for number, row in enumerate(cells(sheet), 1):
            lacking = formulas.get(number, ())
            yield [UNCALCULATED if at in lacking else cell for at, cell in enumerate(row, 1)]

    def opened(sheet: Any, words: Collection[str]) -> Sheet:
        found = Sheet(f"{path}, sheet {sheet.title}", partial(rows, sheet))
        if ranges := _MERGED.findall(parts.get(sheet._worksheet_path, b"")):
            header = found.header(words)[1]
            if below := [cells.decode() for cells, last_row in ranges if int(last_row) > header]:
                warn(
                    f"{found.name}: the cells {some_of(below)} are merged, so all but the first of each are "
                    "read as empty; unmerge them, and fill each"
                )
        return found

    with _reading_workbook(path):
        content = io.BytesIO(path.read_bytes())
        parts = _xml_parts(content)
        uncalculated = _uncalculated(parts)
        parts = {name: part[part.rfind(b"<mergeCells") :] for name, part in parts.items()}
        book = load_workbook(content, read_only=True, data_only=True)
    return {sheet.title: partial(opened, sheet) for sheet in book.worksheets}


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():  # they are about styles and extensions, which we do not read
            warnings.filterwarnings("ignore", module=r"openpyxl\.")
            yield
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: cannot be read as a workbook: {error}") from None


def _shown(cell: Any) -> object:
    """The cell's value, with the leading zeros of an id such as 007 that is stored as a number."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return unescaped(value) if type(value) is str else distinct_from_numbers(value)


def _xml_parts(content: io.BytesIO) -> dict[str, bytes]:
    """Those of the workbook and its sheets."""
    with zipfile.ZipFile(content) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"unpacked, it is larger than the limit of {MAX_BYTES // 2**30} GiB")
        parts = {name: archive.read(name) for name in archive.namelist() if name.startswith("xl/work")}
    if b"purl.oclc.org/ooxml" in parts.get("xl/workbook.xml", b""):
        raise ValueError("it is a Strict Open XML spreadsheet; save it as an ordinary Excel workbook")
    return parts


def _uncalculated(parts: dict[str, bytes]) -> dict[str, dict[int, set[int]]]:
    """By sheet and row, the columns of formulas without a result.

    Programs that write workbooks leave the result out, or write 0 everywhere and ask for a calculation.
    """
    from openpyxl.utils import coordinate_to_tuple

    asks = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b""))
    formulas = [
        (name, place, attributes, value)
        for name, part in parts.items()
        if b"<f" in part
        for place, attributes, value in _FORMULA.findall(part)
    ]
    stale = asks and all(value in (b"", b"0") for *_, value in formulas)
    cells: dict[str, dict[int, set[int]]] = {}
    for name, place, attributes, value in formulas:
        if stale or not (value or b't="str"' in attributes):  # that marks a result of empty text
            row, column = coordinate_to_tuple(place.decode())
            cells.setdefault(name, {}).setdefault(row, set()).add(column)
    return cells

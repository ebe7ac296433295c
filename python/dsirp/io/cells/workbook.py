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
from dsirp.io.cells.sheets import Opener, Row, Sheet
from dsirp.io.cells.spreadsheet import MAX_WORKBOOK_ROWS
from dsirp.io.faults import warn
from dsirp.io.text import MAX_BYTES

# A formula whose result is empty text is marked t="str"; any other without a value was never calculated.
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def workbook_sheets(path: Path) -> dict[str, Opener]:
    from openpyxl import load_workbook

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # other programs often state them wrongly
        with _reading_workbook(path):
            for row in islice(sheet.iter_rows(), MAX_WORKBOOK_ROWS):
                yield [_shown(cell) for cell in row]

    def opened(sheet: Any, _words: Collection[str]) -> Sheet:
        return Sheet(f"{path}, sheet {sheet.title}", partial(rows, sheet))

    with _reading_workbook(path):
        content = io.BytesIO(path.read_bytes())
        _inspect(path, content)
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


def _inspect(path: Path, content: io.BytesIO) -> None:
    with zipfile.ZipFile(content) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise ValueError(f"unpacked, it is larger than the limit of {MAX_BYTES // 2**30} GiB")
        parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        if any(b"</f>" in part and _UNCALCULATED.search(part) for part in parts):
            warn(f"{path}: formulas that were never calculated read as empty; open the workbook and save it")

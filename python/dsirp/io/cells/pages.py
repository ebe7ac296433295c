"""Workbooks that are laid out to be printed."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from dsirp.atomic import PathLike
from dsirp.io.cells.spreadsheet import TEXT, check_rows, new_workbook, next_sheet, set_text, workbook_cell

NARROWEST, WIDEST, PADDING = 6, 40, 3
"""Of a column, in characters."""
PORTRAIT_WIDTH = 100
MEASURED_ROWS = 500
LINE_HEIGHT, ROW_PADDING, TALLEST = 14, 4, 409
"""In points. Excel allows no taller row."""
LINES_OF_A_NOTE, WIDEST_NOTE = 22, 100
"""A column grows past its usual limit, up to this width, to keep a long text to about so many lines."""
LONGEST_SHRUNK = 36
"""Up to this many lines, a page that must stay whole is shrunk to fit."""
UNROUNDED = "#,##0.0########;-#,##0.0########;"
"""A number format with every decimal, in which 0 is left blank."""
FONT, SHADE, RULE = "Calibri", "E7EBF0", "B9C2CF"
PLACINGS: dict[str, dict[str, Any]] = {
    "wrapped": {"vertical": "center"},
    "centred": {"vertical": "center", "horizontal": "center"},
    "indented": {"vertical": "center", "horizontal": "left", "indent": 1},
    "from the top": {"vertical": "top", "horizontal": "left", "indent": 1},
}


@dataclass(frozen=True, kw_only=True)
class Page:
    """A sheet: lines of heading, and then a table whose header repeats on each printed page."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    heading: Sequence[str] = ()
    """Without any, the table gets filters."""
    bold_rows: Collection[int] = ()
    percentages: Collection[str] = ()
    printed_rows: int | None = None
    """The rest is for the screen."""
    frozen_columns: int = 0
    filtered: bool = False
    """Gives it filters even under a heading."""
    unrounded: Collection[str] = ()
    """The columns that show every decimal, so that they add up as they are read."""
    widest: int = WIDEST

    @property
    def has_filters(self) -> bool:
        return self.filtered or not self.heading


def write_pages(path: PathLike, pages: Iterable[Page], country: str | None = None) -> None:
    with new_workbook(path) as book:
        for page in pages:
            check_rows(path, page.name, len(page.heading) + 1 + len(page.rows))
            sheet = next_sheet(book, page.name, country)
            widths = _widths(page)
            _set_up(sheet, page, widths)
            _fill(path, sheet, page, widths)


def _widths(page: Page) -> list[float]:
    """A header may wrap between its words. A filter's button needs room too."""
    columns = zip(page.header, *page.rows[:MEASURED_ROWS], strict=True)
    return [
        min(
            max(
                NARROWEST,
                *(len(_shown(cell)) for cell in cells),
                *(len(word) + 1 + 2 * page.has_filters for word in title.split()),
            ),
            max(
                page.widest, min(max(map(len, map(_shown, cells)), default=0) // LINES_OF_A_NOTE, WIDEST_NOTE)
            ),
        )
        + PADDING
        for title, *cells in columns
    ]


def _shown(value: object) -> str:
    return "" if value is None else f"{value:,.2f}" if isinstance(value, float) else f"{value} "


def _lines(row: Sequence[object], widths: list[float]) -> int:
    import textwrap

    texts = (
        (cell, width)
        for cell, width in zip(row, widths, strict=True)
        if isinstance(cell, str) and (len(cell) > width - PADDING or "\n" in cell)
    )
    counts = (
        sum(len(textwrap.wrap(line, int(width) - PADDING)) or 1 for line in text.split("\n"))
        for text, width in texts
    )
    return max(counts, default=1)


def _height(lines: float) -> float:
    return min(LINE_HEIGHT * lines + ROW_PADDING, TALLEST)


def _set_up(sheet: Any, page: Page, widths: list[float]) -> None:
    from openpyxl.utils import get_column_letter

    header_row, last_column = len(page.heading) + 1, get_column_letter(len(widths))
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = f"{get_column_letter(page.frozen_columns + 1)}{header_row + 1}"
    if page.has_filters:
        sheet.auto_filter.ref = f"A{header_row}:{last_column}{header_row + len(page.rows)}"
    printed = min(len(page.rows), page.printed_rows or math.inf)
    sheet.print_area = f"A1:{last_column}{header_row + printed}"
    sheet.print_title_rows = f"1:{header_row}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = int(bool(page.heading) and printed <= LONGEST_SHRUNK)
    sheet.page_setup.orientation = "landscape" if sum(widths) > PORTRAIT_WIDTH else "portrait"
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.top = 0.5
    cut = f": the first {printed} of {len(page.rows):,} rows. The rest are for the screen" * (
        printed < len(page.rows)
    )
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = f"&A{cut}", "&P"


class _Look(NamedTuple):
    """Of a cell. `placing` names an alignment, and is empty in the rows that are only for the screen."""

    number_format: str
    placing: str
    bold: bool


def _fill(path: PathLike, sheet: Any, page: Page, widths: list[float]) -> None:
    _write_heading(path, sheet, page.heading, widths)
    formats = [
        UNROUNDED if title in page.unrounded else _number_format(title in page.percentages, cells)
        for title, *cells in zip(page.header, *page.rows[:MEASURED_ROWS], strict=True)
    ]

    @cache
    def reused_cell(column: int, kind: str, look: _Look) -> Any:
        """Styling a cell is slow, and each row is written out as soon as it is appended.

        A date leaves its format behind, so each kind of value has cells of its own.
        """
        return _styled_cell(sheet, look)

    for at, row in enumerate([page.header, *page.rows], -1):
        of_text = of_others = ""
        if printed := at < (page.printed_rows or math.inf):
            height = sheet.row_dimensions[len(page.heading) + at + 2].height = _height(_lines(row, widths))
            of_text = "indented" if height < TALLEST else "from the top"  # or a note would lose its start
            of_text, of_others = ("centred", "centred") if at < 0 else (of_text, "wrapped")
        bold, cells = printed and (at < 0 or at in page.bold_rows), []
        for column, value in enumerate(row):
            if isinstance(value, str):
                cells.append(set_text(path, reused_cell(column, "str", _Look(TEXT, of_text, bold)), value))
            elif (form := formats[column] * isinstance(value, int | float)) or printed:
                cells.append(cell := reused_cell(column, type(value).__name__, _Look(form, of_others, bold)))
                cell.value = workbook_cell(path, sheet, value)
            else:
                cells.append(workbook_cell(path, sheet, value))
        sheet.append(cells)


def _write_heading(path: PathLike, sheet: Any, lines: Sequence[str], widths: list[float]) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    for number, line in enumerate(lines, 1):
        cell, size = workbook_cell(path, sheet, line), 14 if number == 1 else 11
        cell.font = Font(name=FONT, size=size, bold=number == 1)
        cell.alignment = Alignment(wrap_text=True, vertical="center")
        sheet.merged_cells.add(f"A{number}:{get_column_letter(len(widths))}{number}")
        sheet.row_dimensions[number].height = _height(_lines([line], [sum(widths) * 11 / size]) * size / 11)
        sheet.append([cell])


def _styled_cell(sheet: Any, look: _Look) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    cell, side = WriteOnlyCell(sheet), Side("thin", RULE)
    if look.number_format:
        cell.number_format = look.number_format
    if look.placing:
        cell.border = Border(side, side, side, side)
        cell.alignment = Alignment(wrap_text=True, **PLACINGS[look.placing])
    if look.bold:
        cell.font, cell.fill = Font(name=FONT, size=11, bold=True), PatternFill("solid", fgColor=SHADE)
    return cell


def _number_format(percentage: bool, cells: Sequence[object]) -> str:
    """For a column. Whole numbers, which may be ids or periods, stay as they are."""
    if percentage:
        return "0%"
    fractions = [abs(cell) for cell in cells if isinstance(cell, float) and not cell.is_integer()]
    return "" if not fractions or max(fractions) < 0.1 else "#,##0.00"

"""Opening one table of an export, under what the user has said of its columns and rows."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from dsirp.io.cells.header import Naming
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import Opener, key_of, text_of
from dsirp.io.cells.table import TRUTHS, Table
from dsirp.io.faults import Faults, quoted, some_of
from dsirp.io.tables.source import TABLES
from dsirp.io.tables.timestamps import mend_dates

Value = TypeVar("Value")
CLOSING_TABLES = {
    "sales": "demand",
    "received": "past_receipts",
    "counts": "stock",
    "waste": "past_waste",
    "transfers": "",
    "orders": "",
}
"""Those that close a period, each with the table whose export it probably resembles."""
NAMED_TABLES = (*TABLES[:-1], *CLOSING_TABLES)
_VOID = re.compile(r"cancel|void|delet|draft|reject|annul|storn")


def open_table(name: str, opener: Opener | None, layout: Layout, options: Options, faults: Faults) -> Table:
    table = Table(opener, layout, options, faults, naming_of(name, options))
    if "period" in table and "period" not in layout.spare:
        mend_dates(table, options)
    if layout.counted:
        _warn_of_void_rows(table)
    return table


def scope_of(key: str) -> tuple[str | None, str]:
    """The table that a key of the options is for, if it names one, and the rest of it."""
    table, _, rest = key.partition(".")
    return (table, rest) if rest and table in NAMED_TABLES else (None, key)


def _scoped(section: Mapping[str, Value], *tables: str | None) -> dict[str, Value]:
    """What is said of a later one of the `tables` holds. None stands for all."""
    return {
        scope_of(key)[1]: value
        for table in tables
        for key, value in section.items()
        if scope_of(key)[0] == table
    }


def naming_of(table: str, options: Options) -> Naming:
    """A table that closes a period may be typed one day and exported the next, so nothing binds it."""
    scopes = (None, CLOSING_TABLES.get(table, ""), table)
    binding = [*_scoped(options.columns, table).values()]
    binding += [*_scoped(options.only_rows, table), *_scoped(options.skip_rows, table)]
    return Naming(
        table=table,
        titles=_scoped(options.columns, *scopes),
        only_rows=_scoped(options.only_rows, *scopes),
        skip_rows=_scoped(options.skip_rows, *scopes),
        ignored=options.ignore_columns,
        binding=() if table in CLOSING_TABLES else binding,
    )


def for_written_tables(options: Options, layouts: Mapping[str, Layout]) -> Options:
    """Tables that dsirp writes have our names. What was said of the exports now serves the closing alone."""
    namings = {table: naming_of(table, options) for table in CLOSING_TABLES}
    ours = {key for table in TABLES if table in layouts for key in layouts[table].words}
    return replace(
        options,
        files={},
        columns={
            f"{table}.{name}": title
            for table, naming in namings.items()
            for name, title in naming.titles.items()
            if name in layouts[table].names
        },
        only_rows={
            f"{table}.{key}": cells for table, own in namings.items() for key, cells in own.only_rows.items()
        },
        skip_rows={
            f"{table}.{key}": cells for table, own in namings.items() for key, cells in own.skip_rows.items()
        },
        ignore_columns=[title for title in options.ignore_columns if key_of(title) not in ours],
    )


def _warn_of_void_rows(table: Table) -> None:
    for title, column in table.further.items():
        texts = dict.fromkeys(map(text_of, column.cells))
        flagged = _VOID.search(key_of(title))
        if void := [
            text for text in texts if _VOID.search(text.lower()) or (flagged and TRUTHS.get(text.lower()))
        ]:
            flag = shlex.quote(f"{table.role}.{title}={void[0]}")
            table.warn(
                f"{quoted(title)} is {some_of(void)}, but these rows count like any other; "
                f"to leave them out, give --skip-rows {flag}",
                column.where(lambda cell: text_of(cell) in void),
            )

"""From the user's files to open tables, under our names and in single units."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from zlib import crc32

from dsirp.errors import InputError
from dsirp.io.cells.header import Header
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import Opener, key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults, muted, quoted, warn
from dsirp.io.tables.costs import by_product
from dsirp.io.tables.exports import naming_of, open_table
from dsirp.io.tables.layouts import LAYOUTS, OF_THE_CHAIN, check_names, proposed_file
from dsirp.io.tables.newer_names import NewerName
from dsirp.io.tables.places import BESIDE_A_WAREHOUSE
from dsirp.io.tables.source import (
    GOODS_TABLES,
    REQUIRED_TABLES,
    RULE_TABLES,
    SIGNAL_TABLES,
    Source,
    Sources,
    is_settings_file,
)
from dsirp.io.tables.strays import in_step
from dsirp.io.tables.terms import Terms, read_terms, require_fleet
from dsirp.io.tables.units import convert_units

MAY_BE_FOREIGN = (*SIGNAL_TABLES, *GOODS_TABLES, "overrides")


@dataclass(frozen=True, kw_only=True)
class Gathered:
    name: str
    where: str
    """The source, as messages name it."""
    terms: Terms
    openers: dict[str, Opener]
    tables: dict[str, Table]
    """All but the roads. One that is not given has no name and no rows."""
    unread: list[str]


def gather(source: Source, given: Options, faults: Faults, aside: Sequence[NewerName]) -> Gathered:
    """What is `aside` is taken for the user's own."""
    sources = Sources(source, without=[name.table for name in aside if not name.title])
    where, settings = str(sources.path or sources.name), sources.settings(given.encoding)
    terms = read_terms(settings, given, faults)
    options = terms.options
    check_names(options, where, faults)
    chosen = sources.assigned(options.files)
    sources.check_unread(chosen | ({"settings": ""} if settings else {}))
    for name in (name for name in REQUIRED_TABLES if name not in chosen):
        missing = f"{name}.csv" if sources.folder else f"the table {name!r}"
        faults.add(where, f"{missing} is missing{proposed_file(name, sources, chosen, options)}")
    if not settings:
        faults.add(where, ("settings.toml" if sources.folder else "the table 'settings'") + " is missing")
    terms = require_fleet(terms, faults, has_fleet="vehicles" in chosen, has_lanes="lanes" in chosen)
    openers = {name: sources.opener(name, file, options.encoding) for name, file in chosen.items()}
    layouts = {**OF_THE_CHAIN, "overrides": LAYOUTS["overrides"]}
    layouts |= {"locations": BESIDE_A_WAREHOUSE} if terms.warehouse else {}
    tables = {
        name: _table(name, openers.get(name), *_sparing(aside, name, layout, options), faults)
        for name, layout in layouts.items()
    }
    products = tables["products"]
    counted = [(tables[name], layout.counted) for name, layout in layouts.items() if layout.counted]
    _refuse_shared_figures(counted)
    convert_units(
        counted,
        options,
        lambda table: by_product(table, products, products.numbers("pack", needed=False)),
    )
    if not options.week_dates and key_of(tables["demand"].title("period")).startswith("weekend"):
        terms = replace(terms, options=replace(options, week_dates="last"))
    tables["demand"] = in_step(tables["demand"], terms.options)
    return Gathered(
        name=sources.name,
        where=where,
        terms=terms,
        openers=openers,
        tables=tables,
        unread=sources.unread(chosen),
    )


def source_files(path: Path, given: Options) -> list[Path]:
    """Those that reading would open, as far as that can be told. Faults are left to the reading."""
    with suppress(InputError), muted():
        if path.is_dir() or is_settings_file(path):
            sources = Sources(path)
            files = read_terms(sources.settings(given.encoding), given, Faults()).options.files
            names = (*sources.assigned(files).values(), *filter(None, [sources.named("settings")]))
            return [path, *filter(None, map(sources.file, names))]
    return [path]


def _sparing(
    aside: Sequence[NewerName], table: str, layout: Layout, options: Options
) -> tuple[Layout, Options]:
    """Both, such that the user's own columns are not taken for ours."""
    own = {name.title: name.column for name in aside if name.table == table and name.title}
    if layout.numeric_extras:  # they are still read, as further columns
        return replace(
            layout, optional=tuple(name for name in layout.optional if name not in own.values())
        ), options
    return layout, replace(options, ignore_columns=(*options.ignore_columns, *own))


def _table(name: str, opener: Opener | None, layout: Layout, options: Options, faults: Faults) -> Table:
    if opener and name in MAY_BE_FOREIGN and name not in options.files and _is_foreign(name, opener, options):
        opener = None
    table = open_table(name, opener, layout, options, faults)
    if name in RULE_TABLES and table.name and not all(column in table for column in layout.required):
        table.fault(f"is read as the table {name!r}; if it is for your own use, rename it")
    return table


def _refuse_shared_figures(counted: list[tuple[Table, str]]) -> None:
    """In an export that serves as several tables, a title such as Qty would fit each."""
    first: dict[tuple[object, ...], str] = {}
    for table, column in counted:
        if table.header and column in table.header.places:
            cells = table.name, table.title(column), column in table.header.negated, crc32(table.rows.data)
            other = first.setdefault(cells, table.role)
            if other != table.role and {other, table.role} != {"stock", "past_stock"}:
                table.fault(
                    f"{quoted(table.title(column))} would be read as both {other} and {table.role}; "
                    "name the column of each with --column, or choose their rows with --only-rows"
                )


def _is_foreign(name: str, opener: Opener, options: Options) -> bool:
    """Beside tables of an older version, a file with such a common name may be for the user's own use."""
    layout, naming = LAYOUTS[name], naming_of(name, options)
    try:
        sheet = opener(naming.words(layout))
    except InputError:
        return False
    if missing := Header(sheet, layout, naming).missing:
        warn(
            f"{sheet.name}: is not read, since it has no column {missing[0]!r}; add that, or rename the table"
        )
    return bool(missing)

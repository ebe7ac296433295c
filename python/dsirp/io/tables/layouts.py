"""Every table's layout, and the check of what the user has said about them."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress

from dsirp.errors import InputError, InstallationError
from dsirp.io.cells.header import Header
from dsirp.io.cells.options import FILTERS, Options
from dsirp.io.cells.sheets import key_of
from dsirp.io.faults import Faults, quoted, unknown, warn
from dsirp.io.tables.exports import CLOSING_TABLES, NAMED_TABLES, naming_of, scope_of
from dsirp.io.tables.facts import FACTS
from dsirp.io.tables.flows import DEMAND, SUPPLY
from dsirp.io.tables.lanes import LANES
from dsirp.io.tables.lots import LOTS
from dsirp.io.tables.opening import CALENDAR
from dsirp.io.tables.outlook import OUTLOOK
from dsirp.io.tables.overrides import OVERRIDES
from dsirp.io.tables.past_tables import PAST
from dsirp.io.tables.places import LOCATIONS
from dsirp.io.tables.products import PRODUCTS
from dsirp.io.tables.roads import PAIRS
from dsirp.io.tables.sales import SALES
from dsirp.io.tables.signals import EVENTS, FORECAST
from dsirp.io.tables.source import TABLES, Sources
from dsirp.io.tables.stocks import STOCK, SUBSTITUTES
from dsirp.io.tables.terms import misplaced
from dsirp.io.tables.usage import Usage
from dsirp.io.tables.vehicles import VEHICLES
from dsirp.io.text import as_toml

OF_THE_CHAIN = {
    "locations": LOCATIONS,
    "stock": STOCK,
    "demand": DEMAND,
    "supply": SUPPLY,
    "substitutes": SUBSTITUTES,
    "vehicles": VEHICLES,
    "products": PRODUCTS,
    "calendar": CALENDAR,
    "events": EVENTS,
    "forecast": FORECAST,
    "lanes": LANES,
    "lots": LOTS,
    **PAST,
}
LAYOUTS = {**OF_THE_CHAIN, **PAIRS, "overrides": OVERRIDES, "last_outlook": OUTLOOK, "sales": SALES, **FACTS}
MOST_FILES_TRIED = 20


def check_names(options: Options, where: str, faults: Faults) -> None:
    """Of the tables and columns in the options."""
    for name in (name for name in options.files if name not in TABLES[:-1]):
        faults.add(where, misplaced(name) or f"files: {unknown('table', name, TABLES[:-1])}")
    for table, column in map(scope_of, options.columns):
        known = LAYOUTS[table].names if table else [name for each in LAYOUTS.values() for name in each.names]
        if table is None and "." in column:
            faults.add(where, f"columns: {unknown('table', column.partition('.')[0], NAMED_TABLES)}")
        elif column not in known:
            cause = f"columns{f'.{table}' * bool(table)}: {unknown('column', column, known)}"
            faults.add(where, misplaced(column) or cause)


def warn_of_unmet_names(options: Options, usages: Sequence[Usage], where: str) -> None:
    """A title that is given for any table must stand in one, and a table that is named must exist."""
    keys = {key_of(title) for usage in usages for title in usage.titles.values()}
    read = {usage.table for usage in usages}.union(CLOSING_TABLES)
    for section in ("columns", *FILTERS):
        for key, value in getattr(options, section).items():
            table, title = scope_of(key)[0], value if section == "columns" else key
            if table is None and not {key_of(title), key_of(key)} & keys:
                warn(f"{where}: {section} has no effect on {quoted(title)}, since no table has that column")
            elif table is not None and table not in read:
                warn(f"{where}: {section} names the table {table}, which has no file; give it in files")


def proposed_file(table: str, sources: Sources, chosen: Mapping[str, str], options: Options) -> str:
    """For a table that is missing: the source that has most of its columns, ready to paste."""
    layout, naming, lacks = LAYOUTS[table], naming_of(table, options), {}
    for name in (*sources.unread(chosen)[:MOST_FILES_TRIED], *chosen.values()):
        with suppress(InputError, InstallationError):
            sheet = sources.opener(table, name, options.encoding)(naming.words(layout))
            missing = Header(sheet, layout, naming).missing
            if not (missing and name in chosen.values()):
                lacks[name] = len(missing)
    if not lacks:
        return ""
    best = min(lacks, key=lacks.__getitem__)
    return (
        f". If {quoted(best)} holds it, give --file {shlex.quote(f'{table}={best}')}, or in settings.toml "
        f"under [files]: {as_toml({table: best}).strip()}"
    )

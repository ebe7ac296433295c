"""The names that have got a meaning with version 3. In older tables, they may be the user's own."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from dsirp.errors import InputError
from dsirp.io.cells.header import OUR_RANKS, Header, Naming
from dsirp.io.cells.layout import UNIT_COLUMNS
from dsirp.io.cells.options import Options
from dsirp.io.cells.sheets import key_of
from dsirp.io.faults import Faults
from dsirp.io.tables import costs, product_lives
from dsirp.io.tables.exports import open_table
from dsirp.io.tables.layouts import LAYOUTS
from dsirp.io.tables.signals import EVENTS
from dsirp.io.tables.source import GOODS_TABLES, PAST_TABLES, REQUIRED_TABLES, Source, Sources
from dsirp.io.tables.stocks import FIGURES, MINIMUM, TARGET
from dsirp.io.tables.terms import GOODS_RULES, VERSION, read_terms
from dsirp.model.chain import PERISHING

FILES = (*GOODS_TABLES, *PAST_TABLES)
COLUMNS = {
    "stock": (*MINIMUM, *TARGET, "expires", *costs.PRICING, "period", *UNIT_COLUMNS),
    "products": (*PERISHING, *product_lives.COLUMNS, *costs.PRICING, "fill_rate"),
    "demand": ("days_sold_out", *UNIT_COLUMNS),
    "supply": ("expires", *UNIT_COLUMNS),
    "events": (),
}
"""In the events, only other systems' names are new, such as "store" for the location."""
RULES = (*PERISHING, *MINIMUM, *TARGET)
UNCOMMON_RULES = ("min_life", "waste_cost", "freshest_first", "low_stock_cost", "service_shortfall")


class NewerName(NamedTuple):
    """A file, or with a `title` one of its columns."""

    table: str
    title: str = ""
    column: str = ""


def newer_names(source: Source, given: Options) -> list[NewerName]:
    """Those in use. There are none to doubt where the tables are plainly of version 3."""
    sources = Sources(source, without=FILES)
    terms = read_terms(sources.settings(given.encoding), given, Faults())
    options, chosen = terms.options, sources.assigned({})
    if (
        terms.version >= VERSION
        or terms.rows.keys() & {*GOODS_RULES, *costs.SETTINGS}
        or (terms.warehouse or terms.country or options.files or options.columns)
        or not all(map(sources.named, REQUIRED_TABLES))
    ):
        return []
    names = [NewerName(table) for table in FILES if sources.files_of(table)]
    if names and not sources.path:  # a mapping has never taken tables of the user's own
        return []
    if any(_is_plainly_ours(name.table, sources, options) for name in names):
        return []
    for table in (table for table in COLUMNS if table in chosen):
        layout = LAYOUTS[table]
        header = Header(sources.opener(table, chosen[table], options.encoding)(layout.keys), layout, Naming())
        if not _has_our_titles(table, header, (*layout.required, *FIGURES * (table == "stock"))):
            return []
        names += _newer_columns(table, header)
    return list(dict.fromkeys(names))


def show_intent(readable: list[NewerName], names: list[NewerName]) -> bool:
    """Whether a table has a rule that can be read, and a title that nobody would choose by chance."""
    tables = {name.table for name in names if name.column in UNCOMMON_RULES}
    return any(name.table in tables and name.column in RULES for name in readable)


def _has_our_titles(table: str, header: Header, columns: tuple[str, ...]) -> bool:
    keys = set(map(key_of, header.titles))
    return all(any(map(keys.intersection, LAYOUTS[table].ranks(name)[:OUR_RANKS])) for name in columns)


def _newer_columns(table: str, header: Header) -> Iterator[NewerName]:
    for column in COLUMNS[table]:
        keys = {key for rank in LAYOUTS[table].ranks(column) for key in rank}
        yield from (NewerName(table, title, column) for title in header.titles if key_of(title) in keys)
    for column in EVENTS.optional if table == "events" else ():
        if column in header.places and key_of(title := header.titles[header.places[column]]) != column:
            yield NewerName(table, title, column)


def _is_plainly_ours(name: str, sources: Sources, options: Options) -> bool:
    """Whether the file has our columns and no others, and names one of the locations."""
    with suppress(InputError):
        table, locations = (
            open_table(
                each,
                sources.opener(each, sources.files_of(each)[0], options.encoding),
                LAYOUTS[each],
                options,
                Faults(),
            )
            for each in (name, "locations")
        )
        if table.header and _has_our_titles(name, table.header, LAYOUTS[name].required):
            places = {place for column in ("location", "from", "to") for place in table.distinct(column)}
            return not table.header.others and not places.isdisjoint(locations.distinct("location"))
    return False

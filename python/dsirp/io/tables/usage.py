"""How each table was understood, and which of its columns have no effect."""

import re
import shlex
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dsirp.io.cells.table import Table
from dsirp.io.faults import place, quoted, some_of, warn
from dsirp.phrases import counted

RULES = {
    r"lead ?time|\blt\b|transit (days|time)|delivery time": "lead times go in the settings or the lanes",
    r"on ?order|\bordered\b|in ?transit|open (order|po)|back ?order|incoming|inbound": (
        "list what is on its way in the table supply, with its period"
    ),
    r"(open|clos)(s|es|ing)? ?(time )?(2|pm)\b|window ?2|second (window|open|clos)|lunch|afternoon": (
        "a customer has one window, so give that in which it should be served"
    ),
    r"\bwindows?\b": "a customer's window is opens and closes in the locations",
    r"\bbreaks?\b|\brest\b|\bpause\b": "drivers' breaks are not planned, so leave room with end or max_hours",
    r"expir|shelf ?life|best ?before|use ?by|sell ?by|\bbbd\b": (
        "give shelf_life in the products, and expires in the stock or the lots"
    ),
    r"\bmin(?! ?$)\b|^min$|minimum|\bmoq\b|safety|re ?order|par level": (
        "give min_stock in the stock, or min_quantity in the lanes"
    ),
    r"\bmax\b|maximum|capacity": "give capacity in the stock or the vehicles, or max_quantity in the lanes",
    r"\b(pack|case) (size|qty|quantity)|per (pack|case|box)|\bmultiple\b": "give pack in the products",
    r"reserved|blocked|quarantine|allocated|committed": "on_hand should hold only what can be sold",
}
"""Words in a title that suggest a rule, and where that rule belongs."""
WIDTH = 100


@dataclass(frozen=True, kw_only=True)
class Usage:
    table: str
    file: str
    summary: str
    """Of its rows."""
    header_row: int = 0
    columns: Sequence[str] = ()
    """Each one that is read, and from which titles."""
    titles: dict[int, str] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    excused: set[int] = field(default_factory=set)
    """Ignored on purpose, or named in a doubt already."""


def usage_of(table: Table) -> Usage:
    header = table.header
    assert header is not None
    found = {name: [at] for name, at in header.places.items() if name in table}
    if "period" in table and header.parts:
        found = {"period": [header.places[part] for part in header.parts]} | found
    columns = []
    for name, places in sorted(found.items(), key=lambda each: each[1]):
        titles = " and ".join(quoted(header.titles[at]) for at in places)
        turned = " with its sign turned" * (name in header.negated)
        columns.append(name if titles == repr(name) and not turned else f"{name} from {titles}{turned}")
    if header.periods:
        first, last = (quoted(header.titles[header.periods[at]]) for at in (0, -1))
        columns.append(f"a column for each period from {first} to {last}")
    further = [name for name in table.further_columns if name in table]
    others = {header.place_of(title.removeprefix("own ")) for title in (*further, *table.filters)}
    filtered = f", and {table.left_out:,} left out by {', '.join(map(quoted, table.filters))}"
    is_row = np.zeros(table.rows.max(initial=0) + 1, np.bool_)
    is_row[table.rows] = True
    return Usage(
        table=table.role,
        file=table.name,
        summary=counted(int(np.count_nonzero(is_row[1:])), "row") + filtered * bool(table.filters),
        header_row=header.row,
        columns=[*columns, *map(quoted, further)],
        titles={at: title for at, title in enumerate(header.titles) if title},
        used={*header.periods, *(at for at in others if at is not None)}.union(*found.values()),
        excused={*header.ignored, *header.hinted},
    )


def _idle(usages: Sequence[Usage]) -> Iterator[tuple[Usage, dict[int, str]]]:
    """For the last table that is read from each file, the titles that none of them uses."""
    for file, last in {usage.file: usage for usage in usages}.items():
        used = set[int]().union(*(usage.used for usage in usages if usage.file == file))
        yield last, {at: title for at, title in last.titles.items() if at not in used}


def warn_of_idle_rules(usages: Sequence[Usage]) -> None:
    for last, idle in _idle(usages):
        excused = set[int]().union(*(usage.excused for usage in usages if usage.file == last.file))
        by_advice: dict[str, list[str]] = {}
        for title in (title for at, title in idle.items() if at not in excused):
            words = re.sub(r"[\W_]+", " ", re.sub("(?<=[a-z])(?=[A-Z])", " ", title)).lower().strip()
            if advice := next((advice for rule, advice in RULES.items() if re.search(rule, words)), None):
                by_advice.setdefault(advice, []).append(title)
        for advice, titles in by_advice.items():
            named = (
                f"column {quoted(titles[0])} has"
                if len(titles) == 1
                else f"the columns {some_of(titles)} have"
            )
            flags = " ".join(f"--ignore-column {shlex.quote(title)}" for title in titles)
            warn(
                f"{place(last.file, [last.header_row])}: {named} no effect; {advice}. "
                f"If that is as you want it, give {flags}"
            )


def described(usages: Sequence[Usage], unread: Sequence[str]) -> str:
    idle, lines = {last.table: titles for last, titles in _idle(usages)}, []
    for usage in usages:
        file = Path(usage.file).name if ", sheet " not in usage.file else usage.file.rpartition("/")[2]
        lines += [f"{usage.table}: {file}, {usage.summary}", *_wrapped(", ".join(usage.columns))]
        if titles := idle.get(usage.table):
            what = "on the plan, but shown on its sheets" if usage.table == "locations" else f"in {file}"
            lines += _wrapped(f"no effect {what}: {', '.join(map(quoted, titles.values()))}")
    return "\n".join([*lines, *[f"Not read: {', '.join(unread)}"] * bool(unread)])


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent="  ",
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )

"""For columns that are missing: a guess at the titles that hold them, ready to paste."""

import shlex
from itertools import islice

from dsirp.io.cells.dates import looks_like_a_period
from dsirp.io.cells.header import Header
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.numbers import readings
from dsirp.io.cells.sheets import Sheet, key_of, text_of
from dsirp.io.faults import nearest, quoted
from dsirp.io.text import as_toml

SAMPLED_ROWS, MOST_TITLES = 200, 20
UNGUESSED = "TITLE"
STEMS = {
    "period": "date dat time period week month day fecha",
    "location": "store shop site branch outlet facilit clinic customer location warehouse plant depot",
    "product": "sku product item arti material drug commodity",
    "quantity": "qty quantit sold distribut dispens issue consum demand units sales used out amount",
    "on_hand": "hand closing end balance soh stock invent qty quantit",
}
"""What the titles of each column often contain, the most telling first."""


def missing_columns(sheet: Sheet, header: Header, layout: Layout, table: str) -> str:
    names, others = header.missing, header.others
    listed = " and ".join(map(repr, names))
    cause = f"column {listed} is missing" if len(names) == 1 else f"the columns {listed} are missing"
    if not others:
        return cause
    guesses = _guesses(sheet, header, layout)
    flags = " ".join(f"--column {shlex.quote(f'{table}.{name}={title}')}" for name, title in guesses.items())
    section = as_toml(guesses).splitlines()
    titles = ", ".join(map(quoted, islice(others, MOST_TITLES))) + ", …" * (len(others) > MOST_TITLES)
    return "\n      ".join(
        [
            f"{cause}. It also has {titles}. Check this guess at which is meant, and give it as flags:",
            f"  {flags}",
            "or at the end of settings.toml:",
            *(f"  {line}" for line in (f"[columns.{table}]", *section)),
        ]
    )


def _guesses(sheet: Sheet, header: Header, layout: Layout) -> dict[str, str]:
    """By their names where those tell, and then in order among the titles whose cells could fit."""
    rows = list(islice(sheet.rows(), header.row, header.row + SAMPLED_ROWS))
    kinds = {
        title: _kind([text for row in rows if place < len(row) and (text := text_of(row[place]))])
        for title, place in header.others.items()
    }
    wanted = {
        name: "number" if name in layout.numeric else "date" if name in ("period", "expires") else "text"
        for name in header.missing
    }
    guesses: dict[str, str] = {}
    for name, kind in wanted.items():
        able = [title for title in kinds if title not in guesses.values()]
        able = [title for title in able if kinds[title] in (kind, "number")]
        named = (title for stem in STEMS.get(name, "").split() for title in able if stem in key_of(title))
        if match := nearest(name, able, cutoff=0.8) or next(named, None):
            guesses[name] = match
    for name, kind in wanted.items():
        alike = (title for title in kinds if kinds[title] == kind and title not in guesses.values())
        guesses.setdefault(name, next(alike, UNGUESSED))
    return {name: guesses[name] for name in wanted}


def _kind(texts: list[str]) -> str:
    if all(map(readings, texts)):
        return "number" if texts else "empty"
    return "date" if all(map(looks_like_a_period, texts)) else "text"

"""Finding a sheet's header, and telling which of its titles is which column."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from dsirp.io.cells.dates import looks_like_a_period
from dsirp.io.cells.layout import PERIOD_PARTS, UNIT_COLUMNS, Layout
from dsirp.io.cells.sheets import Sheet, key_of, text_of
from dsirp.io.faults import nearest, quoted

SHORT_NAME = 3  # letters, which too many other words resemble
OUR_RANKS = 2
"""Of `Layout.ranks`: a column's own name, and its synonyms."""


@dataclass(frozen=True, kw_only=True)
class Naming:
    """What the user has said of one table's columns. Filters are by title."""

    table: str = ""
    titles: Mapping[str, str] = field(default_factory=dict)
    """By column. A minus before a title turns the sign of its figures."""
    only_rows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    skip_rows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ignored: Collection[str] = ()
    binding: Collection[str] = ()
    """The titles that were given for this table alone, so that it must have them."""

    def words(self, layout: Layout) -> frozenset[str]:
        return layout.keys.union(map(key_of, self.titles.values())) - {""}


class Header:
    """`places` are the positions of the columns found. `periods` are those of a table with one a column."""

    def __init__(self, sheet: Sheet, layout: Layout, naming: Naming) -> None:
        found, row, cells = sheet.header(naming.words(layout))
        self.row, self.cells = (row, cells) if found else sheet.widest_row()
        self.titles = [text_of(cell) for cell in self.cells]
        self.places: dict[str, int] = {}
        self.negated: set[str] = set()
        self.faults: list[str] = []
        self.doubts: list[str] = []
        self.hinted: set[int] = set()
        """The titles that a doubt has named already."""
        self._layout, self._keys = layout, [key_of(cell) for cell in self.cells]
        ignored = set(map(key_of, naming.ignored))
        self._free = [place for place, title in enumerate(self.titles) if title]
        self._free = [place for place in self._free if self._keys[place] not in ignored]
        self.ignored = [place for place, key in enumerate(self._keys) if key and key in ignored]
        self._take_named(naming)
        self.named = set(self.places)
        """The columns whose titles the user has given."""
        self._take_usual()
        self.periods = self._take_periods()
        self._hint_at_slips()

    @property
    def others(self) -> dict[str, int]:
        """By title, the columns that mean nothing to us and are not ignored."""
        return {self.titles[place]: place for place in self._free}

    @property
    def parts(self) -> list[str]:
        """The columns that make up the period, if there are several."""
        return [part for part in PERIOD_PARTS if part in self.places]

    @property
    def missing(self) -> list[str]:
        derived = ("period", self._layout.counted) if self.periods else ("period",) * bool(self.parts)
        return [name for name in self._layout.required if name not in (*self.places, *derived)]

    def place_of(self, title: str) -> int | None:
        """Case and spacing count only where they tell two titles apart."""
        if title in self.titles:
            return self.titles.index(title)
        return self._keys.index(key) if (key := key_of(title)) and key in self._keys else None

    def _take(self, name: str, place: int) -> None:
        self.places[name] = place
        self._free = [other for other in self._free if other != place]

    def _take_named(self, naming: Naming) -> None:
        for name, title in naming.titles.items():
            if name not in self._layout.names:
                continue
            if (place := self.place_of(title)) is not None:
                self._take(name, place)
                if title.startswith("-") and title not in self.titles and name in self._layout.numeric:
                    self.negated.add(name)
            elif title in naming.binding:
                match = nearest(title, self.others)
                hint = f" (did you mean {quoted(match)}?)" if match else ""
                cause = f"has no column {quoted(title)}{hint}, which is given as {name}"
                if key_of(name) in self._keys:
                    self.doubts.append(f"{cause}, so the column {name!r} is read")
                else:
                    self.faults.append(cause)

    def _take_usual(self) -> None:
        """Beside our own names, an optional column by another is more likely a note of the user's."""
        layout = self._layout
        for name in layout.words.values():
            self._take_best(name, slice(OUR_RANKS))
        ours = set(self.places)
        for name in layout.required:
            self._take_best(name, slice(OUR_RANKS, None))
        is_export = bool(self.named) or layout.numeric_extras or ours != set(self.places)
        for name in layout.optional:
            if is_export or name in layout.spare:
                self._take_best(name, slice(OUR_RANKS, None))
            elif name not in self.places and (found := self._best(name, slice(None))):
                self._hint(found[0], name)
        named_parts = {part: self.places.pop(part) for part in self.parts}
        wanted = is_export or "period" in (*layout.required, *layout.spare)
        settled = "period" in (self.named if named_parts else self.places)
        if "period" in layout.names and wanted and not settled:
            self._take_parts(named_parts)
        for name in UNIT_COLUMNS if layout.counted else ():
            self._take_best(name, slice(None))

    def _best(self, name: str, ranks: slice) -> list[int]:
        groups = self._layout.ranks(name)[ranks]
        found = ([place for place in self._free if self._keys[place] in group] for group in groups)
        return next(filter(None, found), [])

    def _take_best(self, name: str, ranks: slice) -> None:
        if name in self.places or not (found := self._best(name, ranks)):
            return
        if len(found) == 1:
            self._take(name, found[0])
        elif len({self._keys[place] for place in found}) == 1 and name not in self._layout.spare:
            self.faults.append(f"column {name!r} stands {len(found)} times")
            self._take(name, found[0])
        elif name not in (*self._layout.required, *self._layout.spare):  # a required one gets a proposal
            either = " or ".join(quoted(self.titles[place]) for place in found)
            self.doubts.append(f"{either} could be the column {name!r}, so none is; name one with --column")
            self.hinted.update(found)

    def _take_parts(self, named: Mapping[str, int]) -> None:
        """The year with a month, a week or both month and day. Without a year, one of those may hold it."""
        found = {part: place for part in PERIOD_PARTS for place in self._best(part, slice(1))[:1]} | {**named}
        for parts in (("year", "month", "day"), ("year", "week"), ("year", "month")):
            if found.keys() >= set(parts) and named.keys() - {"year"} <= set(parts):
                self.places.pop("period", None)
                for part in parts:
                    self._take(part, found[part])
                return
        lone = [found[part] for part in PERIOD_PARTS[1:] if part in found]
        if lone and "period" not in self.places:
            self._take("period", lone[-1])

    def _take_periods(self) -> list[int]:
        layout = self._layout
        if "period" in self.places or self.parts or "period" not in layout.required or not layout.counted:
            return []
        periods = [place for place in self._free if looks_like_a_period(self.titles[place])]
        if len(periods) < 2:
            return []
        for title, count in Counter(self.titles[place] for place in periods).items():
            if count > 1:
                self.faults.append(f"column {quoted(title)} stands {count} times")
        if layout.counted in self.places:  # beside the periods, it can only be their sum
            self._free.append(self.places.pop(layout.counted))
        self._free = sorted({*self._free} - {*periods})
        return periods

    def _hint_at_slips(self) -> None:
        settled = (*self.places, *self._layout.spare)
        for name in (name for name in self._layout.optional if name not in settled):
            titles = (title for title, place in self.others.items() if place not in self.hinted)
            if match := _meant_for(name, titles):
                self._hint(self.others[match], name)

    def _hint(self, place: int, name: str) -> None:
        self.doubts.append(f"column {quoted(self.titles[place])} has no effect; did you mean {name!r}?")
        self.hinted.add(place)


def _meant_for(name: str, titles: Iterable[str]) -> str | None:
    """A title that is an optional column's name with a slip, or with a unit after it."""
    key, ours = key_of(name), name.split("_")
    for title in titles if len(key) > SHORT_NAME else ():
        words = [key_of(word) for word in re.split(r"[\W_]+", title)]
        slip = abs(len(key_of(title)) - len(key)) <= 1 and bool(nearest(key_of(title), [key], cutoff=0.8))
        # A long word in common must not make two others alike, as in break_minutes and reload_minutes.
        if len(words) == len(ours):
            slip = slip and all(nearest(word, [own]) for word, own in zip(words, ours, strict=True))
        if slip or key in accumulate(words):
            return title
    return None

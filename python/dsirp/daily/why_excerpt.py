"""The reasons that a plan's page shows. Its file holds them too, since it has no forecast and no levels."""

from typing import NamedTuple

from dsirp.daily.quantities import SIGNS
from dsirp.daily.unserved import Unserved
from dsirp.daily.why import HEADER, Why
from dsirp.io.formats.result_writer import Json

MOST_LINES = 3000
"""A line takes about 300 bytes, so they stay within a megabyte."""
WORDS = ("location", "product", "by", "from", "next_delivery", "limit", "note")
FIGURES = ("forecast_periods", *SIGNS, "quantity", "decimals")


class Excerpt(NamedTuple):
    """Each of the `lines` has WORDS and FIGURES, and `terms` are those that any line of the plan uses."""

    terms: list[str]
    lines: list[Json]
    line_count: int
    unserved: list[Unserved]
    is_planned: bool

    @classmethod
    def of(cls, why: Why) -> "Excerpt":
        shown = why.largest(MOST_LINES)
        rows = (
            dict(zip(HEADER, row, strict=True), decimals=decimals)
            for row, decimals in zip(why.rows(shown), why.decimals(shown), strict=True)
        )
        lines = [{name: row[name] for name in WORDS + FIGURES} for row in rows]
        return cls(why.terms_in_use(), lines, len(why), list(why.unserved), why.is_planned)

    def as_json(self) -> Json:
        """What is 0 or empty is left out of a line."""
        return self._asdict() | {
            "lines": [{name: cell for name, cell in line.items() if cell} for line in self.lines],
            "unserved": [shop._asdict() for shop in self.unserved],
        }

    @classmethod
    def from_json(cls, stored: Json) -> "Excerpt":
        lines: list[Json] = [
            {name: str(line.get(name, "")) for name in WORDS}
            | {name: float(line.get(name, 0)) for name in FIGURES}
            for line in map(dict, stored["lines"])
        ]
        return cls(
            [term for term in SIGNS if term in stored["terms"]],
            lines,
            int(stored["line_count"]),
            [Unserved(*(str(shop[name]) for name in Unserved._fields)) for shop in stored["unserved"]],
            bool(stored["is_planned"]),
        )

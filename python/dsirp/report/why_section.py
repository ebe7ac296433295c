"""The reasons for a plan's quantities, as its page shows them."""

from typing import Any, NamedTuple

from dsirp.daily.unserved import Unserved
from dsirp.daily.why import sign_of, title_of
from dsirp.daily.why_excerpt import Excerpt
from dsirp.phrases import counted
from dsirp.report.style import period_name

MOST_SHOPS = 3000
"""Of those that get nothing, at about 150 bytes each."""
MEANINGS = {
    "base": "The forecast from now until the next delivery, without season and promotion. "
    "For a warehouse it is that of all the shops that it feeds, until its next order can have reached them.",
    "season": "What the day of the week, the time of year and the product's life add to it, or take.",
    "promotion": "What promotions, prices and other events add to it, or take.",
    "safety_stock": "What the level that the plan aims at leaves when the next delivery comes. "
    "It is negative where the plan expects a shortage.",
    "expiring": "Expected to be thrown out before the next delivery. "
    "For a warehouse, what is too old to send.",
    "stock": "On hand now.",
    "on_its_way": "Ordered earlier, and there by the time that this line is.",
    "downstream": "At the shops and warehouses that a warehouse feeds, or on its way to them.",
    "other_orders": "What today's other lines bring first, less what the shop sends to others.",
    "lost_before_arrival": "The forecast demand that finds the shelf empty before this line arrives.",
    "rounding": "To whole packs or units, up or down.",
    "by_limit": "What the limit that binds takes away, or what a smallest order or an override adds.",
    "adjustment": "What was added or left out against the level when today's loads were settled, "
    "each pack by its worth. No limit forced it.",
}


class Term(NamedTuple):
    title: str
    meaning: str


class Line(NamedTuple):
    location: str
    product: str
    by: str
    next_delivery: str
    figures: list[str]
    quantity: str
    limit: str
    note: str


class WhySection(NamedTuple):
    terms: list[Term]
    lines: list[Line]
    line_count: int
    unserved: list[Unserved]
    unserved_count: int
    is_planned: bool


def why_section(why: Excerpt, period_length: str) -> WhySection:
    titles = [
        Term(f"{sign_of(term) if at else '='}\N{NO-BREAK SPACE}{title_of(term)}", MEANINGS[term])
        for at, term in enumerate(why.terms)
    ]
    lines = [_line(row, why.terms, period_length) for row in why.lines]
    unserved = sorted(why.unserved, key=lambda shop: not shop.short_of)[:MOST_SHOPS]
    return WhySection(titles, lines, why.line_count, unserved, len(why.unserved), why.is_planned)


def _line(row: dict[str, Any], terms: list[str], period_length: str) -> Line:
    decimals, periods = int(row["decimals"]), int(row["forecast_periods"])

    def figure(units: float) -> str:
        return f"{units:,.{decimals}f}".replace("-", "\N{MINUS SIGN}")

    return Line(
        row["location"],
        row["product"],
        f"{row['by']} from {row['from']}",
        period_name(row["next_delivery"], period_length) or f"none in {counted(periods, 'period')}",
        [figure(row[term]) if row[term] else "" for term in terms],
        figure(row["quantity"]).removesuffix("." + "0" * decimals),
        row["limit"],
        row["note"],
    )

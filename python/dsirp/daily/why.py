"""The tables that say why each order line has its quantity, and why a shop gets nothing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dsirp.daily.handouts import period_cell
from dsirp.daily.next_deliveries import NONE
from dsirp.daily.order_lines import Way
from dsirp.daily.quantities import SIGNS, explain_quantities
from dsirp.daily.situation import Situation
from dsirp.daily.unserved import Unserved, explain_unserved
from dsirp.io.cells.spreadsheet import Sheets, tidy
from dsirp.model.arrays import Ints
from dsirp.model.links import is_customer
from dsirp.model.timetable import numbered
from dsirp.phrases import counted

HEADER = (
    *("location", "product", "by", "from", "arrives", "next_delivery", "forecast_periods"),
    *SIGNS,
    *("quantity", "limit", "level", "note"),
)
ALWAYS_SHOWN = ("base", "safety_stock", "stock")
BELOW = "aims below the forecast"
NO_LEVEL = "no level: the safety stock is what the order leaves"


def title_of(column: str) -> str:
    return "base forecast" if column == "base" else column.replace("_", " ")


def sign_of(term: str) -> str:
    return "+" if SIGNS[term] > 0 else "\N{MINUS SIGN}"


class Why:
    """`labels` name the periods from the planned one on."""

    def __init__(self, case: Situation, labels: Sequence[str]) -> None:
        self._case, self._labels = case, labels
        self._found = explain_quantities(case)
        self.unserved = tuple(explain_unserved(case, self._label))
        self.is_planned = case.next.are_planned
        """Whether the levels and the next deliveries are the policy's own."""

    def __len__(self) -> int:
        return len(self._found.lines)

    def sheets(self) -> Sheets:
        period = period_cell(self._labels[0])
        return {
            "why_quantity": (("period", *HEADER), ((period, *row) for row in self.rows())),
            "why_nothing": (("period", *Unserved._fields), [(period, *row) for row in self.unserved]),
        }

    def terms_in_use(self) -> list[str]:
        return [name for name, term in self._found.terms.items() if name in ALWAYS_SHOWN or term.any()]

    def largest(self, count: int) -> Ints:
        """The positions of so many lines, in their own order."""
        return np.sort(np.argsort(-self._found.quantity, kind="stable")[:count])

    def decimals(self, rows: Ints) -> list[int]:
        return list(self._found.decimals[rows].tolist())

    def rows(self, rows: Ints | None = None) -> Iterator[tuple[Any, ...]]:
        """As in HEADER."""
        found, chain = self._found, self._case.state.chain
        rows = np.arange(len(self)) if rows is None else rows
        lines, nodes = found.lines[rows], np.array(chain.nodes, object)
        yield from zip(
            nodes[lines.place],
            np.array(chain.products, object)[lines.product],
            self._ways(rows),
            nodes[lines.origin],
            map(self._label, lines.lead_time.tolist()),
            map(self._label, found.next_delivery[rows].tolist()),
            found.periods[rows].tolist(),
            *(map(tidy, term[rows].tolist()) for term in (*found.terms.values(), found.quantity)),
            found.limit[rows],
            (None if math.isnan(level) else tidy(level) for level in found.level[rows].tolist()),
            self._notes(rows),
            strict=True,
        )

    def _label(self, ahead: int) -> str:
        return "" if ahead == NONE else self._labels[ahead]

    def _ways(self, rows: Ints) -> Iterator[str]:
        lines, calls = self._found.lines[rows], defaultdict[int, list[tuple[str, Any]]](list)
        for number, route in enumerate(numbered(self._case.plan.routes), 1):
            for customer, load in zip(route.customers, route.quantities, strict=True):
                calls[customer + 1].append((str(number), load.tolist()))
        for way, place, product in zip(
            *(each.tolist() for each in (lines.way, lines.place, lines.product)), strict=True
        ):
            if way != Way.ROUTE:
                yield Way(way).name.lower()
                continue
            numbers = [number for number, load in calls[place] if load[product]]
            numbers = numbers or [number for number, _ in calls[place]]
            yield f"route{'s' * (len(numbers) > 1)} {', '.join(numbers)}"

    def _notes(self, rows: Ints) -> Iterator[str]:
        found, case = self._found, self._case
        at_shop = is_customer(found.lines.place, len(case.state.stock))
        is_last = np.append(found.lines.is_first[1:], True)[: len(self)]
        has_level, helpers = ~np.isnan(found.level), case.helpers
        below = np.select(
            [~found.is_below, ~is_last, ~(at_shop & has_level)],
            ["", "the next line brings more", BELOW],
            f"{BELOW}: counts on {helpers}" if helpers else f"{BELOW}: accepts lost sales",
        )
        columns = (
            np.where(at_shop, NONE, found.shops_fed),
            below,
            np.where(found.next_delivery > found.periods, "the forecast ends before the next delivery", ""),
            np.where(has_level, "", NO_LEVEL),
        )
        for shops, *words in zip(*(column[rows].tolist() for column in columns), strict=True):
            yield "; ".join(filter(None, [f"feeds {counted(shops, 'shop')}" * (shops != NONE), *words]))

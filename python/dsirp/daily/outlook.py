"""The deliveries that the planner expects after the planned period."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dsirp.daily.forecast_sheet import MOST_ROWS
from dsirp.io.cells.spreadsheet import tidy
from dsirp.model import State
from dsirp.model.state import recent_demand
from dsirp.phrases import amount, counted
from dsirp.policies.first_period import by_product
from dsirp.policies.period import SCHEDULE
from dsirp.policies.schedule import Schedule

SMALLEST_SHARE, USUAL_PERIODS = 0.02, 10
"""Of a stock's capacity, or of so many periods' demand. A smaller mean is a seldom needed shipment."""


class Expected(NamedTuple):
    """`routes` are those that stop there, numbered within the period. Without any it is shipped directly."""

    period: str
    routes: str
    location: str
    product: str
    quantity: float


def expected_deliveries(state: State, label: Callable[[int], str]) -> tuple[Expected, ...]:
    """`label` names the period so many after the planned one. Only the look-ahead policy has an outlook."""
    if not isinstance(schedule := state.notes.get(SCHEDULE), Schedule):
        return ()
    chain, rows = state.chain, list[Expected]()
    usual = USUAL_PERIODS * np.maximum(recent_demand(state)[0], 1.0)
    for ahead, (trips, by_stock) in enumerate(
        zip(schedule.trips[1:], schedule.quantities[1:], strict=True), 1
    ):
        quantities = by_product(chain, by_stock)
        shown = quantities > SMALLEST_SHARE * np.minimum(chain.capacity, usual)
        if rows and len(rows) + shown.sum() > MOST_ROWS:
            break
        period, routes = label(ahead), defaultdict[int, list[str]](list)
        for number, trip in enumerate(trips, 1):
            for customer, _ in trip.stops:
                routes[customer].append(str(number))
        for customer in [*routes, *(other for other in range(len(quantities)) if other not in routes)]:
            where = period, ", ".join(routes[customer]), chain.customers[customer]
            products = np.flatnonzero(shown[customer]).tolist()
            for product, units in zip(products, quantities[customer, products].tolist(), strict=True):
                rows.append(Expected(*where, chain.products[product], roughly(units)))
    return tuple(rows)


def outlook_lines(outlook: Sequence[Expected]) -> list[str]:
    lines = []
    for period, group in groupby(outlook, key=lambda row: row.period):
        rows = list(group)
        routes = {route for row in rows if row.routes for route in row.routes.split(", ")}
        visited = {row.location for row in rows if row.routes}
        routed, direct = (sum(row.quantity for row in rows if bool(row.routes) == by) for by in (True, False))
        stops = f"{counted(len(routes), 'route')} to {counted(len(visited), 'customer')}"
        parts = [f"{stops} with about {amount(_two_digits(routed))} units"] * bool(routes)
        parts += [f"about {amount(_two_digits(direct))} units directly"] * bool(direct)
        lines.append(f"{period}: {', '.join(parts)}")
    return lines


def roughly(units: float) -> float:
    return tidy(round(units) if units >= 10 else _two_digits(units))


def _two_digits(units: float) -> float:
    """A sum of rounded parts is no more exact than this."""
    return float(f"{units:.2g}")

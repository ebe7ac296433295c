"""The deliveries that the planner expects after the planned period."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dsirp.daily.forecast_sheet import MOST_ROWS
from dsirp.daily.later_loads import later_loads
from dsirp.daily.packs import SINGLE_PRECISION
from dsirp.io.cells.spreadsheet import tidy
from dsirp.model import Plan, State
from dsirp.model.arrays import Floats
from dsirp.model.limits import TOLERANCE
from dsirp.phrases import amount, counted
from dsirp.policies.workings import workings_of

DIGITS = 3
"""Significant ones, of an amount that comes in neither packs nor whole units."""
PACK_DECIMALS = 9
"""Three packs of 0.1 are 0.3, and not 0.30000000000000004."""


class Expected(NamedTuple):
    """`routes` are those that stop there, numbered within the period. Without any it is shipped directly.

    `quantity` is in whole packs.
    """

    period: str
    routes: str
    location: str
    product: str
    quantity: float


class Totals(NamedTuple):
    """Of one period of the outlook."""

    period: str
    routes: int
    visited: int
    routed: float
    direct: float


def expected_deliveries(state: State, label: Callable[[int], str], plan: Plan) -> tuple[Expected, ...]:
    """`label` names the period so many after the planned one. Only the look-ahead policy has an outlook."""
    if not (schedule := workings_of(state).schedule):
        return ()
    chain, rows = state.chain, list[Expected]()
    for ahead, loads in enumerate(later_loads(state, schedule, plan), 1):
        if rows and len(rows) + np.count_nonzero([loads.routed, loads.direct]) > MOST_ROWS:
            break
        period, routes = label(ahead), defaultdict[int, list[str]](list)
        used = (trip for trip in loads.trips if any(loads.routed[stop].any() for stop, _ in trip.stops))
        for number, trip in enumerate(used, 1):
            for customer, _ in trip.stops:
                routes[customer].append(str(number))
        ways = [(customer, ", ".join(numbers), loads.routed) for customer, numbers in routes.items()]
        ways += [
            (customer, "", loads.direct) for customer in np.flatnonzero(loads.direct.any(axis=1)).tolist()
        ]
        for customer, way, quantities in ways:
            products = np.flatnonzero(quantities[customer] > TOLERANCE)
            shown = as_shown(quantities[customer, products], chain.pack[products])
            rows += [
                Expected(period, way, chain.customers[customer], chain.products[product], units)
                for product, units in zip(products.tolist(), shown, strict=True)
            ]
    return tuple(rows)


def as_shown(units: Floats, packs: Floats) -> list[float]:
    """Whole packs and units as they are. Other amounts are rounded down, so that they still fit."""
    scale = 10.0 ** np.maximum(DIGITS - 1 - np.floor(np.log10(units)), 0)
    short = np.floor(units * scale + SINGLE_PRECISION) / scale
    return [tidy(each) for each in np.where(packs > 0, units.round(PACK_DECIMALS), short).tolist()]


def outlook_totals(outlook: Sequence[Expected]) -> Iterator[Totals]:
    for period, group in groupby(outlook, key=lambda row: row.period):
        rows = list(group)
        routes = {route for way in {row.routes for row in rows} if way for route in way.split(", ")}
        visited = {row.location for row in rows if row.routes}
        routed, direct = (sum(row.quantity for row in rows if bool(row.routes) == by) for by in (True, False))
        yield Totals(period, len(routes), len(visited), routed, direct)


def outlook_lines(outlook: Sequence[Expected]) -> list[str]:
    lines = []
    for period, routes, visited, routed, direct in outlook_totals(outlook):
        stops = f"{counted(routes, 'route')} to {counted(visited, 'customer')}"
        parts = [f"{stops} with about {_units(routed)}"] * bool(routes)
        parts += [f"about {_units(direct)} directly"] * bool(direct)
        lines.append(f"{period}: {', '.join(parts)}")
    return lines


def _units(total: float) -> str:
    return f"{amount(_two_digits(total))} unit{'s' * (total != 1)}"


def roughly(units: float) -> float:
    return tidy(round(units) if units >= 10 else _two_digits(units))


def _two_digits(units: float) -> float:
    """A sum of rounded parts is no more exact than this."""
    return float(f"{units:.2g}")

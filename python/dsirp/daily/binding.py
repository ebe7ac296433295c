"""The limit that binds each order line."""

import numpy as np
from numpy.typing import NDArray

from dsirp.daily.mean_stock import at_places
from dsirp.daily.order_lines import OrderLines, Way
from dsirp.daily.packs import SINGLE_PRECISION
from dsirp.daily.situation import Situation
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import is_customer
from dsirp.model.state import available_stock, sendable_stock
from dsirp.model.warehouses import place_stock

OVERRIDDEN, SMALLEST_ORDER = "overridden", "smallest order"


def binding_limits(
    case: Situation, lines: OrderLines, filled: Floats, lacking: Floats
) -> NDArray[np.object_]:
    """The first that binds, from the shelf back to the vehicle, or empty text.

    `filled` is the stock once the line has arrived. `lacking` is what the line falls short of its level by,
    in whole lots, and is negative where it brings more. A limit binds where it has no room for one more
    lot, or, for a line that falls short, no room for all that the lines under it lack.
    """
    chain, found = case.state.chain, np.full(len(lines), "", object)
    at, short = (lines.place, lines.product), np.maximum(lacking, 0.0)
    step = np.maximum(lines.lot - TOLERANCE, SINGLE_PRECISION * lines.quantity + TOLERANCE)

    def mark(name: str, binds: Bools) -> None:
        found[binds & (found == "")] = name
        short[binds] = 0.0

    def needed(group: Ints, size: Floats) -> Floats:
        together = np.bincount(group, short * size)[group]
        return np.asarray(np.maximum(step * size, together * (short > 0) - TOLERANCE))

    mark(OVERRIDDEN, _overridden(case, lines, lacking < 0))
    mark(SMALLEST_ORDER, (lacking < 0) & (lines.quantity < lines.least + step) & (lines.least > 0))
    mark("largest order", lines.most - lines.quantity < step)
    capacity = place_stock(chain.capacity, np.full(available_stock(case.state).shape, np.inf))
    mark("storage full", capacity[at] - filled < step)

    on_shelves = at_places(case.state, case.after.stock)
    on_shelves[at] = filled  # a stock's last line is written last
    storage = np.full(len(chain.places), np.inf)
    storage[1 : len(chain.customers) + 1] = case.problem.storage_room(
        on_shelves[1 : len(chain.customers) + 1]
    )
    volume = chain.volume[lines.product]
    mark("shared storage full", (volume > 0) & (storage[lines.place] < needed(lines.place, volume)))

    drawn = needed(lines.origin * len(chain.products) + lines.product, np.ones(len(lines)))
    is_empty = _left_at_origins(case, lines) < drawn
    has_stock, has_room = _on_vehicles(case, lines, short * ~is_empty, step, drawn)
    by_route, from_shop = lines.way == Way.ROUTE, is_customer(lines.origin, len(chain.customers))
    mark("sender short", is_empty & from_shop)
    mark("warehouse short", np.where(by_route, ~has_stock, is_empty))
    mark("vehicle full", by_route & ~has_room)
    return found


def _overridden(case: Situation, lines: OrderLines, exceeds: Bools) -> Bools:
    """The quantities that are fixed, and what a forced visit brings beyond its level."""
    if case.wishes is None:
        return np.zeros(len(lines), np.bool_)
    customer = np.where(lines.by_fleet, lines.place - 1, 0)
    fixed, forced = ~np.isnan(case.wishes.fixed[customer, lines.product]), case.wishes.forced[customer]
    return np.asarray(lines.by_fleet & (fixed | (forced & exceeds)))


def _left_at_origins(case: Situation, lines: OrderLines) -> Floats:
    left = np.full(len(lines), np.inf)
    for lead_time in np.unique(lines.lead_time).tolist():
        held = place_stock(case.after.stock, sendable_stock(case.after, lead_time))
        own = (lines.lead_time == lead_time) & (lines.origin < len(held))
        left[own] = held[lines.origin[own], lines.product[own]]
    return left


def _on_vehicles(
    case: Situation, lines: OrderLines, short: Floats, step: Floats, drawn: Floats
) -> tuple[Bools, Bools]:
    """Per line: whether a vehicle that calls could load more at its warehouse, and has room for it too."""
    problem, left = case.problem, sendable_stock(case.after, case.state.chain.lead_time)
    has_stock, has_room = np.zeros((2, len(lines)), np.bool_)
    rows = np.flatnonzero(lines.way == Way.ROUTE)
    starts = np.searchsorted(lines.place[rows], np.arange(1, len(case.state.stock) + 2))
    for route in case.plan.routes:
        own = np.concatenate([rows[:0], *(rows[starts[stop] : starts[stop + 1]] for stop in route.served)])
        sizes = problem.sizes[lines.product[own]]
        free = problem.vehicle_limits[route.vehicle] - route.quantities.sum(axis=0) @ problem.sizes
        needed = np.maximum(
            step[own, None] * sizes, (short[own, None] > 0) * (short[own] @ sizes - TOLERANCE)
        )
        stocked = left[problem.homes[route.vehicle], lines.product[own]] >= drawn[own]
        has_stock[own] |= stocked
        has_room[own] |= stocked & ((needed <= free) | (sizes == 0)).all(axis=1)
    return has_stock, has_room

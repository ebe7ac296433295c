"""Why each order line has its quantity: a sum of the forecast, the stock, the packs and the limits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsirp.daily.binding import OVERRIDDEN, SMALLEST_ORDER, binding_limits
from dsirp.daily.echelons import OUTSIDE
from dsirp.daily.mean_stock import limited_stock, running_total, timeline
from dsirp.daily.next_deliveries import NONE
from dsirp.daily.order_lines import OrderLines, order_lines
from dsirp.daily.packs import SINGLE_PRECISION
from dsirp.daily.situation import Situation
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.links import is_customer
from dsirp.model.state import available_stock, sendable_stock
from dsirp.model.warehouses import place_stock
from dsirp.routing.allocation import in_lots

SIGNS = {
    "base": 1,
    "season": 1,
    "promotion": 1,
    "safety_stock": 1,
    "expiring": 1,
    "stock": -1,
    "on_its_way": -1,
    "downstream": -1,
    "other_orders": -1,
    "lost_before_arrival": -1,
    "rounding": 1,
    "by_limit": 1,
    "adjustment": 1,
}
"""The terms whose sum is a line's quantity."""
FORECAST_PARTS = ("base", "season", "promotion")
Terms = dict[str, Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class Quantities:
    """Each array has an entry for each of the `lines`. Figures are rounded to its `decimals`."""

    lines: OrderLines
    terms: Terms
    quantity: Floats
    level: Floats
    decimals: Ints
    next_delivery: Ints
    """Counted from the planned period, or NONE."""
    periods: Ints
    """Those that the forecast is summed over."""
    limit: NDArray[np.object_]
    is_below: Bools
    """Whether the safety stock is negative by more than its rounding."""
    shops_fed: Ints


class _Books(NamedTuple):
    """All terms that the state and the forecast give."""

    terms: Terms
    position: Floats
    """What the planner compares the level with."""
    shops_fed: Ints


def explain_quantities(case: Situation) -> Quantities:
    lines = order_lines(case.state, case.plan, case.whole)
    following = case.next.of_stocks(lines.place, lines.product, lines.lead_time)
    end = np.where(lines.by_fleet, case.next.fleet_horizon, case.horizon)
    periods = np.minimum(np.where(following == NONE, end, following), case.horizon)
    terms, position, shops_fed = _books(case, lines, periods)

    level = lines.level
    need = np.where(np.isnan(level), lines.quantity, level - position)
    limit = binding_limits(case, lines, position + lines.quantity, _in_packs(need, lines) - lines.quantity)
    differs = _has_other_position(lines, need, limit != "")
    need, level = np.where(differs, lines.wanted, need), np.where(differs, np.nan, level)

    packed = np.where(limit == OVERRIDDEN, need, _in_packs(need, lines))
    raised = (limit == SMALLEST_ORDER) | (limit == OVERRIDDEN)
    is_limited = raised | ((limit != "") & (lines.quantity < packed))
    safety = need - sum(SIGNS[name] * term for name, term in terms.items())
    decimals = _decimals(lines.quantity, terms)
    scale = 10 ** decimals.astype(np.float64)
    shown = _adding_up(terms, need, packed, lines.quantity, is_limited, scale)
    # A product that a stop gets none of has a line only if a limit took it away.
    kept = (lines.quantity > 0) | ((shown["by_limit"] < 0) & (packed >= lines.lot))
    return Quantities(
        lines=lines[kept],
        terms={name: shown[name][kept] for name in SIGNS},
        quantity=shown["quantity"][kept],
        level=(np.rint(level * scale) / scale)[kept],
        decimals=decimals[kept],
        next_delivery=following[kept],
        periods=periods[kept],
        limit=limit[kept],
        is_below=((safety * scale < -1) & (shown["safety_stock"] < 0))[kept],
        shops_fed=shops_fed[kept],
    )


def _books(case: Situation, lines: OrderLines, periods: Ints) -> _Books:
    state, at, customers = case.state, (lines.place, lines.product), len(case.state.stock)
    at_shop, arrival = is_customer(lines.place, customers), np.minimum(lines.lead_time, periods)
    stored = np.flatnonzero(~at_shop)
    pairs = lines.place[stored], lines.product[stored]
    ways = case.echelons.ways(*pairs)
    fed, places = ways != OUTSIDE, np.arange(len(ways))[:, None]

    terms, until_arrival = Terms(), np.zeros(len(lines))
    for name, part in zip(FORECAST_PARTS, case.forecast.parts(), strict=True):
        total = running_total(state, part)
        terms[name] = total[periods, *at]
        until_arrival += total[arrival, *at]
        # A warehouse's next order helps a shop only once it has come all the way.
        reached = np.minimum(periods[stored] + ways, case.horizon)
        terms[name][stored] = (total[reached, places, pairs[1]] * fed).sum(axis=0)

    held, slowest = (
        limited_stock(state),
        max(lines.lead_time.max(initial=0), case.echelons.lead_time.max(initial=0)),
    )
    due = timeline(state, slowest + 1).due.summed()
    in_reach = held + due[case.echelons.lead_time, places, np.arange(held.shape[1])]
    sent_away = np.zeros((len(state.chain.nodes), held.shape[1]))
    np.add.at(sent_away, (lines.origin, lines.product), lines.quantity)
    too_old = _too_old(case)
    terms |= {
        "expiring": case.losses.expired[periods, *at],
        "stock": held[at],
        "on_its_way": due[lines.lead_time, *at],
        "downstream": np.zeros(len(lines)),
        "other_orders": lines.earlier() - sent_away[at] * at_shop,
        "lost_before_arrival": case.losses.lacking[arrival, *at],
    }
    terms["downstream"][stored] = case.echelons.total(in_reach, *pairs)
    terms["expiring"][stored] = too_old[pairs] + case.echelons.total(too_old, *pairs)

    gone = np.where(at_shop, until_arrival + case.losses.expired[arrival, *at], terms["expiring"])
    shops_fed = np.zeros(len(lines), np.int64)
    shops_fed[stored] = fed[1 : customers + 1].sum(axis=0)
    return _Books(terms, sum(terms[name] for name in terms if SIGNS[name] < 0) - gone, shops_fed)


def _has_other_position(lines: OrderLines, need: Floats, is_limited: Bools) -> Bools:
    """The lanes whose planner set its level against other stock than is shown, and wanted another amount.

    It may count a shop for another warehouse, and it orders before shops rebalance. What it wanted then
    takes the place of the level.
    """
    leeway = lines.lot + SINGLE_PRECISION * lines.level
    less = (lines.wanted < need - leeway) & (need >= lines.least) & ~is_limited
    return np.asarray(less | (lines.wanted > np.maximum(need, lines.least) + leeway))


def _too_old(case: Situation) -> Floats:
    """(places, products): what the warehouses hold but can no longer send."""
    state = case.state
    held, usable = (
        np.nan_to_num(units, posinf=0.0)
        for units in (available_stock(state), sendable_stock(state, state.chain.lead_time))
    )
    return place_stock(np.zeros(state.chain.shape), held - usable)


def _in_packs(need: Floats, lines: OrderLines) -> Floats:
    """Rounded towards the quantity, so by less than a lot. A need below zero is not a matter of packs."""
    nearest = np.clip(lines.quantity, in_lots(need, lines.lot), -in_lots(-need, lines.lot))
    return np.where((need > 0) & (need != lines.quantity), nearest, need)


def _decimals(quantity: Floats, terms: Terms) -> Ints:
    """One, and more where the quantity is not whole or all of a line's figures are below 1."""
    largest = np.max([quantity, *map(abs, terms.values())], axis=0)
    leading_zeros = -np.floor(np.log10(np.where(largest > 0, largest, 1.0)))
    return np.asarray(1 + (quantity != np.rint(quantity)) + np.maximum(leading_zeros, 0), np.int64)


def _adding_up(
    terms: Terms, need: Floats, packed: Floats, quantity: Floats, is_limited: Bools, scale: Floats
) -> Terms:
    """All terms as shown. Each subtotal is rounded, and a step between two is their difference."""
    steps = {name: np.rint(term * scale) for name, term in terms.items()}
    forecast, need, packed, quantity = (
        np.rint(units * scale)
        for units in (sum(terms[name] for name in FORECAST_PARTS), need, packed, quantity)
    )
    steps["base"] = forecast - steps["season"] - steps["promotion"]
    steps["safety_stock"] = need - sum(SIGNS[name] * step for name, step in steps.items())
    steps |= {
        "rounding": packed - need,
        "by_limit": (quantity - packed) * is_limited,
        "adjustment": (quantity - packed) * ~is_limited,
        "quantity": quantity,
    }
    return {name: step / scale + 0.0 for name, step in steps.items()}  # adding 0 turns -0 into 0

"""A plan's order lines as a table in columns, each with the level that the planner aimed at."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np

from dsirp.daily.later_loads import visited
from dsirp.model import Plan, State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.links import is_customer, links_of
from dsirp.model.plan import direct_sources
from dsirp.model.problem import Problem
from dsirp.model.state import available_stock
from dsirp.policies.first_period import by_product
from dsirp.policies.workings import workings_of
from dsirp.routing.shipping import lots_on


class Way(IntEnum):
    """Of two lines that reach a stock in one period, the later here is planned on top of the earlier."""

    REBALANCING = 0
    PURCHASE = 1
    TRANSFER = 2
    ROUTE = 3
    DIRECT = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class OrderLines:
    """`place` and `origin` are positions in the chain's `nodes`. Of several origins, it is the main one."""

    place: Ints
    product: Ints
    way: Ints
    origin: Ints
    lead_time: Ints
    quantity: Floats
    lot: Floats
    least: Floats
    most: Floats
    level: Floats
    """NaN where the policy names none."""
    wanted: Floats
    """What the planner of lanes asked for, or NaN."""

    def __len__(self) -> int:
        return len(self.place)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def by_fleet(self) -> Bools:
        return self.way >= Way.ROUTE

    @property
    def is_first(self) -> Bools:
        """Of its stock's lines."""
        return np.asarray(np.diff([self.place, self.product], prepend=-1).any(axis=0))

    def earlier(self) -> Floats:
        """What the lines before each bring to the same stock."""
        follows, before = ~self.is_first, np.zeros(len(self))
        rows = np.flatnonzero(self.is_first)
        while len(rows := rows[np.append(follows[1:], False)[rows]] + 1):
            before[rows] = before[rows - 1] + self.quantity[rows - 1]
        return before


def order_lines(state: State, plan: Plan, whole: Bools) -> OrderLines:
    """By stock, and then as they arrive. A stop has a line for all that is carried, even if it gets none."""
    parts = *_fleet_lines(state, plan, whole), _shipment_lines(state, plan, whole)
    lines = OrderLines(
        **{
            column.name: np.concatenate([getattr(part, column.name) for part in parts])
            for column in fields(OrderLines)
        }
    )
    to_shop = is_customer(lines.place, len(state.stock))
    return lines[np.lexsort((lines.way, lines.lead_time, lines.product, lines.place, to_shop))]


def _fleet_lines(state: State, plan: Plan, whole: Bools) -> tuple[OrderLines, OrderLines]:
    chain, problem = state.chain, Problem(state.chain, state.variant)
    routed = np.zeros((len(chain.warehouses), *chain.shape))
    for route in plan.routes:
        routed[problem.homes[route.vehicle], list(route.customers)] += route.quantities
    by_route = in_all = np.full(chain.shape, np.nan)
    if schedule := workings_of(state).schedule:
        levels = np.moveaxis(by_product(chain, schedule.levels[0].T), 0, -1)
        by_route = levels[..., 0] * visited(schedule, len(state.stock))[0, :, None]
        in_all = np.maximum(by_route, levels[..., 1] * np.isfinite(problem.direct_cost.min(axis=0))[:, None])

    def lines(way: Way, sent: Floats, listed: Bools, level: Floats) -> OrderLines:
        customer, product = at = np.nonzero(listed)
        main = np.where(sent.any(axis=0), sent.argmax(axis=0), sent.sum(axis=2).argmax(axis=0)[:, None])
        return OrderLines(
            place=customer + 1,
            product=product,
            way=np.full(len(product), way),
            origin=problem.warehouse_places[main[at]],
            lead_time=np.full(len(product), chain.lead_time),
            quantity=sent.sum(axis=0)[at],
            lot=problem.lots(whole)[product],
            least=np.zeros(len(product)),
            most=np.full(len(product), np.inf),
            level=level[at],
            wanted=np.full(len(product), np.nan),
        )

    # Loading may move goods between a vehicle and the carrier, so a stock's last line has the higher level.
    topped_up, stops = plan.direct > 0, chain.carried & (routed.sum(axis=(0, 2)) > 0)[:, None]
    return (
        lines(Way.ROUTE, routed, stops, np.where(topped_up & (by_route > 0), by_route, in_all)),
        lines(Way.DIRECT, direct_sources(plan), topped_up, in_all),
    )


def _shipment_lines(state: State, plan: Plan, whole: Bools) -> OrderLines:
    chain, customers = state.chain, len(state.stock)
    table = np.array([each for each in plan.shipments if each.quantity > 0]).reshape(-1, 4)
    (origin, place, product), count = table[:, :3].T.astype(np.int64), len(table)
    between_shops = is_customer(origin, customers) & is_customer(place, customers)
    lines = OrderLines(
        place=place,
        product=product,
        way=np.select(
            [origin >= len(chain.places), between_shops], [Way.PURCHASE, Way.REBALANCING], Way.TRANSFER
        ),
        origin=origin,
        lead_time=np.full(count, chain.rebalancing_lead_time or 0),
        quantity=table[:, 3],
        lot=1.0 * whole[product],
        least=np.zeros(count),
        most=np.full(count, np.inf),
        level=np.full(count, np.nan),
        wanted=np.full(count, np.nan),
    )
    keys = (origin * len(chain.nodes) + place) * len(chain.products) + product
    links = links_of(chain, available_stock(state), usable=False)
    _, own, listed = np.intersect1d(keys, links.keys(chain), return_indices=True)
    terms = links[listed]
    lines.lead_time[own], lines.least[own], lines.most[own] = terms.lead_time, terms.least, terms.most
    lines.lot[own] = lots_on(terms, whole)
    if lanes := workings_of(state).lanes:
        _, own, planned = np.intersect1d(keys, lanes.links.keys(chain), return_indices=True)
        level = lanes.levels[0, planned]
        lines.level[own] = np.where(level < 0, np.nan, level)  # a lane that was to stay closed has none
        lines.wanted[own] = lanes.quantities[0, planned]
    return lines

"""Has the core plan what goes on lanes, before the fleet is planned."""

from dataclasses import dataclass, replace

import numpy as np

from dsirp.model import Lots, Shipment, State, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import evolve
from dsirp.model.calendar import WEEK
from dsirp.model.chain import stocks_of
from dsirp.model.links import Links, is_customer
from dsirp.model.lots import by_place
from dsirp.model.problem import Problem, whole_in
from dsirp.model.state import recent_demand
from dsirp.model.warehouses import place_stock
from dsirp.native import core
from dsirp.policies.demand import Demand
from dsirp.policies.instructed import with_whole_fleet
from dsirp.policies.keeping import as_earlier
from dsirp.policies.schedule import Schedule
from dsirp.policies.supply import LOOKED_AT
from dsirp.policies.timing import link_columns
from dsirp.policies.window import Describer, window_length
from dsirp.policies.workings import workings_of
from dsirp.routing.dispatcher import Dispatcher
from dsirp.routing.shipping import after_shipments, ship, supply_links, usable_stock

WORK, FEWEST_STOCKS = 780e3, 50
"""A period's work for so many stocks or fewer."""
GROWTH, EARLY_GROWTH = 0.6, 0.5
"""The power of the stocks that it grows with. An early plan only tells the fleet what supply to count on."""
INTERVALS_PLANNED, LONGEST_INTERVAL = 1.5, 40
"""A window holds today's order and the start of the next."""


@dataclass(frozen=True, eq=False)
class LanePlan:
    links: Links
    quantities: Floats
    """(periods, links): the mean that leaves in each."""
    levels: Floats
    """Likewise, what each orders up to."""
    warehouse_stock: Floats
    """(periods, warehouses, products): the mean at the close, of what can still be sent."""
    reserves: Floats
    """(periods, stocks), where demand is known: what each is not to give away."""

    def later(self, periods: int) -> "LanePlan":
        parts = self.quantities, self.levels, self.warehouse_stock, self.reserves
        return LanePlan(self.links, *(part[periods:] for part in parts))

    def levels_on(self, links: Links, periods: int, chain: SupplyChain) -> Floats:
        """For another window, and NaN where it has none."""
        levels = np.full((periods, len(links)), np.nan)
        _, own, other = np.intersect1d(self.links.keys(chain), links.keys(chain), return_indices=True)
        levels[: len(self.levels), other] = self.levels[:periods, own]
        return levels

    def carry_out(self, state: State, *, sooner: bool = False) -> tuple[tuple[Shipment, ...], State, Lots]:
        """Today's shipments; the state after them, with the later ones on their way; and what those take.

        With `sooner`, the warehouses count on each later one as if it had left at the last chance before.
        """
        wanted, now = self.quantities[0], state.now
        wanted = as_earlier(state, self.links, wanted + _stale(state, self.links, wanted > 0))
        shipments = ship(state, self.links, wanted, whole_in(state))
        period, at = np.nonzero(self.quantities[1:])
        links, units, sent = (
            self.links[at],
            self.quantities[1:][period, at],
            now + 1 + period.astype(np.float64),
        )
        after, lives = after_shipments(state, shipments), _usual_lives(state)[links.origin, links.product]
        coming = Lots(
            place=links.destination,
            product=links.product,
            quantity=units,
            expires=sent + lives - 1,
            arrives=sent + links.lead_time,
        )
        if sooner:
            is_open = self.links.is_open(state.calendar, len(state.stock), now, len(self.quantities))
            latest = np.maximum.accumulate(np.where(is_open, np.arange(len(is_open))[:, None], -1))[
                period, at
            ]
            early = np.where(latest >= 0, np.maximum(now + latest + links.lead_time, now + 1), coming.arrives)
            for_shelves = is_customer(links.destination, len(state.stock))
            coming = replace(coming, arrives=np.where(for_shelves, coming.arrives, early))
        leaving = Lots(place=links.origin, product=links.product, quantity=units, arrives=sent)
        return (
            shipments,
            evolve(after, arrivals=after.arrivals + coming),
            leaving[links.origin < len(state.chain.places)],
        )


def _stale(state: State, links: Links, used: Bools) -> Floats:
    """By link: what a transfer must take first, as the oldest, though it will be too old for any shop."""
    chain, stale, customers = state.chain, np.zeros(len(links)), len(state.stock)
    transfers = np.flatnonzero(
        used & ~is_customer(links.destination, customers) & (links.origin < len(chain.places))
    )
    if not (state.lots and len(transfers)):
        return stale
    transfers = transfers[
        np.unique((links.origin * chain.shape[1] + links.product)[transfers], return_index=True)[1]
    ]
    own, onwards = (
        links[transfers],
        np.full(len(chain.nodes), chain.lead_time if chain.vehicles else LOOKED_AT),
    )
    np.minimum.at(onwards, links.origin, links.lead_time)
    to_shelf = replace(
        own, destination=np.ones_like(own.destination), lead_time=own.lead_time + onwards[own.destination]
    )
    stale[transfers] = np.nan_to_num(usable_stock(state, own), posinf=0.0) - np.nan_to_num(
        usable_stock(state, to_shelf), posinf=0.0
    )
    return stale


def _usual_lives(state: State) -> Floats:
    """(nodes, products): the periods for which what is there now can be sold, on average."""
    chain, lots = state.chain, state.lots
    shape = len(chain.nodes), len(chain.products)
    units = by_place(lots, shape)
    lives = by_place(replace(lots, quantity=lots.quantity * (lots.expires - state.now + 1).clip(0)), shape)
    return np.where(
        (units > 0) & np.isfinite(chain.shelf_life),
        np.rint(lives / np.maximum(units, 1e-300)),
        chain.shelf_life,
    )


def lane_window_length(state: State, least: int) -> int:
    """The longest way from a supplier to a shelf, and then a whole cycle of orders. 0 without lanes."""
    if not state.chain.lanes or not len(links := supply_links(state)):
        return 0
    chain, way = state.chain, np.zeros(len(state.chain.nodes), np.int64)
    to_shelves = is_customer(links.destination, len(state.stock))
    for _ in chain.warehouses:
        inbound = links[~to_shelves]
        np.maximum.at(way, inbound.destination, way[inbound.origin] + inbound.lead_time)
    longest = (way[links.origin] + links.lead_time)[to_shelves].max(initial=way.max() + chain.lead_time)
    gap = WEEK - links.days.sum(axis=1).min() + 1
    cycle = max(
        window_length(state, least) - chain.lead_time,
        gap + 2,
        INTERVALS_PLANNED * _order_interval(state, links),
    )
    return int(min(longest + np.ceil(cycle), state.periods_left or np.inf))


def _order_interval(state: State, links: Links) -> float:
    """The longest economic one, √(2 × fixed cost / holding of a period's demand), within the shelf lives."""
    chain, pair, mean = state.chain, links.pair, recent_demand(state)[0]
    stored = mean.sum(axis=0) * Problem(chain, state.variant).warehouse_holding
    holding = place_stock(mean * chain.holding_cost, stored)
    held = np.bincount(pair, holding[links.destination, links.product])[pair]
    intervals = np.sqrt(2 * links.fixed_cost / np.maximum(held, 1e-100))
    return float(min(np.minimum(intervals, chain.shelf_life[links.product]).max(), LONGEST_INTERVAL))


def describer_of(state: State, dispatcher: Dispatcher) -> Describer:
    """The run's own, with the real fleet."""
    if (kept := workings_of(state).rule_describer) is None or kept[0] is not dispatcher:
        describer = Describer(Problem(state.chain, state.variant), with_whole_fleet(state, dispatcher))
        kept = workings_of(state).rule_describer = dispatcher, describer
    return kept[1]


def link_planner(
    state: State,
    describer: Describer,
    demand: Demand,
    fleet: Schedule | None = None,
    effort: float = 0.0,
    time_share: float = 1.0,
    *,
    early: bool = False,
    service_level: Floats | None = None,
) -> tuple[Links, core.LinkPlanner | None]:
    """The links whose goods can still arrive, and their planner if there are any."""
    links, periods = supply_links(state), len(demand.outcomes)
    if not len(links := links[links.lead_time < periods]) or not state.chain.carried.any():
        return links, None
    window, routing = describer.describe(state, demand, service_level=service_level)
    assert window.timing
    columns = link_columns(state, links, periods, describer.unit)
    timing = replace(window.timing, links=columns, lead_time=min(state.chain.lead_time, periods - 1))
    size = max(len(window.on_hand) / FEWEST_STOCKS, 1.0)
    work = effort * periods * WORK * size ** (EARLY_GROWTH if early else GROWTH)
    search = describer.dispatcher.engine.search("planning lanes", work, time_share, 1.0)
    return links, core.LinkPlanner(replace(window, timing=timing), routing, search, fleet)


def by_echelon_rule(
    state: State,
    dispatcher: Dispatcher,
    demand: Demand,
    *,
    to_shelves: bool,
    service_level: Floats | None = None,
) -> tuple[tuple[Shipment, ...], Bools]:
    """Today's shipments, and the stocks that are usually supplied on a lane."""
    links, planner = link_planner(state, describer_of(state, dispatcher), demand, service_level=service_level)
    on_lanes, for_shelves = (
        np.zeros(state.chain.shape, np.bool_),
        is_customer(links.destination, len(state.stock)),
    )
    if planner is None:
        return (), on_lanes
    usual = links[(planner.usual() > 0) & for_shelves]
    on_lanes[usual.destination - 1, usual.product] = True
    orders = planner.rule_orders().astype(np.float64) * (to_shelves | ~for_shelves)
    return ship(state, links, orders, whole_in(state)), on_lanes


def keep_supplied(state: State, dispatcher: Dispatcher) -> tuple[Shipment, ...]:
    """The warehouses' orders, for a policy that has no forecast: by the recent demand."""
    if is_customer(supply_links(state).destination, len(state.stock)).all():
        return ()
    stocks, periods = stocks_of(state.chain), lane_window_length(state, dispatcher.engine.settings.window)
    is_open = state.is_open(periods)[:, stocks.customer]
    demand = Demand.normal(*(stocks.take(figure) * is_open for figure in recent_demand(state)))
    return by_echelon_rule(state, dispatcher, demand, to_shelves=False)[0]

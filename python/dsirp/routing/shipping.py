"""From the quantities that are wanted on lanes to shipments that keep every rule."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsirp.model import Plan, Shipment, State
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.ledger import after_sending
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import Links, is_customer, links_of
from dsirp.model.lots import by_place
from dsirp.model.problem import Problem
from dsirp.model.state import available_stock, sendable_stock
from dsirp.model.warehouses import place_stock
from dsirp.routing.allocation import in_lots


def supply_links(state: State) -> Links:
    """Those that start at a supplier or a warehouse."""
    links = links_of(state.chain, available_stock(state))
    return links[~is_customer(links.origin, len(state.stock))]


def lots_on(links: Links, whole: Bools) -> Floats:
    return np.where(links.pack > 0, links.pack, 1.0 * whole[links.product])


def after_shipments(state: State, shipments: Sequence[Shipment]) -> State:
    return (
        after_sending(state, Plan((), np.zeros(state.chain.shape), shipments=tuple(shipments)))
        if shipments
        else state
    )


def ship(state: State, links: Links, wanted: Floats, whole: Bools) -> tuple[Shipment, ...]:
    """The nearest quantities that are allowed today. Those that can be sent on at once come first."""
    is_open = links.is_open(state.calendar, len(state.stock), state.now, 1)[0]
    pending, shipments = is_open & (wanted > TOLERANCE), list[Shipment]()
    while pending.any():
        ready = pending & ~np.isin(links.origin, links.destination[pending & (links.lead_time == 0)])
        ready = ready if ready.any() else pending
        own, pending = links[ready], pending & ~ready
        units = _fitted(state, own, wanted[ready], lots_on(own, whole))
        columns = (column[units > 0].tolist() for column in (own.origin, own.destination, own.product, units))
        shipments += (sent := list(map(Shipment, *columns)))
        state = after_shipments(state, sent) if pending.any() else state
    return tuple(shipments)


def _fitted(state: State, links: Links, wanted: Floats, lots: Floats) -> Floats:
    """Where a source is short, all get the same share, and its last lots go to the largest remainders."""
    lots = np.where((lots == 1) & ((links.least % 1 > 0) & (np.ceil(links.least) > links.most)), 0.0, lots)
    least, most = -in_lots(-links.least, lots), in_lots(links.most, lots)
    nearest = np.clip(in_lots(wanted + lots / 2, lots), least, most) * (wanted >= least / 2)
    usable, source = usable_stock(state, links), links.origin * len(state.chain.products) + links.product
    _, group = np.unique(source, return_inverse=True)
    share = np.minimum(usable / np.maximum(np.bincount(group, nearest)[group], 1e-300), 1.0)
    fair = np.where(share < 1, np.minimum(wanted, share * nearest), nearest)

    chain, given, taken = state.chain, np.zeros(len(links)), Counter[int]()
    shelves, storage = chain.capacity - state.stock, chain.storage - state.stock @ chain.volume
    must_fit = is_customer(links.destination, len(shelves)) & (links.lead_time == 0)
    first_pass = in_lots(fair, lots)
    for targets in (first_pass, nearest):
        for at in np.argsort(first_pass - fair, kind="stable").tolist():
            if (more := min(targets[at] - given[at], usable[at] - taken[source[at]])) <= 0:
                continue
            customer, product = links.destination[at] - 1, links.product[at]
            if must_fit[at]:
                volume = chain.volume[product]
                stored = storage[customer] / volume if volume else np.inf if storage[customer] >= 0 else 0.0
                more = min(more, shelves[customer, product], stored)
            more = np.floor(more / lots[at] + 1e-9) * lots[at] if lots[at] else more
            if more <= TOLERANCE or given[at] + more < least[at] - TOLERANCE / 2:
                continue
            given[at] += more
            taken[source[at]] += more
            if must_fit[at]:
                shelves[customer, product] -= more
                storage[customer] -= more * chain.volume[product]
    return given


def usable_stock(state: State, links: Links) -> Floats:
    """By link: the units at its origin that would last long enough."""
    chain, customers = state.chain, len(state.stock)
    needed = links.lead_time + np.where(
        is_customer(links.destination, customers), chain.min_life[links.product], 1
    )
    unlimited = np.full((len(chain.suppliers), len(chain.products)), np.inf)
    held = np.vstack([place_stock(state.stock, available_stock(state)), unlimited])[
        links.origin, links.product
    ]
    held = np.where(np.isinf(held) & (chain.shelf_life[links.product] < needed), 0.0, held)
    for periods in np.unique(needed) if state.lots else ():
        stale = by_place(
            state.lots[state.lots.expires < state.now + periods - 1],
            (len(chain.nodes), len(chain.products)),
        )
        held -= stale[links.origin, links.product] * (needed == periods)
    return np.asarray(np.maximum(held, 0.0))


def lanes_to_shelves(state: State, problem: Problem) -> tuple[Links, Bools]:
    """For a policy that only orders: each stock's cheapest lane, and whether it goes before the fleet.

    It does where no vehicle can bring the product, and direct shipment is no cheaper.
    """
    links = supply_links(state)
    links = links[is_customer(links.destination, len(state.stock))]
    order = np.lexsort((links.lead_time, links.fixed_cost, links.unit_cost, usable_stock(state, links) == 0))
    stock: Ints = links.destination * len(state.chain.products) + links.product
    links = links[order[np.unique(stock[order], return_index=True)[1]]]
    stocked = sendable_stock(state, state.chain.lead_time)[:, links.product] > 0
    customer = links.destination - 1
    driven = (
        Problem(state.chain, replace(problem.variant, direct=False)).by_fleet[:, customer] & stocked
    ).any(axis=0)
    direct = np.where(stocked, problem.direct_cost[:, customer], np.inf).min(axis=0)
    return links, ~driven & (links.unit_cost <= direct)

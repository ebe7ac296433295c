"""Why a shop gets nothing."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dsirp.daily.next_deliveries import NONE
from dsirp.daily.reasons import CHOICES, Reasons
from dsirp.daily.risk import ranking_prices
from dsirp.daily.situation import Situation
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.assortment import Assortment
from dsirp.model.limits import TOLERANCE
from dsirp.model.links import is_customer
from dsirp.model.plan import sent_to_customers
from dsirp.routing.shipping import supply_links


class Unserved(NamedTuple):
    """`short_of` is the product that it will miss most before its next delivery, at mean demand."""

    location: str
    reason: str
    next_delivery: str
    short_of: str
    runs_out: str


def explain_unserved(case: Situation, label: Callable[[int], str]) -> Iterator[Unserved]:
    chain = case.state.chain
    shops = np.flatnonzero(~sent_to_customers(case.plan).any(axis=1) & chain.carried.any(axis=1))
    if not len(shops):
        return
    following, (soonest, is_welcome) = case.next.of_shops(shops + 1), _first_chances(case)
    until = np.where(following == NONE, case.next.fleet_horizon, np.minimum(following, case.horizon))
    lacking = _lacking(case, shops, until, soonest[shops])
    weights = (lacking > 0) * (lacking * ranking_prices(chain)[shops] + TOLERANCE)
    reasons = Reasons(case.state, case.plan, case.whole) if lacking.any() else None
    for at, shop in enumerate(shops.tolist()):
        product, coming = int(weights[at].argmax()), label(following[at]) if following[at] != NONE else ""
        short_of, runs_out = "", ""
        if units := float(lacking[at, product]):
            first = int((case.losses.lacking[1:, shop + 1, product] > 0).argmax())
            short_of, runs_out = chain.products[product], label(first)
        if case.wishes and case.wishes.decided[shop, chain.carried[shop]].all():
            reason = "overridden"
        elif not is_welcome[shop]:
            by_fleet = case.problem.by_fleet[:, shop].any() or not chain.lanes
            reason = "no delivery today" if by_fleet else "no order day today"
        elif reasons and units:
            reason = reasons.first(shop, product, units)
            if reason in CHOICES and case.next.are_planned and case.helpers:
                reason += f": counts on {case.helpers}"
        elif coming and following[at] <= case.horizon:
            delivery = "its next planned delivery" if case.next.are_planned else "the next delivery can come"
            reason = f"stock lasts until {delivery}, {'in' if coming.isdigit() else 'on'} {_named(coming)}"
        else:
            reason = f"stock lasts at least through {_named(label(until[at] - 1))}"
        yield Unserved(chain.customers[shop], reason, coming, short_of, runs_out)


def _named(label: str) -> str:
    return "period " * label.isdigit() + label


def _first_chances(case: Situation) -> tuple[Ints, Bools]:
    """Per customer: when goods that leave today could be there, and whether any may leave for it."""
    state, customers = case.state, len(case.state.stock)
    links = supply_links(state)
    links = links[is_customer(links.destination, customers)]
    by_lanes = ~case.problem.by_fleet.any(axis=0) & np.isin(np.arange(1, customers + 1), links.destination)
    links = links[links.is_open(state.calendar, customers, state.now, 1)[0]]
    soonest = np.where(state.takes_delivery()[0] & ~by_lanes, state.chain.lead_time, np.inf)
    np.minimum.at(soonest, links.destination - 1, links.lead_time)
    return np.nan_to_num(soonest, posinf=0.0).astype(np.int64), np.isfinite(soonest)


def _lacking(case: Situation, shops: Ints, until: Ints, soonest: Ints) -> Floats:
    """(shops, products): what a delivery today could have saved. Less than half a whole unit is nothing."""
    stocks = Assortment(case.state.chain.carried[shops])
    place, product, until = shops[stocks.customer] + 1, stocks.product, until[stocks.customer]
    own = case.next.of_stocks(place, product, np.zeros(len(place), np.int64))
    end = np.where(own == NONE, until, np.minimum(own, until))
    start = np.minimum(soonest[stocks.customer], end)
    units = case.losses.lacking[end, place, product] - case.losses.lacking[start, place, product]
    return stocks.spread(np.where(units > np.where(case.whole[product], 0.5, TOLERANCE), units, 0.0))

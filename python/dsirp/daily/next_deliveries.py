"""When each stock gets its next delivery, after those of today's plan."""

import numpy as np

from dsirp.daily.later_loads import visited
from dsirp.daily.mean_stock import ByPlace, at_places, timeline
from dsirp.model import State, SupplyChain
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.calendar import WEEK
from dsirp.model.links import Links
from dsirp.model.problem import Problem
from dsirp.policies.first_period import by_product
from dsirp.policies.workings import workings_of
from dsirp.routing.shipping import supply_links

NONE = -1


class NextDeliveries:
    """Periods are those of arrival, and count from the planned one.

    `after` is the state once today's plan has been sent. A delivery counts from `least` units on, (places,
    products), so that a top-up that is seldom needed does not. Where the policy plans no later periods,
    every chance of a delivery counts.
    """

    def __init__(self, after: State, horizon: int, least: Floats) -> None:
        chain, lead, shops = after.chain, after.chain.lead_time, slice(1, len(after.stock) + 1)
        schedule, lanes = workings_of(after).schedule, workings_of(after).lanes
        self.are_planned = bool(schedule or lanes)
        self.fleet_horizon = min(lead + len(schedule.trips), horizon) if schedule else horizon
        periods = horizon if self.are_planned else max(horizon, longest_wait(chain))
        periods = min(periods, after.periods_left or periods)

        units = timeline(after, periods).due
        self._cells, self._visits = units.cells, np.zeros((periods, len(chain.places)), np.bool_)
        if schedule:
            later = slice(1, max(periods - lead, 1))
            for arrives, own in enumerate(schedule.quantities[later], lead + 1):
                units.add_to_period(arrives, at_places(after, by_product(chain, own)))
            visits = visited(schedule, len(after.stock))[later]
            self._visits[lead + 1 : lead + 1 + len(visits), shops] = visits
        if lanes:
            _add_orders(units, lanes.links, lanes.quantities)
        if not self.are_planned:
            reached = Problem(chain, after.variant).by_fleet.any(axis=0)
            self._visits[lead + 1 :, shops] = (after.takes_delivery(periods) & reached)[
                1 : max(periods - lead, 1)
            ]
            units.values[:-1, :-1][self._visits[:, units.cells.customer]] = np.inf
            links = supply_links(after)
            is_open = links.is_open(after.calendar, len(after.stock), after.now, periods)
            _add_orders(units, links, np.where(is_open, np.inf, 0.0))
        self._comes = units.values[:-1] > np.append(units.cells.take(least), np.inf)

    def of_stocks(self, place: Ints, product: Ints, since: Ints) -> Ints:
        """After the period `since`. A product that needs nothing so far counts on the next visit."""
        own = _first(self._comes[:, self._cells.position[place, product]], since)
        return np.where(own == NONE, _first(self._visits[:, place], since), own)

    def of_shops(self, place: Ints) -> Ints:
        """The next visit, or else the next delivery by any way."""
        today = np.zeros(len(place), np.int64)
        visit = _first(self._visits[:, place], today)
        anything = self._cells.by_customer(self._comes[:, :-1])[:, place] > 0
        return np.where(visit == NONE, _first(anything, today), visit)


def longest_wait(chain: SupplyChain) -> int:
    """So many periods hold an arrival by every way that is open once a week."""
    leads = chain.lead_time, chain.rebalancing_lead_time or 0, *(lane.lead_time for lane in chain.lanes)
    return max(leads) + WEEK + 1


def _add_orders(units: ByPlace, links: Links, sent: Floats) -> None:
    """Those after today's. `sent` is (periods, links)."""
    for period, own in enumerate(sent[1:], 1):
        arrives = period + links.lead_time
        at = np.flatnonzero((own > 0) & (arrives < len(units.values)))
        units.add(arrives[at], links.destination[at], links.product[at], own[at])


def _first(comes: Bools, since: Ints) -> Ints:
    later = comes & (np.arange(len(comes))[:, None] > since)
    return np.where(later.any(axis=0), later.argmax(axis=0), NONE)

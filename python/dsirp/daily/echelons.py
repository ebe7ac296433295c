"""A warehouse's echelon: the shops and other warehouses that get a product by way of it."""

import numpy as np

from dsirp.model import Plan, State
from dsirp.model.arrays import Floats, Ints
from dsirp.model.links import is_customer
from dsirp.model.problem import Problem
from dsirp.model.state import available_stock
from dsirp.policies.first_period import by_product
from dsirp.policies.schedule import Schedule
from dsirp.policies.workings import workings_of
from dsirp.routing.shipping import supply_links
from dsirp.routing.task import trips_of

OUTSIDE = -1


class Echelons:
    """Each stock counts for the source that is planned to bring it most, or else for the cheapest."""

    def __init__(self, state: State, plan: Plan) -> None:
        chain = state.chain
        self._source = np.full((len(chain.places), len(chain.products)), OUTSIDE)
        self.lead_time = np.full(self._source.shape, chain.lead_time)
        """(places, products), from that source."""
        self._depth = len(chain.warehouses)
        if not chain.lanes:
            return
        lanes, schedule = workings_of(state).lanes, workings_of(state).schedule
        links = lanes.links if lanes else supply_links(state)
        flow = lanes.quantities.mean(axis=0) if lanes else np.zeros(len(links))
        shops, by_fleet = slice(1, len(state.stock) + 1), np.zeros(self._source.shape)
        self._source[shops] = _usual_warehouses(state, plan)
        by_fleet[shops] = (
            by_product(chain, schedule.quantities.mean(axis=0))
            if isinstance(schedule, Schedule)
            else plan.delivered
        )
        at = links.destination, links.product
        order = np.lexsort((links.lead_time, links.fixed_cost, links.unit_cost, -flow))
        order = order[((self._source[at] == OUTSIDE) | (flow > by_fleet[at]))[order]]
        stocks = np.ravel_multi_index(at, self._source.shape)[order]
        usual = links[order[np.unique(stocks, return_index=True)[1]]]
        at = usual.destination, usual.product
        self._source[at] = np.where(usual.origin < len(chain.places), usual.origin, OUTSIDE)
        self.lead_time[at] = usual.lead_time

    def ways(self, warehouse: Ints, product: Ints) -> Ints:
        """(places, pairs): the periods from each warehouse to each place, or OUTSIDE its echelon."""
        places = np.arange(len(self._source))[:, None]
        above, periods = self._source[:, product], self.lead_time[:, product]
        found = np.full(above.shape, OUTSIDE)
        for _ in range(self._depth):
            found = np.where(
                (found == OUTSIDE) & (above == warehouse) & (places != warehouse), periods, found
            )
            periods = periods + self.lead_time[above, product]
            above = np.where(above == OUTSIDE, OUTSIDE, self._source[above, product])
        return found

    def total(self, by_place: Floats, warehouse: Ints, product: Ints) -> Floats:
        """For each pair, the sum over its echelon without the warehouse itself."""
        return np.asarray((by_place[:, product] * (self.ways(warehouse, product) != OUTSIDE)).sum(axis=0))


def _usual_warehouses(state: State, plan: Plan) -> Ints:
    """(customers, products): the place whose trips bring most, or the nearest that can have the product."""
    chain, problem = state.chain, Problem(state.chain, state.variant)
    places, schedule = problem.warehouse_places, workings_of(state).schedule
    brought = np.zeros(problem.direct_cost.shape)
    for trips in schedule.trips if schedule else [trips_of(plan)]:
        for trip in trips:
            for customer, units in trip.stops:
                brought[problem.homes[trip.vehicle], customer] += units
    links = supply_links(state)
    links = links[~is_customer(links.destination, len(state.stock))]
    stocked = available_stock(state) > 0
    stocked[np.searchsorted(places, links.destination), links.product] = True
    usual, reached = np.full(chain.shape, OUTSIDE), problem.by_fleet
    customers = np.arange(len(state.stock))
    for choice in np.lexsort((problem.distance[places][:, customers + 1], -brought), axis=0):
        able = (usual == OUTSIDE) & chain.carried & stocked[choice] & reached[choice, customers, None]
        usual = np.where(able, places[choice, None], usual)
    return usual

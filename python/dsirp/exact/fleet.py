"""One period's routes as part of a MILP, in two forms that allow the same plans."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from dsirp.exact.milp import ABSENT, Milp
from dsirp.exact.tours import Tours
from dsirp.model import SupplyChain
from dsirp.model.arrays import Floats, Ints


class Fleet(Protocol):
    visits: Ints
    """(customers, any): a row sums to the number of routes that call there."""
    loads: Ints
    """(customers, any): a row sums to what the routes leave there."""

    def routes(self, values: Floats) -> Iterator[tuple[list[int], Floats]]:
        """Each route of a solution: its stops, and its load for every customer."""


class TourFleet:
    """Chooses among all tours. It has no subtours and no twin vehicles, but doubles with each customer."""

    def __init__(
        self, milp: Milp, chain: SupplyChain, most: Floats, tours: Tours, *, whole: bool = True
    ) -> None:
        self._tours, self._capacity = tours, chain.vehicle_capacity
        serves, count = tours.serves.T, len(tours.length)
        full = np.minimum(most @ serves, chain.vehicle_capacity)
        needed = np.ceil(np.divide(most @ serves, full, out=np.zeros(count), where=full > 0))
        price = chain.vehicle_cost + chain.cost_per_distance * tours.length
        self._driven = driven = milp.counts(np.minimum(needed, chain.vehicles), price, whole=whole)
        self.visits = np.where(serves, driven, ABSENT)
        milp.require((), (1, driven), most=chain.vehicles)
        if chain.vehicles == 1:  # the loads need not say which tour carries them
            self.loads = milp.quantities(most[:, None])
            milp.require((), (1, self.loads), (-full, driven), most=0)
            milp.require(most.shape, (1, self.loads), (-np.minimum(most[:, None], full), self.visits), most=0)
            return
        self.loads = milp.quantities(serves * most[:, None])
        milp.require((count,), (1, self.loads.T), (-full, driven), most=0)
        customer, tour = np.nonzero(serves & (most[:, None] < full))
        milp.require(tour.shape, (1, self.loads[customer, tour]), (-most[customer], driven[tour]), most=0)

    def routes(self, values: Floats) -> Iterator[tuple[list[int], Floats]]:
        for tour in np.flatnonzero(values[self._driven] > 0.5):
            vehicles = round(values[self._driven[tour]])
            for load in share_out(
                values[self.loads[:, min(tour, self.loads.shape[1] - 1)]], np.full(vehicles, self._capacity)
            ):
                yield self._tours.stops(int(tour)), load


class ArcFleet:
    """Arcs for each vehicle, as in the paper. A flow of stops still to make rules out subtours."""

    def __init__(self, milp: Milp, chain: SupplyChain, most: Floats) -> None:
        customers, capacity = len(most), min(chain.vehicle_capacity, most.sum())
        vehicles = useful_vehicles(chain, most)
        usable = np.isfinite(chain.distance) & (chain.distance <= chain.max_route_distance)
        np.fill_diagonal(usable, False)
        length = np.where(usable, chain.distance, 0.0)
        roads = np.broadcast_to(usable, (vehicles, *usable.shape))
        self._arcs = arcs = milp.counts(roads, chain.cost_per_distance * length)
        calls = milp.counts(np.ones(arcs.shape[:2]), np.r_[chain.vehicle_cost, np.zeros(customers)])
        used, stops = calls[:, 0], calls[:, 1:]
        for ends in (arcs, arcs.swapaxes(1, 2)):
            milp.require(calls.shape, (1, ends), (-1, calls), least=0, most=0)
        milp.require(stops.shape, (1, stops), (-1, used[:, None]), most=0)
        milp.require(used[1:].shape, (1, used[1:]), (-1, used[:-1]), most=0)
        if np.isfinite(chain.max_route_distance):
            milp.require(used.shape, (length / (chain.max_route_distance or 1.0), arcs), (-1, used), most=0)

        ahead = milp.counts(roads * customers * (np.arange(customers + 1) > 0), whole=False)
        milp.require(arcs.shape, (1, ahead), (-customers, arcs), most=0)
        milp.require(
            stops.shape, (1, ahead.swapaxes(1, 2)[:, 1:]), (-1, ahead[:, 1:]), (-1, stops), least=0, most=0
        )
        # Implied for whole arcs, but it tightens the relaxation: no trip there and back between customers.
        vehicle, one, other = np.nonzero(roads[:, 1:, 1:] & usable.T[1:, 1:])
        pair = (1, arcs[vehicle, one + 1, other + 1]), (1, arcs[vehicle, other + 1, one + 1])
        milp.require(one.shape, *pair, (-1, stops[vehicle, one]), most=0)

        loads = milp.quantities(np.broadcast_to(most, stops.shape))
        milp.require(stops.shape, (1, loads), (-np.minimum(most, capacity), stops), most=0)
        milp.require(used.shape, (1, loads), (-capacity, used), most=0)
        self.visits, self.loads = stops.T, loads.T

    def routes(self, values: Floats) -> Iterator[tuple[list[int], Floats]]:
        for arcs, load in zip(values[self._arcs], values[self.loads.T], strict=True):
            following, stops = arcs.argmax(axis=1), [-1]
            while place := following[stops[-1] + 1]:
                stops.append(int(place) - 1)
            yield stops[1:], load


def useful_vehicles(chain: SupplyChain, most: Floats) -> int:
    """Loads can be shifted until at most one route a customer is not full, so no more are needed."""
    if not chain.vehicle_capacity:
        return 0
    return int(min(chain.vehicles, np.count_nonzero(most) + most.sum() // chain.vehicle_capacity))


def share_out(amounts: Floats, sizes: Floats) -> Floats:
    """Pour the amounts, in order, into bins of these sizes. Gives (bins, amounts)."""
    poured, filled = np.r_[0.0, amounts.cumsum()], np.r_[0.0, sizes.cumsum()][:, None]
    overlap: Floats = np.minimum(poured[1:], filled[1:]) - np.maximum(poured[:-1], filled[:-1])
    return np.maximum(overlap, 0.0)

"""One period's routes for alike vehicles and goods: how often each tour is driven."""

from collections.abc import Iterator

import numpy as np

from dsirp.exact.loading import Cargo
from dsirp.exact.milp import ABSENT, Milp
from dsirp.exact.tours import ShortestTours
from dsirp.model import Route, VehicleType
from dsirp.model.arrays import Floats


class TourModel:
    """It has no subtours and no twin vehicles, but doubles with each customer."""

    def __init__(
        self, milp: Milp, vehicle: VehicleType, cargo: Cargo, tours: ShortestTours, *, whole: bool = True
    ) -> None:
        most = cargo.most.sum(axis=1)
        self._tours, self._routed = tours, cargo.routed[..., 0]
        self._capacity = min(vehicle.capacity, most.sum())
        serves, count = tours.serves.T, len(tours.length)
        full = np.minimum(most @ serves, vehicle.capacity)
        needed = np.ceil(np.divide(most @ serves, full, out=np.zeros(count), where=full > 0))
        price = vehicle.fixed_cost + (vehicle.cost_per_distance or 0.0) * tours.length
        self._driven = driven = milp.counts(np.minimum(needed, vehicle.count), price, whole=whole)
        self.visits = np.where(serves, driven, ABSENT)
        milp.require((), (1, driven), most=vehicle.count)
        if vehicle.count == 1:  # the loads need not say which tour carries them
            self._loads = loads = milp.quantities(most[:, None])
            milp.require((), (1, loads), (-full, driven), most=0)
            milp.require(most.shape, (1, loads), (-np.minimum(most[:, None], full), self.visits), most=0)
        else:
            self._loads = loads = milp.quantities(serves * most[:, None])
            milp.require((count,), (1, loads.T), (-full, driven), most=0)
            customer, tour = np.nonzero(serves & (most[:, None] < full))
            milp.require(tour.shape, (1, loads[customer, tour]), (-most[customer], driven[tour]), most=0)
        milp.require(most.shape, (1, loads), (-1, self._routed), least=0, most=0)

    def routes(self, values: Floats) -> Iterator[Route]:
        """All products count alike, so any split of a customer's loads into products will do."""
        tours, totals = [], []
        for tour in np.flatnonzero(values[self._driven] > 0.5).tolist():
            vehicles = round(values[self._driven[tour]])
            load = values[self._loads[:, min(tour, self._loads.shape[1] - 1)]]
            tours += [self._tours.stops(tour)] * vehicles
            totals += list(_share_out(load, np.full(vehicles, self._capacity)))
        if tours:
            parts = np.array(list(map(_share_out, values[self._routed], np.transpose(totals))))
            for position, stops in enumerate(tours):
                yield Route(tuple(stops), parts[stops, position], number=position + 1)


def _share_out(amounts: Floats, sizes: Floats) -> Floats:
    """Pour the amounts, in order, into bins of these sizes. Gives (bins, amounts)."""
    poured, filled = np.r_[0.0, amounts.cumsum()], np.r_[0.0, sizes.cumsum()][:, None]
    overlap: Floats = np.minimum(poured[1:], filled[1:]) - np.maximum(poured[:-1], filled[:-1])
    return np.maximum(overlap, 0.0)

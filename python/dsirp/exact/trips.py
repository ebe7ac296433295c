"""Every trip of a vehicle type that a best plan may need, by a labelling algorithm.

A path that leaves at minute t ≤ `latest` is done at max(t + `minutes`, `done`). A label is dropped if
another with the same customers served and the same last place is no worse in any respect.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsirp.errors import InputError
from dsirp.model import SupplyChain, VehicleType
from dsirp.model.arrays import Bools
from dsirp.model.chain import geography_of
from dsirp.model.limits import TOLERANCE

MOST_LABELS = 500_000
SLACK = TOLERANCE / 2


class ListedTrip(NamedTuple):
    distance: float
    minutes: float
    """Of driving and unloading, without any waiting."""
    done: float
    """If it leaves at the start of the shift."""
    latest: float
    served: int
    passed: int
    """This and `served` are sets of customers, as bits. It only drives past these."""
    stops: tuple[int, ...]

    @property
    def working_minutes(self) -> float:
        """The least, which it takes when it leaves as late as it may."""
        return max(self.minutes, self.done - self.latest)

    def cost(self, vehicle: VehicleType) -> float:
        """If it is the vehicle's only trip, without the fixed cost."""
        hours = self.working_minutes / 60
        return (vehicle.cost_per_distance or 0.0) * self.distance + vehicle.cost_per_hour * hours


def feasible_trips(chain: SupplyChain, kind: int, wanted: Bools) -> list[ListedTrip]:
    """For each set of `wanted` customers: the cheapest trip, or with several trips a day all that may fit."""
    labelling = _Labelling(chain, kind, wanted)
    ended: dict[int, list[ListedTrip]] = defaultdict(list)
    for path in labelling.paths():
        if trip := labelling.returned(path):
            _keep(ended[trip.served], trip)
    if (vehicle := chain.vehicle_types[kind]).trips > 1:
        return [trip for trips in ended.values() for trip in trips]
    return [min(trips, key=lambda trip: trip.cost(vehicle)) for trips in ended.values()]


class _Labelling:
    """Its matrices list the customers and then the vehicle's warehouse, which is thus place -1."""

    def __init__(self, chain: SupplyChain, kind: int, wanted: Bools) -> None:
        self._chain, self._vehicle = chain, chain.vehicle_types[kind]
        places = np.r_[1 : len(wanted) + 1, geography_of(chain).home_places[kind]]
        distance = geography_of(chain).distance[places[:, None], places]
        minutes = geography_of(chain).driving_minutes(places[:, None], places)
        closed = np.isinf(distance + minutes)
        legs = np.where(closed, np.inf, [distance, minutes])
        self._legs = np.moveaxis(legs, 0, -1).tolist()
        # Driving from i past k pays only if, for some j, that is shorter or quicker than the road i to j.
        around = legs[:, :, :, None] + legs[:, None]
        self._shortcut = (around * (1 + 1e-12) < legs[:, :, None]).any(axis=(0, 3)).tolist()
        self._may_serve = (wanted & chain.allowed_vehicles[:, kind]).tolist()
        self._sites = np.column_stack([chain.opens, chain.closes, chain.service_minutes]).tolist()

    def paths(self) -> Iterator[ListedTrip]:
        """From the warehouse, by rising number of stops."""
        best: dict[tuple[int, int], list[ListedTrip]] = defaultdict(list)
        layer, labels = [ListedTrip(0.0, 0.0, self._vehicle.start, np.inf, 0, 0, ())], 0
        while layer:
            kept = []
            for path in layer:
                for longer in self._extended(path):
                    if _keep(best[longer.served, longer.stops[-1]], longer):
                        kept.append(longer)
                if labels + len(kept) > MOST_LABELS:
                    raise InputError(f"{self._chain} has too many possible trips for an exact model")
            layer = [path for path in kept if path in best[path.served, path.stops[-1]]]
            labels += len(kept)
            yield from layer

    def _extended(self, path: ListedTrip) -> Iterator[ListedTrip]:
        distance, minutes, done, latest, served, passed, stops = path
        here = stops[-1] if stops else -1
        for customer, (opens, closes, service) in enumerate(self._sites):
            bit, (length, drive) = 1 << customer, self._legs[here][customer]
            if bit & (served | passed) or not self._allows(distance + length, minutes + drive, done + drive):
                continue
            far, busy, arrives, onward = distance + length, minutes + drive, done + drive, (*stops, customer)
            if self._may_serve[customer] and arrives <= closes + SLACK:
                leaves, by = max(arrives, opens) + service, min(latest, closes - busy)
                yield ListedTrip(far, busy + service, leaves, by, served | bit, passed, onward)
            if self._shortcut[here][customer]:
                yield ListedTrip(far, busy, arrives, latest, served, passed | bit, onward)

    def returned(self, path: ListedTrip) -> ListedTrip | None:
        length, drive = self._legs[path.stops[-1]][-1]
        minutes, vehicle = path.minutes + drive, self._vehicle
        latest = min(path.latest, vehicle.end - minutes)
        trip = ListedTrip(
            path.distance + length, minutes, path.done + drive, latest, path.served, 0, path.stops
        )
        return trip if trip.served and self._allows(trip.distance, trip.working_minutes, trip.done) else None

    def _allows(self, distance: float, minutes: float, clock: float) -> bool:
        vehicle = self._vehicle
        return (
            distance < vehicle.max_distance + SLACK  # strictly, which rules out a closed road
            and minutes <= 60 * vehicle.max_hours + SLACK
            and clock <= vehicle.end + SLACK
        )


def _keep(front: list[ListedTrip], trip: ListedTrip) -> bool:
    """Add the trip to those that no other dominates, and say whether it is one."""
    for other in front:
        if _dominates(other, trip):
            return False
    front[:] = [other for other in front if not _dominates(trip, other)]
    front.append(trip)
    return True


def _dominates(one: ListedTrip, other: ListedTrip) -> bool:
    return (
        one.distance <= other.distance
        and one.minutes <= other.minutes
        and one.done <= other.done
        and one.latest >= other.latest
        and not one.passed & ~other.passed
    )

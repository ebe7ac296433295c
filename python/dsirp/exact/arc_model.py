"""One period's routes for alike vehicles without a clock: arcs for each vehicle, as in the paper."""

from collections.abc import Iterator

import numpy as np

from dsirp.exact.loading import Cargo, load_trips, useful_trips
from dsirp.exact.milp import Milp
from dsirp.model import Route
from dsirp.model.arrays import Floats
from dsirp.model.problem import Problem


class ArcModel:
    """It grows with the square of the customers. A flow of stops still to make rules out subtours."""

    def __init__(self, milp: Milp, problem: Problem, cargo: Cargo) -> None:
        distance, (vehicle,), customers = problem.chain.distance, problem.chain.vehicle_types, len(cargo.most)
        usable = np.isfinite(distance) & (distance <= vehicle.max_distance)
        np.fill_diagonal(usable, False)
        length = np.where(usable, distance, 0.0)
        roads = np.broadcast_to(usable, (useful_trips(problem, 0, cargo), *usable.shape))
        self._arcs = arcs = milp.counts(roads, (vehicle.cost_per_distance or 0.0) * length)
        calls = milp.counts(np.ones(arcs.shape[:2]), np.r_[vehicle.fixed_cost, np.zeros(customers)])
        used, stops = calls[:, 0], calls[:, 1:]
        for ends in (arcs, arcs.swapaxes(1, 2)):
            milp.require(calls.shape, (1, ends), (-1, calls), least=0, most=0)
        milp.require(stops.shape, (1, stops), (-1, used[:, None]), most=0)
        milp.require(used[1:].shape, (1, used[1:]), (-1, used[:-1]), most=0)
        if np.isfinite(vehicle.max_distance):
            milp.require(used.shape, (length / (vehicle.max_distance or 1.0), arcs), (-1, used), most=0)

        ahead = milp.counts(roads * customers * (np.arange(customers + 1) > 0), whole=False)
        milp.require(arcs.shape, (1, ahead), (-customers, arcs), most=0)
        milp.require(
            stops.shape, (1, ahead.swapaxes(1, 2)[:, 1:]), (-1, ahead[:, 1:]), (-1, stops), least=0, most=0
        )
        # Implied for whole arcs, but it tightens the relaxation: no trip there and back between customers.
        driver, one, other = np.nonzero(roads[:, 1:, 1:] & usable.T[1:, 1:])
        pair = (1, arcs[driver, one + 1, other + 1]), (1, arcs[driver, other + 1, one + 1])
        milp.require(one.shape, *pair, (-1, stops[driver, one]), most=0)

        self.visits, self._loads = stops.T, load_trips(milp, problem, 0, cargo, stops)
        for size, limit in zip(problem.sizes.T, problem.vehicle_limits[0], strict=True):
            if cargo.most.sum(axis=0) @ size > limit:
                milp.require(used.shape, (size, self._loads), (-limit, used), most=0)
        milp.require(
            cargo.most.shape, (1, np.moveaxis(self._loads, 0, -1)), (-1, cargo.routed), least=0, most=0
        )

    def routes(self, values: Floats) -> Iterator[Route]:
        for number, (arcs, load) in enumerate(zip(values[self._arcs], values[self._loads], strict=True), 1):
            following, stops = arcs.argmax(axis=1), [-1]
            while place := following[stops[-1] + 1]:
                stops.append(int(place) - 1)
            yield Route(tuple(stops[1:]), load[stops[1:]], number=number)

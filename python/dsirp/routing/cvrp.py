"""The classic vehicle routing problem and its richer kin, on the same engine."""

import math
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from dsirp.errors import InputError
from dsirp.model import Settings, VehicleType
from dsirp.model.cvrp import Cvrp
from dsirp.routing.engine import Engine
from dsirp.routing.task import Fleet, Task, Trip


@dataclass(frozen=True)
class CvrpSolution:
    """Places are rows of the distance matrix, as in VRPLIB's .sol files. A depot within a route is a reload.

    Where vehicles differ, there is a route for each of them, in the fleet's order and empty if it is unused.
    """

    cost: float
    routes: list[list[int]]
    seconds: float


def route(problem: Cvrp, settings: Settings | None = None) -> CvrpSolution:
    """Visit each customer once, at least cost. Raises InputError if no feasible routes are found."""
    if not isinstance(problem, Cvrp):
        raise InputError(f"problem is {problem!r}, but must be a Cvrp, such as read_vrp gives")
    with closing(Engine(settings)) as engine:
        started = time.perf_counter()
        task = cvrp_task(problem)
        routes = engine.solve(task)
        if math.isinf(routes.cost):
            raise InputError(
                f"{problem.name or 'the problem'}: no routes were found that serve every customer within the "
                "limits. If there are any, more time or effort may find them"
            )
        cost = float(f"{routes.cost:.13g}")  # without the noise of summing decimals
        return CvrpSolution(cost, _by_vehicle(problem, routes.trips), time.perf_counter() - started)


def cvrp_task(problem: Cvrp) -> Task:
    customers, kinds = len(problem.demand), _kinds(problem)
    listed = problem.vehicle_types
    types = [replace(listed[kind[0]], count=sum(listed[at].count for at in kind)) for kind in kinds]
    has_clock = bool(
        (problem.opens + problem.service_minutes + problem.release).any() or np.isfinite(problem.closes).any()
    )
    return Task(
        fleet=Fleet(
            types=tuple(_filled_in(vehicle, has_clock) for vehicle in types),
            homes=np.array([int(vehicle.warehouse or 0) for vehicle in types]),
            distance=problem.distance,
            minutes_per_distance=1.0,
        ),
        places=problem.depots + np.arange(customers),
        quantity=problem.demand,
        price=np.zeros(customers),
        size=np.ones((customers, 3)),
        opens=problem.opens,
        closes=problem.closes,
        service_minutes=problem.service_minutes,
        release=problem.release,
        allowed=problem.allowed_vehicles[:, [kind[0] for kind in kinds]],
        partial=False,
        split=False,
    )


def _filled_in(vehicle: VehicleType, has_clock: bool) -> VehicleType:
    if vehicle.cost_per_distance is None:
        vehicle = replace(vehicle, cost_per_distance=1.0)
    if has_clock or vehicle.trips > 1:
        return vehicle
    # The same limit, but one that the search may break on its way, which a tight fleet needs.
    return replace(
        vehicle, max_distance=math.inf, max_hours=min(vehicle.max_hours, vehicle.max_distance / 60)
    )


def _kinds(problem: Cvrp) -> list[list[int]]:
    """The positions of the fleet's types, grouped where they differ in nothing that matters."""
    kinds = defaultdict(list)
    for position, vehicle in enumerate(problem.vehicle_types):
        kinds[replace(vehicle, name="", count=0), problem.allowed_vehicles[:, position].tobytes()].append(
            position
        )
    return list(kinds.values())


def _by_vehicle(problem: Cvrp, trips: list[Trip]) -> list[list[int]]:
    listed, kinds = problem.vehicle_types, _kinds(problem)
    first = [0, *accumulate(vehicle.count for vehicle in listed)]
    vehicles = [[vehicle for at in kind for vehicle in range(first[at], first[at + 1])] for kind in kinds]
    routes: list[list[int]] = [[] for _ in range(first[-1])]
    for trip in trips:
        stops = routes[vehicles[trip.vehicle][trip.number]]
        stops += [int(listed[kinds[trip.vehicle][0]].warehouse or 0)] * bool(stops)
        stops += [problem.depots + customer for customer, _ in trip.stops]
    return routes if len(kinds) > 1 else [stops for stops in routes if stops]

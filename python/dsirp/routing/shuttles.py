"""Full loads that go out and back. They need no search, and thousands of them would smother one."""

from dataclasses import replace

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.routing.task import Task, Trip

LOADS_LEFT_TO_SEARCH = 8
"""Per customer, so that small cases stay exact."""


def take_off_shuttles(task: Task, distance: Floats) -> tuple[list[Trip], Task]:
    """The shuttles that save most, and the task that remains. Only a fleet of alike vehicles has any.

    They take the last of its vehicles. `distance` is on the real roads.
    """
    fleet, (vehicle, *others) = task.fleet, task.fleet.types
    if others or vehicle.keeps_time or vehicle.trips > 1 or not task.split or not all(vehicle.limits):
        return [], task
    with np.errstate(divide="ignore"):
        full = (vehicle.limits / task.size).min(axis=1)
    if not (task.quantity >= (LOADS_LEFT_TO_SEARCH + 1) * full).any():
        return [], task
    trip = distance[fleet.homes[0], task.places] + distance[task.places, fleet.homes[0]]
    drivable = np.isfinite(trip) & (trip <= vehicle.max_distance) & task.allowed[:, 0] & np.isinf(task.closes)
    full = np.minimum(full, task.quantity)
    saving = full * task.price - fleet.distance_costs[0] * np.where(drivable, trip, 0) - vehicle.fixed_cost
    spare = max(vehicle.count - LOADS_LEFT_TO_SEARCH - len(trip), 0)
    left = task.quantity.copy()
    stops: list[tuple[int, float]] = []
    for customer in np.argsort(-saving, kind="stable").tolist():
        loads = max(left[customer] // (full[customer] or 1) - LOADS_LEFT_TO_SEARCH, 0)
        if saving[customer] <= 0:
            left[customer] -= loads * full[customer]  # no vehicle would bring these
        elif drivable[customer]:
            count = int(min(loads, spare - len(stops)))
            stops += [(customer, full[customer])] * count
            left[customer] -= count * full[customer]
    rest = replace(vehicle, count=vehicle.count - len(stops))
    shuttles = [Trip(0, number, [stop]) for number, stop in enumerate(stops, rest.count)]
    return shuttles, replace(task, quantity=left, fleet=replace(fleet, types=(rest,)))

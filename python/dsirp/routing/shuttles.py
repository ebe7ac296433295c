"""Full loads that go out and back. They need no search, and thousands of them would smother one."""

from dataclasses import replace

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.routing.native import core
from dsirp.routing.task import Stops, Task

LOADS_LEFT_TO_SEARCH = 8
"""Per customer, so that small cases stay exact."""


def take_off_shuttles(task: Task, distance: Floats) -> tuple[list[Stops], Task]:
    """The shuttles that save most, and the task that remains."""
    fleet = task.fleet
    if fleet.capacity == 0 or task.quantity.max() < (LOADS_LEFT_TO_SEARCH + 1) * fleet.capacity:
        return [], task
    trip = distance[0, task.places] + distance[task.places, 0]
    drivable = np.isfinite(trip) & (trip <= fleet.max_distance)
    saving = fleet.capacity * task.price - np.where(drivable, trip, 0) - fleet.fixed_cost
    spare = max(fleet.vehicles - LOADS_LEFT_TO_SEARCH - len(trip), 0)
    left = task.quantity.copy()
    shuttles: list[Stops] = []
    for customer in np.argsort(-saving, kind="stable").tolist():
        loads = max(left[customer] // fleet.capacity - LOADS_LEFT_TO_SEARCH, 0)
        if saving[customer] <= 0:
            left[customer] -= loads * fleet.capacity  # no vehicle would bring these
        elif drivable[customer]:
            count = int(min(loads, spare - len(shuttles)))
            shuttles += [[(customer + 1, fleet.capacity)]] * count
            left[customer] -= count * fleet.capacity
    rest = core.Fleet(fleet.vehicles - len(shuttles), fleet.capacity, fleet.fixed_cost, fleet.max_distance)
    return shuttles, replace(task, quantity=left, fleet=rest)

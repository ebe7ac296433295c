"""Where one order fills many alike vehicles, the planner sends them in convoys, to keep its search small."""

from dataclasses import replace

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.problem import Problem
from dsirp.routing.dispatcher import Dispatcher

MOST_TRIPS_PER_CUSTOMER = 6
FEWEST_CONVOYS = 15


def in_convoys(dispatcher: Dispatcher, window_demand: Floats) -> Dispatcher:
    """The same supply chain with fewer, larger and dearer vehicles; or the dispatcher itself."""
    chain, problem = dispatcher.chain, dispatcher.problem
    if not chain.split_deliveries or not problem.vehicle_limits.all():
        return dispatcher
    largest_order = (np.minimum(chain.capacity, window_demand) @ problem.sizes).max(axis=0)
    trips = (largest_order / problem.vehicle_limits).max(axis=1)
    sizes = [
        max(int(min(needed / MOST_TRIPS_PER_CUSTOMER, vehicle.count / FEWEST_CONVOYS)), 1)
        for needed, vehicle in zip(trips, chain.vehicle_types, strict=True)
    ]
    if max(sizes) == 1:
        return dispatcher
    scaled = ("capacity", "max_weight", "max_volume", "fixed_cost", "cost_per_distance", "cost_per_hour")
    convoys = tuple(
        replace(
            vehicle, count=vehicle.count // size, **{name: size * getattr(vehicle, name) for name in scaled}
        )
        for size, vehicle in zip(sizes, chain.vehicle_types, strict=True)
    )
    return Dispatcher(Problem(replace(chain, fleet=convoys), problem.variant), dispatcher.engine)

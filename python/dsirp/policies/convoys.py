"""Where one order fills many vehicles, the planner sends them in convoys, to keep its search small."""

from dataclasses import replace

from dsirp.model import State
from dsirp.model.arrays import Floats
from dsirp.routing.dispatcher import Dispatcher

MOST_TRIPS_PER_CUSTOMER = 6
FEWEST_CONVOYS = 15


def in_convoys(dispatcher: Dispatcher, state: State, mean_demand: Floats) -> Dispatcher:
    """The same supply chain with fewer, larger and dearer vehicles; or the dispatcher itself."""
    chain = dispatcher.chain
    if chain.vehicle_capacity == 0:
        return dispatcher
    largest_order = min(chain.capacity.sum(axis=1).max(), mean_demand.sum(axis=(0, 2)).max())
    size = int(
        min(largest_order / chain.vehicle_capacity / MOST_TRIPS_PER_CUSTOMER, chain.vehicles / FEWEST_CONVOYS)
    )
    if size < 2:
        return dispatcher
    convoys = replace(
        chain,
        vehicles=chain.vehicles // size,
        vehicle_capacity=chain.vehicle_capacity * size,
        vehicle_cost=chain.vehicle_cost * size,
        cost_per_distance=chain.cost_per_distance * size,
        outsourcing_rate=chain.outsourcing_rate / size,
    )
    return Dispatcher(convoys, dispatcher.engine, state.variant.direct)

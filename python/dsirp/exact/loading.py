"""What trips carry, product by product, as part of a MILP."""

from typing import NamedTuple

import numpy as np

from dsirp.exact.lots import lots_within
from dsirp.exact.milp import Milp
from dsirp.model.arrays import Floats, Ints
from dsirp.model.problem import Problem


class Cargo(NamedTuple):
    """What one period's routes may bring."""

    routed: Ints
    """(customers, products, warehouses): variables for what they do bring."""
    most: Floats
    """(customers, products)."""
    lots: Floats
    """Per product, what a stop's quantity is a multiple of, unless it is 0."""


def most_per_trip(problem: Problem, kind: int, cargo: Cargo) -> Floats:
    """(customers, products), on one trip of this vehicle type."""
    sizes, limits = problem.sizes, problem.vehicle_limits[kind]
    fits = np.divide(limits, sizes, out=np.full(sizes.shape, np.inf), where=sizes > 0).min(axis=1)
    most = np.minimum(cargo.most, fits) * problem.chain.allowed_vehicles[:, kind, None]
    return lots_within(most, cargo.lots)


def useful_trips(problem: Problem, kind: int, cargo: Cargo) -> int:
    """No best plan needs more trips of this vehicle type.

    Loads can be shifted until at most one trip a customer is not full. A full trip is within a lot of
    some limit, so each limit that can bind fills at most total / (limit − largest lot) of them.
    """
    vehicle, fits = problem.chain.vehicle_types[kind], most_per_trip(problem, kind, cargo) > 0
    trips = float(fits.any(axis=1).sum())
    if problem.chain.split_deliveries and trips:
        total, limits = (cargo.most * fits).sum(axis=0) @ problem.sizes, problem.vehicle_limits[kind]
        lots = (cargo.lots[:, None] * problem.sizes)[fits.any(axis=0)]
        least_full = np.maximum(limits - lots.max(axis=0), lots.min(axis=0))
        with np.errstate(divide="ignore"):
            trips += np.floor(total[total > limits] / least_full[total > limits]).sum()
    return int(min(vehicle.count * vehicle.trips, trips))


def load_trips(milp: Milp, problem: Problem, kind: int, cargo: Cargo, calls: Ints) -> Ints:
    """Variables (trips, customers, products) that are 0 unless `calls` (trips, customers) is 1.

    The caller limits each trip's whole load.
    """
    most = most_per_trip(problem, kind, cargo)
    loads = milp.quantities(np.broadcast_to(most, (len(calls), *most.shape)), lots=cargo.lots)
    milp.require(loads.shape, (1, loads), (-most, calls[..., None]), most=0)
    for size, limit in zip(problem.sizes.T, problem.vehicle_limits[kind], strict=True):
        large = most @ size > limit
        milp.require(calls[:, large].shape, (size, loads[:, large]), (-limit, calls[:, large]), most=0)
    return loads

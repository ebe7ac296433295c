"""Planning a whole horizon of known demand at once."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.model import Instance, Period, Result, Settings
from dsirp.model.instance import supply_by_warehouse
from dsirp.model.limits import TOLERANCE
from dsirp.policies import Hindsight
from dsirp.simulation import simulate


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    progress: Callable[[Period], object] | None = None,
) -> Result:
    """The best plan found for all periods, with their demand known. `time_limit` is for all of them.

    Raises InfeasiblePlanError if the instance allows no shortage and no plan without one is found.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance is {instance!r}, but must be an Instance, such as read_instance gives")
    name, strict = instance.name or "the instance", instance.chain.routes_only
    for cause in _sure_shortages(instance) if strict else ():
        raise InfeasiblePlanError(f"{name} has no plan without shortage: {cause}")
    variant: dict[str, Any] = {
        "transshipment": transshipment,
        "substitution": substitution,
        "direct": direct,
        "rebalancing": rebalancing,
    }
    try:
        result = simulate(instance, Hindsight(instance), settings, progress=progress, **variant)
    except InfeasiblePlanError as error:
        if not strict:
            raise
        raise InfeasiblePlanError(
            f"{name}: no plan without shortage was found. There may be none, or more time may find one."
            f"\n{error}"
        ) from None
    return replace(result, policy="solve")


def _sure_shortages(instance: Instance) -> Iterator[str]:
    """Causes that no plan can escape."""
    chain, demand = instance.chain, np.nan_to_num(instance.demand)
    needed = np.maximum(demand.cumsum(axis=0) - instance.stock, 0)
    periods = np.arange(1, instance.periods + 1)
    supplied = (supply_by_warehouse(instance).cumsum(axis=0) + instance.warehouse_stock).sum(axis=1)
    fleet = sum(
        vehicle.count * vehicle.trips * vehicle.capacity for vehicle in chain.vehicle_types if vehicle.count
    )
    visit = fleet if chain.split_deliveries else max(vehicle.capacity for vehicle in chain.vehicle_types)
    for period, customer, _ in np.argwhere((needed > 0) & (demand > chain.capacity + TOLERANCE)):
        yield f"in period {period + 1}, customer {chain.customers[customer]!r} needs more than it can store"
    for period, at in np.argwhere(needed.sum(axis=2) > periods[:, None] * visit + TOLERANCE):
        yield f"by period {period + 1}, customer {chain.customers[at]!r} needs more than its visits bring"
    for period in np.flatnonzero(needed.sum(axis=(1, 2)) > periods * fleet + TOLERANCE):
        yield f"by period {period + 1}, the customers need more than the fleet can carry"
    for period, _ in np.argwhere(needed.sum(axis=1) > supplied + TOLERANCE):
        yield f"by period {period + 1}, the customers need more than the warehouse has had"

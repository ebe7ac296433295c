"""Vans and lorries for a grocery chain, as many and as large as its shops need."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dsirp.generator.rules import FLEET_RULES
from dsirp.model import VehicleType
from dsirp.model.arrays import Bools, Floats

VAN = VehicleType(name="van", count=1, fixed_cost=35, cost_per_distance=0.45)
LORRY = VehicleType(name="lorry", count=1, fixed_cost=90, cost_per_distance=1.1)
SHIFT: dict[str, Any] = {"start": 5 * 60, "end": 18 * 60, "max_hours": 9}
COST_PER_HOUR = {"van": 20, "lorry": 24}
VAN_TRIPS, RELOAD_MINUTES = 2, 25
DROPS_PER_VAN, VANS_PER_LORRY = 3, 3
STOPS_PER_SHIFT = 8
"""At about 45 minutes each, which leaves three hours for reloading and for waiting at windows."""
PEAK_TO_MEAN = 1.5
TIGHT_FLEET_TO_DEMAND = 0.85


class Workload(NamedTuple):
    """Loads have a last axis of units, weight and volume."""

    warehouses: list[str]
    region: Bools
    """(warehouses, shops): which is nearest."""
    daily: Floats
    """Per shop, a day's demand."""
    gap: Floats
    """Per shop, the most days that a delivery must cover."""
    vans_only: Bools
    largest_pack: Floats


def size_fleet(rules: frozenset[str], work: Workload, least: int, capacity: float | None) -> dict[str, Any]:
    """The chain's fields for a fleet of `least` vehicles or more. `capacity` sets a van's units."""
    drops = work.daily * work.gap[:, None]
    van = np.maximum(DROPS_PER_VAN * drops.mean(axis=0), PEAK_TO_MEAN * drops.max(axis=0))
    van = np.maximum(van, work.largest_pack)
    if capacity is not None:
        van *= capacity / van[0]
    fleet = [vehicle for home in range(len(work.warehouses)) for vehicle in _based_at(rules, work, home, van)]
    counts = [vehicle.count for vehicle in fleet]
    fleet[0] = replace(fleet[0], count=counts[0] + max(least - sum(counts), 0))
    is_lorry = np.array([vehicle.name == LORRY.name for vehicle in fleet])
    scale = np.where(is_lorry, VANS_PER_LORRY, 1)
    if "tight-fleet" in rules and capacity is None:
        van_loads = scale @ [vehicle.count * vehicle.trips for vehicle in fleet]
        van = np.maximum(TIGHT_FLEET_TO_DEMAND * work.daily.sum(axis=0) / van_loads, work.largest_pack)
    limits = scale[:, None] * np.ceil(van)
    units = limits[:, 0] if capacity is None else scale * capacity
    if rules.isdisjoint(FLEET_RULES):
        return {"vehicles": fleet[0].count, "vehicle_capacity": units[0], "vehicle_cost": VAN.fixed_cost}
    for kind, (vehicle, (_, weight, volume)) in enumerate(zip(fleet, limits, strict=True)):
        fields: dict[str, Any] = (
            {"max_weight": weight, "max_volume": volume} if "weight-volume" in rules else {}
        )
        if not fields or capacity is not None:
            fields["capacity"] = units[kind]
        if "shifts" in rules:
            fields |= SHIFT | {"cost_per_hour": COST_PER_HOUR[vehicle.name]}
        if len(work.warehouses) > 1:
            fields["name"] = f"{vehicle.warehouse} {vehicle.name}"
        fleet[kind] = replace(vehicle, **fields)
    return {"fleet": fleet, "allowed_vehicles": ~(work.vans_only[:, None] & is_lorry)}


def _based_at(rules: frozenset[str], work: Workload, home: int, van: Floats) -> list[VehicleType]:
    """Enough for the stops and the load of a busy day. A third are lorries, if there are any."""
    shops, trips = work.region[home], VAN_TRIPS if "trips" in rules else 1
    shifts = math.ceil(PEAK_TO_MEAN * (1 / work.gap[shops]).sum() / STOPS_PER_SHIFT)
    lorries = max(shifts // 3, int(home == 0)) if "vehicle-types" in rules else 0

    def van_loads(chosen: Bools) -> float:
        load = PEAK_TO_MEAN * work.daily[chosen].sum(axis=0)
        return float(np.divide(load, van, out=np.zeros(len(van)), where=van > 0).max())

    left = max(van_loads(shops) - VANS_PER_LORRY * lorries, van_loads(shops & work.vans_only))
    vans = max(math.ceil(left / trips), shifts - lorries, 1)
    warehouse, reload = work.warehouses[home], RELOAD_MINUTES * (trips > 1)
    fleet = [replace(VAN, count=vans, warehouse=warehouse, trips=trips, reload_minutes=reload)]
    return fleet + [replace(LORRY, count=lorries, warehouse=warehouse)] * bool(lorries)

"""The table of vehicle types."""

import math

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted
from dsirp.model import VehicleType
from dsirp.model.arrays import Floats
from dsirp.model.fleet import WHOLE_RANGES
from dsirp.model.limits import MAX_VEHICLE_TYPES, MAX_VEHICLES

LIMITS = ("capacity", "max_weight", "max_volume", "max_distance")
COSTS = ("fixed_cost", "cost_per_distance", "cost_per_hour")
SHIFT = ("start", "end")
WORK = ("max_hours", "trips", "reload_minutes")
TOTALS = ("total", "totals", "grandtotal", "sum")
VEHICLES = Layout(
    ("vehicle", "count"),
    ("warehouse", *LIMITS, *COSTS, *SHIFT, *WORK),
    numeric=("count", *LIMITS, *COSTS, *WORK),
)


def vehicle_ids(table: Table) -> Ids:
    return Ids("vehicle type", table.texts("vehicle") if "vehicle" in table else None)


def read_vehicles(table: Table, warehouses: Ids, *, timed: bool) -> tuple[VehicleType, ...]:
    """`timed` says that there are driving times. The fleet is of use only if no fault was added."""
    names = table.texts("vehicle")
    if len(names) > MAX_VEHICLE_TYPES:
        table.fault(f"{len(names):,} vehicle types are more than the limit of {MAX_VEHICLE_TYPES:,}")
        return ()
    if not names and "vehicle" in table:
        table.fault("has no rows; list a type of vehicle, or remove the table and give the fleet's settings")
    if len(names) > 1:  # a lone type needs no name
        positions = table.positions("vehicle", vehicle_ids(table))
        table.refuse_repeats(positions, lambda row: f"vehicle {quoted(names[row])}")
        totals = np.array([key_of(name) in TOTALS for name in names])
        table.fault("a row of totals would be read as more vehicles; remove it", totals)
    homes = _homes(table, warehouses)
    figures = {name: table.numbers(name, needed=name == "count") for name in VEHICLES.numeric}
    figures["start"], figures["end"] = table.time_span(*SHIFT)
    _check_counts(table, figures)
    if not timed:
        table.warn(
            "driving takes no time, so shifts and cost_per_hour count only the stops; "
            "give the setting speed or a table of durations",
            np.isfinite(figures["end"]) | np.isfinite(figures["max_hours"]) | (figures["cost_per_hour"] > 0),
        )
    if table.has_faults:
        return ()
    return tuple(
        VehicleType(
            name=name,
            warehouse=home,
            **{field: values[row] for field, values in figures.items() if not math.isnan(values[row])},
        )
        for row, (name, home) in enumerate(zip(names, homes, strict=True))
    )


def _homes(table: Table, warehouses: Ids) -> list[str | None]:
    first = warehouses.names[0] if len(warehouses.names) > 1 else None
    if first:
        table.warn(
            f"warehouse is empty, so these vehicles start at the first, {quoted(first)}",
            ~table.filled("warehouse"),
        )
    homes = table.positions("warehouse", warehouses, needed=False)
    return [first if home == FAULTY else warehouses.names[home] for home in homes]


def _check_counts(table: Table, figures: dict[str, Floats]) -> None:
    for name, (least, most) in WHOLE_RANGES.items():
        values = figures[name]
        table.fault(
            f"{name} is not a whole number from {least} to {most:,}",
            (values % 1 > 0) | (values < least) | (values > most),
        )
    if not table.has_faults and np.nansum(figures["count"]) > MAX_VEHICLES:
        table.fault(f"the vehicles are more than the limit of {MAX_VEHICLES:,}")

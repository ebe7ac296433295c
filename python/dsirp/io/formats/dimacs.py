"""The instance and solution files of the DIMACS challenge's inventory routing track."""

import platform
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from dsirp.atomic import PathLike, write_text
from dsirp.errors import InputError
from dsirp.io.cells.spreadsheet import tidy
from dsirp.io.faults import quoted
from dsirp.io.formats.dat_file import DatFile
from dsirp.model import Calendar, Instance, Result, SupplyChain
from dsirp.model.geometry import euclidean
from dsirp.model.limits import MAX_VEHICLES, check_size

HEADER = "customers+1 periods vehicle_capacity vehicles"
HISTORY = 2
"""Demand is steady and known, so policies get just enough of a past to see that."""
SHORTAGE_TO_TRIP = 100
"""No shortage is allowed. To the planner, a unit short costs this many trips around the whole map."""


def read_dimacs(file: DatFile) -> Instance:
    places, periods, vehicle_capacity, vehicles = file.header("DIMACS", HEADER, whole=(0, 1, 3))
    check_size(file.start, customers=int(places) - 1, products=1, periods=HISTORY + int(periods))
    if vehicles > MAX_VEHICLES or places < 1:
        raise InputError(f"{file.start}: there must be a depot, and at most {MAX_VEHICLES:,} vehicles")
    (warehouse, *names), depot, table = file.rows(int(places) - 1, 6, 8)
    stock, capacity, minimum, demand, holding_cost = table[:, 2:].T[..., None]
    for customer in np.flatnonzero(minimum)[:1]:
        raise InputError(f"{file.place(customer + 1)}: dsirp does not model a minimum stock above 0")
    points = np.vstack([depot[:2], table[:, :2]])
    distance = euclidean(points, rounded=True)
    dearest = 4 * distance.max() + periods * max(holding_cost.max(initial=0), depot[4]) + 1
    chain = SupplyChain(
        warehouse=warehouse,
        customers=tuple(names),
        products=("1",),
        distance=distance,
        carried=np.ones((), dtype=np.bool_),
        capacity=capacity,
        holding_cost=holding_cost,
        lost_sale_cost=SHORTAGE_TO_TRIP * dearest,
        warehouse_holding_cost=depot[4:],
        substitution_cost=np.array(np.inf),
        vehicles=int(vehicles),
        vehicle_capacity=vehicle_capacity,
        coordinates=points,
        split_deliveries=False,
        routes_only=True,
    )
    steady = np.broadcast_to(demand, (HISTORY + int(periods), *demand.shape))
    return Instance(
        chain=chain,
        stock=stock,
        warehouse_stock=depot[2:3],
        history=steady[:HISTORY],
        demand=steady[HISTORY:],
        supply=depot[3:4],
        calendar=Calendar(start=1 - HISTORY),  # so that the file's periods count from 1
        name=file.path.stem,
    )


def write_dimacs_solution(result: Result, path: PathLike, *, processor: str | None = None) -> None:
    """Write the challenge's solution file, for a result of an instance from a DIMACS file.

    The challenge's verifier needs the `processor` as PassMark names it. The default is the system's name.
    """
    check_processor(processor)
    chain, costs = result.instance.chain, result.costs
    if not chain.routes_only or chain.shape[1] != 1:
        raise InputError(f"{path}: only the result of a DIMACS instance can be written as its solution file")
    lines = []
    for day, period in enumerate(result.periods, 1):
        trips = [
            [
                f"{chain.customers[c]} ( {tidy(load)} )"
                for c, load in zip(route.customers, route.quantities[:, 0], strict=True)
            ]
            for route in period.plan.routes
        ]
        trips += [[]] * (chain.vehicles - len(trips))
        lines.append(f"Day {day}")
        lines += [
            f"Route {number}: {' - '.join([chain.warehouse, *stops, chain.warehouse])}"
            for number, stops in enumerate(trips, 1)
        ]
    lines.append(str(round(costs.routing)))
    lines += [f"{cost:.2f}" for cost in (costs.holding, costs.warehouse_holding, costs.total)]
    write_text(path, "\n".join([*lines, (processor or _processor()).strip(), f"{result.seconds:.2f}", ""]))


def check_processor(name: str | None) -> None:
    if name is not None and not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise InputError(f"processor is {quoted(name)}, but must be a name on one line")


def _processor() -> str:
    with suppress(OSError):
        if named := re.search(
            r"^model name\s*: *(.+)", Path("/proc/cpuinfo").read_text(errors="replace"), re.MULTILINE
        ):
            return named[1].strip()
    return platform.processor() or platform.machine() or "unknown"

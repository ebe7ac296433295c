"""Vehicle routing problems in VRPLIB files, as CVRPLIB and PyVRP write them."""

import math
from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.faults import quoted
from dsirp.io.formats.solomon import is_solomon, parse_solomon
from dsirp.io.formats.vrplib_text import VrplibText
from dsirp.io.text import read_text
from dsirp.model import VehicleType
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.cvrp import Cvrp
from dsirp.model.geometry import euclidean
from dsirp.model.limits import MAX_CUSTOMERS, MAX_TRIPS, MAX_VEHICLES, MAX_WAREHOUSES, check_size

ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": lambda values: values,  # only distances from coordinates are rounded, where they are made
    "dimacs": lambda values: np.trunc(10 * values) / 10,
    "exact": lambda values: np.round(1000 * values) / 1000,
    "none": lambda values: values,
}
# A type only names the family of problems. The keywords say what holds.
TYPES = "CVRP ACVRP DCVRP VRPTW CVRPTW HFVRP HVRP MDVRP MDVRPTW MTVRP MTVRPTW MTVRPTWR SDVRPTW"
PER_VEHICLE = {
    "CAPACITY": math.inf,
    "VEHICLES_FIXED_COST": 0.0,
    "VEHICLES_UNIT_DISTANCE_COST": 1.0,
    "VEHICLES_MAX_DISTANCE": math.inf,
    "VEHICLES_MAX_DURATION": math.inf,
    "VEHICLES_MAX_RELOADS": MAX_TRIPS,
}
EITHER = {*PER_VEHICLE, "SERVICE_TIME", "RELEASE_TIME", "VEHICLES_DEPOT"}
KEYWORDS = EITHER | {"NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "DISTANCE"}
KEYWORDS |= {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
SECTIONS = EITHER | {"NODE_COORD", "EDGE_WEIGHT", "DEMAND", "DEPOT", "TIME_WINDOW", "DISPLAY_DATA"}
SECTIONS |= {"VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS"}
# Row by row, one triangle lists what the other does column by column.
TRIANGLES: dict[str, Callable[[int], Any]] = {
    layout: partial(indices, k=offset)
    for layouts, indices, offset in (
        ("LOWER_ROW UPPER_COL", np.tril_indices, -1),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", np.tril_indices, 0),
        ("UPPER_ROW LOWER_COL", np.triu_indices, 1),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", np.triu_indices, 0),
    )
    for layout in layouts.split()
}


def read_vrp(path: PathLike, *, rounding: str = "nearest") -> Cvrp:
    """Read a routing problem in VRPLIB's or Solomon's format. A rule that dsirp does not model is refused.

    `rounding` is "nearest" for whole distances between coordinates, "dimacs" to cut distances and times to
    one decimal, "exact" to round them to three, or "none".
    """
    return read_with_points(path, rounding)[0]


def read_with_points(path: PathLike, rounding: str) -> tuple[Cvrp, Floats | None]:
    """Also gives the places' coordinates, if the distances come from them."""
    if rounding not in ROUNDINGS:
        raise InputError(f"rounding is {quoted(rounding)}, but must be one of {', '.join(ROUNDINGS)}")
    content = read_text(path, "latin-1")  # which reads any byte in a comment
    try:
        text = parse_solomon(content) if is_solomon(content) else VrplibText.parse(content)
        _check_keywords(text)
        return _build(text, text.values.get("NAME", Path(path).stem), rounding)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_keywords(text: VrplibText) -> None:
    stated = {name: value.upper() for name, value in text.values.items()}
    refused = [name for name in stated if name not in KEYWORDS]
    refused += [f"{name}_SECTION" for name in text.sections if name not in SECTIONS]
    explicit = stated.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    choices = {"TYPE": TYPES.split(), "EDGE_WEIGHT_TYPE": ["EUC_2D", "EXPLICIT"]}
    choices |= {"EDGE_WEIGHT_FORMAT": ["FULL_MATRIX", *TRIANGLES]} if explicit else {}
    refused += [
        f"{name} {stated[name]}"
        for name in choices
        if stated.get(name, choices[name][0]) not in choices[name]
    ]
    if "EDGE_WEIGHT" in text and not explicit:
        refused.append("EDGE_WEIGHT_SECTION without EDGE_WEIGHT_TYPE EXPLICIT")
    if "VEHICLES_MAX_DISTANCE" in text and "VEHICLES_RELOAD_DEPOT" in text:
        refused.append("VEHICLES_MAX_DISTANCE over several trips")
    if refused:
        raise InputError(f"dsirp does not model {', '.join(name[:60] for name in refused[:20])}")
    needed = ["DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION"]
    needed += ["EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION"] if explicit else ["NODE_COORD_SECTION"]
    if missing := [name for name in needed if name.removesuffix("_SECTION") not in text]:
        raise InputError(f"lacks {', '.join(missing)}")


def _build(text: VrplibText, name: str, rounding: str) -> tuple[Cvrp, Floats | None]:
    nodes, rounded = text.whole("DIMENSION", 1, MAX_CUSTOMERS + MAX_WAREHOUSES), ROUNDINGS[rounding]
    depots = _depots(text, nodes)
    check_size("DIMENSION", customers=nodes - len(depots))
    customers = np.setdiff1d(np.arange(nodes), depots)
    order = np.r_[depots, customers]
    demand = text.column("DEMAND", nodes, "node", 0.0)
    service, release = (
        rounded(text.column(times, nodes, "node", 0.0)) for times in ("SERVICE_TIME", "RELEASE_TIME")
    )
    if demand[depots].any():
        raise InputError(f"DEMAND_SECTION gives a depot a demand of {demand[depots].max():g}")
    if "SERVICE_TIME" in text.sections and service[depots].any():
        raise InputError("dsirp does not model a service time at a depot, which SERVICE_TIME_SECTION gives")
    windows = np.tile([0.0, np.inf], (nodes, 1))
    if "TIME_WINDOW" in text:
        windows = rounded(text.table("TIME_WINDOW", nodes, "node", 2))
    for node in np.flatnonzero(windows[:, 1] < windows[:, 0])[:1]:
        raise InputError(f"TIME_WINDOW_SECTION, node {node + 1}: the window closes before it opens")
    fleet, allowed = _fleet(text, depots, customers, windows, rounded)
    capacity = max(vehicle.capacity for vehicle in fleet)
    classic = fleet == [
        VehicleType(count=max(len(customers), 1), warehouse="0", capacity=capacity, cost_per_distance=1)
    ]
    points = None if "EDGE_WEIGHT" in text else text.table("NODE_COORD", nodes, "node", 2, signed=True)[order]
    whole = rounding == "nearest"
    problem = Cvrp(
        rounded(_listed_distances(text, order) if points is None else euclidean(points, rounded=whole)),
        demand[customers],
        capacity,
        name,
        depots=len(depots),
        fleet=() if classic else tuple(fleet),
        opens=windows[customers, 0],
        closes=windows[customers, 1],
        service_minutes=service[customers],
        release=release[customers],
        allowed_vehicles=allowed,
    )
    return problem, points


def _depots(text: VrplibText, nodes: int) -> Ints:
    listed = text.flat("DEPOT", signed=True) if "DEPOT" in text else np.ones(1)
    depots = _nodes("DEPOT_SECTION", listed[listed != -1], nodes)
    if not 1 <= len(depots) <= MAX_WAREHOUSES:
        raise InputError(f"DEPOT_SECTION lists {len(depots)} depots, but 1 to {MAX_WAREHOUSES} are needed")
    return depots


def _nodes(where: str, numbers: Floats, nodes: int) -> Ints:
    """Positions, sorted and without repeats."""
    for number in numbers[(numbers < 1) | (numbers > nodes) | (numbers % 1 > 0)][:1]:
        raise InputError(f"{where}: there is no node {number:g}")
    return np.unique(numbers).astype(np.int64) - 1


def _listed_distances(text: VrplibText, order: Ints) -> Floats:
    nodes = len(order)
    layout, weights = text.values["EDGE_WEIGHT_FORMAT"].upper(), text.flat("EDGE_WEIGHT")
    needed = (
        nodes * nodes if layout == "FULL_MATRIX" else nodes * (nodes + (1 if "DIAG" in layout else -1)) // 2
    )
    if len(weights) != needed:
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(weights)} numbers, but a {layout} of {nodes} nodes has {needed}"
        )
    if layout == "FULL_MATRIX":
        matrix = weights.reshape(nodes, nodes)
    else:
        matrix, cells = np.zeros((nodes, nodes)), TRIANGLES[layout](nodes)
        matrix[cells] = matrix.T[cells] = weights
    return matrix[np.ix_(order, order)]


def _fleet(
    text: VrplibText, depots: Ints, customers: Ints, windows: Floats, rounded: Callable[[Floats], Floats]
) -> tuple[list[VehicleType], Bools]:
    """Each run of alike vehicles in the file as a type, and (customers, types) whom it may serve."""
    nodes, count = len(windows), max(len(customers), 1)
    if "VEHICLES" in text:
        count = text.whole("VEHICLES", 1, MAX_VEHICLES)
    figures = {name: text.column(name, count, "vehicle", default) for name, default in PER_VEHICLE.items()}
    homes = text.column("VEHICLES_DEPOT", count, "vehicle", depots[0] + 1.0)
    if not np.isin(homes, depots + 1).all():
        raise InputError(f"VEHICLES_DEPOT: node {homes[~np.isin(homes, depots + 1)][0]:g} is not a depot")
    # CVRPLIB's DISTANCE limits a route's length together with its service times.
    longest = np.minimum(figures["VEHICLES_MAX_DURATION"], text.column("DISTANCE", 1, "", math.inf))
    trips = np.minimum(figures["VEHICLES_MAX_RELOADS"] + 1, MAX_TRIPS) // 1
    columns = {
        "warehouse": np.searchsorted(depots + 1, homes),
        "capacity": figures["CAPACITY"],
        "fixed_cost": rounded(figures["VEHICLES_FIXED_COST"]),
        "cost_per_distance": figures["VEHICLES_UNIT_DISTANCE_COST"],
        "max_distance": rounded(figures["VEHICLES_MAX_DISTANCE"]),
        "max_hours": rounded(longest) / 60,
        "start": windows[homes.astype(np.int64) - 1, 0],
        "end": windows[homes.astype(np.int64) - 1, 1],
        "trips": np.where(_reloads(text, homes), trips, 1),
    }
    clients: list[tuple[int, ...] | None] = [None] * count
    if (section := "VEHICLES_ALLOWED_CLIENTS") in text:
        clients = [
            tuple(_nodes(f"{section}_SECTION", row, nodes)) for row in text.rows(section, count, "vehicle")
        ]
    fleet, allowed = [], []
    for (*values, served), alike in groupby(
        zip(*(c.tolist() for c in columns.values()), clients, strict=True)
    ):
        fleet.append(VehicleType(count=len(list(alike)), **dict(zip(columns, values, strict=True))))
        allowed.append(np.isin(customers, customers if served is None else served))
    return fleet, np.array(allowed).T


def _reloads(text: VrplibText, homes: Floats) -> Bools:
    """Per vehicle, whether it may make further trips."""
    if (section := "VEHICLES_RELOAD_DEPOT") not in text:
        return np.zeros(len(homes), np.bool_)
    rows = text.rows(section, len(homes), "vehicle")
    for vehicle, (row, home) in enumerate(zip(rows, homes, strict=True), 1):
        if (row != home).any():
            raise InputError(
                f"dsirp does not model a reload at another depot than the vehicle's own, "
                f"which {section}_SECTION gives vehicle {vehicle}"
            )
    return np.array([len(row) > 0 for row in rows])

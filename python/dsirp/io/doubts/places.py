"""Doubts about positions and roads."""

from dataclasses import replace

import numpy as np

from dsirp.io.doubts.origin import Origin
from dsirp.io.faults import some_of, warn
from dsirp.io.tables.tables import Tables
from dsirp.model import SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import evolve
from dsirp.model.chain import geography_of, warehouse_holding_of
from dsirp.model.geometry import great_circle
from dsirp.model.reach import has_time_for
from dsirp.model.warehouses import place_fields

FAR_OFF = 20
"""Times the distance from the middle within which most places lie."""
MOST_PLACES, FEWEST_PLACES = 0.75, 4
OTHER_UNIT = 50
"""No road is this many times the straight line."""
SPEEDS = (3, 300)
"""In kilometres an hour."""
SAMPLE = 100
"""Rows of a matrix, by which it is judged as a whole."""


def stray_positions(tables: Tables, origin: Origin) -> None:
    chain = tables.chain
    if (points := geography_of(chain).coordinates) is None or len(points) < 3:
        return
    if chain.geographic and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 180:
        points = np.c_[points[:, 0] % 360, points[:, 1]]  # they lie on both sides of the antimeridian
    middle = np.median(points, axis=0)
    spans = np.linalg.norm(points - middle, axis=1)
    near = FAR_OFF * np.quantile(spans, MOST_PLACES, method="lower")
    far = (spans > near) & (near > 0)
    at_zero = ~points.any(axis=1) & (far | (chain.geographic & (np.linalg.norm(middle) > 1)))
    swapped = far & (np.linalg.norm(points[:, ::-1] - middle, axis=1) <= near)
    axes = "lat and lon" if chain.geographic else "x and y"
    if "distances" not in origin.matrices or chain.geographic:
        _warn(chain, origin, at_zero, f"{axes} are both 0, as when an address was not found; fill them in")
        _warn(chain, origin, swapped, f"{axes} seem to be swapped; change them round")
    if "distances" not in origin.matrices and len(points) >= FEWEST_PLACES:
        _warn(chain, origin, far & ~at_zero & ~swapped, f"very far from the other places; check {axes}")


def _warn(chain: SupplyChain, origin: Origin, places: Bools, cause: str) -> None:
    origin.warn("locations", origin.place_rows[places], f"{_names(chain, places)}: {cause}")


def _names(chain: SupplyChain, places: Bools) -> str:
    return some_of([chain.places[place] for place in np.flatnonzero(places)])


def beyond_every_shift(tables: Tables, origin: Origin) -> None:
    chain, counts = tables.chain, [vehicle.count for vehicle in tables.chain.vehicle_types]
    able = chain.allowed_vehicles.T & np.greater(counts, 0)[:, None]
    in_time = np.array([has_time_for(chain, kind, [[]])[0] for kind in range(len(counts))])
    late = able.any(axis=0) & ~(able & in_time).any(axis=0) & chain.carried.any(axis=1)
    _warn(
        chain,
        origin,
        np.r_[False, late, np.zeros(len(chain.other_warehouses), np.bool_)],
        "out of reach, since no vehicle can unload there within the window and be back within its shift; "
        "check opens and closes, the vehicles' start, end and max_hours, and the driving times",
    )


def _matrices(chain: SupplyChain) -> dict[str, Floats | None]:
    return {"distances": geography_of(chain).distance, "durations": geography_of(chain).minutes}


def half_filled_matrix(tables: Tables, origin: Origin) -> Tables:
    chain, geography = tables.chain, geography_of(tables.chain)
    given = _matrices(chain)
    halves = {name: matrix for name, matrix in given.items() if name in origin.matrices and _is_half(matrix)}
    for name, matrix in halves.items():
        warn(
            f"{origin.matrices[name]}: only one triangle is filled, so each way back is taken to be the "
            "same; if it differs, fill in the other triangle"
        )
        assert matrix is not None
        half = np.where(np.isfinite(matrix), matrix, 0.0)
        given[name] = half + half.T
    if not halves:
        return tables
    order = np.r_[geography.warehouse_places, 1 : len(chain.customers) + 1]
    distance, minutes = (
        None if matrix is None else matrix[np.ix_(order, order)] for matrix in given.values()
    )
    points = None if geography.coordinates is None else geography.coordinates[order]
    assert distance is not None
    fields = place_fields(chain.warehouses, distance, minutes, points, warehouse_holding_of(chain))
    return evolve(tables, chain=replace(chain, **fields))


def _is_half(matrix: Floats | None) -> bool:
    """Whether each pair has a figure one way only, and the places can be ordered so that all lead down."""
    if matrix is None or len(matrix) < 3:
        return False
    filled = np.isfinite(matrix) & (matrix > 0)
    return (
        np.array_equal(np.sort(filled.sum(axis=1)), np.arange(len(filled))) and not (filled & filled.T).any()
    )


def matrix_in_other_units(tables: Tables, origin: Origin) -> None:
    chain = tables.chain
    if "distances" not in origin.matrices or not chain.geographic:
        return
    factor = _usual_ratio(geography_of(chain).distance, chain)
    priced = any((vehicle.cost_per_distance or 0) * factor < OTHER_UNIT for vehicle in chain.vehicle_types)
    if factor > OTHER_UNIT and not priced:
        warn(
            f"{origin.matrices['distances']}: its figures are about {factor:,.0f} times the kilometres "
            "between the coordinates. If they are metres, divide them by 1,000, or give cost_per_distance "
            "for a metre"
        )


def unlikely_speed(tables: Tables, origin: Origin) -> None:
    chain = tables.chain
    if (durations := geography_of(chain).minutes) is None or not chain.geographic:
        return
    if (minutes := _usual_ratio(durations, chain)) and not SPEEDS[0] < 60 / minutes < SPEEDS[1]:
        warn(
            f"{origin.matrices.get('durations') or origin.matrices['distances']}: the driving times make "
            f"about {60 / minutes:,.3g} km an hour between the coordinates; give them in minutes"
        )


def _usual_ratio(matrix: Floats, chain: SupplyChain) -> float:
    """Of its figures to the kilometres as the crow flies, or 0 if it has none."""
    points = geography_of(chain).coordinates
    assert points is not None
    straight, given = great_circle(points[:SAMPLE]), matrix[:SAMPLE, :SAMPLE]
    usable = (straight > 0) & (given > 0) & np.isfinite(given)
    return float(np.median(given[usable] / straight[usable])) if usable.any() else 0.0


def free_shortcuts(tables: Tables, origin: Origin) -> None:
    """Places that are no distance apart must be about as far from all others."""
    chain = tables.chain
    for name, matrix in _matrices(chain).items():
        if name not in origin.matrices or matrix is None:
            continue
        zeros = (matrix == 0) & ~np.eye(len(matrix), dtype=np.bool_)
        usual = matrix[:SAMPLE][np.isfinite(matrix[:SAMPLE]) & (matrix[:SAMPLE] > 0)]
        if not zeros.any() or not usual.size:
            continue
        for place in np.flatnonzero(zeros.any(axis=1)):
            others = np.flatnonzero(zeros[place])
            both = np.isfinite(matrix[place, :SAMPLE]) & np.isfinite(matrix[others, :SAMPLE])
            apart = np.subtract(
                matrix[others, :SAMPLE], matrix[place, :SAMPLE], where=both, out=np.zeros(both.shape)
            )
            zeros[place, others] = np.abs(apart).max(axis=1) > np.median(usual) / 2
        count = zeros.sum(axis=0) + zeros.sum(axis=1)
        if count.any():
            warn(
                f"{origin.matrices[name]}: {_names(chain, 2 * count > count.max())}: 0 to or from places "
                "that lie elsewhere, which makes a free shortcut. Give the real figure, or leave the cell "
                "empty if there is no road"
            )

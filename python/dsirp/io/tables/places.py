"""The table of locations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.sheets import Column, key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted, unknown
from dsirp.io.tables import sites
from dsirp.io.tables.vehicles import TOTALS
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import MAX_WAREHOUSES, check_size

AXES = ("x", "y", "lat", "lon")
LOCATIONS = Layout(
    ("location",),
    ("kind", *AXES, *sites.COLUMNS, "group"),
    numeric=(*AXES, *sites.AMOUNTS),
    keeps_extras=True,
    usual={"kind": ("locationtype", "type")},
    spare=("kind", "group"),
)
BESIDE_A_WAREHOUSE = replace(LOCATIONS, usual={})
"""Where the settings name the warehouse, a column of types is the user's own."""
KINDS = ("warehouse", "customer", "supplier")
USUAL_KINDS = ("depot dc distributioncenter distributioncentre", "store shop branch outlet", "vendor")
NAME_IT = "give the warehouse in the settings, under [warehouse], with its location and position"
DEGREES = {"lat": 90, "lon": 360}


@dataclass(frozen=True)
class Places:
    """The warehouses come first, and suppliers stand apart. `customer_rows` are positions in the table.

    `details` holds the user's own columns, such as an address, in the order of `SupplyChain.nodes`.
    """

    ids: Ids
    warehouses: Ids
    customer_rows: Ints
    coordinates: Floats | None
    geographic: bool
    details: dict[str, tuple[str, ...]]
    rows: Ints
    """Positions in the table, in the order of `SupplyChain.places`."""
    suppliers: Ids
    supplier_coordinates: Floats | None
    customer_groups: dict[str, str]


def read_places(table: Table, warehouse: Mapping[str, object], *, needs_positions: bool) -> Places:
    """`warehouse` has the cells that the settings give it, if they do."""
    if warehouse and "location" in table:
        _add_warehouse(table, warehouse, needs_position=needs_positions)
    names = table.texts("location")
    table.refuse_repeats(
        table.positions("location", Ids("location", names)), lambda row: f"location {quoted(names[row])}"
    )
    kinds = table.looked_up("kind", _kind)
    warehouses = np.flatnonzero(kinds == 0)
    customers, suppliers = np.flatnonzero((kinds != 0) & (kinds != 2)), np.flatnonzero(kinds == 2)
    check_size(table.name, customers=len(customers))
    if len(warehouses) > MAX_WAREHOUSES:
        table.fault(f"{len(warehouses):,} warehouses are more than the limit of {MAX_WAREHOUSES}")
    elif not len(warehouses) and "kind" in table:
        table.fault(f"no location has the kind 'warehouse'; {NAME_IT}")
    elif "location" in table and "kind" not in table:
        table.fault(f"column 'kind' is missing; add it, or if all its rows are customers, {NAME_IT}")
    order = np.r_[warehouses, customers]
    coordinates, geographic = _coordinates(table, kinds != 2, needs_positions)
    usable = "location" in table and len(warehouses) > 0 and all(names[row] for row in warehouses)
    as_in_chain = np.r_[warehouses[:1], customers, warehouses[1:]]
    groups = table.texts("group")
    if "group" in table:  # it stays among the details too, since sheets and maps show those
        table.keep_as_extra("group")
    return Places(
        Ids("location", (names[row] for row in order) if usable else None),
        Ids("warehouse", (names[row] for row in warehouses) if usable else None),
        customers,
        None if coordinates is None else coordinates[order],
        geographic,
        {
            column: tuple(cells[row] for row in (*as_in_chain, *suppliers))
            for column, cells in table.extras.items()
        },
        as_in_chain,
        Ids("supplier", (names[row] for row in suppliers)),
        None if coordinates is None or np.isnan(coordinates[suppliers]).all() else coordinates[suppliers],
        {names[row]: groups[row] for row in customers if groups[row]},
    )


def _kind(text: str) -> int | str:
    for number, (kind, usual) in enumerate(zip(KINDS, USUAL_KINDS, strict=True)):
        if key_of(text) in (kind, *usual.split()):
            return number
    return unknown("kind", text, KINDS)


def _add_warehouse(table: Table, cells: Mapping[str, object], *, needs_position: bool) -> None:
    """As a new row, unless it has one. Without a column of kinds, all other rows are customers."""
    name = str(cells["location"])
    ids = Ids("location", [name])
    if all(ids.find(other) == FAULTY for other in table.distinct("location")):
        table.add_row(cells)
        if needs_position and not all(axis in cells for axis in AXES if axis in table):
            table.fault(f"has no row for the warehouse {quoted(name)}, so give its position in the settings")
    elif len(cells) > 1:
        table.warn_of_all(f"has a row for {quoted(name)}, so its position in the settings has no effect")
    if "kind" not in table:
        totals = table.cells("location").where(lambda cell: key_of(cell) in TOTALS)
        table.fault("a row of totals would be read as a customer; remove it", totals)
    kinds = table.texts("kind") if "kind" in table else ["customer"] * len(table.rows)
    rows = zip(table.texts("location"), kinds, strict=True)
    named: list[object] = [kind if ids.find(other) == FAULTY else "warehouse" for other, kind in rows]
    table.rewrite("kind", Column(named, np.arange(len(named))))


def _coordinates(table: Table, is_place: Bools, needed: bool) -> tuple[Floats | None, bool]:
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if all(axis in table for axis in pair)]
    if not pairs:
        if needed and "location" in table:
            table.fault("needs the columns x and y, or lat and lon, unless there is a table of distances")
        return None, False
    axes = next((pair for pair in pairs if table.distinct(pair[0])), pairs[0])
    columns = [table.numbers(axis, needed=is_place & needed & (table.rows > 0), signed=True) for axis in axes]
    for axis, values in zip(axes, columns, strict=True):
        if axis in DEGREES:
            table.fault(f"{axis} is beyond ±{DEGREES[axis]} degrees", abs(values) > DEGREES[axis])
    points = np.column_stack(columns)
    return (None, False) if np.isnan(points[is_place]).any() else (points, "lat" in axes)

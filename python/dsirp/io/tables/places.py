"""The table of locations."""

from dataclasses import dataclass

import numpy as np

from dsirp.io.cells.columns import Layout
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Ids, Table
from dsirp.io.faults import quoted, unknown
from dsirp.io.tables import sites
from dsirp.model.arrays import Bools, Floats, Ints
from dsirp.model.limits import MAX_WAREHOUSES, check_size

AXES = ("x", "y", "lat", "lon")
LOCATIONS = Layout(
    ("location", "kind"), (*AXES, *sites.COLUMNS), numeric=(*AXES, *sites.AMOUNTS), keeps_extras=True
)
KINDS = ("warehouse", "customer", "supplier")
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

    @property
    def customer_groups(self) -> dict[str, str]:
        """The column stays among the details too, since sheets and maps show those."""
        groups = next((cells[1:] for name, cells in self.details.items() if key_of(name) == "group"), ())
        customers = self.ids.names[len(self.warehouses.names) :]
        return {name: group for name, group in zip(customers, groups, strict=False) if group}


def read_places(table: Table, *, needs_positions: bool) -> Places:
    names = table.texts("location")
    table.refuse_repeats(
        table.positions("location", Ids("location", names)), lambda row: f"location {quoted(names[row])}"
    )
    kinds = table.looked_up(
        "kind",
        lambda kind: KINDS.index(kind.lower()) if kind.lower() in KINDS else unknown("kind", kind, KINDS),
    )
    warehouses = np.flatnonzero(kinds == 0)
    customers, suppliers = np.flatnonzero((kinds != 0) & (kinds != 2)), np.flatnonzero(kinds == 2)
    check_size(table.name, customers=len(customers))
    if len(warehouses) > MAX_WAREHOUSES:
        table.fault(f"{len(warehouses):,} warehouses are more than the limit of {MAX_WAREHOUSES}")
    elif not len(warehouses) and "kind" in table:
        table.fault("no location has the kind 'warehouse'")
    order = np.r_[warehouses, customers]
    coordinates, geographic = _coordinates(table, kinds != 2, needs_positions)
    usable = "location" in table and len(warehouses) > 0 and all(names[row] for row in warehouses)
    as_in_chain = np.r_[warehouses[:1], customers, warehouses[1:]]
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
    )


def _coordinates(table: Table, is_place: Bools, needed: bool) -> tuple[Floats | None, bool]:
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if all(axis in table for axis in pair)]
    if not pairs:
        if needed and "location" in table:
            table.fault("needs the columns x and y, or lat and lon, unless there is a table of distances")
        return None, False
    axes = next((pair for pair in pairs if table.distinct(pair[0])), pairs[0])
    columns = [table.numbers(axis, needed=is_place & needed, signed=True) for axis in axes]
    for axis, values in zip(axes, columns, strict=True):
        if axis in DEGREES:
            table.fault(f"{axis} is beyond ±{DEGREES[axis]} degrees", abs(values) > DEGREES[axis])
    points = np.column_stack(columns)
    return (None, False) if np.isnan(points[is_place]).any() else (points, "lat" in axes)

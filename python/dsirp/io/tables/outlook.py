"""The routes that the last plan expected for the periods after it. The next search starts from them."""

from collections.abc import Sequence

import numpy as np

from dsirp.errors import InputError
from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.sheets import Opener
from dsirp.io.faults import Faults, warn
from dsirp.io.tables.exports import open_table
from dsirp.io.tables.tables import Tables
from dsirp.model.overrides import PlannedStop

COUNTS = ("route", "number", "load")
OUTLOOK = Layout(("period", "route", "location"), ("vehicle", "number", "load"), numeric=COUNTS)
LARGEST = 1e9


def read_outlook(opener: Opener, tables: Tables) -> tuple[PlannedStop, ...]:
    """It is only a start. So stops that no longer fit the tables are skipped, and a fault is only a doubt."""
    faults, chain = Faults(), tables.chain
    table = open_table("last_outlook", opener, OUTLOOK, tables.options, faults)

    def position(label: str) -> int | str:
        try:
            return tables.calendar.locate(label, tables.options, expected=tables.end)
        except ValueError as error:
            return str(error)

    period = table.looked_up("period", position)
    customer = table.positions_or_skip("location", Ids("customer", chain.customers))[0]
    types = Ids("vehicle type", (kind.name for kind in chain.fleet))
    vehicle = table.positions_or_skip("vehicle", types)[0] if chain.fleet else np.zeros_like(customer)
    route, number, load = (np.nan_to_num(table.numbers(name, needed=False), nan=1.0) for name in COUNTS)
    try:
        faults.raise_if_any()
    except InputError as error:
        warn(f"{error}; so the search does not start from this table")
        return ()
    whole = np.c_[period, route, vehicle, number - 1, customer].clip(-LARGEST, LARGEST).astype(np.int64)
    known = (customer != FAULTY) & (vehicle != FAULTY) & (number >= 1)
    return tuple(map(PlannedStop, *whole[known].T.tolist(), load[known].tolist()))


def outlook_sheet(tables: Tables) -> tuple[Sequence[str], list[Sequence[object]]]:
    chain = tables.chain
    return ("period", "route", "vehicle", "number", "location", "load"), [
        (
            tables.calendar.cell(stop.period),
            stop.route,
            chain.vehicle_types[stop.vehicle].name or None,
            stop.number + 1,
            chain.customers[stop.customer],
            stop.load,
        )
        for stop in tables.outlook
    ]

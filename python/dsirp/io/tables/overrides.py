"""The table of the dispatcher's overrides."""

import math
from collections.abc import Sequence

import numpy as np

from dsirp.io.cells.ids import FAULTY, Ids
from dsirp.io.cells.layout import Layout
from dsirp.io.cells.sheets import Opener, key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults, place, quoted
from dsirp.io.tables.exports import open_table
from dsirp.io.tables.tables import Tables
from dsirp.model.overrides import Action, Override

OVERRIDES = Layout(
    ("action",),
    ("period", "location", "product", "quantity", "vehicle", "number"),
    numeric=("quantity", "number"),
)
NEEDS: dict[Action, tuple[str, ...]] = {
    "visit": ("location",),
    "no visit": ("location",),
    "quantity": ("location", "product", "quantity"),
    "vehicle out": (),
}
MAY_HAVE = {"vehicle out": ("vehicle", "number")}
SPELLINGS = {
    "visit": ("visit", "force", "force visit"),
    "no visit": ("no visit", "forbid", "forbid visit", "skip"),
    "quantity": ("quantity", "fix", "fix quantity"),
    "vehicle out": ("vehicle out", "out"),
}


def read_overrides(opener: Opener, tables: Tables) -> tuple[Override, ...]:
    faults = Faults()
    return overrides_of(open_table("overrides", opener, OVERRIDES, tables.options, faults), tables, faults)


def overrides_of(table: Table, tables: Tables, faults: Faults) -> tuple[Override, ...]:
    chain, actions = tables.chain, list(NEEDS)
    known = {key_of(word): at for at, action in enumerate(actions) for word in SPELLINGS[action]}
    choices = ", ".join(map(quoted, actions))
    action = table.looked_up(
        "action", lambda text: known.get(key_of(text), f"action {quoted(text)} is not one of {choices}")
    )
    for at, name in enumerate(actions):
        for column in OVERRIDES.optional[1:]:
            if column in NEEDS[name]:
                table.fault(f"{quoted(name)} needs a {column}", (action == at) & ~table.filled(column))
            elif column not in MAY_HAVE.get(name, ()):
                table.fault(
                    f"{quoted(name)} takes no {column}; leave it empty", (action == at) & table.filled(column)
                )

    def position(label: str) -> int | str:
        try:
            return tables.calendar.locate(label, tables.options, expected=tables.end)
        except ValueError as error:
            return str(error)

    period = table.looked_up("period", position, needed=False)
    customer = table.positions("location", Ids("customer", chain.customers), needed=False)
    product = table.positions("product", Ids("product", chain.products), needed=False)
    vehicle = table.positions(
        "vehicle", Ids("vehicle type", (kind.name for kind in chain.fleet)), needed=False
    )
    quantity, number = (table.numbers(column, needed=False) for column in OVERRIDES.numeric)
    out = action == actions.index("vehicle out")
    table.fault(
        "'vehicle out' needs a vehicle, as there are several types",
        out & ~table.filled("vehicle") & (len(chain.fleet) > 1),
    )
    counts = np.array([kind.count for kind in chain.vehicle_types])[vehicle.clip(0)]
    table.fault(
        "number is not that of a vehicle of this type, from 1",
        out & ((number % 1 > 0) | (number < 1) | (number > counts)),
    )
    faults.raise_if_any()
    return tuple(
        Override(
            actions[int(action[row])],
            place(table.name, [int(table.rows[row])]),
            period=_whole(period[row]),
            customer=None if customer[row] == FAULTY else int(customer[row]),
            product=None if product[row] == FAULTY else int(product[row]),
            quantity=None if math.isnan(quantity[row]) else float(quantity[row]),
            vehicle=max(int(vehicle[row]), 0) if out[row] else None,
            number=_whole(number[row]),
        )
        for row in range(len(table.rows))
    )


def override_rows(tables: Tables) -> list[Sequence[object]]:
    """In the order of the layout's columns."""
    chain = tables.chain
    return [
        (
            wish.action,
            None if wish.period is None else tables.calendar.cell(wish.period),
            None if wish.customer is None else chain.customers[wish.customer],
            None if wish.product is None else chain.products[wish.product],
            wish.quantity,
            None if wish.vehicle is None else chain.vehicle_types[wish.vehicle].name,
            wish.number,
        )
        for wish in tables.overrides
    ]


def _whole(value: float) -> int | None:
    return None if math.isnan(value) else int(value)

"""The sheets of lanes, lots and supply. One without rows is left out."""

from dataclasses import fields

import numpy as np

from dsirp.io.cells.weekdays import weekdays_cell
from dsirp.io.tables.lanes import LANES
from dsirp.io.tables.rule_sheets import Columns, Sheet, as_sheet, in_use
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import GOODS_RULES
from dsirp.model import Lane, Lots, SupplyChain
from dsirp.model.arrays import Bools, Floats
from dsirp.model.by_stock import days_sold_out_of
from dsirp.model.chain import PERISHING, geography_of
from dsirp.model.lanes import EVERY_DAY

FIELD_OF = {"from": "origin", "to": "destination"}


def has_goods_rules(tables: Tables) -> bool:
    """Whether it needs version 3."""
    chain, usual = tables.chain, {field.name: field.default for field in fields(SupplyChain)}
    signals = tables.signals
    return bool(
        any(np.any(getattr(chain, name) != usual[name]) for name in (*GOODS_RULES, *PERISHING))
        or (chain.lanes or chain.suppliers or tables.lots or tables.on_the_way)
        or chain.min_stock is not None
        or chain.fill_rate is not None
        or np.isinf(chain.capacity).any()
        or (signals.product_groups or signals.replaces or signals.ends or signals.country)
        or days_sold_out_of(tables) is not None
    )


def goods_sheets(tables: Tables, limited: Bools) -> dict[str, Sheet]:
    """`limited` is (warehouses, products)."""
    sheets = {
        "supply": _supply(tables, limited),
        "lanes": _lanes(tables.chain),
        "lots": _lots(tables, tables.lots[np.isfinite(tables.lots.expires)]),
    }
    return {name: as_sheet(columns) for name, columns in sheets.items() if any(map(len, columns.values()))}


def _periods(tables: Tables, positions: Floats) -> list[object]:
    cells = {at: tables.calendar.cell(int(at)) for at in set(positions[np.isfinite(positions)].tolist())}
    return [cells.get(at) for at in positions.tolist()]


def _lots(tables: Tables, lots: Lots) -> Columns:
    places = tables.chain.places
    return {
        "location": [places[at] for at in lots.place.tolist()],
        "product": [tables.chain.products[at] for at in lots.product.tolist()],
        "quantity": lots.quantity.tolist(),
        "expires": _periods(tables, lots.expires),
    }


def _supply(tables: Tables, limited: Bools) -> Columns:
    chain, positions = tables.chain, sorted(tables.supply)
    scheduled = np.array([tables.supply[at] for at in positions]).reshape(len(positions), *limited.shape)
    period, at, product = found = np.nonzero((scheduled > 0) & limited)
    lots = tables.on_the_way + Lots(
        place=geography_of(chain).warehouse_places[at],
        product=product,
        quantity=scheduled[found],
        arrives=np.asarray(np.take(positions, period) if positions else period, np.float64),
    )
    lots = lots[np.argsort(lots.arrives, kind="stable")]
    columns: Columns = {"period": _periods(tables, lots.arrives), **_lots(tables, lots)}
    if not (chain.other_warehouses or lots.place.any()):
        del columns["location"]
    return in_use(columns)


def _lanes(chain: SupplyChain) -> Columns:
    usual = {field.name: field.default for field in fields(Lane)}

    def cell(lane: Lane, name: str) -> object:
        if (value := getattr(lane, name)) == usual[name]:
            return None
        return weekdays_cell(np.isin(EVERY_DAY, value)) if name == "days" else value

    columns: Columns = {
        name: [cell(lane, FIELD_OF.get(name, name)) for lane in chain.lanes] for name in LANES.words.values()
    }
    return {"from": columns["from"], "to": columns["to"]} | in_use(columns)

"""Reading an analyst's tables, from wherever they are kept."""

import os
from pathlib import Path
from typing import Unpack

import numpy as np

from dsirp.io.cells.columns import Layout
from dsirp.io.cells.options import Options, Reading
from dsirp.io.cells.table import Table
from dsirp.io.faults import Faults
from dsirp.io.tables.flows import DEMAND, SUPPLY, read_flows
from dsirp.io.tables.places import LOCATIONS, read_distances, read_places, straight_distances
from dsirp.io.tables.source import Source, find_tables
from dsirp.io.tables.stocks import STOCK, SUBSTITUTES, read_stocks, read_substitutes
from dsirp.io.tables.tables import Tables
from dsirp.io.tables.terms import read_terms
from dsirp.model import SupplyChain

REQUIRED = {"locations": ".csv", "stock": ".csv", "demand": ".csv", "settings": ".toml"}


def read_tables(source: Source, **reading: Unpack[Reading]) -> Tables:
    """Read a folder of tables, a workbook, or a mapping from table names to DataFrames and settings.

    `encoding`, `decimal`, `date_order` and `period_length` settle what the files leave open.
    All faults are raised together, in one InputError.
    """
    given, faults = Options(**reading), Faults()
    openers = find_tables(source, given.encoding)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    for name, suffix in REQUIRED.items():
        if name not in openers:
            missing = f"{name}{suffix}" if path and path.is_dir() else f"the table {name!r}"
            faults.add(str(path or "tables"), f"{missing} is missing")
    terms = read_terms(openers.get("settings"), given, faults)
    options = terms.options
    if options.encoding != given.encoding:
        openers = find_tables(source, options.encoding)

    def table(name: str, layout: Layout) -> Table:
        return Table(openers.get(name), layout, options, faults)

    places = read_places(table("locations", LOCATIONS), has_matrix="distances" in openers)
    stocks = read_stocks(table("stock", STOCK), places.ids)
    swaps = read_substitutes(table("substitutes", SUBSTITUTES), stocks.products)
    distance = (
        read_distances(openers["distances"], places.ids, options, faults) if "distances" in openers else None
    )
    flows = read_flows(table("demand", DEMAND), table("supply", SUPPLY), stocks, options, faults)
    assert stocks.listed is not None  # in doubt only after a fault, which read_flows has raised
    if distance is None:
        assert places.coordinates is not None
        distance = straight_distances(places.coordinates, places.geographic)

    figures = stocks.figures
    chain = SupplyChain(
        warehouse=places.ids.names[0],
        customers=places.ids.names[1:],
        products=stocks.products.names,
        distance=distance,
        carried=stocks.listed[1:],
        capacity=figures["capacity"][1:],
        holding_cost=figures["holding_cost"][1:],
        lost_sale_cost=figures["lost_sale_cost"][1:],
        warehouse_holding_cost=figures["holding_cost"][0],
        substitution_cost=swaps,
        coordinates=places.coordinates,
        geographic=places.geographic,
        **terms.fleet,
    )
    return Tables(
        name="tables" if path is None else path.resolve().name if path.is_dir() else path.stem,
        chain=chain,
        stock=figures["on_hand"][1:],
        warehouse_stock=np.where(stocks.listed[0], figures["on_hand"][0], np.inf),
        demand=flows.demand,
        supply=flows.supply,
        history=terms.history,
        first=flows.first,
        calendar=flows.calendar,
        details=places.details,
        options=options,
    )

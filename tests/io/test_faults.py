import re
import tracemalloc

import pytest

from dsirp.errors import InputError
from dsirp.io import read_instance, read_tables
from dsirp.io.formats.vrp import read_vrp
from table_cases import DEMAND_HEADER, SAMPLES, STOCK_HEADER, one_shop, sample_folder

LOCATIONS = "location,kind,x,y\nW,warehouse,0,0\n"


def test_all_faults_come_at_once_with_file_and_row(tmp_path):
    folder = sample_folder(
        tmp_path,
        settings="# fleet\nvehicles = 2\nvehicle_capacty = 9\n",
        stock=STOCK_HEADER + "Zürich,milk,1,5,0,1\n007,milk,1,5,-1,1\n\nZürich,milk,1,inf,0,1\n",
        demand=DEMAND_HEADER + "1,Zurich,milk,1\n1,7,milk,1\n2,Zurich,mlik,nan\n",
        supply="period,product,amount\n1,milk,3\n",
        substitutes=None,
    )
    with pytest.raises(InputError) as raised:
        read_tables(folder)
    lines = [re.sub(r".*/", "", line) for line in str(raised.value).splitlines()]
    assert "        --column supply.quantity=amount" in lines
    assert sorted(line.partition(". It also")[0] for line in lines if not line.startswith(" ")) == [
        "10 faults in the input:",
        "demand.csv, row 3: unknown location '7' (did you mean '007'?)",
        "demand.csv, row 4: quantity 'nan' is not a finite number",
        "demand.csv, row 4: unknown product 'mlik' (did you mean 'milk'?)",
        "demand.csv, rows 2, 4: unknown location 'Zurich' (did you mean 'Zürich'?)",
        "settings.toml, row 3: unknown setting 'vehicle_capacty' (did you mean 'vehicle_capacity'?)",
        "settings.toml: setting 'vehicle_capacity' is missing",
        "stock.csv, row 3: holding_cost '-1' is negative",
        "stock.csv, row 5: capacity 'inf' is not a finite number",
        "stock.csv, rows 2, 5: duplicate rows for 'milk' at 'Zürich'",
        "supply.csv, row 1: column 'quantity' is missing",
    ]


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("stock", None, "stock.csv is missing"),
        ("stock", "", "stock.csv: has no header row"),
        ("stock", STOCK_HEADER + "A,milk,1,5,,1\n", "row 2: holding_cost is empty"),
        ("stock", STOCK_HEADER + "A,milk,1,5,0,5,1\n", "row 2: has more cells than the header"),
        ("locations", "location,kind,x,y\nA,customer,1,1\n", "no location has the kind 'warehouse'"),
        ("locations", LOCATIONS + "A,customer,1,1\nA,customer,2,2\n", "rows 3, 4: duplicate rows"),
        ("locations", "location,kind\nW,warehouse\nA,customer\n", "needs the columns x and y"),
        ("locations", "location,kind,lat,lon\nW,warehouse,0,0\nA,customer,91,0\n", "row 3: lat is beyond"),
        ("demand", DEMAND_HEADER + "1,W,milk,1\n", "row 2: the warehouse cannot have demand"),
        ("demand", DEMAND_HEADER + '1,A,"milk,1\n2,A,milk,1\n', "a quote here or above"),
        ("demand", "period,location,product,quantity,Quantity\n", "column 'quantity' stands 2 times"),
        ("demand", DEMAND_HEADER + "1,A,milk,1\n2,A,milk,1\n", "history is 3, but .* 2 periods"),
        ("substitutes", "product,substitute,cost\nmilk,milk,1\n", "row 2: a product cannot be its own"),
        ("distances", "location,W,A\nW,0,1\n", "has no row for location 'A'"),
        ("distances", "location,W\nW,0\nA,1\n", "has no column for location 'A'"),
        ("distances", "location,W,A\nW,0,-1\nA,1,0\n", "row 2: distance '-1' is negative"),
        ("distances", "location,W,A\nW,0\nA,1,0\n", "row 2: has 2 cells"),
        ("settings", "vehicles = 1.5\nvehicle_capacity = 1\n", "row 1: vehicles 1.5 is not a whole number"),
        ("settings", "vehicles = true\nvehicle_capacity = 1\n", "row 1: vehicles True is not a finite"),
        ("settings", "vehicles = 1\nvehicle_capacity = 1\n", "'history' is missing"),
        ("settings", "version = 4\n", "version 4 is newer"),
        ("settings", "vehicles =\n", "settings.toml: is not valid TOML"),
    ],
)
def test_a_fault_is_named(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        read_instance(one_shop(tmp_path, **{table: text}))


@pytest.mark.parametrize("name", ["absent", "absent.xlsx", "long" * 100, "a\0b"], ids=range(4))
def test_a_path_that_cannot_be_opened(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_instance(tmp_path / name)


def test_demand_needs_a_row_of_stock(tmp_path):
    with pytest.raises(InputError, match="row 2: '007' has demand for 'crème', but no row of stock"):
        read_tables(sample_folder(tmp_path, demand=DEMAND_HEADER + "2026-01-14,007,crème,1\n"))


def test_a_flood_of_faults_is_cut_short(tmp_path):
    demand = DEMAND_HEADER + "".join(f"1,shop{number},milk,1\n" for number in range(5000))
    with pytest.raises(InputError, match=r"demand.csv: 4,900 more faults") as raised:
        read_tables(one_shop(tmp_path, demand=demand))
    assert len(str(raised.value).splitlines()) == 102


def too_large(tmp_path, what):
    if what == "coelho":
        (path := tmp_path / "a.dat").write_text("1000000000 5 100\n")
        return read_instance(path)
    if what == "vrp":
        text = (SAMPLES / "tiny.vrp").read_text().replace("DIMENSION : 4", "DIMENSION : 1000000000")
        (path := tmp_path / "a.vrp").write_text(text)
        return read_vrp(path)
    changes = {
        "periods": {"demand": DEMAND_HEADER + "1,A,milk,1\n20260101,A,milk,1\n"},
        "supply": {"supply": "period,product,quantity\n20260101,milk,1\n"},
        "customers": {"locations": LOCATIONS + "".join(f"{n},customer,0,0\n" for n in range(10_001))},
        "products": {"stock": STOCK_HEADER + "".join(f"A,{n},0,1,0,1\n" for n in range(5001))},
        "cells": {
            "locations": LOCATIONS + "A,customer,0,0\n" + "".join(f"{n},customer,0,0\n" for n in range(4000)),
            "stock": STOCK_HEADER + "".join(f"{n},milk,0,1,0,1\n" for n in ("A", *range(4000))),
            "demand": DEMAND_HEADER + "1,A,milk,1\n99000,A,milk,1\n",
        },
    }
    return read_tables(one_shop(tmp_path, **changes[what]))


@pytest.mark.parametrize("what", ["coelho", "vrp", "periods", "supply", "customers", "products", "cells"])
def test_input_past_the_limits_is_refused_before_allocating(tmp_path, what):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"more than the limit|from 1 to 10,100"):
            too_large(tmp_path, what)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()

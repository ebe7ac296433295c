"""Damaged files are read or refused with InputError, and nothing else. FUZZ_ROUNDS=20000 searches further."""

import io
import json
import math
import os
import random
import re
import zipfile
from functools import partial

import pandas as pd
import pytest

from dsirp import Settings, close_period, plan_next
from dsirp.errors import InputError
from dsirp.io import check, read_instance, read_settings, read_tables, write_tables
from dsirp.io.cells.numbers import NumberReader
from dsirp.io.formats.vrp import read_vrp
from long_runs import quick_and_long
from shop_cases import DAYS, NEXT_DAY, shops
from table_cases import SAMPLES, assert_same, sample_texts, write_folder

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "50"))
WORDS = [
    *[
        b"",
        b"0",
        b"-1",
        b"1.5",
        b"1,234",
        b"1e99",
        b"1e308",
        b"1e999",
        b"nan",
        b"inf",
        b"9" * 30,
        b"9" * 400,
        b"9" * 5000,
    ],
    *[
        b'"',
        b",",
        b";",
        b":",
        b"=",
        b"\n",
        b"\r",
        b"\t",
        b"\0",
        b"\xff",
        b"\xff\xfe",
        "²".encode(),
        "٣".encode(),
    ],
    *[b"[]", b"{}", b"[" * 2000, b"true", b"null", b"EOF", b"_SECTION", b"EXPLICIT", b"DEMAND", b"#", b"'"],
    *[
        b"0000-01-01",
        b"2999-12-31",
        b"2026-W60",
        b"1/2/3",
        b"may",
        b"20260112",
        b"202601",
        b"warehouse",
        b"location",
    ],
    *[b"24:00", b"9999:59", b"7.30", b"12am", b"Sat-Mon", b"-", b"none", b"50%", b"North", b"van", b"from"],
]
VALUES = [None, True, -1, 0.5, 1e308, 10**400, float("nan"), "", "1", "\ud800", [], [[]], [{}], {}, {"1": {}}]


def damaged(data, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        parts = re.split(chance.choice([rb"([\s,]+)", rb"(\W)", rb"(\n)"]), data)
        at, other = chance.randrange(len(parts)), chance.choice(parts)
        parts[at] = chance.choice([chance.choice(WORDS), chance.choice(WORDS), other, parts[at] * 2, b""])
        data = b"".join(parts)
    return data[: chance.randrange(len(data) + 1)] if chance.random() < 0.05 else data


def fuzz(read, path, damage):
    refused = 0
    for seed in range(ROUNDS):
        path.write_bytes(damage(random.Random(seed)))
        try:
            read(path)
        except InputError as error:
            refused += 1
            assert path.parent.name in str(error), seed
            str(error).encode()
    assert 0 < refused < ROUNDS


def check_result(path):
    return check(read_instance(SAMPLES / "coelho.dat"), path)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("coelho.dat", read_instance),
        ("tiny.vrp", read_vrp),
        ("settings-1.toml", read_settings),
        ("result-1.json", check_result),
    ],
)
def test_single_files(tmp_path, name, read):
    data = (SAMPLES / name).read_bytes()
    fuzz(read, tmp_path / name, lambda chance: damaged(data, chance))


@pytest.mark.parametrize(
    ("version", "table"),
    quick_and_long(((number, name) for number in (1, 2, 3) for name in sample_texts(number)), 10),
)
def test_tables_that_are_read_can_be_written_and_read_again(tmp_path, version, table):
    def read(path):
        tables = read_tables(path.parent)
        if len(tables.demand) in range(1, 100):
            write_tables(tables, tmp_path / "copy")
            try:
                assert_same(
                    read_tables(tmp_path / "copy"), tables, ("name", "options", "details", "doubts", "supply")
                )
            except InputError as error:
                pytest.fail(f"{path.read_bytes()}: {error}")
            tables.instance()

    path = next(write_folder(tmp_path / "shops", sample_texts(version)).glob(f"{table}.*"))
    data = path.read_bytes()
    fuzz(read, path, lambda chance: damaged(data, chance))


FORESIGHT = {
    "events": f"period,location,product,price,leaflet\n{DAYS[0]},,,2,no\n{DAYS[9]},B,tea,1.5,yes\n"
    f"{NEXT_DAY},C,,1,yes\n",
    "forecast": f"period,location,product,mean,sd\n{DAYS[9]},A,tea,20,\n{NEXT_DAY},A,tea,150,4\n",
    "overrides": f"action,location,product,quantity,period\nvisit,A,,,\nquantity,C,tea,7,{NEXT_DAY}\n"
    "no visit,B,,,\n",
}


@pytest.mark.parametrize("table", quick_and_long(FORESIGHT, 3))
def test_events_forecasts_and_overrides_that_are_read_can_be_planned_with(tmp_path, table):
    write_tables(read_tables(shops()), folder := tmp_path / "shops")
    (path := folder / f"{table}.csv").write_text(FORESIGHT[table])
    settings = Settings(effort=0.001, threads=1)
    assert plan_next(folder, settings=settings).plan.delivered.any()
    fuzz(lambda _: plan_next(folder, settings=settings), path, partial(damaged, FORESIGHT[table].encode()))


@pytest.mark.parametrize(
    ("result", "instance"), [("result-1.json", "coelho.dat"), ("result-2.json", "tables-2")]
)
def test_any_value_in_any_place_of_a_result(tmp_path, result, instance):
    def damage(chance):
        node = document = json.loads((SAMPLES / result).read_text())
        while True:
            key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
            key = "periods" if node is document and chance.random() < 0.6 else key
            if not (node[key] and isinstance(node[key], dict | list)) or chance.random() < 0.15:
                node[key] = chance.choice(VALUES)
                return json.dumps(document).encode()
            node = node[key]

    fuzz(partial(check, read_instance(SAMPLES / instance)), tmp_path / "result.json", damage)


@pytest.mark.parametrize("name", ["tables-1.xlsx", "tables-2.xlsx"])
def test_workbooks(tmp_path, name):
    with zipfile.ZipFile(SAMPLES / name) as book:
        members = {name: book.read(name) for name in book.namelist()}

    def damage(chance):
        victim, out = chance.choice(list(members)), io.BytesIO()
        with zipfile.ZipFile(out, "w") as book:
            for name, data in members.items():
                book.writestr(name, damaged(data, chance) if name == victim else data)
        return out.getvalue()

    fuzz(read_tables, tmp_path / "shops.xlsx", damage)


@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_numbers_read_in_bulk_are_those_read_one_by_one(decimal):
    chance, compared = random.Random(0), 0
    for _ in range(20 * ROUNDS):
        cells = [
            "".join(chance.choices("0112345.,-e", k=chance.randint(1, 7)))
            for _ in range(chance.randint(1, 2))
        ]
        reader = NumberReader(cells.copy, decimal, plain=chance.random() < 0.5)
        for cell, value in zip(cells, reader.quickly(cells, signed=True), strict=True):
            if not math.isnan(value):
                compared += 1
                assert reader.read("it", cell, signed=True) == value, cells
    assert compared > ROUNDS


EXPORTS = {
    "sites": "Store ID,Store latitude,Store longitude,Region\nA,50.1,8.1,north\nB,50.0,8.2,south\n",
    "reports": "Year,Month,Store,SKU,In,Out,Left,UOM,Status\n"
    + "".join(
        f"2025,{month},{shop},tea,{month % 2 * 2},({month}),{9 - month},box,ok\n"
        for month in range(1, 5)
        for shop in "AB"
    ),
    "wide": "Store,SKU,2025-01,2025-02,2025-03,2025-04,Total\nA,tea,1,,2,0,3\nB,tea,0,1,1,2,4\n",
    "events": "Timestamp,SKU,promo\n2025-02-28T23:30:00Z,tea,1\n2025-04-01 00:30+02:00,tea,0\n",
    "products": "Item,Unit price,margin,pack\ntea,2.5,40%,6\n",
    "settings": "vehicles = 1\nvehicle_capacity = 900\nholding_rate = 0.2\nhistory = 2\n"
    'time_zone = "Asia/Tokyo"\n'
    'ignore_columns = ["Total"]\n[warehouse]\nlocation = "W"\nlat = 50\nlon = 8\n[units]\nbox = "pack"\n'
    '[files]\nstock = "reports.csv"\ndemand = "reports.csv"\npast_receipts = "reports.csv"\n'
    'past_waste = "wide.csv"\n[columns]\non_hand = "Left"\npast_receipts.quantity = "In"\n'
    '[columns.demand]\nquantity = "-Out"\n[skip_rows]\nStatus = ["void"]\n',
}


@pytest.mark.parametrize("name", quick_and_long(EXPORTS, len(EXPORTS)))
def test_exports_that_are_read_can_be_written_and_read_again(tmp_path, name):
    def read(path):
        tables = read_tables(path.parent)
        if len(tables.demand) in range(1, 100):
            write_tables(tables, tmp_path / "copy")
            try:
                copy = read_tables(tmp_path / "copy")
            except InputError as error:
                pytest.fail(f"{path.read_bytes()}: {error}")
            assert_same(copy, tables, ("name", "options", "details", "doubts", "supply"))
            tables.instance()

    path = next(write_folder(tmp_path / "shops", EXPORTS).glob(f"{name}.*"))
    assert read_tables(path.parent).demand[:, 0, 0].tolist() == [6, 12, 18, 24]
    fuzz(read, path, partial(damaged, EXPORTS[name].encode()))


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    write_tables(read_tables(shops()), folder := tmp_path / "shops")
    (folder / "demand.csv").unlink()
    data = shops()["demand"].to_parquet(compression=None)

    def damage(chance):
        at = chance.randrange(len(data))
        return data[:at] + chance.randbytes(1) + data[at + 1 :]

    fuzz(lambda _: read_tables(folder), folder / "demand.parquet", damage)


FACTS = {
    "received": "location,product,quantity,expires\nA,tea,7,2026-04-09\nW,tea,30,\nB,tea,0,\n",
    "counts": f"period,location,product,on_hand,when\n{NEXT_DAY},A,tea,7,opening\n{NEXT_DAY},C,tea,1,\n",
    "waste": "location,product,quantity\nA,tea,2\nW,tea,5\n",
    "transfers": "from,to,product,quantity,arrives\nA,B,tea,3,\nW,C,tea,4,2026-04-01\nD,W,tea,1,\n",
    "orders": f"location,product,due,arrives,quantity\nW,tea,{NEXT_DAY},2026-04-02,20\nW,tea,2026-04-01,,9\n",
}


@pytest.mark.parametrize("name", quick_and_long(FACTS, 3))
def test_facts_that_are_read_give_books_that_can_be_read(tmp_path, name):
    frames = shops()
    frames["stock"].loc[4] = ["W", "tea", 900, None, 0.0, None]
    frames["products"] = pd.DataFrame({"product": ["tea"], "shelf_life": 8, "waste_cost": 1})
    frames["supply"] = pd.DataFrame({"period": [NEXT_DAY, "2026-04-01"], "product": "tea", "quantity": 50})
    tables, sales = read_tables(frames), frames["demand"][:4].drop(columns="period")
    plan = plan_next(tables, "reactive", Settings(effort=0.001, threads=1))

    def read(path):
        closed = close_period(tables, plan, sales, **{name: path})
        write_tables(closed.tables, tmp_path / "copy")
        assert math.isfinite(closed.result.total_cost) and str(closed)
        assert read_tables(tmp_path / "copy").stock.tolist() == closed.tables.stock.tolist()

    fuzz(read, tmp_path / f"{name}.csv", partial(damaged, FACTS[name].encode()))

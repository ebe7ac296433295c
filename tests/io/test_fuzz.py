"""Damaged files are read or refused with InputError, and nothing else. FUZZ_ROUNDS=20000 searches further."""

import io
import json
import math
import os
import random
import re
import zipfile
from functools import partial

import pytest

from dsirp import Settings, plan_next
from dsirp.errors import InputError
from dsirp.io import check, read_instance, read_settings, read_tables, write_tables
from dsirp.io.cells.numbers import NumberReader
from dsirp.io.formats.vrp import read_vrp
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
    ("version", "table"), [(number, name) for number in (1, 2, 3) for name in sample_texts(number)]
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


@pytest.mark.parametrize("table", FORESIGHT)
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

import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from dsirp.errors import InputError
from dsirp.io import read_instance, read_settings, read_tables, write_instance, write_settings, write_tables
from dsirp.io.cells.spreadsheet import write_csv
from dsirp.model import Instance, Settings
from table_cases import SAMPLES, assert_same, snapshot

AWKWARD = (
    "=1+1",
    "'=2",
    "+41",
    "@home",
    "-x",
    "-5",
    "<b>",
    "007",
    "#N/A",
    'a,"b";c',
    "location",
    "two\nlines",
    "O'Neil",
)


def awkward_instance():
    random, count = np.random.default_rng(0), len(AWKWARD)
    demand = random.integers(0, 3, (5, count, 2)) * 1.125
    demand[0], demand[-1], demand[2, 0, 0] = 0, 0, np.nan
    distance = random.integers(1, 9, (count + 1, count + 1)) * 1.125
    distance[1, 2] = np.inf
    np.fill_diagonal(distance, 0)
    return Instance.from_arrays(
        history=demand[:3], demand=demand[3:], distance=distance, customers=AWKWARD, products=("=A1", "b"),
        stock=1.125, capacity=9, holding_cost=0.1, lost_sale_cost=2, vehicles=2, vehicle_capacity=7.5,
        warehouse_stock=[50, np.inf], supply=[[3, 0], [0, 0]], substitution_cost=[[0, 1], [np.inf, 0]],
        max_route_distance=40,
    )  # fmt: skip


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_an_instance_comes_back_as_it_was_written(tmp_path, name):
    for instance in awkward_instance(), read_instance(SAMPLES / "coelho.dat"):
        write_instance(instance, tmp_path / name)  # the second must not inherit the first one's substitutes
        assert_same(read_instance(tmp_path / name), instance)


def test_our_numbers_survive_a_choice_of_decimal_commas(tmp_path):
    write_instance(awkward_instance(), tmp_path)
    assert_same(read_instance(tmp_path, decimal="comma"), awkward_instance())


def test_dates_and_the_users_own_columns_are_kept(tmp_path):
    tables = read_tables(SAMPLES / "tables-1")
    write_tables(tables, tmp_path)
    assert_same(read_tables(tmp_path), tables, ignoring=("name", "options"))


def test_text_stays_text(tmp_path):
    write_csv(tmp_path / "a.csv", ["=head"], [["=1+1", " =1", "@a", "-2+3", "-5", -5.0, "<b>"]])
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines())) == [
        ["'=head"],
        ["'=1+1", "' =1", "'@a", "'-2+3", "-5", "-5", "<b>"],
    ]
    write_instance(awkward_instance(), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book["locations"]["A3"].value == "=1+1"


@pytest.mark.parametrize("name", ["old", "new", "old.xlsx"])
def test_an_interrupted_write_changes_nothing(tmp_path, name):
    def rows():
        yield (1,)
        raise KeyboardInterrupt

    tables = read_tables(SAMPLES / "tables-1")
    for old in "old", "old.xlsx":
        write_tables(replace(tables, history=1), tmp_path / old)
    before, entries = snapshot(tmp_path), set(tmp_path.rglob("*"))
    with pytest.raises(KeyboardInterrupt):
        write_tables(tables, tmp_path / name, {"more": (("a",), rows())})
    assert snapshot(tmp_path) == before and set(tmp_path.rglob("*")) == entries


def test_settings_come_back(tmp_path):
    settings = Settings(seed=2**63 - 1, time_limit=1e-7, network='nets\\"ü".pt', memory=False)
    write_settings(settings, tmp_path / "s.toml")
    assert read_settings(tmp_path / "s.toml") == settings
    assert read_settings(SAMPLES / "settings-1.toml") == Settings(
        seed=7, effort=0.5, selector="bandit", memory=False
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "version 2 is newer"),
        ("sead = 1\neffort = -1", "(?s)did you mean 'seed'.*effort is -1"),
    ],
)
def test_bad_settings(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_settings(tmp_path / "s.toml")

"""The tables and columns of format 2."""

import math
import re
import warnings
from dataclasses import replace
from datetime import date, time

import numpy as np
import pandas as pd
import pytest

from dsirp.errors import InputError
from dsirp.io import InputWarning, Tables, read_instance, read_tables, write_instance, write_tables
from dsirp.model import Calendar, Instance, VehicleType
from rule_cases import random_instance
from table_cases import SAMPLES, assert_same, fleet_folder, one_shop, sample_texts

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning")
SAMPLE = SAMPLES / "tables-2"
INF = math.inf


def test_the_sample_holds_every_rule():
    tables = read_tables(SAMPLE)
    chain, instance = tables.chain, tables.instance()
    assert chain.places == ("North", "A", "B", "C", "South")
    assert tables.details == {"address": ("Quay 1", "High Street 2", "Mill Lane 4", "Green 5", "Yard 3")}
    assert chain.fleet[1] == VehicleType(
        name="van", count=2, warehouse="South", max_weight=40, max_volume=60.5, max_distance=80,
        fixed_cost=35, cost_per_distance=0.45, cost_per_hour=20, start=330, end=1080, max_hours=8.5,
        trips=2, reload_minutes=25,
    )  # fmt: skip
    rules = {
        "opens": [450, 0, 0], "closes": [660, 1440, INF], "service_minutes": [10, 5, 0],
        "storage": [400, INF, INF], "allowed_vehicles": [[0, 1], [1, 1], [1, 1]], "weight": [1.05, 2],
        "volume": [1.2, 2.5], "pack": [6, 0], "substitution_rate": [0.7, 1], "split_deliveries": False,
        "transshipment_max_distance": 12, "transshipment_handling_cost": 0.2,
    }  # fmt: skip
    assert {name: np.asarray(getattr(chain, name)).tolist() for name in rules} == rules
    assert (chain.distance[2, 3], chain.distance[3, 2]) == (30, INF)
    assert chain.other_warehouses[0].minutes[:, 1].tolist() == [15, 15.5]
    assert tables.warehouse_stock.tolist() == [[300, 0], [60, 40]]
    assert instance.supply.tolist() == [[[0, 0], [24, 0]], [[0, 0], [0, 0]]]
    assert instance.calendar.start == date(2026, 3, 12)
    assert instance.calendar.is_open(0, 8, 3)[:, 2].tolist() == [1, 1, 0, 0, 1, 0, 1, 1]
    assert instance.calendar.takes_delivery(4, 9, 3).T[:2].tolist() == [[1, 1, 1, 0, 1], [1, 0, 1, 0, 1]]


def test_a_workbook_with_time_cells_holds_the_same():
    assert_same(read_tables(SAMPLES / "tables-2.xlsx"), read_tables(SAMPLE))


def test_dataframes_with_times():
    frames = {file.stem: pd.read_csv(file) for file in SAMPLE.glob("*.csv")}
    locations = frames["locations"]
    locations["opens"] = pd.to_datetime(locations["opens"], format="%H:%M")
    locations["closes"] = pd.to_timedelta(locations["closes"] + ":00")
    locations["service_minutes"] = pd.to_timedelta(locations["service_minutes"], unit="min")
    frames["vehicles"]["start"] = [time(5), time(5, 30)]
    frames["durations"] = frames["durations"].set_index("location").rename_axis(None)
    frames["distances"] = frames["distances"].set_index(["from", "to"])
    assert_same(read_tables({**frames, "settings": SAMPLE / "settings.toml"}), read_tables(SAMPLE))


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": ("version = 2", "version = 1")},
        {"settings": ("false", '"No"')},
        {"products": ("0.7", "70%")},
        {"calendar": ("no delivery", "No_Delivery")},
        {"locations": ('"lorry, van"', "van; lorry")},
        {"events": "period,price\n", "forecast": "period,location,product,mean\n"},
    ],
)
def test_other_ways_to_say_the_same(tmp_path, changes):
    assert_same(read_tables(fleet_folder(tmp_path, **changes)), read_tables(SAMPLE))


def test_a_list_of_roads_with_minutes(tmp_path):
    roads = "From;To;Distance;Minutes\nW;A;5,5;9\nA;W;6;8\nA;A;1;\n"
    chain = read_tables(one_shop(tmp_path, distances=roads)).chain
    assert (chain.distance.tolist(), chain.minutes.tolist()) == ([[0, 5.5], [6, 0]], [[0, 9], [8, 0]])
    with pytest.warns(InputWarning, match="row 2: the way back has no row"):
        chain = read_tables(one_shop(tmp_path, distances="from,to,distance\nW,A,7\n")).chain
    assert (chain.distance.tolist(), chain.minutes) == ([[0, 7], [7, 0]], None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"locations": ("07:30", "36:00")}, "locations.csv, row 3: closes is more than a day before opens"),
        ({"locations": ("07:30", "7.30")}, "locations.csv, row 3: opens '7.30' is ambiguous"),
        ({"durations": None}, "locations.csv, rows 3, 5: opens and closes need driving times"),
        ({"locations": (",van,", ",vann,")}, "row 3: unknown vehicle type 'vann' (did you mean 'van'?)"),
        (
            {"locations": ("Sat Sun", "Sat Son")},
            "row 6: closed_days 'Sat Son' has 'son', which is not a weekday",
        ),
        ({"locations": (",400,", ",cold room,")}, "If the column holds notes of your own, rename it"),
        ({"settings": ("history = 4", "period_length = 'week'")}, "row 5: delivery_days needs dated days"),
        ({"vehicles": ("South", "Suoth")}, "vehicles.csv, row 3: unknown warehouse 'Suoth'"),
        ({"vehicles": ("South", "A")}, "vehicles.csv, row 3: unknown warehouse 'A'"),
        ({"vehicles": ("van,2", "van,1.5")}, "vehicles.csv, row 3: count is not a whole number"),
        ({"vehicles": ("8.5,2", "8.5,0")}, "vehicles.csv, row 3: trips is not a whole number from 1"),
        ({"vehicles": ("lorry", "van")}, "vehicles.csv, rows 2, 3: duplicate rows for vehicle 'van'"),
        ({"vehicles": ("05:00", "43:00")}, "vehicles.csv, row 2: end is more than a day before start"),
        ({"vehicles": "vehicle,count\nvan,1\nlorry,2\nTotal,3\n"}, "vehicles.csv, row 4: a row of totals"),
        ({"distances": "from,to,distance\n"}, "distances.csv: has no rows"),
        ({"distances": ("from,", "origin,")}, "distances.csv, row 1: column 'from' is missing"),
        ({"vehicles": "vehicle,count\n"}, "vehicles.csv: has no rows"),
        ({"vehicles": "plate,driver\nX 1,Ann\n"}, "if it is for your own use, rename it"),
        ({"products": None}, "vehicles.csv, rows 2, 3: max_weight is given, but no product has a weight"),
        ({"products": ("0.7", "70")}, "products.csv, row 2: substitution_rate is a share"),
        ({"products": ("juice", "jiuce")}, "products.csv, row 3: unknown product 'jiuce'"),
        ({"supply": ("North", "")}, "supply.csv, row 4: location is needed"),
        ({"supply": ("North", "Nroth")}, "supply.csv, row 4: unknown location 'Nroth'"),
        ({"demand": ("12,A,milk", "12,South,milk")}, "demand.csv, row 2: the warehouse cannot have demand"),
        ({"calendar": ("no delivery", "shut")}, "calendar.csv, row 4: status 'shut' is neither"),
        ({"calendar": (",C,", ",South,")}, "calendar.csv, row 3: the calendar is for customers"),
        ({"calendar": ("2026-03-19", "2926-03-19")}, "calendar.csv, row 4: period 2926-03-19 is far"),
        ({"distances": ("A,B,", "A,C,")}, "duplicate rows for 'A' to 'C'"),
        (
            {"distances": "from,to,distance,minutes\nA,B,1,\nB,A,1,2\n"},
            "distances.csv, row 2: minutes is empty",
        ),
        ({"distances": "from,to,distance,minutes\nA,B,x,1\n"}, "driving times also stand in"),
        ({"durations": ("North,0", "North,x")}, "durations.csv, row 2: minutes 'x' is not"),
        ({"settings": ("false", "'maybe'")}, "row 4: split_deliveries 'maybe' is neither true nor false"),
        ({"settings": ("history = 4", "speed = 0")}, "settings.toml, row 2: speed is 0"),
    ],
)
def test_a_fault_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=re.escape(message)), warnings.catch_warnings(action="ignore"):
        read_tables(fleet_folder(tmp_path, **changes))


NO_WINDOWS = sample_texts(2)["locations"].replace("07:30,11:00", ",").replace("24:00", "")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"products": (",6,", ",50,")},
            "products.csv, row 2: a pack of 50 'milk' is larger than the capacity at 'B', 'C'",
        ),
        (
            {"products": "product,weight\nmilk,1\njuice,1\n"},
            "vehicles.csv, row 3: max_volume counts 1 a unit",
        ),
        ({"products": ("juice,2,", "juice,,")}, "rows 2, 3: max_weight counts 1 a unit of 'juice'"),
        (
            {"products": ("pack", "Pack size")},
            "row 1: column 'Pack size' has no effect; did you mean 'pack'?",
        ),
        ({"vehicles": ("max_weight", "max_wieght")}, "did you mean 'max_weight'?"),
        (
            {"vehicles": ("South", "")},
            "row 3: warehouse is empty, so these vehicles start at the first, 'North'",
        ),
        ({"durations": None, "locations": NO_WINDOWS}, "vehicles.csv, rows 2, 3: driving takes no time"),
        ({"durations": ("North,0,45.5", "North,0,")}, "such as 'North' to 'South'"),
        ({"distances": ("A,B,10\n", "")}, "the way back has no row"),
        ({"settings": ("history = 4", "vehicles = 9")}, "row 2: vehicles has no effect beside the table"),
        ({"locations": ("0,20,,", "0,20,06:00,")}, "locations.csv, row 2: opens is for customers"),
        ({"locations": ("07:30", "8")}, "row 3: opens is read as minutes after midnight"),
        ({"locations": (",400,", ",4,")}, "row 3: the volume of the stock is above storage"),
        ({"locations": (",,Sat Sun", ",Sun,Sat Sun")}, "row 6: is closed on each of its delivery_days"),
        (
            {"stock": ("South,juice,40,,0.003,,\n", "")},
            "'South' has no row for this product, so it is unlimited",
        ),
        ({"calendar": None, "calender": "period,status\n"}, "'calender.csv' is not read; did you mean"),
    ],
)
def test_a_doubt_is_named(tmp_path, changes, message):
    with pytest.warns(InputWarning) as caught:
        read_tables(fleet_folder(tmp_path, **changes))
    assert [message in str(warning.message) for warning in caught] == [True]


def test_a_table_with_a_mistyped_suffix(tmp_path):
    (one_shop(tmp_path) / "products.cvs").write_text("product,pack\nmilk,6\n")
    with pytest.warns(InputWarning, match="'products.cvs' cannot be read"):
        read_tables(tmp_path / "shop")


def test_one_day_in_a_calendar_of_weeks(tmp_path):
    demand = "period,location,product,quantity\n2026-W10,A,milk,1\n2026-W11,A,milk,1\n"
    calendar = "period,status\n2026-W12,closed\n2026-03-25,closed\n"
    with pytest.warns(InputWarning, match="row 3: names one day, but holds for its whole week"):
        read_tables(one_shop(tmp_path, demand=demand, calendar=calendar))


@pytest.mark.parametrize("column", ["storage", "vehicles", "opens", "delivery_days"])
def test_notes_of_format_1_under_the_name_of_a_rule_stay_notes(tmp_path, column):
    locations = f"location,kind,x,y,{column}\nW,warehouse,0,0,\nA,customer,3,4,ask Ann\n"
    with pytest.warns(InputWarning, match=f"row 3: column '{column}' is not applied.*rename it"):
        tables = read_tables(one_shop(tmp_path, locations=locations))
    assert tables.details == {column: ("", "ask Ann")}
    write_tables(replace(tables, chain=replace(tables.chain, speed=40)), tmp_path / "copy")
    assert read_tables(tmp_path / "copy").details == {f"own {column}": ("", "ask Ann")}


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_tables_come_back_as_they_were_written(tmp_path, name):
    for sample in SAMPLE, SAMPLES / "tables-1":  # the second must not inherit the first one's rules
        write_tables(tables := read_tables(sample), tmp_path / name)
        assert_same(read_tables(tmp_path / name), tables, ignoring=("name",))


def test_writing_removes_no_file_that_format_1_left_alone(tmp_path):
    folder = one_shop(tmp_path, products="product,supplier\nmilk,Ann\n")
    with pytest.warns(InputWarning, match="products.csv: is left as it is"):
        write_tables(read_tables(SAMPLES / "tables-1"), folder)
    assert (folder / "products.csv").exists()


def small(**rules):
    return Instance.from_arrays(**{
        "history": np.ones((3, 2)), "demand": np.ones((2, 2)), "stock": 0, "capacity": 9, "holding_cost": 1,
        "lost_sale_cost": 2, "coordinates": [[0, 0], [1, 0], [0, 1]], "vehicles": 0, "vehicle_capacity": 0,
    } | rules)  # fmt: skip


MARKS = [[0, 0], [1, 1], [0, 1]]
NAMES = ("none", 'big, "old"', "=1+1")
RULES = {
    "lone type": {"fleet": [VehicleType(count=1, max_weight=5, max_volume=5)]},
    "awkward types": {
        "fleet": [VehicleType(name=name, count=1) for name in NAMES],
        "allowed_vehicles": [[0, 0, 0], [1, 1, 0]],
    },
    "no vehicle allowed": {"allowed_vehicles": [[0], [1]]},
    "odd times": {"speed": 30, "opens": [7.5, 0], "closes": [1600, 0], "service_minutes": [0.5, 0]},
    "minutes": {"minutes": 1 - np.eye(3)},
    "products": {"pack": 1.5, "substitution_rate": 0},
    "one visit": {"split_deliveries": False},
    "warehouses": {
        "warehouses": ["N", "S"],
        "coordinates": np.eye(4, 2),
        "warehouse_stock": [3, 4],
        "supply": [[0, 2], [1, 0]],
    },
    "numbered calendar": {"calendar": Calendar(start=0, closed=MARKS, no_delivery=MARKS[:2])},
    "weekdays": {
        "calendar": Calendar(start=date(2026, 3, 4), delivery_days=np.outer(np.arange(7) % 2, [1, 0]))
    },
}
DATES = {
    "plain": {},
    "days": {"calendar": Calendar(start=date(2026, 3, 4))},
    "weeks": {"calendar": Calendar(start=date(2026, 3, 4), period_length="week")},
    "months": {"calendar": Calendar(start=date(2025, 11, 1), period_length="month")},
}


@pytest.mark.parametrize("case", RULES | DATES)
def test_an_instance_comes_back_and_states_version_2_only_with_a_rule(tmp_path, case):
    instance = small(**(RULES | DATES)[case])
    for path in tmp_path / "folder", tmp_path / "book.xlsx":
        write_instance(instance, path)
        assert_same(read_instance(path), instance)
    assert Tables.of(instance).instance().calendar == instance.calendar
    settings = (tmp_path / "folder" / "settings.toml").read_text()
    assert re.findall("version.*|period_length", settings) == ["version = 2"] * (case in RULES)


def test_the_length_of_a_period_is_written_where_the_dates_hide_it(tmp_path):
    instance = small(history=np.ones((0, 2)), demand=np.ones((1, 2)), **DATES["weeks"])
    write_instance(instance, tmp_path)
    assert read_instance(tmp_path).calendar == instance.calendar


@pytest.mark.parametrize("seed", range(40))
def test_random_rules_come_back(tmp_path, seed):
    instance = random_instance(seed)
    write_instance(instance, tmp_path)
    with warnings.catch_warnings(action="ignore"):  # the cases are awkward on purpose
        read = read_instance(tmp_path)
    periods, customers = len(instance.history) + instance.periods + 7, len(instance.stock)
    for days in Calendar.is_open, Calendar.takes_delivery:
        np.testing.assert_equal(*(days(each.calendar, 0, periods, customers) for each in (read, instance)))
    assert read.chain.vehicle_types == instance.chain.vehicle_types
    assert_same(replace(read.chain, fleet=instance.chain.fleet), instance.chain)
    np.testing.assert_equal(read.warehouse_stock, instance.warehouse_stock)
    limited = np.isfinite(instance.warehouse_stock)
    np.testing.assert_equal(read.supply[:, limited], instance.supply[:, limited])

import csv
import io
import pickle
import unicodedata
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dsirp.errors import InputError
from dsirp.io import InputWarning, example_path, read_instance, read_tables
from table_cases import (
    DEMAND_HEADER,
    SAMPLES,
    STOCK_HEADER,
    assert_same,
    one_shop,
    sample_folder,
    sample_texts,
    write_folder,
)

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning")
NAN, INF = np.nan, np.inf


@pytest.fixture
def clean():
    return read_tables(SAMPLES / "tables-1")


def resaved(change=lambda rows: rows, delimiter=",", **dialect):
    texts = sample_texts()
    for name in set(texts) - {"settings"}:
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter, **dialect).writerows(
            change(list(csv.reader(texts[name].splitlines())))
        )
        texts[name] = out.getvalue()
    return texts


def each_cell(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def test_the_sample_is_read_as_written():
    instance = read_instance(SAMPLES / "tables-1")
    chain = instance.chain
    assert (chain.warehouse, chain.customers, chain.products) == (
        "Dépôt",
        ("Zürich", "007"),
        ("milk", "crème"),
    )
    assert chain.distance.tolist() == [[0, 52.5, 1110], [54, 0, INF], [112, 125.25, 0]]
    assert chain.carried.tolist() == [[True, True], [True, False]]
    assert chain.substitution_cost.tolist() == [[INF, INF], [0.75, INF]]
    assert (chain.vehicles, chain.vehicle_capacity, chain.vehicle_cost) == (2, 1500, 12.5)
    assert instance.stock.tolist() == [[40, 6], [12.5, 0]]
    assert instance.warehouse_stock.tolist() == [2500, INF]
    np.testing.assert_equal(instance.history, [[[1030, 0], [10.5, 0]], [[0, 4], [NAN, 0]], [[0, 0], [0, 0]]])
    assert instance.demand.tolist() == [[[35, 0], [11, 0]]]
    assert instance.supply.tolist() == [[1500, 0]]


def test_the_sample_workbook_holds_the_same(clean):
    assert_same(read_tables(SAMPLES / "tables-1.xlsx"), clean)
    assert_same(pickle.loads(pickle.dumps(clean)), clean)


def test_the_example_has_several_products_and_vehicles_and_substitutes():
    chain = read_instance(example_path()).chain
    assert len(chain.products) > 1 and chain.vehicles > 1 and np.isfinite(chain.substitution_cost).any()


def test_degrees_give_kilometres(tmp_path):
    folder = one_shop(
        tmp_path,
        locations="location,kind,Latitude,Longitude\nA,customer,0,90\nW,Warehouse,0,0\n",
        stock=STOCK_HEADER + "A,milk,0,50,0.1,1000\n",
    )
    assert read_tables(folder).chain.distance[0, 1] == pytest.approx(6371.0088 * np.pi / 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(tmp_path, clean, encoding):
    assert_same(read_tables(write_folder(tmp_path, sample_texts(), encoding)), clean)


def test_cp1252_is_assumed_aloud_and_other_code_pages_can_be_named(tmp_path, clean):
    with pytest.warns(InputWarning, match="cp1252.*--encoding"):
        assert_same(read_tables(write_folder(tmp_path, sample_texts(), "cp1252")), clean)
    assert_same(read_tables(write_folder(tmp_path, sample_texts(), "mac-roman"), encoding="mac-roman"), clean)


def test_a_stray_byte_does_not_garble_utf8(tmp_path):
    locations = sample_texts()["locations"].encode().replace(b"Gasse", b"Gass\xe9")
    with pytest.raises(InputError, match=r"locations.csv, line 4: .*not UTF-8"):
        read_tables(sample_folder(tmp_path, locations=locations))


SAVED = {
    "semicolons": resaved(delimiter=";"),
    "tabs": resaved(delimiter="\t", lineterminator="\r"),
    "decimal commas": resaved(each_cell(lambda cell: cell.replace(".", ",")), ";"),
    "quoted decimal commas": resaved(each_cell(lambda cell: cell.replace(".", ","))),
    "thousands": resaved(
        each_cell(lambda cell: {"1030": "1.030", "1110": "1.110"}.get(cell, cell.replace(".", ","))), ";"
    ),
    "all quoted": resaved(quoting=csv.QUOTE_ALL),
    "padded": resaved(each_cell(lambda cell: f" {cell}\u00a0")),
    "headers": resaved(lambda rows: [[cell.upper().replace("_", " ") for cell in rows[0]], *rows[1:]]),
    "extra columns": resaved(lambda rows: [["note", *row, "more"] for row in rows]),
    "reordered columns": resaved(lambda rows: [row[::-1] for row in rows]),
    "title": resaved(lambda rows: [["Stock; by product, 2026"], [], *rows], ";"),
    "empty rows": resaved(lambda rows: [line for row in rows for line in (row, [], [""] * len(row))]),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(tmp_path, clean, how):
    assert_same(read_tables(write_folder(tmp_path, SAVED[how])), clean)


def test_accents_match_however_they_are_stored(tmp_path, clean):
    demand = unicodedata.normalize("NFD", sample_texts()["demand"])
    assert_same(read_tables(sample_folder(tmp_path, demand=demand)), clean)


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_an_ambiguous_number_is_settled_by_an_option(tmp_path, cell, point, comma):
    folder = one_shop(tmp_path, demand=f"period;location;product;quantity\n1;A;milk;{cell}\n")
    with pytest.raises(InputError, match=r"demand.csv, row 2: .* ambiguous: give --decimal point"):
        read_tables(folder)
    assert read_tables(folder, decimal="point").demand.item() == point
    (folder / "settings.toml").write_text('vehicles = 1\nvehicle_capacity = 1\ndecimal = "comma"\n')
    assert read_tables(folder).demand.item() == comma


def test_a_matrix_is_read_by_id_with_its_own_decimal_mark(tmp_path):
    folder = one_shop(tmp_path, distances=";A;W\nA;;1,250\nW;2,5;0\n")
    assert read_tables(folder).chain.distance.tolist() == [[0, 2.5], [1.25, 0]]
    with pytest.raises(InputError, match=r"distances.csv, row 2: .* ambiguous"):
        read_tables(one_shop(tmp_path, distances=";A;W\nA;;1,250\nW;2;0\n"))


def test_a_workbook_as_typed(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Settings": [["Vehicles", 2], ["vehicle capacity", "30"]],
        "Locations": [
            ["Our shops"],
            [],
            ["Location", "Kind", "X", "Y"],
            [1.0, "warehouse", 0, 0],
            [7, "customer", 3, 4],
        ],
        "Stock ": [STOCK_HEADER.strip().split(","), ["007", 12, 1.234, 9, 0, 1]],
        "Demand": [["Date", "Location", "Product", "Qty"], [datetime(2026, 3, 1, 8), "007", "12", 4]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Locations"]["A5"].number_format = "000"
    book.save(tmp_path / "shops.xlsx")
    tables = read_tables(tmp_path / "shops.xlsx")
    assert (tables.chain.warehouse, tables.chain.customers, tables.chain.products) == ("1", ("007",), ("12",))
    assert (tables.stock.item(), tables.demand.item(), tables.next_period) == (1.234, 4, "2026-03-02")


def test_a_formula_that_was_never_calculated_is_pointed_out(tmp_path):
    book = openpyxl.load_workbook(SAMPLES / "tables-1.xlsx")
    book["demand"]["D2"] = "=1+1"
    book.save(tmp_path / "shops.xlsx")
    with pytest.raises(InputError, match="never calculated; open the workbook"):
        read_tables(tmp_path / "shops.xlsx")


def test_dataframes(clean):
    folder = SAMPLES / "tables-1"
    frames = {file.stem: pd.read_csv(file, dtype={"location": str}) for file in folder.glob("*.csv")}
    frames["demand"]["period"] = pd.to_datetime(frames["demand"]["period"])
    frames["stock"] = frames["stock"].convert_dtypes().set_index(["location", "product"])
    frames["distances"] = frames["distances"].set_index("location").rename_axis(None)
    frames["locations"]["tags"] = [["a"], [], ["b"]]
    frames["settings"] = {
        "vehicles": np.int64(2),
        "vehicle_capacity": 1500,
        "history": 3,
        "vehicle_cost": 12.5,
    }
    assert_same(read_tables(frames), clean)
    with pytest.raises(InputError, match="did you mean 'supply'"):
        read_tables(frames | {"suply": frames["supply"]})
    with pytest.raises(InputError, match="must be a DataFrame"):
        read_tables(frames | {"supply": [1]})


def test_returns_lower_their_periods_sales_but_not_below_zero(tmp_path):
    demand = DEMAND_HEADER + "1,A,milk,5\n1,A,milk,-2\n2,A,milk,-3\n"
    with pytest.warns(InputWarning, match=r"demand.csv, rows 3, 4: .*returns"):
        assert read_tables(one_shop(tmp_path, demand=demand)).demand.ravel().tolist() == [3, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": STOCK_HEADER + "A,milk,60,50,0,1\n"}, "stock.csv, row 2: stock is above capacity"),
        ({"stock": STOCK_HEADER + "A,milk,0,5,0,1\nW,MILK,9,,0,\n"}, "row 3: product 'MILK' .* from 'milk'"),
        (
            {"stock": STOCK_HEADER + "A,milk,0,5,0,1\nW,milks,9,,0,\n"},
            "row 3: product 'milks' .* from 'milk'",
        ),
        ({"supply": "period,product,quantity\n4,milk,5\n"}, "supply.csv, row 2: supply has no effect"),
        ({"suply": "period,product,quantity\n"}, "'suply.csv' is not read; .* 'supply'"),
        (
            {"demand": DEMAND_HEADER + "1,A,milk,1\n2,A,milk,1\n900,A,milk,1\n"},
            "row 4: .* no shop .* periods 3 to 899",
        ),
        ({"demand": DEMAND_HEADER + "".join(f"{7 * k},A,milk,1\n" for k in range(4))}, "one period in 7"),
    ],
)
def test_doubtful_input_is_accepted_with_a_warning(tmp_path, changes, message):
    with pytest.warns(InputWarning, match=message):
        read_tables(one_shop(tmp_path, **changes))

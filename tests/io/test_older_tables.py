"""Tables of versions 1 and 2, whose own columns and files have names that version 3 gave a meaning."""

from itertools import cycle

import pandas as pd
import pytest

import dsirp
from long_runs import quick_and_long
from table_cases import assert_same, sample_texts, write_folder

pytestmark = pytest.mark.filterwarnings("ignore::dsirp.InputWarning")

NUMBERS = {
    "stock": "min_stock low_stock_cost fill_rate service_shortfall conversion_factor",
    "products": "shelf_life min_life waste_cost freshest_first fill_rate",
    "demand": "days_sold_out conversion_factor",
    "supply": "conversion_factor",
}
OTHERS = {"stock": "expires Expiry best_before", "supply": "expires use_by", "products": "replaces ends"}
UNUSED = {
    "stock": "price margin holding_rate date unit",
    "products": "price margin",
    "demand": "year uom store",
}
FILES = ("lanes", "lots", "past_stock", "past_receipts", "past_waste")


def pairs(*groups):
    return [(table, title) for each in groups for table, titles in each.items() for title in titles.split()]


def with_column(texts, table, title, *cells):
    header, *rows = texts[table].splitlines()
    lines = [f"{header},{title}", *(f"{row},{cell}" for row, cell in zip(rows, cycle(cells)))]
    return texts | {table: "\n".join(lines) + "\n"}


def read(tmp_path, texts, name="own"):
    return dsirp.read_tables(write_folder(tmp_path / name, texts))


def new_doubts(tmp_path, texts, plain=None):
    """The tables must read as if the user's own parts were not there."""
    tables, plain = read(tmp_path, texts), read(tmp_path, plain or sample_texts(2), "plain")
    assert_same(tables, plain)
    return [doubt for doubt in tables.doubts if doubt.replace("/own", "/plain") not in plain.doubts]


@pytest.mark.parametrize("cells", [["ask Ann"], ["1", "n/a"]], ids=["text", "mixed"])
@pytest.mark.parametrize(("table", "title"), quick_and_long(pairs(NUMBERS, OTHERS), 3))
def test_a_column_that_cannot_be_read_is_left_aside(table, title, cells, tmp_path):
    (doubt,) = new_doubts(tmp_path, with_column(sample_texts(2), table, title, *cells))
    assert f"{table}.csv, row" in doubt and f"column {title!r} is not applied" in doubt


@pytest.mark.parametrize(
    ("table", "title", "cell"),
    [("stock", "fill_rate", 97), ("products", "shelf_life", 0), ("products", "shelf_life", 2.5)],
)
def test_so_is_one_of_other_numbers(table, title, cell, tmp_path):
    assert new_doubts(tmp_path, with_column(sample_texts(2), table, title, cell))


@pytest.mark.parametrize(("table", "title"), pairs(UNUSED))
def test_a_column_that_is_not_needed_changes_nothing(table, title, tmp_path):
    new_doubts(tmp_path, with_column(sample_texts(2), table, title, "ask Ann"))


def test_all_at_once_and_twice(tmp_path):
    texts = sample_texts(2) | dict.fromkeys(FILES, "from,to,note\nRome,Pisa,by rail\n")
    for table, title in pairs(NUMBERS, OTHERS, {"stock": "min_stock"}):
        texts = with_column(texts, table, title, "ask Ann")
    assert len(new_doubts(tmp_path, texts)) == len(FILES) + len(pairs(NUMBERS, OTHERS))


def test_an_event_may_have_another_systems_name_for_a_location(tmp_path):
    tables = read(tmp_path, sample_texts(2) | {"events": "period,store\n2026-03-12,1\n2026-03-13,0\n"})
    assert list(tables.signals.events) == ["store"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "lot,owner\n7,Ann\n",
        "from,to,days,carrier\nNorth,A,2,Acme\n",
        "from,to\nRome,Pisa\n",
        "date,store,sku,qty,expiry,on hand\nspring,A,milk,some,soon,few\n",
    ],
)
@pytest.mark.parametrize("name", FILES)
def test_a_file_that_cannot_be_read_is_left_aside(name, text, tmp_path):
    assert any(f"{name}.csv" in doubt for doubt in new_doubts(tmp_path, sample_texts(2) | {name: text}))


@pytest.mark.parametrize("files", [["lots.xls"], ["lots.xlsx"], ["lanes.csv", "lanes.txt"]])
def test_so_is_one_in_another_format(files, tmp_path):
    (tmp_path / "own").mkdir()
    for file in files:
        (tmp_path / "own" / file).write_text("notes")
    assert new_doubts(tmp_path, sample_texts(2))


def test_a_rule_that_can_be_read_holds_beside_one_that_cannot(tmp_path):
    texts = with_column(with_column(sample_texts(2), "stock", "fill_rate", "high"), "stock", "min_stock", 2)
    assert read(tmp_path, texts).chain.min_stock.max() == 2


@pytest.mark.parametrize(
    "sign",
    [
        lambda texts: texts | {"settings": texts["settings"].replace("version = 2", "version = 3")},
        lambda texts: texts | {"settings": texts["settings"] + "lead_time = 0\n"},
        lambda texts: texts | {"locations": texts["locations"] + "Dairy,supplier\n"},
        lambda texts: texts | {"lanes": "from,to,lead_time\nNorth,A,1\n"},
        lambda texts: texts | {"stock": texts["stock"].replace("A,milk,4,60", "A,milk,4,")},
        lambda texts: with_column(texts, "products", "waste_cost", 0.5),
    ],
)
@pytest.mark.parametrize("cell", ["long", 0])
def test_plainly_new_tables_get_a_fault(sign, cell, tmp_path):
    with pytest.raises(dsirp.InputError, match=r"products.csv, rows 2, 3: shelf_life"):
        read(tmp_path, sign(with_column(sample_texts(2), "products", "shelf_life", cell)))


def test_so_does_a_file_that_is_plainly_ours(tmp_path):
    with pytest.raises(dsirp.InputError, match=r"lanes.csv, row 2: lead_time"):
        read(tmp_path, sample_texts(2) | {"lanes": "from,to,lead_time\nNorth,A,soon\n"})


def test_a_true_fault_stays_one(tmp_path):
    texts = with_column(sample_texts(2), "stock", "min_stock", "ask Ann")
    with pytest.raises(dsirp.InputError, match="on_hand 'x'"):
        read(tmp_path, texts | {"stock": texts["stock"].replace("A,milk,4,", "A,milk,x,")})


@pytest.mark.parametrize("cells", [["ask Ann"] * 2, [1, "n/a"]], ids=["text", "mixed"])
@pytest.mark.parametrize("title", ["days_sold_out", "conversion_factor"])
def test_the_sales_may_have_such_a_column_too(title, cells, tmp_path):
    tables = read(tmp_path, sample_texts(2))
    plan = dsirp.plan_next(tables, "reactive", dsirp.Settings(effort=0.05))
    sales = pd.DataFrame({"location": ["A", "B"], "product": "milk", "quantity": 1, title: cells})
    with pytest.warns(dsirp.InputWarning, match=f"column '{title}' is not applied"):
        assert dsirp.close_period(tables, plan, sales).tables.demand[-1].sum() == 2

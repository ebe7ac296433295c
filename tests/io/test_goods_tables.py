"""The tables for goods in time and lanes."""

import re

import numpy as np
import pytest

import dsirp
from table_cases import SAMPLES, sample_texts, write_folder

pytestmark = pytest.mark.filterwarnings("error")


def folder(tmp_path, **changes):
    """A change is a new text, or a part and what replaces it."""
    texts = sample_texts(3)
    for name, change in changes.items():
        assert not isinstance(change, tuple) or change[0] in texts[name]
        texts[name] = texts[name].replace(*change) if isinstance(change, tuple) else change
    return write_folder(tmp_path / "chain", texts)


def rows(lots, *more):
    columns = (getattr(lots, name).tolist() for name in ("place", "quantity", "expires", *more))
    return sorted(zip(*columns, strict=True))


@pytest.mark.parametrize("copy", [None, "copy", "copy.xlsx"])
def test_the_sample_is_read_whole_and_written_whole(copy, tmp_path):
    instance = dsirp.read_instance(SAMPLES / "tables-3")
    if copy:
        dsirp.write_instance(instance, tmp_path / copy)
        instance = dsirp.read_instance(tmp_path / copy)
    chain, terms = (
        instance.chain,
        {"fixed_cost": 12, "unit_cost": 0.3, "pack": 12, "min_quantity": 24, "max_quantity": 96},
    )
    assert chain.lanes == (
        dsirp.Lane(origin="Dairy", destination="Depot", product="milk", lead_time=1, days=(0, 3), **terms),
        dsirp.Lane(origin="Depot", lead_time=2, fixed_cost=1, unit_cost=0.1),
    )
    assert (
        chain.lead_time,
        chain.overflow_cost,
        chain.rebalancing_lead_time,
        chain.transshipment_fixed_cost,
    ) == (1, 0.2, 1, 2)
    assert np.r_[chain.shelf_life, chain.min_life, chain.waste_cost, chain.freshest_first].tolist() == [
        7,
        2,
        0.8,
        0.4,
    ]
    assert np.c_[chain.capacity, chain.min_stock].tolist() == [[40, 3], [np.inf, 0]]
    assert rows(instance.lots) == [(0, 10, 6), (1, 9, 4)]
    assert rows(instance.arrivals, "arrives") == [(2, 6, 7, 4)]
    assert instance.supply[:, 0].tolist() == [0, 0, 24, 0]


def test_a_stored_result_opens():
    result = dsirp.read_result(SAMPLES / "result-3.json", dsirp.read_instance(SAMPLES / "tables-3"))
    assert result.costs.lanes > 0
    assert dsirp.check(result.instance, SAMPLES / "result-3.json").ok


def test_rows_of_stock_with_a_date_are_lots(tmp_path):
    stock = (
        "location,product,on_hand,holding_cost,lost_sale_cost,expires\nDepot,milk,30,0.01,,\n"
        "A,milk,4,0.1,5,2026-03-06\nB,milk,8,0.1,5,\nA,milk,7,,,2026-03-08\n"
    )
    instance = dsirp.read_instance(folder(tmp_path, stock=stock, lots=None))
    assert instance.stock.tolist() == [[11], [8]]
    assert rows(instance.lots) == [(1, 4, 4), (1, 7, 6)]


def test_a_chain_without_vehicles_needs_no_positions(tmp_path):
    places = "location,kind\nDepot,warehouse\nA,customer\nB,customer\nDairy,supplier\n"
    result = dsirp.simulate(dsirp.read_instance(folder(tmp_path, locations=places, settings="history = 3\n")))
    dsirp.write_report(result, tmp_path / "run.html")
    assert result.costs.lanes > 0 == result.costs.routing + result.costs.direct


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"lots": ("A,milk,9", "A,milk,13")},
            r"lots.csv, row 3: the lots of 'milk' at 'A' add up to 13, but on_hand is 12",
        ),
        ({"lots": ("2026-03-06", "soon")}, r"lots.csv, row 3: expires"),
        ({"lanes": ("Dairy,Depot", "Diary,Depot")}, r"lanes.csv, row 2: unknown location 'Diary'"),
        ({"lanes": ("24,96", "120,96")}, r"lanes.csv, row 2: min_quantity is above max_quantity"),
        ({"lanes": ("Depot,,,2", "Depot,Dairy,,2")}, r"lanes.csv, row 3: a supplier takes no goods"),
        ({"lanes": ("milk,1,", "milk,1.5,")}, r"lanes.csv, row 2: lead_time"),
        (
            {"stock": ("Depot,milk,10,,0.01,,,\n", ""), "lots": None, "supply": None},
            r"lanes.csv, row 2: 'Depot' has no row of stock for 'milk', so it is unlimited",
        ),
        ({"products": ("2,7,2", "2,2,2")}, r"products.csv, row 2: no unit of 'milk' can outlive its way"),
        ({"products": ("0.4", "40")}, r"products.csv, row 2: freshest_first is a share"),
    ],
)
def test_a_fault_names_its_file_row_and_cause(changes, message, tmp_path):
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.read_tables(folder(tmp_path, **changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"products": ("0.8", "")}, r"products.csv, row 2: shelf_life is given but no waste_cost"),
        ({"lots": ("2026-03-06", "2026-03-01")}, r"lots.csv: some of 'milk at A' expired"),
        ({"lanes": "from,to\nDairy,A\n", "supply": None}, r"stock.csv, row 4: .*can never be resupplied"),
    ],
)
def test_a_doubt_does_too(changes, message, tmp_path):
    with pytest.warns(dsirp.InputWarning) as doubts:
        dsirp.read_tables(folder(tmp_path, **changes))
    assert any(re.search(message, str(doubt.message)) for doubt in doubts)


def test_seven_weeks_on_the_road_are_taken_for_days(tmp_path):
    demand = "period,location,product,quantity\n" + "".join(
        f"2026-W1{week},{shop},milk,{week + 5}\n" for week in range(5) for shop in "AB"
    )
    changes = dict.fromkeys(["lots", "supply", "products"]) | {
        "lanes": "from,to\nDairy,Depot\n",
        "demand": demand,
    }
    with pytest.warns(dsirp.InputWarning, match="lead_time 7 is counted in weeks"):
        dsirp.read_tables(
            folder(tmp_path, settings=("lead_time = 1\nover", "lead_time = 7\nover"), **changes)
        )

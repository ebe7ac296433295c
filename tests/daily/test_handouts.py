"""What the dispatcher hands out: the workbook, the map data and the list of risks."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dsirp
from shop_cases import shops
from table_cases import TwoTrips, fleet_folder
from why_cases import steady


class Deliver:
    def __init__(self, *units):
        self.units = np.array(units, float)[:, None]

    def plan(self, state, router):
        return router.route(self.units)


def values(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.values]


def test_each_trip_has_a_page_and_a_picking_list(tmp_path):
    dsirp.plan_next(fleet_folder(tmp_path), TwoTrips()).write_sheets(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames[:5] == ["routes", "trip 1", "trip 2", "picking 1", "picking 2"]
    title, vehicle, _, header, stop, total = values(book["trip 1"])
    assert title == ["Trip 1, 2026-03-18"] and vehicle[0].startswith("van 1 from South, leaves ")
    assert header[:5] == ["stop", "location", "address", "arrival", "window"]
    assert header[5:] == ["milk (packs)", "milk (units)", "juice (units)"]
    assert stop[:2] == [1, "A"] and stop[5:] == total[1:] == [2, 12, 2.5]
    assert values(book["picking 2"])[4][:4] == ["milk", 1, 6, 6]
    assert (book["trip 1"].print_title_rows, book["trip 1"].page_setup.fitToHeight) == ("$1:$4", 1)
    assert (book["stops"].freeze_panes, book["stops"].auto_filter.ref[:3]) == ("A2", "A1:")
    assert all(sheet.print_area for sheet in book)


def test_users_text_stays_text_on_the_pages(tmp_path):
    frames = shops()
    frames["locations"]["address"] = "=1+1"
    dsirp.plan_next(frames, "reactive").write_sheets(tmp_path / "plan.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_geojson_has_longitude_first(tmp_path):
    dsirp.plan_next(shops(), Deliver(150, 0, 0, 0), direct=False).write_geojson(tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert {each["properties"]["kind"]: each["geometry"]["coordinates"] for each in features} == {
        "warehouse": [8, 50],
        "route": [[8, 50], [8.1, 50.1], [8, 50]],
        "stop": [8.1, 50.1],
    }
    assert features[-1]["properties"]["quantities"] == {"tea": 150}


def test_risks_rank_by_the_cost_of_what_is_lost_after_sharing():
    frames = shops(outsourcing_rate=0.01)
    frames["demand"]["quantity"], frames["stock"]["lost_sale_cost"] = 20, [5, 9, 5, 5]

    def losses(*units, **variant):
        risks = dsirp.plan_next(frames, Deliver(*units), direct=False, **variant).at_risk
        return [(risk.customer, round(risk.expected_loss), risk.reason) for risk in risks]

    assert losses(0, 2, 14, 10, transshipment=False) == [
        (1, 72, "more would not pay"),
        (0, 50, "not worth the trip"),
    ]
    # C's 4 spare units go where a sale is worth most.
    assert losses(0, 2, 14, 10) == [
        (0, 50, "not worth the trip"),
        (1, pytest.approx(36, abs=2), "more would not pay"),
    ]


def test_of_many_risks_only_the_few_that_matter_are_listed():
    instance = dsirp.generate(60, 1, 3, vehicles=0)
    tables = dsirp.Tables.of(instance)
    tables = dsirp.Tables(**vars(tables) | {"stock": 0 * tables.stock})
    plan = dsirp.plan_next(tables, "reactive", direct=False)
    assert len(plan.at_risk) == 25 and plan.lesser_risks == 155
    assert pd.Series([risk.expected_loss for risk in plan.at_risk]).is_monotonic_decreasing
    lost = (tables.demand.mean(axis=0) * instance.chain.lost_sale_cost).sum()
    assert plan.expected_loss == pytest.approx(lost, rel=0.03)


def test_under_a_target_alone_risks_rank_by_the_units_lost():
    tables = steady(3, stock=[[8], [1], [5]], lost_sale_cost=0, fill_rate=0.98)
    plan = dsirp.plan_next(tables, Deliver(0, 0, 0), transshipment=False)
    risks = plan.frames()["at_risk"]
    assert risks["location"].tolist() == ["shop 2", "shop 3", "shop 1"]
    assert risks["expected_lost_units"].tolist() == pytest.approx([9, 5, 2], abs=0.3)
    assert set(risks["reason"]) == {"left to its fill-rate target"}
    assert "units lost" in str(plan) and "expected loss" not in str(plan)


def test_a_stock_without_a_price_ranks_among_those_with_one():
    tables = steady(3, stock=[[8], [1], [5]], lost_sale_cost=[[3], [3], [0]], fill_rate=0.98)
    plan = dsirp.plan_next(tables, Deliver(0, 0, 0), transshipment=False)
    assert [risk.customer for risk in plan.at_risk] == [1, 2, 0]


def test_changes_and_unmet_targets_stand_in_every_form(tmp_path):
    plain = dsirp.plan_next(steady(), Deliver(20))
    assert not {"changes", "unmet_targets"} & set(plain.frames()) and "Changes" not in str(plain)
    assert "Changes from the earlier plan: none" in str(replace(plain, changes=()))

    plan = replace(plain, changes=("=A is new",), unmet_targets=("tea: the shelf is too small",))
    assert "earlier plan:\n  =A is new" in str(plan) and "be met:\n  tea: the shelf" in str(plan)
    plan.write_json(tmp_path / "plan.json")
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (stored["changes"], stored["unmet_targets"]) == (["=A is new"], ["tea: the shelf is too small"])
    plan.write_sheets(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["changes"]["B3"].value, book["changes"]["B3"].data_type) == ("=A is new", "s")
    assert values(book["unmet_targets"])[-1] == [21, "tea: the shelf is too small"]


@pytest.mark.parametrize("title", ["number", "route", "stop", "period", "product", "quantity", "quantities"])
def test_a_users_column_never_clashes_with_ours(title, tmp_path):
    folder = fleet_folder(tmp_path, locations=("address", f"{title},own {title}"))
    plan = dsirp.plan_next(folder, TwoTrips())
    stops = plan.frames()["stops"]
    assert stops.columns.is_unique and "High Street 2" in stops.iloc[0].tolist()
    plan.write_sheets(tmp_path / "plan.xlsx")
    header = values(openpyxl.load_workbook(tmp_path / "plan.xlsx")["trip 1"])[3]
    assert len(set(header)) == len(header)
    with pytest.warns(dsirp.InputWarning, match="x and y"):
        plan.write_geojson(tmp_path / "plan.geojson")
    stop = json.loads((tmp_path / "plan.geojson").read_text())["features"][3]["properties"]
    assert (stop["route"], stop["number"], stop["stop"]) == (1, 1, 1) and "High Street 2" in stop.values()


@pytest.mark.parametrize(
    ("start", "end", "parts"),
    [
        (179, -177, [[(179, 0), (180, 1)], [(-180, 1), (-177, 4), (-180, 1)], [(180, 1), (179, 0)]]),
        (179, 183, [[(179, 0), (180, 1)], [(-180, 1), (-177, 4), (-180, 1)], [(180, 1), (179, 0)]]),
        (180, -177, [[(-180, 0), (-177, 4), (-180, 0)]]),
        (179, -180, [[(179, 0), (180, 4)], [(180, 4), (179, 0)]]),
    ],
)
@pytest.mark.filterwarnings("error:.*very far")
def test_geojson_is_cut_at_the_antimeridian(start, end, parts, tmp_path):
    frames = shops(outsourcing_rate=1)
    frames["locations"] = frames["locations"].assign(lat=[0, 4, 1, 2, 3], lon=[start, *[end] * 4])
    frames["stock"]["lost_sale_cost"] = 1000
    dsirp.plan_next(frames, Deliver(150, 0, 0, 0), direct=False).write_geojson(tmp_path / "plan.geojson")
    route = json.loads((tmp_path / "plan.geojson").read_text())["features"][1]["geometry"]
    found = [route["coordinates"]] if route["type"] == "LineString" else route["coordinates"]
    assert [list(map(tuple, part)) for part in found] == parts


@pytest.mark.parametrize(("settings", "paper"), [({}, 9), ({"country": "US"}, 1)], ids=["A4", "Letter"])
def test_sheets_state_their_paper_and_no_row_is_too_tall(settings, paper, tmp_path):
    frames = shops(**settings)
    frames["locations"]["note"] = "Ring twice at the back door. " * 200
    dsirp.plan_next(frames, Deliver(150, 0, 0, 0), direct=False).write_sheets(tmp_path / "plan.xlsx")
    dsirp.write_tables(dsirp.read_tables(frames), tmp_path / "tables.xlsx")
    sheets = [
        sheet for name in ("plan", "tables") for sheet in openpyxl.load_workbook(tmp_path / f"{name}.xlsx")
    ]
    assert {sheet.page_setup.paperSize for sheet in sheets} == {paper}
    assert max(row.height for sheet in sheets for row in sheet.row_dimensions.values()) == 409

"""The plan's sheets and pages for goods in time, on one shop that is worked by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dsirp
from routing_cases import QUICK

DEPOT, A, B, DAIRY = range(4)


class ByHand:
    def plan(self, state, router):
        shipments = [(DAIRY, DEPOT, 0, 48), (B, A, 0, 5)]
        return dsirp.Plan([dsirp.Route((0,), [[18]])], np.zeros((2, 1)), shipments=shipments)


@pytest.fixture
def tables():
    """Both shops sell 10 a day until Sunday 15 March. A has 4, and B 45 that last until Tuesday."""
    instance = dsirp.Instance.from_arrays(
        history=np.full((13, 2), 10),
        demand=np.full((1, 2), 10),
        calendar=dsirp.Calendar(start=date(2026, 3, 2)),
        warehouses=["Depot"],
        customers=["A", "B"],
        products=["milk"],
        suppliers=["Dairy"],
        coordinates=[(0, 0), (30, 0), (30, 4)],
        stock=[4, 45],
        holding_cost=0.01,
        lost_sale_cost=3,
        vehicles=1,
        vehicle_capacity=100,
        outsourcing_rate=0.05,
        warehouse_stock=30,
        lanes=[
            dsirp.Lane(origin="Dairy", destination="Depot", lead_time=2, fixed_cost=9, unit_cost=0.5, pack=24)
        ],
        lead_time=1,
        rebalancing_lead_time=1,
        shelf_life=8,
        waste_cost=2,
        lots=dsirp.Lots(place=[DEPOT, B], product=0, quantity=[12, 45], expires=[17, 15]),
    )
    return dsirp.Tables.of(instance)


def records(frame, *columns):
    return list(frame[list(columns)].itertuples(index=False, name=None))


def test_the_sheets_say_what_arrives_when_and_what_will_spoil(tables):
    frames = dsirp.plan_next(tables, ByHand()).frames()
    assert records(frames["stops"], "period", "quantity", "arrives") == [("2026-03-16", 18, "2026-03-17")]
    assert records(frames["shipments"], "kind", "to", "quantity", "arrives") == [
        ("purchase", "Depot", 48, "2026-03-18"),
        ("rebalancing", "A", 5, "2026-03-17"),
    ]
    assert records(frames["picking"], "load", "expires", "quantity") == [
        ("shipment", "2026-03-17", 5),
        (1, "2026-03-19", 12),
        (1, "2026-03-23", 6),
    ]
    assert ("B", "2026-03-17", 40, 20, 40) in records(
        frames["expiring"], "location", "expires", "quantity", "expected_waste", "expected_cost"
    )
    assert records(frames["at_risk"], "location", "stock", "expected_demand", "reason") == [
        ("A", 27, 20, "before a delivery can come")
    ]


def test_an_order_and_a_transfer_note_have_pages_of_their_own(tables, tmp_path):
    dsirp.plan_next(tables, ByHand()).write_sheets(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    order, note, picking = (list(book[name].values) for name in ("order 1", "transfer 1", "picking 1"))
    assert order[1][0] == "To Dairy"
    assert order[3] == ("Depot", "milk", 2, 24, 48, "2026-03-18", 0.5, 24)
    assert order[-1] == ("total", None, None, None, 48, None, None, 33)
    assert note[3][:4] == ("milk", 5, "2026-03-17", "5 until 2026-03-17")
    assert "12 until 2026-03-19, 6 until 2026-03-23" in picking[4]


def test_the_next_days_tables_hold_what_is_on_its_way(tables, tmp_path):
    sales = pd.DataFrame({"location": ["A", "B"], "product": "milk", "quantity": 4})
    dsirp.close_period(tables, dsirp.plan_next(tables, ByHand()), sales).write(tmp_path / "next")
    assert sorted(
        records(pd.read_csv(tmp_path / "next" / "supply.csv"), "period", "location", "quantity", "expires")
    ) == [
        ("2026-03-17", "A", 5, "2026-03-17"),
        ("2026-03-17", "A", 6, "2026-03-23"),
        ("2026-03-17", "A", 12, "2026-03-19"),
        ("2026-03-18", "Depot", 48, "2026-03-23"),
    ]
    assert ("B", 36, "2026-03-17") in records(
        pd.read_csv(tmp_path / "next" / "lots.csv"), "location", "quantity", "expires"
    )


@pytest.mark.parametrize("policy", ["lookahead", "base-stock", "reactive"])
def test_an_override_keeps_the_purchases(tables, policy):
    tables = replace(tables, warehouse_stock=np.array([12.0]))
    wish = pd.DataFrame({"action": ["quantity"], "location": "B", "product": "milk", "quantity": 7})
    plan = dsirp.plan_next(tables, policy, QUICK, overrides=wish).plan
    assert plan.delivered[1, 0] == 7
    assert any(shipment.origin == DAIRY for shipment in plan.shipments)


def test_a_comparison_shows_what_rebalancing_adds(tmp_path):
    instance = dsirp.generate(4, 4, 2, rules="shelf-life,rebalancing", seed=1)
    comparison = dsirp.compare(instance, ["base-stock", "lookahead"], QUICK, substitution=False)
    assert [result.variant.rebalancing for result in comparison.results] == [False] * 4 + [True]
    assert comparison.findings[-1].startswith(
        "Under lookahead with transshipment, rebalancing ahead of demand"
    )
    assert comparison.to_frame()["waste"].tolist() == [result.costs.waste for result in comparison.results]
    dsirp.write_report(comparison, tmp_path / "savings.html")
    assert "<th>Waste" in (tmp_path / "savings.html").read_text()

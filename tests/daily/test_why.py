"""Why each order line has its quantity, and why a shop gets nothing."""

from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dsirp
from dsirp.daily import printouts
from dsirp.daily.wishes import Wishes
from dsirp.model.overrides import Override
from dsirp.policies.workings import workings_of
from routing_cases import QUICK
from shop_cases import DAYS, NEXT_DAY, shops
from time_cases import timed_instance
from why_cases import PAST, Scripted, steady

ADDED = ["base", "season", "promotion", "safety_stock", "expiring", "rounding", "by_limit", "adjustment"]
TAKEN = ["stock", "on_its_way", "downstream", "other_orders", "lost_before_arrival"]


def lines(plan, *columns):
    """Each line's cells that are neither 0 nor empty."""
    table = plan.frames()["why_quantity"][[*ADDED, *TAKEN, "quantity", "limit", *columns]]
    return [{name: cell for name, cell in row.items() if cell} for row in table.to_dict("records")]


def nothing(plan):
    return [tuple(row)[1:] for row in plan.frames()["why_nothing"].itertuples(index=False)]


def test_a_line_is_the_forecast_until_the_next_delivery_and_the_rest_of_the_level():
    plan = dsirp.plan_next(steady(stock=7, pack=6), Scripted({0: 30}, level=35.5, later={3: 30}))
    assert lines(plan, "by", "next_delivery", "level") == [
        {"base": 30, "safety_stock": 5.5, "stock": 7, "rounding": 1.5, "quantity": 30}
        | {"by": "route 1", "next_delivery": "24", "level": 35.5}
    ]


def test_a_top_up_that_is_seldom_needed_is_not_the_next_delivery():
    plan = dsirp.plan_next(steady(), Scripted({0: 45}, level=45, later={1: 0.4, 4: 40}))
    assert lines(plan, "next_delivery") == [
        {"base": 40, "safety_stock": 5, "quantity": 45, "next_delivery": "25"}
    ]


@pytest.mark.parametrize(
    ("fields", "limit"),
    [
        ({"vehicle_capacity": 20}, "vehicle full"),
        ({"warehouse_stock": 19}, "warehouse short"),
        ({"storage": 28}, "shared storage full"),
        ({}, None),
    ],
)
def test_a_cut_is_a_limits_only_if_one_binds(fields, limit):
    plan = dsirp.plan_next(steady(stock=7, pack=6, **fields), Scripted({0: 18}, level=40, later={3: 30}))
    cut = {"by_limit": -12, "limit": limit} if limit else {"adjustment": -12}
    assert lines(plan) == [{"base": 30, "safety_stock": 10, "stock": 7, "rounding": -3, "quantity": 18} | cut]


def test_a_shelf_without_room_for_another_pack_binds():
    plan = dsirp.plan_next(steady(stock=7, pack=6, capacity=40), Scripted({0: 30}, level=40, later={3: 30}))
    assert [(line["rounding"], line["limit"]) for line in lines(plan)] == [(-3, "storage full")]


def test_a_product_that_a_limit_took_away_has_a_line():
    tables = steady(products=("tea", "jam", "oil"), stock=[[0, 0, 50]], warehouse_stock=[99, 0, 0])
    plan = dsirp.plan_next(tables, Scripted({0: [30, 0, 0]}, level=30, later={3: 30}))
    assert lines(plan, "product")[1:] == [
        {"product": "jam", "base": 30, "by_limit": -30, "limit": "warehouse short"}
    ]


def test_a_direct_shipment_comes_on_top_of_the_route():
    policy = Scripted({0: 20}, level=25, later={3: 30}, direct=12, direct_level=32)
    assert lines(dsirp.plan_next(steady(vehicle_capacity=20), policy), "by") == [
        {
            "by": "route 1",
            "base": 30,
            "safety_stock": -5,
            "by_limit": -5,
            "limit": "vehicle full",
            "quantity": 20,
        },
        {"by": "direct", "base": 30, "safety_stock": 2, "other_orders": 20, "quantity": 12},
    ]


def test_sales_that_are_lost_before_the_goods_arrive_are_not_ordered():
    """The 4 in stock leave 6 short today. Of tomorrow's 13, 3 are left when the order comes."""
    coming = dsirp.Lots(place=1, product=0, quantity=13, arrives=PAST + 1)
    plan = dsirp.plan_next(
        steady(stock=4, lead_time=2, arrivals=coming), Scripted({0: 32}, 35, later={3: 30})
    )
    assert lines(plan, "arrives", "next_delivery") == [
        {
            "base": 50,
            "safety_stock": 5,
            "stock": 4,
            "on_its_way": 13,
            "lost_before_arrival": 6,
            "quantity": 32,
        }
        | {"arrives": "23", "next_delivery": "26"}
    ]


def test_what_will_expire_is_no_safety_stock():
    """Of 26 that last until tomorrow, 20 are sold."""
    old = dsirp.Lots(place=1, product=0, quantity=26, expires=PAST + 1)
    plan = dsirp.plan_next(steady(stock=26, shelf_life=9, lots=old), Scripted({0: 14}, 40, later={3: 30}))
    assert lines(plan) == [{"base": 30, "safety_stock": 4, "expiring": 6, "stock": 26, "quantity": 14}]


@pytest.mark.parametrize(
    ("sharing", "words"), [(True, "counts on neighbours"), (False, "accepts lost sales")]
)
def test_a_level_below_the_forecast_says_what_it_counts_on(sharing, words):
    plan = dsirp.plan_next(steady(2), Scripted({0: 26}, 26, later={3: 30}), transshipment=sharing)
    assert [(line["safety_stock"], line["note"]) for line in lines(plan, "note")] == [
        (-4, f"aims below the forecast: {words}")
    ]


def test_rebalancing_has_a_line_and_counts_at_both_ends():
    policy = Scripted({0: 25, 1: 5}, level=30, later={3: 30}, shipments=[(2, 1, 0, 5)])
    plan = dsirp.plan_next(steady(2, stock=[[0], [30]], rebalancing_lead_time=0), policy)
    assert [(line["by"], line.get("other_orders"), line["quantity"]) for line in lines(plan, "by")] == [
        ("rebalancing", None, 5),
        ("route 1", 5, 25),
        ("route 1", -5, 5),
    ]
    assert not any("adjustment" in line for line in lines(plan))


def test_what_the_dispatcher_fixed_is_put_down_to_that():
    plan = dsirp.plan_next(steady(2, stock=7, pack=6), Scripted({0: 48}, level=35, later={3: 30}))
    wishes = [
        Override(source="row 2", period=None, action="quantity", customer=0, product=0, quantity=48),
        Override(source="row 3", period=None, action="no visit", customer=1),
    ]
    plan = replace(plan, _wishes=Wishes(wishes, 0, plan.state))
    assert lines(plan) == [
        {"base": 30, "safety_stock": 5, "stock": 7, "by_limit": 20, "limit": "overridden", "quantity": 48}
    ]
    assert nothing(plan)[0][:2] == ("shop 2", "overridden")


def test_a_purchase_counts_all_that_its_warehouse_feeds():
    """Each of two shops needs 10 a day until the next order, a week later, has come 2 + 1 days after that."""
    weekly = dsirp.Lane(origin="Mill", destination="W", lead_time=2, days=[0], pack=24)
    tables = steady(
        2,
        stock=[[15], [25]],
        warehouses=["W"],
        warehouse_stock=50,
        suppliers=["Mill"],
        lanes=[weekly],
        lead_time=1,
        calendar=dsirp.Calendar(start=date(2026, 3, 3)),
    )
    plan = dsirp.plan_next(tables, settings=QUICK)
    line, level = lines(plan, "by", "next_delivery", "note")[0], workings_of(plan.state).lanes.levels[0, 0]
    assert (line["by"], line["next_delivery"], line["note"][:13]) == (
        "purchase",
        "2026-04-01",
        "feeds 2 shops",
    )
    assert (line["base"], line["stock"], line["downstream"]) == (200, 50, 40)
    assert line.get("safety_stock", 0) == pytest.approx(level - 200, abs=0.06)
    assert abs(line.get("rounding", 0)) < 24 and "adjustment" not in line


def test_a_lanes_smallest_order_is_named():
    lane = dsirp.Lane(origin="Mill", min_quantity=60)
    plan = dsirp.plan_next(steady(suppliers=["Mill"], lanes=[lane], vehicles=0), settings=QUICK, direct=False)
    (line,) = lines(plan, "level")
    assert (line["quantity"], "adjustment" in line) == (60, False)
    assert line.get("by_limit", 0) == pytest.approx(60 - line["level"], abs=1)


def test_a_promotion_is_told_from_the_base():
    frames = shops()
    promoted = [*DAYS[[2, 6, 15, 18, 26, 31, 42, 44, 53]], NEXT_DAY]
    frames["demand"]["quantity"] = np.where(frames["demand"]["period"].isin(promoted), 60, 20)
    frames["events"] = pd.DataFrame({"period": promoted, "promotion": 1})
    line = lines(dsirp.plan_next(frames, "base-stock", QUICK))[0]
    assert (line["base"], line["promotion"]) == (pytest.approx(20, abs=3), pytest.approx(40, abs=4))


def test_a_policy_without_levels_is_not_given_one():
    """No delivery can come tomorrow or on the day after."""
    calendar = dsirp.Calendar(no_delivery=np.isin(np.arange(PAST + 3), [PAST + 1, PAST + 2])[:, None])
    plan = dsirp.plan_next(steady(stock=4, calendar=calendar), "base-stock", QUICK)
    (row,) = plan.frames()["why_quantity"].to_dict("records")
    assert (row["next_delivery"], row["base"], row["level"]) == ("24", 30, None)
    assert row["safety_stock"] == 4 + plan.plan.delivered.sum() - 30
    assert row["note"].startswith("no level")


@pytest.mark.parametrize(
    ("fields", "row"),
    [
        ({"stock": 30}, ("stock lasts until its next planned delivery, in period 24", "24", "", "")),
        ({"stock": 15}, ("not worth the trip", "24", "tea", "22")),
        ({"warehouse_stock": 0}, ("warehouse short", "24", "tea", "21")),
        ({"max_route_distance": 10}, ("out of reach", "24", "tea", "21")),
        (
            {"calendar": dsirp.Calendar(closed=np.ones((PAST + 1, 1), bool))},
            ("no delivery today", "24", "tea", "21"),
        ),
    ],
)
def test_a_shop_that_gets_nothing_has_its_reason(fields, row):
    plan = dsirp.plan_next(steady(**fields), Scripted({}, 0, later={3: 30}), direct=False)
    assert nothing(plan) == [("shop 1", *row)]


def test_stock_is_not_said_to_last_beyond_the_forecast():
    plan = dsirp.plan_next(steady(stock=90), Scripted({}, 0))
    assert nothing(plan) == [("shop 1", "stock lasts at least through period 26", "", "", "")]


def ordered(plan):
    chain, units = plan.state.chain, Counter()
    for (customer, product), quantity in np.ndenumerate(plan.plan.delivered):
        units[chain.customers[customer], chain.products[product]] += quantity
    for _, to, product, quantity in plan.plan.shipments:
        units[chain.nodes[to], chain.products[product]] += quantity
    return +units


@pytest.mark.parametrize(
    ("case", "policy"),
    [("fresh", "lookahead"), ("all", "lookahead"), ("fresh", "base-stock"), ("fresh", "reactive")]
    + [(seed, "lookahead") for seed in (5, 21, 22, 26, 34, 130)],
)
def test_every_order_has_a_line_that_adds_up_as_it_is_written(case, policy, tmp_path):
    instance = timed_instance(case) if isinstance(case, int) else dsirp.generate(8, 1, 3, 2, rules=case)
    tables = dsirp.Tables.of(replace(instance, stock=0) if case == "all" else instance)
    plan = dsirp.plan_next(tables, policy, replace(QUICK, effort=0.03))
    plan.write_sheets(tmp_path)
    table, explained = pd.read_csv(tmp_path / "why_quantity.csv", dtype=str), Counter()
    for row in table.to_dict("records"):
        total = sum(Decimal(row[name]) for name in ADDED) - sum(Decimal(row[name]) for name in TAKEN)
        assert total == Decimal(row["quantity"])
        explained[row["location"], row["product"]] += float(total)
    assert len(table) and dict(+explained) == pytest.approx(dict(ordered(plan)), abs=0.02)
    served = {place for place, _ in ordered(plan)} | {row[0] for row in nothing(plan)}
    assert served >= set(np.array(tables.chain.customers)[tables.chain.carried.any(axis=1)])


def test_the_planners_levels_leave_little_to_adjustment():
    tables = dsirp.Tables.of(dsirp.generate(12, 1, 4, 2, rules="fresh"))
    table = dsirp.plan_next(tables, settings=QUICK).frames()["why_quantity"]
    table = table[table["by"] != "rebalancing"]
    assert {"purchase", "route"} <= set(table["by"].str.split().str[0]) and table["level"].notna().all()
    assert table["adjustment"].abs().sum() < 0.02 * table["quantity"].sum()
    packs = dict(zip(tables.chain.products, tables.chain.pack, strict=True))
    driven = table[table["by"].str.startswith("route")]
    assert (driven["rounding"].abs() <= driven["product"].map(packs).clip(lower=1)).all()


def test_the_workbook_gives_the_sum_and_says_where_it_is_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(printouts, "MOST_EXPLAINED", 1)
    tables = steady(2, stock=[[7], [1]], customers=["A", "=1+1"])
    dsirp.plan_next(tables, Scripted({0: 28, 1: 34}, 35, later={3: 30})).write_sheets(tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["why_quantity"]
    _, formula, cut, header, row = sheet.values
    assert formula[0] == "quantity = base forecast + safety stock \N{MINUS SIGN} stock"
    assert cut[0].startswith("The 1 largest of 2 lines")
    assert (header[6:10], row[6:10]) == (
        ("base forecast", "safety stock", "stock", "quantity"),
        (30, 5, 1, 34),
    )
    assert (row[0], sheet["A5"].data_type, sheet.auto_filter.ref[:3]) == ("=1+1", "s", "A4:")

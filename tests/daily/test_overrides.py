import pandas as pd
import pytest

import dsirp
from shop_cases import NEXT_DAY, shops

SETTINGS = dsirp.Settings(effort=0.1)
COLUMNS = ["action", "location", "product", "quantity", "vehicle", "number"]
every_policy = pytest.mark.parametrize("policy", ["lookahead", "reactive", "base-stock"])


def wishes(*rows):
    return pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in rows])


def planned(frames, *rows, policy="lookahead", **options):
    return dsirp.plan_next(frames, policy, SETTINGS, overrides=wishes(*rows), **options).plan


def fleet(**columns):
    frames = shops()
    vehicles = pd.DataFrame({"vehicle": ["van", "lorry"], "count": [2, 1], "capacity": [100, 900]} | columns)
    return frames | {"vehicles": vehicles, "settings": {}}


@every_policy
def test_the_rest_is_planned_around_the_wishes(policy):
    frames = shops()
    frames["stock"].loc[0, "on_hand"] = 180
    plan = planned(frames, ("visit", "A"), ("no visit", "B"), ("quantity", "C", "tea", 7), policy=policy)
    assert 0 in {customer for route in plan.routes for customer in route.served}
    assert plan.delivered[1:3, 0].tolist() == [0, 7] and plan.delivered[3, 0] > 20


@every_policy
def test_vehicles_that_are_out_stay_at_home(policy):
    rows = ("vehicle out", None, None, None, "lorry"), ("vehicle out", None, None, None, "van", 1)
    plan = planned(fleet(), *rows, policy=policy, direct=False)
    assert [(route.vehicle, route.number) for route in plan.routes] == [(0, 2)]


def test_a_fixed_quantity_takes_the_room_of_the_others():
    plan = planned(shops(vehicles=1, vehicle_capacity=200), ("quantity", "A", "tea", 170), direct=False)
    assert plan.delivered[0, 0] == 170 and plan.delivered.sum() == 200


def test_a_wish_holds_only_in_its_period():
    frames = shops() | {
        "overrides": wishes(("no visit", "A"), ("no visit", "B")).assign(period=[NEXT_DAY, "2026-03-31"])
    }
    tables = dsirp.read_tables(frames)
    plan = dsirp.plan_next(tables, "reactive")
    assert (plan.plan.delivered[:2, 0] > 0).tolist() == [False, True]
    closed = dsirp.close_period(tables, plan, pd.DataFrame(columns=["location", "product", "quantity"]))
    assert dsirp.plan_next(closed.tables, "reactive").overrides == ("no visit to 'B'",)


@pytest.mark.parametrize(
    ("frames", "rows", "message"),
    [
        (
            shops(),
            [("quantity", "A", "tea", 195)],
            "row 2: 195 'tea' for 'A' .* capacity of 200 leaves room for 190",
        ),
        (shops(), [("visit", "A"), ("no visit", "A")], "row 2: a visit to 'A' .* contradicts .*row 3"),
        (shops(max_route_distance=5), [("visit", "A")], "row 2: a visit to 'A' .* no allowed vehicle"),
        (
            shops() | {"products": pd.DataFrame({"product": ["tea"], "pack": [6]})},
            [("quantity", "A", "tea", 20)],
            "20 'tea' for 'A' .* packs of 6",
        ),
        (
            shops() | {"calendar": pd.DataFrame({"period": [NEXT_DAY], "status": ["no delivery"]})},
            [("visit", "A")],
            "a visit to 'A' .* takes no delivery that day",
        ),
        (
            shops(vehicles=1, vehicle_capacity=50),
            [("quantity", "A", "tea", 60)],
            r"60 'tea' .*\(fleet full\)",
        ),
        (shops(), [("visit", "E")], "row 2: unknown customer 'E'"),
        (shops(), [("quantity", "A", "tea")], "row 2: 'quantity' needs a quantity"),
        (shops(), [("hurry", "A")], "row 2: action 'hurry' is not one of"),
        (fleet(), [("vehicle out", None, None, None, "van", 3)], "row 2: number is not that of a vehicle"),
    ],
)
def test_a_wish_that_cannot_be_kept_is_named_with_its_rule(frames, rows, message):
    with pytest.raises(dsirp.InputError, match=message):
        planned(frames, *rows, direct=False)


@every_policy
def test_a_forced_visit_brings_the_product_that_is_in_stock(policy):
    """The shop has no need of either. The warehouse is out of the tea, which is all that it sells."""
    frames = shops()
    stock, warehouse = frames["stock"].assign(on_hand=150), {"location": "W", "holding_cost": 0}
    more = [
        {
            "location": "A",
            "product": "jam",
            "on_hand": 3,
            "capacity": 9,
            "holding_cost": 1,
            "lost_sale_cost": 1,
        },
        warehouse | {"product": "tea", "on_hand": 0},
        warehouse | {"product": "jam", "on_hand": 5},
    ]
    frames["stock"] = pd.concat([stock, pd.DataFrame(more)])
    (route,) = planned(frames, ("visit", "A"), policy=policy).routes
    assert route.served == [0] and route.quantities[0, 0] == 0 and route.load > 0


@every_policy
def test_wishes_that_only_just_fit_are_kept_whatever_else_is_wanted(policy):
    frames = shops(vehicles=2, vehicle_capacity=101, split_deliveries=False)
    rows = ("quantity", "A", "tea", 100), ("quantity", "C", "tea", 100), ("visit", "B"), ("visit", "D")
    assert planned(frames, *rows, policy=policy, direct=False).delivered[:, 0].tolist() == [100, 1, 100, 1]

"""The daily loop under the operating rules."""

import numpy as np
import pandas as pd
import pytest

from dsirp.cli import main
from dsirp.daily import close_period, plan_next, write_example
from dsirp.daily.slack import fleet_slack
from dsirp.errors import InfeasiblePlanError
from dsirp.io import read_tables
from dsirp.model import Instance, Plan, Route, Variant, VehicleType
from dsirp.model.fleet_ledger import routing_faults
from dsirp.model.problem import Problem
from dsirp.model.timetable import with_departures
from table_cases import SAMPLES, TwoTrips, assert_same, fleet_folder

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning", "ignore:.*out of reach")
SAMPLE = SAMPLES / "tables-2"
SALES = pd.DataFrame([("A", "milk", 10), ("B", "milk", 3)], columns=["location", "product", "quantity"])


def test_the_policy_sees_each_warehouse_the_schedule_and_the_calendar():
    state = plan_next(SAMPLE, TwoTrips()).state
    assert (state.stock_by_warehouse.tolist(), state.warehouse_stock.tolist()) == (
        [[300, 0], [72, 40]],
        [372, 40],
    )
    assert state.past_supply.tolist() == [[24, 0], [0, 0], [12, 0]]
    assert state.coming_supply.tolist() == [[[0, 0], [0, 0]], [[0, 50], [0, 0]]]
    assert state.takes_delivery(2).tolist() == [[1, 1, 1], [0, 0, 0]]
    friday = plan_next(SAMPLE, TwoTrips(), period="2026-03-20").state
    assert (friday.coming_supply, friday.stock_by_warehouse.tolist()) == (None, [[300, 50], [72, 40]])
    assert friday.is_open(2)[:, 2].tolist() == [1, 0]


def test_the_sheets_and_the_text_show_vehicles_times_and_warehouses():
    plan = plan_next(SAMPLE, TwoTrips())
    last = {name: frame.iloc[-1].to_dict() for name, frame in plan.frames().items() if len(frame)}
    van = {"period": "2026-03-18", "route": 2, "vehicle": "van", "number": 1, "warehouse": "South"}
    assert last["routes"] == van | {
        "stops": 1,
        "load": 6,
        "distance": 40,
        "departure": "08:20",
        "return": "09:26",
    }
    milk = van | {"product": "milk", "quantity": 6}
    assert last["stops"] == milk | {
        "stop": 1,
        "location": "B",
        "arrival": "08:50",
        "address": "Mill Lane 4",
    } | {"opens": "", "closes": "24:00", "packs": 1}
    assert (last["loads"], last["direct"]["warehouse"]) == (
        milk | {"departure": "08:20", "packs": 1},
        "South",
    )
    assert "1. van 1 from South, 07:15 to 07:55: A at 07:30 (weight 17.60 of 40)" in str(plan)
    assert "B: 3 juice from South" in str(plan)


def test_a_column_of_the_users_keeps_apart_from_ours(tmp_path):
    stops = plan_next(fleet_folder(tmp_path, locations=("address", "number")), TwoTrips()).frames()["stops"]
    assert stops.loc[0, ["number", "own number"]].tolist() == [1, "High Street 2"]


def test_the_next_days_tables_keep_every_rule(tmp_path):
    closed = close_period(SAMPLE, SAMPLES / "plan-2.json", SALES)
    closed.write(tmp_path / "next")
    following = read_tables(tmp_path / "next")
    assert following.warehouse_stock.tolist() == [[300, 0], [54, 34.5]]
    assert_same(following, read_tables(SAMPLE), ignoring=("name", "stock", "warehouse_stock", "demand"))
    assert plan_next(following, TwoTrips()).plan.routes == ()  # Thursday has no delivery


def test_a_plan_is_held_to_the_calendar_of_its_day(tmp_path):
    with pytest.raises(InfeasiblePlanError, match="'A' takes no delivery"):
        close_period(fleet_folder(tmp_path, calendar=("03-19", "03-18")), SAMPLES / "plan-2.json", SALES)


class Drive:
    def __init__(self, *routes):
        self.routes = routes

    def plan(self, state, router):
        return Plan(with_departures(state.chain, self.routes), np.zeros(state.chain.shape))


ONE_VAN = "vehicle,count,warehouse,max_weight,end,trips\nlorry,1,North,,,\nvan,1,South,{},{},{}\n".format
TO_B = Route((1,), [[12, 0]], vehicle=1, number=1)


@pytest.mark.parametrize(
    ("changes", "routes", "reason"),
    [
        ({}, [], "not worth the trip"),
        ({"calendar": ("03-19", "03-18")}, [], "no delivery today"),
        ({"stock": ("A,milk,4,60", "A,milk,6,6")}, [], "storage full"),
        ({"stock": ("A,milk,4,60", "A,milk,4,9")}, [], "no room for a pack"),
        ({"locations": (",400,", ",15,")}, [], "shared storage full"),
        ({"locations": ("07:30,11:00", "05:00,05:40")}, [], "out of reach"),
        ({"vehicles": ("60.5,80", "60.5,19")}, [], "out of reach"),
        ({"stock": ("South,milk,60", "South,milk,5"), "supply": None}, [], "warehouse short"),
        ({"vehicles": ONE_VAN(15, "", 1)}, [TO_B], "fleet full"),
        ({"vehicles": ONE_VAN(15, "", 2)}, [TO_B], "not worth the trip"),
        ({"vehicles": ONE_VAN(15, "", 2)}, [Route((0,), [[0, 7]], 1, 1)], "fleet full"),  # one visit only
        ({"vehicles": ONE_VAN(99, "08:00", 1)}, [TO_B], "not worth the trip"),
        (
            {"vehicles": ONE_VAN(99, "08:00", 1), "locations": (",,24:00", ",07:20,24:00")},
            [TO_B],
            "no time left",
        ),
    ],
)
def test_why_milk_at_a_is_at_risk(tmp_path, changes, routes, reason):
    at_risk = plan_next(fleet_folder(tmp_path, **changes), Drive(*routes), direct=False).at_risk
    assert [risk.reason for risk in at_risk if risk[:2] == (0, 0)] == [reason]


def test_a_closed_customer_is_not_at_risk(tmp_path):
    folder = fleet_folder(tmp_path, calendar=("2026-03-01,A", "2026-03-18,A"))
    assert 0 not in {risk.customer for risk in plan_next(folder, Drive()).at_risk}


def test_the_time_left_for_a_stop_is_what_the_ledger_allows():
    random, outcomes = np.random.default_rng(0), []
    for _ in range(150):
        opens = random.uniform(0, 200, 6)
        van = VehicleType(
            count=1, trips=2, reload_minutes=10, start=20, end=400, max_hours=random.uniform(2, 6)
        )
        chain = Instance.from_arrays(
            history=np.ones((1, 6)), demand=np.ones((1, 6)), stock=0, capacity=9, holding_cost=0,
            lost_sale_cost=1, coordinates=random.uniform(0, 30, (7, 2)), fleet=[van], speed=60,
            opens=opens, closes=opens + random.uniform(50, 250, 6), service_minutes=8,
        ).chain  # fmt: skip

        def holds(*trips, chain=chain):
            routes = with_departures(chain, [Route(stops, np.ones((len(stops), 1)), 0, 1) for stops in trips])
            return () if list(routing_faults(chain, routes)) else routes

        if routes := holds([0, 1], [2]):
            slack = fleet_slack(Problem(chain, Variant()), Plan(routes, np.zeros((6, 1))))
            for new in (3, 4, 5):
                first = any(holds(stops, [2]) for stops in ([new, 0, 1], [0, new, 1], [0, 1, new]))
                second = any(holds([0, 1], stops) for stops in ([new, 2], [2, new]))
                assert slack.in_time[:, new].tolist() == [first, second]
                outcomes += [first, second]
    assert min(outcomes.count(True), outcomes.count(False)) > 20


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_the_example_with_a_fleet_gives_no_warning(tmp_path, name):
    write_example(tmp_path / name, fleet=True)
    chain = read_tables(tmp_path / name).chain
    assert (len(chain.warehouses), len(chain.fleet), chain.pack.all(), chain.opens.any()) == (
        2,
        3,
        True,
        True,
    )


def test_init_offers_the_example_with_a_fleet(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    assert main(capsys.readouterr().out.splitlines()[-1].split()[1:]) == 0
    plan = plan_next("wholesaler", Drive())
    closed = close_period("wholesaler", plan, "wholesaler/sales.csv", observe="demand")
    assert closed.tables.next_period == "2026-04-28"

"""Each operating rule and cost, on one period that is worked out by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from dsirp.model import Calendar, Instance, Moves, Plan, Route, Substitution, Transshipment, VehicleType
from dsirp.model.itinerary import itinerary
from dsirp.model.ledger import Ledger, replay
from rule_cases import RULES, random_instance, random_rules

A, B, C = range(3)
MILK, OAT = range(2)
MONDAY = date(2026, 3, 2)
# The limits are just what the plan below needs.
VAN = VehicleType(
    name="van",
    count=1,
    capacity=16,
    max_weight=26,
    max_volume=24,
    max_distance=40,
    fixed_cost=30,
    cost_per_distance=0.5,
    cost_per_hour=12,
    start=400,
    end=570,
    max_hours=2.5,
    trips=2,
    reload_minutes=15,
)
LORRY = VehicleType(name="lorry", count=1, warehouse="South", fixed_cost=100)
# On a line: North 0, a 10, b 20, c 50, South 60. A unit of distance takes a minute.
INSTANCE = Instance.from_arrays(
    warehouses=["North", "South"],
    customers="abc",
    products=["milk", "oat"],
    coordinates=[(0, 0), (60, 0), (10, 0), (20, 0), (50, 0)],
    speed=60,
    cost_per_distance=2,
    outsourcing_rate=0.05,
    fleet=[VAN, LORRY],
    opens=[450, 0, 0],
    closes=[460, 540, np.inf],
    service_minutes=[35, 10, 5],
    allowed_vehicles=[[1, 0], [1, 1], [1, 1]],
    storage=[26, np.inf, np.inf],
    split_deliveries=False,
    weight=[2, 0.5],
    volume=[1, 3],
    pack=[6, 0],
    substitution_rate=[0.5, 1],
    substitution_cost=[[np.inf, 1.5], [np.inf, np.inf]],
    transshipment_max_distance=10,
    transshipment_handling_cost=0.25,
    stock=[[2, 0], [0, 9], [0, 0]],
    capacity=30,
    holding_cost=0.1,
    lost_sale_cost=5,
    warehouse_stock=[[10, np.inf], [12, 7]],
    supply=[[[8, 0], [0, 0]]],
    warehouse_holding_cost=[[0.01, 9], [0.02, 0.03]],
    history=np.zeros((2, 3, 2)),
    demand=[[[11, 4], [16, 0], [12, 3]]],
    calendar=Calendar(start=MONDAY),
)
# It waits at a from 7:10 to 7:30 and is back at 8:15. The second trip passes a, closed by then.
FIRST = Route((A,), [[12, 4]], vehicle=0, number=1, departure=420)
SECOND = Route((A, B), [[0, 0], [6, 0]], vehicle=0, number=1, departure=520)
THIRD = Route((C,), [[6, 0]], vehicle=1, number=1, departure=0)
DIRECT = np.array([[[0, 0], [0, 0], [0, 1]], [[0, 0], [0, 0], [6, 2]]])
PLAN = Plan((FIRST, THIRD, SECOND), DIRECT.sum(axis=0), DIRECT)
MOVES = Moves((Transshipment(A, B, MILK, 3),), (Substitution(B, MILK, OAT, 5),))


def faults(instance=INSTANCE, plan=PLAN, moves=MOVES):
    return replay(instance, [(plan, moves)])[1]


def with_chain(**changes):
    return {"instance": replace(INSTANCE, chain=replace(INSTANCE.chain, **changes))}


def with_van(**changes):
    return with_chain(fleet=[replace(VAN, **changes), LORRY])


def with_routes(*routes):
    return {"plan": replace(PLAN, routes=routes), "moves": Moves()}


def with_calendar(name, row, customer, rows):
    flags = np.zeros((rows, 3), bool)
    flags[row, customer] = True
    calendar = Calendar(start=MONDAY, **{name: ~flags if name == "delivery_days" else flags})
    return {"instance": replace(INSTANCE, calendar=calendar)}


def test_costs_and_closing_stock():
    (period,), broken = replay(INSTANCE, [(PLAN, MOVES)])
    assert broken == []
    assert period.costs.as_dict() == pytest.approx(
        {
            "routing": (30 + 0.5 * (20 + 40) + 12 * 2.5) + (100 + 2 * 20),
            "direct": 0.1 * (1 * 50 + 8 * 10),
            "transshipment": 3 * (0.1 * 10 + 0.25),
            "substitution": 5 * 1.5,
            "holding": 4 * 0.1,
            "warehouse_holding": 5 * 0.03,
            "lost_sales": 2 * 5,
        }
    )
    assert period.stock.tolist() == [[0, 0], [0, 4], [0, 0]]
    assert period.warehouse_stock.tolist() == [[0, np.inf], [0, 5]]


def test_an_early_vehicle_waits_but_not_where_it_drives_past():
    first, second = (itinerary(INSTANCE.chain, route) for route in (FIRST, SECOND))
    assert (first.arrives.tolist(), first.begins.tolist(), first.back) == ([430], [450], 495)
    assert (second.begins.tolist(), second.back) == ([530, 540], 570)
    assert itinerary(INSTANCE.chain, replace(SECOND, departure=None)).begins.tolist() == [410, 420]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (with_van(count=0), "fleet size: 1 vehicles of type 'van' are used, of 0"),
        (with_van(capacity=15), "vehicle capacity: route 1 carries 16 of 15"),
        (with_van(max_weight=25), "vehicle weight: route 1 carries 26 of 25"),
        (with_van(max_volume=23), "vehicle volume: route 1 carries 24 of 23"),
        (with_van(max_distance=39), "longest route: route 3 is 40 long"),
        (with_van(trips=1), "trips: vehicle 1 of type 'van' makes 2"),
        (with_van(start=421), "before its shift starts"),
        (with_van(reload_minutes=26), "before its vehicle is reloaded"),
        (with_van(end=569), "shift: vehicle 1 of type 'van' is back at"),
        (with_van(max_hours=2.4), "works 2.5 hours"),
        (with_chain(closes=[460, 539, np.inf]), "time window: route 3 reaches 'b'"),
        (with_chain(service_minutes=[46, 10, 5]), "before its vehicle is reloaded"),
        (with_chain(allowed_vehicles=[[1, 0], [1, 1], [1, 0]]), "'c', which takes no 'lorry'"),
        (with_chain(storage=[25, np.inf, np.inf]), "shared storage: 'a' holds a volume of 26"),
        (with_chain(pack=[6, 2]), "packs: a direct shipment brings 1 of"),
        (with_chain(substitution_rate=[0.4, 1]), "gets 1 more substitutes than are accepted"),
        (with_chain(transshipment_max_distance=9), "it goes 10, of at most 9"),
        (with_routes(replace(FIRST, quantities=[[11, 4]])), "packs: route 1 brings 11"),
        (with_routes(FIRST, replace(SECOND, number=2)), "fleet size: 2 vehicles"),
        (with_routes(replace(FIRST, number=None), replace(SECOND, number=None)), "fleet size: 2 vehicles"),
        (with_routes(SECOND, replace(THIRD, customers=(B,))), "split delivery: 2 routes deliver to 'b'"),
        (with_routes(replace(THIRD, quantities=[[12, 0]])), "6 more of 'milk' is shipped than 'South' has"),
        (with_routes(replace(THIRD, vehicle=2)), "unknown vehicle"),
        (with_routes(replace(THIRD, number=0)), "they count from 1"),
        ({"plan": replace(PLAN, direct=0 * DIRECT[0]), "moves": Moves()}, "must sum to direct"),
        ({"plan": replace(PLAN, direct_by_warehouse=DIRECT[:1]), "moves": Moves()}, "has shape"),
        # Two periods of history make this one a Wednesday.
        (with_calendar("delivery_days", 2, A, 7), "calendar: 'a' takes no delivery"),
        (with_calendar("closed_days", 2, C, 7), "calendar: 'c' takes no delivery"),
        (with_calendar("no_delivery", 2, B, 3), "calendar: 'b' takes no delivery"),
        (with_calendar("closed", 2, C, 3), "calendar: 'c' takes no delivery"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_broken_rule_is_named(change, fault):
    (found,) = faults(**change)
    assert fault in found


@pytest.mark.parametrize(
    "change",
    [
        with_calendar("closed_days", 1, A, 7),
        with_calendar("closed", 1, A, 2),
        with_chain(storage=[0, np.inf, np.inf]) | with_routes(SECOND),
        with_calendar("closed", 2, A, 3) | with_routes(SECOND),
        with_chain(split_deliveries=True) | with_routes(SECOND, replace(THIRD, customers=(B,))),
        with_routes(FIRST, Route((A, C), [[0, 0], [6, 0]], vehicle=1)),
    ],
    ids=["another weekday", "another date", "overfull, passed", "closed, passed", "split", "barred, passed"],
)
def test_what_the_rules_leave_alone(change):
    assert faults(**change) == []


@pytest.mark.parametrize("closed", [A, B])
def test_a_closed_customer_substitutes_but_does_not_transship(closed):
    calendar = Calendar(closed=[np.arange(3) == closed])
    ledger = Ledger(INSTANCE.chain, np.array([[3.0, 0], [-10, 9], [0, 0]]), np.zeros((2, 2)), None, calendar)
    assert ledger.close(MOVES).costs.substitution == 7.5
    (fault,) = ledger.faults
    assert "one of them is closed" in fault
    assert ledger.is_open.all()


def test_a_matrix_of_minutes_takes_the_place_of_the_speed():
    chain = replace(INSTANCE.chain, other_warehouses=(), fleet=[VAN], allowed_vehicles=True)
    minutes = np.triu(np.full((4, 4), 45.0)) + np.tril(np.full((4, 4), 7.0))
    times = itinerary(replace(chain, minutes=minutes), FIRST)
    assert (times.arrives.tolist(), times.back) == ([465], 465 + 35 + 7)


def test_random_instances_cover_every_rule_and_allow_doing_nothing():
    assert set().union(*map(random_rules, range(20))) == set(RULES)
    for seed in range(100):
        instance = random_instance(seed)
        idle = Plan((), np.zeros(instance.chain.shape)), Moves()
        assert replay(instance, [idle] * instance.periods)[1] == []

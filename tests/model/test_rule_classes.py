import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.model import Calendar, Route, Variant, VehicleType
from dsirp.model.chain import geography_of
from dsirp.model.problem import Problem, whole_products
from rule_cases import RULES, random_instance

PLAIN = random_instance(0, 2, 2, rules=())
CHAIN = PLAIN.chain
RULED = random_instance(0, 2, 2, rules=RULES)
VAN = VehicleType(name="van", count=1)
MONDAY = date(2026, 3, 2)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: replace(VAN, count=1.5), "count of vehicle 'van' is 1.5"),
        (lambda: replace(VAN, trips=0), "trips of vehicle 'van' is 0"),
        (lambda: replace(VAN, max_weight=-1), "max_weight of vehicle 'van' is -1"),
        (lambda: replace(VAN, fixed_cost=np.inf), "fixed_cost of vehicle 'van' is inf"),
        (lambda: replace(VAN, start=600, end=500), "end is minute 500, before the start"),
        (lambda: replace(CHAIN, fleet=[VAN, VAN]), "vehicle id 'van' is used more than once"),
        (lambda: replace(CHAIN, fleet=["van"]), "fleet must be a list"),
        (lambda: replace(CHAIN, fleet=[replace(VAN, warehouse="1")]), "'1' is not a warehouse"),
        (lambda: replace(CHAIN, opens=600, closes=[700, 500], speed=1), "customer '2' closes at minute 500"),
        (lambda: replace(CHAIN, closes=500), "need driving times"),
        (lambda: replace(CHAIN, speed=0), "speed is 0"),
        (lambda: replace(CHAIN, minutes=np.ones((2, 2))), "minutes has shape"),
        (lambda: replace(CHAIN, substitution_rate=[1, 1.2]), "substitution_rate of '2' is 1.2"),
        (lambda: replace(CHAIN, pack=[1, 2, 3]), "pack has shape"),
        (lambda: replace(CHAIN, weight=[1, np.nan]), r"weight\[1\] is nan"),
        (lambda: replace(CHAIN, allowed_vehicles=np.eye(3)), "allowed_vehicles has shape"),
        (lambda: replace(CHAIN, transshipment_handling_cost=-1), "transshipment_handling_cost is -1"),
        (lambda: replace(RULED.chain, warehouse="X"), "location id 'X' is used more than once"),
        (lambda: replace(RULED.chain, other_warehouses=[south(minutes=None)]), "warehouse 'X' needs"),
        (lambda: south(holding_cost=[-1, 0]), "holding_cost of warehouse 'X'"),
        (lambda: replace(RULED, warehouse_stock=np.ones((5, 2))), "warehouse_stock has shape"),
        (lambda: Calendar(start="Monday"), "must be a date or a whole number"),
        (lambda: Calendar(period_length="year"), "one of day, week, month"),
        (lambda: Calendar(closed_days=np.ones((7, 2))), "closed_days needs days as periods"),
        (lambda: Calendar(start=MONDAY, delivery_days=np.ones((5, 2))), r"\(7, customers\) is needed"),
        (lambda: replace(PLAIN, calendar=Calendar(closed=np.ones((1, 3)))), "lists 3 customers, not 2"),
        (lambda: replace(PLAIN, calendar="Sun"), "must be a Calendar"),
        (lambda: Route((0,), [[1]], vehicle="van"), "vehicle and number must be whole"),
        (lambda: Route((0,), [[1]], departure=-5), "departure is -5"),
    ],
)
def test_bad_data_is_named(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def south(**changes):
    return replace(RULED.chain.other_warehouses[0], **changes)


def test_dated_days_come_on_top_of_the_week_as_far_as_they_reach():
    week = np.arange(7)[:, None]
    calendar = Calendar(
        start=date(2026, 3, 6),  # a Friday
        closed_days=week == 6,
        delivery_days=week != 1,
        closed=[[1]],
        no_delivery=[[0], [0], [0], [1]],
    )
    assert calendar.is_open(0, 11, 1).ravel().tolist() == [0, 1, 0, 1, 1, 1, 1, 1, 1, 0, 1]
    assert calendar.takes_delivery(1, 12, 1).ravel().tolist() == [1, 0, 0, 0, 1, 1, 1, 1, 0, 1, 0]


def test_an_instance_with_every_rule_survives_pickling():
    copy = pickle.loads(pickle.dumps(RULED))
    assert (copy.calendar, copy.chain.fleet) == (RULED.calendar, RULED.chain.fleet)
    np.testing.assert_array_equal(geography_of(copy.chain).minutes, geography_of(RULED.chain).minutes)
    assert not copy.chain.other_warehouses[0].distance.flags.writeable


def test_lots_are_packs_or_else_units_of_whole_products():
    whole = whole_products(np.array([[1, 2.5], [3, 4]]), np.array([np.inf, 1]))
    assert whole.tolist() == [True, False]
    assert Problem(CHAIN, Variant()).lots(whole).tolist() == [1, 0]
    assert Problem(replace(CHAIN, pack=[0, 6]), Variant()).lots(whole).tolist() == [1, 6]

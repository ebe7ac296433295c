"""Result files of version 2."""

import json
from dataclasses import replace

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.io import check, read_instance, read_result, write_result
from dsirp.model import Plan, Route
from dsirp.simulation import simulate
from table_cases import SAMPLES, TwoTrips, one_shop

INSTANCE = read_instance(SAMPLES / "tables-2")


class Drive:
    def __init__(self, *routes):
        self.routes = routes

    def plan(self, state, router):
        return Plan(self.routes if state.periods_left == 2 else (), np.zeros(state.chain.shape))


def written(tmp_path, instance, policy):
    write_result(result := simulate(instance, policy), path := tmp_path / "result.json")
    assert read_result(path, instance).costs == result.costs
    return json.loads(path.read_text())


def test_vehicles_times_and_warehouses_are_written(tmp_path):
    document = written(tmp_path, INSTANCE, TwoTrips())
    routes, direct = (document["periods"][0][key] for key in ("routes", "direct"))
    assert document["version"] == 2
    assert [(r["vehicle"], r["number"], r["departure"]) for r in routes] == [
        ("van", 1, 435),
        ("van", 1, 500.5),
    ]
    assert direct == [{"from": "South", "customer": "B", "product": "juice", "quantity": 3}]


def test_a_route_without_a_number_gets_a_free_one_and_the_start_of_its_shift(tmp_path):
    policy = Drive(Route((0,), [[6, 0]], vehicle=1), Route((1,), [[6, 0]], vehicle=1, number=1))
    routes = written(tmp_path, INSTANCE, policy)["periods"][0]["routes"]
    assert [(route["number"], route["departure"]) for route in routes] == [(2, 330), (1, 330)]


@pytest.mark.parametrize(
    ("rule", "keys"), [({"pack": 5}, ["stops"]), ({"speed": 40}, ["departure", "stops"])]
)
def test_only_what_plays_a_part_is_written(tmp_path, rule, keys):
    instance = read_instance(one_shop(tmp_path), history=2)
    document = written(
        tmp_path, replace(instance, chain=replace(instance.chain, **rule)), Drive(Route((0,), [[5]]))
    )
    assert (list(document["periods"][0]["routes"][0]), document["version"]) == (keys, len(keys))


def test_the_sample_holds():
    verdict = check(INSTANCE, SAMPLES / "result-2.json")
    # Monday: 60 km in 131 minutes. Tuesday: 20 km in 40.5 minutes.
    assert (verdict.faults, verdict.costs.routing) == ((), pytest.approx(2 * 35 + 80 * 0.45 + 171.5 / 3))


def changed(tmp_path, key, field, value):
    document = json.loads((SAMPLES / "result-2.json").read_text())
    document["periods"][0][key][-1][field] = value
    (path := tmp_path / "result.json").write_text(json.dumps(document))
    return check(INSTANCE, path)


@pytest.mark.parametrize(
    ("key", "field", "value", "fault"),
    [
        ("routes", "vehicle", "vann", "unknown vehicle 'vann' (did you mean 'van'?) in route 2"),
        ("routes", "vehicle", None, "route 2 lacks 'vehicle'"),
        ("routes", "number", 0, "they count from 1"),
        ("routes", "departure", 480, "before its vehicle is reloaded"),
        ("routes", "departure", -1, "departure -1 in route 2 is negative"),
        ("direct", "from", "A", "unknown warehouse 'A'"),
        ("direct", "from", None, "direct entry 1 lacks 'from'"),
        ("direct", "from", "North", "is shipped than 'North' has"),
    ],
)
def test_a_broken_rule_is_named(tmp_path, key, field, value, fault):
    assert fault in changed(tmp_path, key, field, value).faults[0]


@pytest.mark.parametrize(("field", "value"), [("number", 1.5), ("number", "one"), ("departure", "07:30")])
def test_a_malformed_route_is_bad_input(tmp_path, field, value):
    with pytest.raises(InputError, match=f"period 1: route 2 has the {field}"):
        changed(tmp_path, "routes", field, value)

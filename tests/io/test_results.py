import json

import pytest

from dsirp.errors import InfeasiblePlanError, InputError
from dsirp.io import check, read_instance, read_result, write_result
from table_cases import SAMPLES

INSTANCE = read_instance(SAMPLES / "coelho.dat")
SAMPLE = SAMPLES / "result-1.json"


@pytest.fixture
def document():
    return json.loads(SAMPLE.read_text())


def saved(tmp_path, document):
    (tmp_path / "result.json").write_text(json.dumps(document))
    return tmp_path / "result.json"


def test_the_sample_costs_what_the_rules_say():
    verdict = check(INSTANCE, SAMPLE)
    assert verdict.ok
    assert verdict.costs.as_dict() == pytest.approx(
        {
            "routing": 5 + 6 + 6,
            "direct": 3 * 0.01 * 6,
            "transshipment": 1 * 0.01 * 6,
            "substitution": 0,
            "holding": 0.1 * (17 + 2),
            "warehouse_holding": 0.01 * (107 + 124),
            "lost_sales": 6 * 1,
        }
    )


def test_a_result_comes_back_as_it_was_written(tmp_path, document):
    result = read_result(SAMPLE, INSTANCE)
    assert (result.policy, result.settings.seed, result.seconds, result.fill_rate) == (
        "by-rule",
        3,
        0.5,
        39 / 40,
    )
    assert check(INSTANCE, result).ok
    write_result(result, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again | {"settings": None} == document | {"settings": None, "first_choice_rate": 39 / 40}


def test_every_broken_rule_is_listed(tmp_path, document):
    first, second = document["periods"]
    first["routes"][0]["stops"][0]["quantities"] = {"1": 70, "milk": 1}
    first["routes"].append({"stops": []})
    second["direct"] = [
        {"customer": "9", "product": "1", "quantity": 1},
        {"customer": "1", "product": "1", "quantity": -1},
    ]
    path = saved(tmp_path, document)
    faults = check(INSTANCE, path).faults
    expected = ["1: unknown product 'milk'", "1: empty route", "2: unknown customer '9'", "2: quantity -1"]
    expected += ["1: vehicle capacity", "1: storage capacity"]
    assert len(faults) == len(expected)
    assert all(fault.startswith(f"period {start}") for fault, start in zip(faults, expected, strict=True))
    with pytest.raises(InfeasiblePlanError, match="unknown customer"):
        read_result(path, INSTANCE)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"total_cost": 27.0}, "misreported cost: total is 27.45, reported as 27.00"),
        ({"total_cost": float("nan")}, "misreported cost: total"),
        ({"costs": {"routing": 16}}, "misreported cost: routing"),
        (
            {"variant": {"transshipment": False, "substitution": True, "direct": True}},
            "period 1: transshipment is switched off",
        ),
        ({"periods": [{"routes": []}] * 3}, "horizon: the plan has 3 periods"),
    ],
)
def test_what_a_file_states_is_checked(tmp_path, document, change, fault):
    assert check(INSTANCE, saved(tmp_path, document | change)).faults[0].startswith(fault)


def test_a_plan_needs_nothing_but_its_decisions(tmp_path, document):
    assert check(INSTANCE, saved(tmp_path, {"periods": document["periods"], "variant": "DSIRPT"})).ok


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "version 4 is newer"),
        ({"format": "other"}, "not in the format"),
        ({"periods": [{"direct": [{"customer": "1"}]}]}, "period 1: direct entry 1 lacks 'product'"),
        ({"periods": [{"rutes": []}]}, "period 1: it must be an object with routes"),
    ],
)
def test_a_malformed_file_is_bad_input(tmp_path, document, change, message):
    with pytest.raises(InputError, match=message):
        check(INSTANCE, saved(tmp_path, document | change))

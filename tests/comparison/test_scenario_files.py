import pytest

from dsirp import InputError, Scenario, read_scenarios
from dsirp.comparison.scenarios.reading import parse_scenario
from table_cases import SAMPLES


def test_a_stored_file_opens_whole():
    assert read_scenarios(SAMPLES / "scenarios-1.toml") == [
        Scenario("Busy summer = +20", demand="+20%", vehicles={"van": "+1", "lorry": "1..3"}),
        Scenario(
            "lead time 2, Dairy lead time -1, milk fill rate 98%",
            lead_time={"*": 2, "Dairy": "-1"},
            fill_rate={"milk": 0.98},
        ),
        Scenario("One depot", closed=["East"], shelf_life={"salad": 4}, waste_cost={"salad": 1.2}),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", ": version 2 is newer"),
        ('format = "dsirp-settings"', ": format is 'dsirp-settings'"),
        ("[scenario]\ndemand = 2", ": lists no scenario"),
        ("demand = 2\n[[scenario]]\ndemand = 2", ": 'demand' stands outside"),
        ("[[scenario]]\ndemand = +20%", ": is not valid TOML"),
        ("[[scenario]]\nvehicles = +1", ', line 2: TOML drops the sign of +1; write "+1"'),
        ('[[scenario]]\nname = "a"\ntrucks = 1', ", scenario 1 ('a'): unknown change 'trucks'"),
        ("[[scenario]]\ndemand = 2\n[[scenario]]\nlead_time = true", ", scenario 2: lead_time is True"),
        ('[[scenario]]\nname = "a\\nb"\ndemand = 2', "must be one line of text"),
    ],
)
def test_a_fault_has_its_file_place_and_cause(text, message, tmp_path):
    (path := tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError) as error:
        read_scenarios(path)
    assert str(error.value).startswith(str(path)) and message in str(error.value)


@pytest.mark.parametrize(
    ("text", "name", "changes"),
    [
        ("demand=-10%", "demand -10%", "demand -10%"),
        ("a, b: demand[tea, green]=1.5, lead-time=+1", "a, b", "tea, green demand +50%, lead time +1"),
        ("demand[product:7]=2", "product:7 demand +100%", "product:7 demand +100%"),
        ("few: closed=East, closed=North", "few", "East closed, North closed"),
        ("x: closed[East]=West, vehicles[van]=0..2", "x", "van 0 to 2, East closed into West"),
    ],
)
def test_flags(text, name, changes):
    scenario = parse_scenario(text, "flag")
    assert (scenario.name, str(scenario)) == (name, changes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("more demand", "must be CHANGE=VALUE"),
        ("demand=1,2", "'2' must be CHANGE=VALUE"),
        ("demand=2, demand=3", "given twice"),
        ("name=2", "unknown change 'name'"),
        ("closed=A, closed[B]=C", "for all that are closed"),
    ],
)
def test_bad_flags(text, cause):
    with pytest.raises(InputError, match=f"^flag: .*{cause}"):
        parse_scenario(text, "flag")

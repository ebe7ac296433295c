"""Solomon's format, and the rounding of distances."""

import json

import pytest

from dsirp import InputError, read_vrp
from dsirp.cli import main

SOLOMON = """MADE_UP

VEHICLE
NUMBER     CAPACITY
  3          10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0       0       0       0     100       0
    1      3       4       4      40      50      10
    2     -1       2       5       0      20       5
"""


def one_customer(x, y):
    return (
        "DIMENSION: 2\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        f"NODE_COORD_SECTION\n1 0 0\n2 {x} {y}\nDEMAND_SECTION\n1 0\n2 1\n"
    )


@pytest.mark.parametrize(
    ("text", "flags", "cost", "doubt"),
    [
        (one_customer(1, 1), [], 2, "length 2.83 count as 2. Give --rounding none"),
        (one_customer(1, 1), ["--rounding", "none"], 8**0.5, None),
        (one_customer(1, 1), ["--rounding", "nearest"], 2, None),
        (one_customer(1000, 1000), [], 2828, None),
        (one_customer(1000.5, 1000), [], 2830, "--rounding none"),
        (SOLOMON, [], 11, "--rounding dimacs"),
        (SOLOMON, ["--rounding", "dimacs"], 2.2 + 4.4 + 5, None),
    ],
)
def test_rounding_that_misleads_is_a_doubt(text, flags, cost, doubt, tmp_path, capsys):
    file, out = tmp_path / "a.txt", tmp_path / "a.json"
    file.write_text(text)
    assert main(["route", str(file), "--effort", "0.05", "--json", str(out), *flags]) == 0
    assert json.loads(out.read_text())["cost"] == pytest.approx(cost, abs=1e-9)
    errors = capsys.readouterr().err
    assert ("warning" in errors and doubt in errors) if doubt else not errors


@pytest.mark.parametrize("text", [SOLOMON, SOLOMON.replace("\n", "\r\n"), SOLOMON.removeprefix("MADE_UP")])
def test_solomon(text, tmp_path):
    (tmp_path / "MADE_UP.txt").write_text(text)
    problem = read_vrp(tmp_path / "MADE_UP.txt")
    (vehicle,) = problem.fleet
    assert (problem.name, vehicle.count, vehicle.capacity, vehicle.end) == ("MADE_UP", 3, 10, 100)
    columns = problem.demand, problem.opens, problem.closes, problem.service_minutes, problem.distance[0]
    assert [each.tolist() for each in columns] == [[4, 5], [40, 0], [50, 20], [10, 5], [0, 5, 2]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  3          10", "3", "line 5: '3' must be NUMBER and CAPACITY"),
        ("50      10", "50", "line 11: has 6 values"),
        ("40      50", "40      x", "line 11: .* must be numbers"),
        ("40      50", "60      50", "line 11: the due date is before"),
        ("    2     -1", "    7     -1", "line 12: has customer 7 where 2"),
        ("100       0", "100       3", "line 10: the depot"),
    ],
)
def test_bad_solomon(old, new, message, tmp_path):
    (tmp_path / "a.txt").write_text(SOLOMON.replace(old, new))
    with pytest.raises(InputError, match=f"a.txt: {message}"):
        read_vrp(tmp_path / "a.txt")

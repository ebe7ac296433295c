"""Shifts and windows across midnight."""

import pandas as pd
import pytest

from dsirp import Settings, plan_next
from dsirp.io import InputWarning, read_tables, write_tables
from shop_cases import shops
from table_cases import assert_same

pytestmark = pytest.mark.filterwarnings("error::dsirp.io.InputWarning")
QUICK = Settings(effort=0.01, threads=1)


def working(shift, *windows):
    frames, (start, end) = shops(), shift.split("-")
    opens, closes = zip(("", ""), *(window.split("-") for window in windows), strict=True)
    return frames | {
        "locations": frames["locations"].assign(opens=opens, closes=closes),
        "vehicles": pd.DataFrame({"vehicle": ["lorry"], "count": 1, "start": start, "end": end}),
        "settings": {"speed": 60, "outsourcing_rate": 1},
    }


@pytest.mark.parametrize(
    ("shift", "windows", "hours"),
    [
        ("21:00-05:00", ["21:00-23:00", "23:00-01:00", "02:00-03:00", "-"], [(21, 23), (23, 25), (26, 27)]),
        ("02:00-10:00", ["20:00-04:00", "22:00-29:00", "08:00-09:00", "-"], [(0, 4), (0, 5), (8, 9)]),
    ],
)
def test_every_shop_is_served_in_the_night(tmp_path, shift, windows, hours):
    tables = read_tables(working(shift, *windows))
    assert list(zip(tables.chain.opens / 60, tables.chain.closes / 60, strict=True))[:3] == hours
    routes = plan_next(tables, settings=QUICK, direct=False).plan.routes
    assert sorted(customer for route in routes for customer in route.served) == [0, 1, 2, 3]
    write_tables(tables, tmp_path)
    assert_same(read_tables(tmp_path), tables)


@pytest.mark.parametrize("shift", ["08:00-16:00", "08:00-"])
def test_a_shop_that_no_shift_reaches(shift):
    with pytest.warns(InputWarning, match="row 4: 'B': out of reach"):
        tables = read_tables(working(shift, "-", "04:00-06:00", "-", "-"))
    at_risk = plan_next(tables, settings=QUICK, transshipment=False).at_risk
    assert [risk.reason for risk in at_risk if risk.customer == 1] == ["out of reach"]


def test_a_night_of_nearly_a_day_may_be_a_slip():
    with pytest.warns(InputWarning, match="row 3: closes is before opens"):
        read_tables(working("05:00-20:00", "09:00-05:00", "-", "-", "-"))

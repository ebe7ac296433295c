from datetime import date, timedelta

import pytest

from dsirp.errors import InputError
from dsirp.io import read_tables
from table_cases import DEMAND_HEADER, one_shop


def read(tmp_path, labels, **options):
    rows = "".join(f'"{label}",A,milk,{number}\n' for number, label in enumerate(labels, 1))
    tables = read_tables(one_shop(tmp_path, demand=DEMAND_HEADER + rows), **options)
    return tables.demand.ravel().tolist(), tables.next_period


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y"],
        *[
            "%d-%b-%y",
            "%d %B %Y",
            "%b %d, %Y",
            "%A, %B %d, %Y",
            "%Y-%m-%dT23:30:00+01:00",
            "%m/%d/%Y 1:05 PM",
        ],
    ],
)
def test_date_spellings(tmp_path, spelling):
    labels = [(date(2026, 1, 30) + timedelta(days)).strftime(spelling) for days in (0, 1, 3)]
    assert read(tmp_path, labels) == ([1, 2, 0, 3], "2026-02-03")


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        (["-1", "0", "2.0"], "3"),
        (["2025-12-21", "2025-12-28", "2026-01-11"], "2026-01-18"),
        (["2025-W51", "2025-W52", "2026-W02"], "2026-01-12"),
        (["202551", "202552", "202602"], "2026-01-12"),
        (["2025-11-01", "2025-12-01", "2026-02-01"], "2026-03"),
        (["2025-11-30", "2025-12-31", "2026-02-28"], "2026-03"),
        (["2025-11", "2025-12", "2026-02"], "2026-03"),
        (["202511", "202512", "202602"], "2026-03"),
        (["Nov 2025", "Dec-25", "02/2026"], "2026-03"),
    ],
)
def test_the_length_of_a_period_is_seen(tmp_path, labels, following):
    assert read(tmp_path, labels) == ([1, 2, 0, 3], following)


def test_an_ambiguous_order_is_settled_by_an_option(tmp_path):
    labels = ["01/02/2026", "01/03/2026"]
    with pytest.raises(
        InputError, match=r"rows 2, 3: .* ambiguous: give --date-order dmy or --date-order mdy"
    ):
        read(tmp_path, labels)
    assert read(tmp_path, labels, date_order="dmy")[1] == "2026-04"
    assert read(tmp_path, labels, date_order="mdy")[1] == "2026-01-04"
    with pytest.raises(InputError, match="--date-order ymd"):
        read(tmp_path, ["26-01-14", "26-01-15"])


def test_an_unclear_length_is_settled_by_an_option(tmp_path):
    labels = ["2026-01-05", "2026-01-13", "2026-01-18"]
    with pytest.raises(InputError, match="--period-length"):
        read(tmp_path, labels)
    assert read(tmp_path, labels, period_length="week") == ([1, 5], "2026-01-19")


@pytest.mark.parametrize(
    "labels",
    [
        ["1", "2", "2026-01-01"],
        ["2026-02-27", "2026-02-28", "2026-02-30"],
        ["13/01/2026", "14/01/2026", "01/15/2026"],
    ],
)
def test_a_period_that_does_not_fit_the_others_is_named(tmp_path, labels):
    with pytest.raises(InputError, match=f"row 4: period '{labels[2]}' is not"):
        read(tmp_path, labels)

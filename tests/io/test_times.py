from datetime import datetime, time, timedelta

import pandas as pd
import pytest
from hypothesis import given, strategies

from dsirp.io.cells.times import read_time, time_cell
from dsirp.io.cells.weekdays import read_weekdays

HALF_PAST_SEVEN = [
    *["7:30", "07:30:00", "7.30 am", "7:30AM", "7:30 a.m.", "7h30", "7.30 Uhr", "450", 450, 450.0],
    *[time(7, 30), time(7, 29, 59, 999_999), timedelta(hours=7.5), datetime(2026, 3, 2, 7, 30)],
    *[pd.Timedelta("7.5h"), pd.Timestamp("1900-01-01 07:30"), "0 days 07:30:00", "1900-01-01 07:30:00"],
]


@pytest.mark.parametrize("cell", HALF_PAST_SEVEN, ids=repr)
def test_one_time_in_many_spellings(cell):
    assert read_time(cell) == 450


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("7am", 420),
        ("7 pm", 1140),
        ("12am", 0),
        ("12:15 pm", 735),
        ("24:00", 1440),
        ("26:00", 1560),
        ("noon", 720),
    ],
)
def test_other_times(cell, minutes):
    assert read_time(cell) == minutes


def test_midnight_ends_a_day_unless_it_is_a_count_of_minutes():
    cells = ["00:00", time(0), datetime(1900, 1, 1), 0]
    assert [read_time(cell, ending=True) for cell in cells] == [1440, 1440, 1440, 0]


@pytest.mark.parametrize("cell", ["7.30", "7,30", "7.00", 7.3, 0.3125, "0730"])
def test_an_ambiguous_time_has_a_remedy(cell):
    with pytest.raises(ValueError, match="ambiguous: write a time with a colon"):
        read_time(cell)


@pytest.mark.parametrize("cell", ["7:60", "13pm", "7:", "7:3", "early", "8-12", "-30", True])
def test_what_is_no_time(cell):
    with pytest.raises(ValueError, match=r"not a time|negative"):
        read_time(cell)


@given(strategies.floats(0, 1e6) | strategies.integers(0, 3000).map(float), strategies.booleans())
def test_a_written_time_comes_back_exactly(minutes, ending):
    assert read_time(time_cell(minutes), ending=ending) == minutes


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon Wed Fri", {0, 2, 4}),
        ("Mon-Wed-Fri", {0, 2, 4}),
        ("Mon-Fri", {0, 1, 2, 3, 4}),
        ("Mon. – Wed., sat", {0, 1, 2, 5}),
        ("Tuesday to Thursday", {1, 2, 3}),
        ("Sat-Mon", {5, 6, 0}),
        ("monday, Thursday", {0, 3}),
        ("Tues/Thurs and Sundays", {1, 3, 6}),
        ("weekends", {5, 6}),
        ("every day", set(range(7))),
        ("none", set()),
    ],
)
def test_weekdays(text, days):
    assert read_weekdays(text) == days


@pytest.mark.parametrize("text", ["T", "Mon Funday", "1-5", "Mon-", ",", "not Sun"])
def test_what_is_no_weekday(text):
    with pytest.raises(ValueError, match="is not a weekday"):
        read_weekdays(text)

"""A program written against a release keeps working."""

import json

import pytest

from public_surface import surface
from table_cases import SAMPLES


def breaks(old, new):
    """What a call that fitted the old parameters would meet in the new ones."""
    named = {each.strip("*=") for each in new}
    yield from (f"{each} is gone" for each in old if each.strip("*=") not in named)
    required = {each.strip("*") for each in old if not each.endswith("=")}
    yield from (f"{each} is required" for each in new if each[-1] != "=" and each.strip("*") not in required)
    before, now = ([each.strip("=") for each in own if each[0] != "*"] for own in (old, new))
    if now[: len(before)] != before:
        yield f"the positions were {before}"


@pytest.mark.parametrize("release", sorted(SAMPLES.glob("surface-*.json")), ids=lambda path: path.stem)
def test_every_name_parameter_and_flag_still_stands(release):
    released, today = json.loads(release.read_text()), surface()
    assert [name for name in released if name not in today] == []
    assert [(name, fault) for name, old in released.items() for fault in breaks(old, today[name])] == []


@pytest.mark.parametrize(
    "new", [["a", "*c="], ["b=", "a", "*c="], ["a", "b", "*c="], ["a", "b=", "*c=", "*d"]]
)
def test_a_break_is_noticed(new):
    assert list(breaks(["a", "b=", "*c="], new))
    assert not list(breaks(["a", "b=", "*c="], ["a=", "b=", "c=", "*d="]))

"""Tests that are marked `long` run only under `pytest -m long`."""

import pytest


def quick_and_long(cases, every):
    """For `parametrize`: one case in so many is quick, and the others are long."""
    return [
        pytest.param(
            *case if isinstance(case, tuple) else [case], marks=[pytest.mark.long] * bool(at % every)
        )
        for at, case in enumerate(cases)
    ]

import pytest

from dsirp.phrases import amount, percent


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.0, "0"), (0.00123, "0.00123"), (40, "40"), (2.828, "2.83"), (-12345.6, "-12,346"), (1e18, "1e+18")],
)
def test_amount(value, text):
    assert amount(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1e-5, "<0.1%"), (0.1234, "12.3%"), (0.99999, ">99.9%"), (1, "100%")]
)
def test_percent_never_rounds_to_all_or_none(share, text):
    assert percent(share) == text

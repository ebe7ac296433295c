import numpy as np
import pytest

from dsirp.forecast.pooling import sums_by


@pytest.mark.parametrize("periods", [0, 1, 4, 7])
def test_sums_by_label_are_those_of_a_matrix_product(periods):
    random = np.random.default_rng(periods)
    labels, values = random.integers(5, size=20), random.normal(size=(periods, 20))
    assert sums_by(labels, values, 6) == pytest.approx(values @ np.eye(6)[labels])


def test_a_negative_label_is_refused():
    with pytest.raises(ValueError, match="out of range"):
        sums_by(np.array([0, -1]), np.ones((3, 2)))

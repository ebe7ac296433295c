import numpy as np
import pytest
from scipy import stats

import dsirp
from dsirp.forecast.counts import log_moments


@pytest.mark.parametrize("rate", [0.01, 0.4, 3, 7.9, 100])
def test_the_moments_of_a_logged_count_are_those_of_the_poisson_law(rate):
    def moment(power, rate=rate):
        return stats.poisson.pmf(counts := np.arange(200), rate) @ np.log(counts + 0.6) ** power

    found = log_moments(np.array([[rate]]), np.array([0.6]), np.array([True]))
    slope = (moment(1, rate * 1.001) - moment(1, rate / 1.001)) / (2 * np.log(1.001))
    assert np.ravel(found) == pytest.approx([moment(1), moment(2) - moment(1) ** 2, slope], rel=0.03)


def test_counting_is_not_taken_for_the_surprise_of_a_promotion():
    """Every promotion lifts sales from 0.15 a day to exactly six times that."""
    random = np.random.default_rng(0)
    promoted = random.random((80, 1, 60)) < 0.15
    promoted[70] = True
    sales = random.poisson(np.where(promoted, 0.9, 0.15).repeat(10, axis=1))
    instance = dsirp.Instance.from_arrays(
        history=sales[:69],
        demand=sales[69:70],
        signals=dsirp.Signals(events={"deal": promoted * 1.0}),
        stock=1,
        holding_cost=1,
        lost_sale_cost=9,
        lanes=[dsirp.Lane(origin="0")],
    )
    forecast = dsirp.plan_next(dsirp.Tables.of(instance), "base-stock").forecast
    assert forecast.mean[0].mean() == pytest.approx(0.9, rel=0.25)
    assert np.median(forecast.quantiles([0.999])[0]) <= 2 * stats.poisson.ppf(0.999, 0.9)

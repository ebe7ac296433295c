import numpy as np
import pytest

import dsirp
from dsirp.comparison.chance import margin_of_error


def test_one_period_is_a_newsvendor_problem():
    class Known:
        def forecast(self, history, horizon):
            return dsirp.Forecast.normal(np.full((horizon, 2), 100), 10)

    instance = dsirp.Instance.from_arrays(
        history=np.full((3, 2), 99.5),
        demand=[[100, 100]],
        coordinates=[(0, 0), (1, 0), (2, 0)],
        stock=[20, 130],
        capacity=500,
        holding_cost=1,
        lost_sale_cost=9,
        vehicles=1,
        vehicle_capacity=500,
    )
    delivered = dsirp.simulate(instance, dsirp.BaseStock(Known())).periods[0].plan.delivered
    assert delivered.ravel() == pytest.approx([112.8 - 20, 0], abs=2.5)


def test_a_true_difference_is_told_from_chance():
    instance, quick = dsirp.generate(12, 30, seed=3), dsirp.Settings(effort=0.05)
    reactive = dsirp.simulate(instance, "reactive", quick)
    one, other = (
        dsirp.simulate(instance, settings=dsirp.Settings(effort=0.05, seed=seed)) for seed in (1, 2)
    )
    assert reactive.total_cost - one.total_cost > margin_of_error(reactive, one)
    assert abs(other.total_cost - one.total_cost) < margin_of_error(other, one)

from dataclasses import replace

import numpy as np
import pytest

import dsirp
from routing_cases import QUICK


def first_orders(stock, settings=QUICK, history=(8, 10, np.nan, 12), **changes):
    """Mean 10 and deviation 2, so r = ceil(10 + 1.645 * 2) = 14."""
    instance = dsirp.Instance.from_arrays(
        demand=np.zeros((1, len(stock))),
        history=np.tile(np.array(history, float)[:, None], len(stock)),
        stock=stock,
        coordinates=[(place, 0) for place in range(len(stock) + 1)],
        **{
            "capacity": 30,
            "holding_cost": 1,
            "lost_sale_cost": 9,
            "vehicles": 1,
            "vehicle_capacity": 99,
            **changes,
        },
    )
    return dsirp.simulate(instance, "reactive", settings).periods[0].plan.delivered.ravel().tolist()


def test_orders_up_to_capacity_below_the_reorder_point():
    assert first_orders([13, 14, 35]) == [17, 0, 0]


@pytest.mark.parametrize(("share", "order"), [(0, 1), (0.5, 9)])
def test_fill_share(share, order):
    assert first_orders([13], replace(QUICK, fill_share=share)) == [order]


def test_shortage_probability():
    assert first_orders([9, 10], replace(QUICK, shortage_probability=0.5)) == [21, 0]


def test_the_capacity_caps_the_reorder_point():
    assert first_orders([11, 12], capacity=12) == [1, 0]


def test_a_short_warehouse_cuts_orders_by_the_same_share_in_whole_units():
    assert first_orders([0, 10], warehouse_stock=26) == [16, 10]


@pytest.mark.parametrize(("history", "orders"), [((), [0, 0]), ((5,), [26, 0]), ((5, 5, 5), [26, 0])])
def test_short_and_constant_histories(history, orders):
    assert first_orders([4, 5], history=history) == orders

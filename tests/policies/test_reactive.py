from dataclasses import replace
from datetime import date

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


def test_a_short_warehouse_first_serves_the_units_most_likely_to_sell():
    """Both shops sell alike, so the best use of 26 units levels their stocks, not their orders."""
    first, second = first_orders([0, 10], warehouse_stock=26)
    assert first + second == 26
    assert min(first, 10 + second) >= 14


def test_covers_the_open_days_until_the_next_delivery():
    """Sunday is closed and the next delivery is on Tuesday: r = ⌈3 × 10 + 1.645 × 2.1 × √3⌉ = 36."""
    days = np.arange(7)[:, None]
    calendar = dsirp.Calendar(
        start=date(2026, 3, 6), closed_days=days == 6, delivery_days=np.isin(days, [1, 4])
    )
    sales = np.array([8, 12, 0, 8, 12, 8, 12] * 2)  # from a Friday
    instance = dsirp.Instance.from_arrays(
        history=np.tile(sales[:, None], 2),
        demand=np.zeros((1, 2)),
        coordinates=[(0, 0), (1, 0), (0, 1)],
        stock=[35, 36],
        capacity=100,
        holding_cost=0,
        lost_sale_cost=1,
        vehicles=1,
        vehicle_capacity=500,
        calendar=calendar,
    )
    assert dsirp.simulate(instance, "reactive", QUICK).periods[0].plan.delivered.ravel().tolist() == [65, 0]


@pytest.mark.parametrize(("history", "orders"), [((), [0, 0]), ((5,), [26, 0]), ((5, 5, 5), [26, 0])])
def test_short_and_constant_histories(history, orders):
    assert first_orders([4, 5], history=history) == orders

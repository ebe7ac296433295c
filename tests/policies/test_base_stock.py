from datetime import date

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
    # The 90% quantile, to the nearest outcome. These lie a quarter of a deviation apart.
    assert delivered.ravel().tolist() == [pytest.approx(112.8 - 20, abs=10 / 8), 0]


@pytest.mark.parametrize(("later", "quantile"), [(0.01, 100), (100, 112.8)])
def test_a_purchase_fears_waste_only_if_later_demand_will_not_take_the_rest(later, quantile):
    """A unit that is left over costs 1 + 8 if it spoils and 1 if it sells, against a lost sale of 9."""

    class Known:
        def forecast(self, history, horizon):
            mean = np.r_[100, np.full(horizon - 1, later)][:, None]
            return dsirp.Forecast.normal(mean, mean / 10)

    instance = dsirp.Instance.from_arrays(
        history=np.full((3, 1), 99.5),
        demand=np.full((8, 1), later),
        stock=0,
        holding_cost=1,
        lost_sale_cost=9,
        suppliers=["farm"],
        lanes=[dsirp.Lane(origin="farm")],
        shelf_life=4,
        waste_cost=8,
    )
    (order,) = dsirp.simulate(instance, dsirp.BaseStock(Known())).periods[0].plan.shipments
    assert order.quantity == pytest.approx(quantile, abs=0.5)


def test_a_true_difference_is_told_from_chance():
    instance, quick = dsirp.generate(12, 30, seed=3), dsirp.Settings(effort=0.05)
    reactive = dsirp.simulate(instance, "reactive", quick)
    one, other = (
        dsirp.simulate(instance, settings=dsirp.Settings(effort=0.05, seed=seed)) for seed in (1, 2)
    )
    assert reactive.total_cost - one.total_cost > margin_of_error(reactive, one)
    assert abs(other.total_cost - one.total_cost) < margin_of_error(other, one)


def steady(**fields):
    """One shop that sells 10 on each day that it is open."""
    is_open = fields.get("calendar", dsirp.Calendar()).is_open(0, 35, 1)
    usual = {"stock": 0, "capacity": 200, "holding_cost": 50, "lost_sale_cost": 99, "vehicles": 1}
    return dsirp.Instance.from_arrays(
        history=10 * is_open[:28],
        demand=10 * is_open[28:],
        coordinates=[(0, 0), (10, 0)],
        **usual | {"vehicle_capacity": 200} | fields,
    )


def test_it_covers_the_days_after_a_closed_one_until_the_next_delivery():
    """Deliveries come on Mondays and Fridays, and the shop is closed on Tuesdays."""
    week = np.arange(7)[:, None]
    calendar = dsirp.Calendar(start=date(2026, 1, 5), delivery_days=week % 4 == 0, closed_days=week == 1)
    result = dsirp.simulate(steady(calendar=calendar), "base-stock")
    assert [period.plan.delivered.item() for period in result.periods] == [30, 0, 0, 0, 30, 0, 0]


@pytest.mark.parametrize(("lost_sale", "direct"), [(2, 0), (4, 70)])
def test_it_ships_directly_only_where_that_beats_losing_the_sale(lost_sale, direct):
    instance = steady(vehicles=0, outsourcing_rate=0.3, lost_sale_cost=lost_sale)
    assert (
        sum(period.plan.direct.item() for period in dsirp.simulate(instance, "base-stock").periods) == direct
    )

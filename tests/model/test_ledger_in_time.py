"""Lead times, shelf lives and lanes, worked by hand."""

from datetime import date

import numpy as np
import pytest

import dsirp
from dsirp import Lane, Lots, Moves, Plan, Route, Shipment, Transshipment
from dsirp.model.ledger import replay

W, A, B, S = range(4)


def shops(demand, **rules):
    """A is 10 from the warehouse, and B 5 from A. Nothing costs anything to hold."""
    fields = {"stock": 0, "holding_cost": 0, "lost_sale_cost": 10, "outsourcing_rate": 0.1}
    return dsirp.Instance.from_arrays(
        history=np.zeros((0, 2)),
        demand=demand,
        customers=["A", "B"],
        warehouses=["W"],
        distance=[[0, 10, 15], [10, 0, 5], [15, 5, 0]],
        vehicles=1,
        vehicle_capacity=100,
        **fields | rules,
    )


def plan(to_a=0, shipments=()):
    routes = [Route((0,), [[to_a]])] * bool(to_a)
    return Plan(
        routes,
        np.zeros((2, 1)),
        shipments=[Shipment(origin, to, 0, units) for origin, to, units in shipments],
    )


def play(instance, *plans, moves=()):
    plans += (plan(),) * (instance.periods - len(plans))
    return replay(instance, [(each, Moves(tuple(moves))) for each in plans])


def paid(periods):
    return [
        {kind: pytest.approx(cost) for kind, cost in period.costs.as_dict().items() if cost}
        for period in periods
    ]


def test_goods_are_paid_for_when_they_leave_and_overflow_when_they_come():
    instance = shops(
        [[1, 0], [3, 0], [0, 0]], lead_time=2, stock=[6, 0], capacity=8, overflow_cost=0.5, holding_cost=1
    )
    periods, faults = play(instance, plan(9))
    assert faults == []
    assert paid(periods) == [{"routing": 20, "holding": 5}, {"holding": 2}, {"holding": 11, "overflow": 1.5}]


def test_some_pick_the_freshest_and_the_oldest_spoil():
    """Of 5 sold, 2.5 rounds to 3 of the fresh ones. So 2 of the 6 old ones sell, and 4 are thrown out."""
    lots = Lots(place=A, product=0, quantity=6, expires=0)
    instance = shops(
        [[5, 0], [0, 0]], stock=[10, 0], shelf_life=2, waste_cost=2, freshest_first=0.5, lots=lots
    )
    assert paid(play(instance)[0]) == [{"waste": 8}, {"waste": 2}]


def test_a_warehouse_sends_its_oldest_that_will_last():
    lots = Lots(place=W, product=0, quantity=[4, 5], expires=[1, 2])
    rules = {
        "warehouse_stock": 12,
        "lots": lots,
        "shelf_life": 5,
        "min_life": 2,
        "lead_time": 1,
        "waste_cost": 1,
    }
    instance = shops(np.zeros((5, 2)), **rules)
    periods, faults = play(instance, plan(7))
    assert faults == []
    assert [period.wasted.quantity.tolist() for period in periods] == [[], [4], [5], [], [1, 2]]
    assert "1 of product '1' at 'A' would be too old" in play(instance, plan(9))[1][0]


def test_closing_below_the_minimum_costs_a_tenth_of_the_lost_sale():
    assert paid(play(shops([[4, 0]], stock=[5, 0], min_stock=[[3], [0]]))[0]) == [{"low_stock": 2}]


def test_a_purchase_without_lead_time_can_be_sent_on_at_once():
    lanes = [
        Lane(origin="S", destination="W", fixed_cost=7, unit_cost=0.5),
        Lane(origin="W", lead_time=1, unit_cost=1),
    ]
    instance = shops([[0, 0], [0, 4]], warehouse_stock=0, suppliers=["S"], lanes=lanes)
    periods, faults = play(instance, plan(shipments=[(S, W, 6), (W, B, 4)]))
    assert (paid(periods), faults) == ([{"lanes": 7 + 3 + 4}, {}], [])
    assert periods[1].warehouse_stock == 2
    assert "4 more than the sender has" in play(instance, plan(shipments=[(W, B, 4), (S, W, 6)]))[1][0]


@pytest.mark.parametrize(
    ("terms", "units", "fault"),
    [
        ({"pack": 4}, 6, "not whole packs of 4"),
        ({"min_quantity": 7}, 6, "below the minimum of 7"),
        ({"max_quantity": 5}, 6, "above the maximum of 5"),
        ({"days": [1]}, 6, "nothing leaves on this day"),
        ({"destination": "B"}, 6, "there is no such lane"),
    ],
)
def test_a_lanes_terms_hold(terms, units, fault):
    monday = dsirp.Calendar(start=date(2026, 1, 5))
    instance = shops([[0, 0]], suppliers=["S"], lanes=[Lane(origin="S", **terms)], calendar=monday)
    assert fault in play(instance, plan(shipments=[(S, A, units)]))[1][0]


def test_a_courier_is_paid_in_rebalancing_and_again_in_the_recourse():
    instance = shops([[0, 5]], stock=[9, 0], rebalancing_lead_time=0, transshipment_fixed_cost=3)
    periods, faults = play(instance, plan(shipments=[(A, B, 4)]), moves=[Transshipment(0, 1, 0, 1)])
    assert (paid(periods), faults) == ([{"rebalancing": 3 + 2, "transshipment": 3 + 0.5}], [])

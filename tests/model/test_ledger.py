from dataclasses import replace

import numpy as np
import pytest

import dsirp
from dsirp import Moves, Plan, Route, Substitution, Transshipment
from dsirp.model.ledger import replay

# Customers at 3 and 7 on a line. Product 2 may replace product 1.
INSTANCE = dsirp.Instance.from_arrays(
    demand=[[[2, 1], [9, 0]]],
    history=np.zeros((0, 2, 2)),
    coordinates=[(0, 0), (3, 0), (7, 0)],
    stock=[[0, 4], [1, 0]],
    capacity=10,
    holding_cost=0.5,
    lost_sale_cost=20,
    warehouse_stock=[5, np.inf],
    supply=[[4, 0]],
    warehouse_holding_cost=0.25,
    substitution_cost=[[np.inf, 1.5], [np.inf, np.inf]],
    vehicles=1,
    vehicle_capacity=6,
    vehicle_cost=10,
    max_route_distance=13,
    cost_per_distance=2,
    outsourcing_rate=0.1,
)
TRIP = Route((0,), [[4, 0]])
PLAN = Plan((TRIP,), [[0, 0], [3, 0]])
MOVES = Moves((Transshipment(0, 1, 0, 2), Transshipment(0, 1, 1, 2)), (Substitution(1, 0, 1, 2),))


def test_hand_worked_period():
    (period,), faults = replay(INSTANCE, [(PLAN, MOVES)])
    assert faults == []
    assert period.costs.as_dict() == pytest.approx(
        {
            "routing": 10 + 2 * 6,
            "direct": 3 * 0.2 * 7,
            "transshipment": 4 * 0.2 * 4,
            "substitution": 2 * 1.5,
            "holding": 0.5,
            "warehouse_holding": 2 * 0.25,
            "lost_sales": 20,
        }
    )
    assert period.stock.tolist() == [[0, 1], [0, 0]]


@pytest.mark.parametrize(
    ("plan", "moves", "rule"),
    [
        (replace(PLAN, routes=(TRIP, Route((0,), [[0, 0]]))), Moves(), "fleet size"),
        (replace(PLAN, routes=(Route((0,), [[4, 3]]),)), Moves(), "vehicle capacity"),
        (replace(PLAN, routes=(Route((1,), [[1, 0]]),)), Moves(), "longest route"),
        (replace(PLAN, routes=(Route((), np.zeros((0, 2))),)), Moves(), "empty route"),
        (replace(PLAN, direct=[[0, 7], [0, 0]]), Moves(), "storage capacity"),
        (replace(PLAN, direct=[[0, 0], [6, 0]]), Moves(), "warehouse stock"),
        (replace(PLAN, direct=[[0, 0], [-1, 0]]), Moves(), "not negative"),
        (PLAN, Moves((Transshipment(0, 1, 0, 3),)), "surplus"),
        (PLAN, Moves((Transshipment(0, 1, 1, 1),)), "no storing"),
        (PLAN, Moves((), (Substitution(0, 0, 1, 1),)), "more substitutes than it lacks"),
        (PLAN, Moves((), (Substitution(0, 1, 0, 1),)), "not a listed substitute"),
    ],
)
def test_each_broken_rule_is_named(plan, moves, rule):
    (fault,) = replay(INSTANCE, [(plan, moves)])[1]
    assert fault.startswith("period 1: ")
    assert rule in fault


def test_switches_are_rules_too():
    variant = dsirp.Variant(transshipment=False, substitution=False, direct=False)
    assert [fault.endswith("is switched off") for fault in replay(INSTANCE, [(PLAN, MOVES)], variant)[1]] == [
        True
    ] * 3


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: replace(INSTANCE, stock=[[0, -4], [1, 0]]), r"stock\[0, 1\] is -4"),
        (lambda: replace(INSTANCE, demand=np.zeros((1, 3, 2))), "demand has shape"),
        (lambda: replace(INSTANCE.chain, customers=("a", "a")), "'a' is used more than once"),
        (lambda: replace(INSTANCE.chain, vehicles=1.5), "vehicles is 1.5"),
        (lambda: replace(INSTANCE.chain, distance=np.full((3, 3), np.nan)), r"distance\[0, 0\] is nan"),
        (lambda: dsirp.Settings(selector="best"), "one of dqn"),
        (lambda: dsirp.Settings(time_limit=np.nan), "time_limit is nan"),
    ],
)
def test_bad_data_is_named(build, cause):
    with pytest.raises(dsirp.InputError, match=cause):
        build()

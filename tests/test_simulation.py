from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dsirp
from routing_cases import QUICK, decisions

INSTANCE = dsirp.generate(10, 6, 2, 2, seed=4)


@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
def test_changing_future_demand_changes_no_earlier_decision(policy):
    demand = INSTANCE.demand.copy()
    demand[3:] *= 2
    before, after = (
        decisions(dsirp.simulate(i, policy, QUICK)) for i in (INSTANCE, replace(INSTANCE, demand=demand))
    )
    assert before[:3] == after[:3]
    assert before[3][:2] == after[3][:2]  # the plan, made before that period's demand
    assert before[4][:2] != after[4][:2]


def test_not_even_the_arrays_behind_a_state_hold_the_future():
    class Snoop(dsirp.Reactive):
        def plan(self, state, router):
            assert len(state.history) == len(INSTANCE.history) + INSTANCE.periods - state.periods_left
            assert not state.history.base[len(state.history) :].any()
            assert not any(
                array.flags.writeable for array in (state.history, state.stock, state.warehouse_stock)
            )
            return super().plan(state, router)

    assert len(dsirp.simulate(INSTANCE, Snoop(), QUICK).periods) == 6


@pytest.mark.parametrize(
    ("plan", "rule"),
    [
        (
            lambda state, router: router.route(state.room + 1),
            "storage capacity: product '1' at '1' is filled 1 past",
        ),
        (
            lambda state, router: dsirp.Plan((dsirp.Route((0, 0), np.zeros((2, 2))),), 0 * state.room),
            "repeated stop",
        ),
        (
            lambda state, router: dsirp.Plan((dsirp.Route((99,), np.zeros((1, 2))),), 0 * state.room),
            "unknown customer",
        ),
        (lambda state, router: state.room, "is a ndarray; return a Plan"),
    ],
)
def test_an_infeasible_plan_is_told_the_rule_it_breaks(plan, rule):
    with pytest.raises(dsirp.InfeasiblePlanError, match=f"(?s)policy Mine for period 1.*{rule}"):
        dsirp.simulate(INSTANCE, type("Mine", (), {"plan": staticmethod(plan)})(), QUICK)


def test_the_example_policy_loads_from_its_file():
    path = Path(__file__).parents[1] / "examples" / "own_policy.py"
    assert dsirp.simulate(INSTANCE, f"{path}:TwoPeriodsAhead", QUICK).fill_rate > 0.95


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("greedy", "unknown policy"),
        ("nowhere.py:P", "cannot be loaded"),
        ("math:P", "no 'P'"),
        ("math:pi", "no method plan"),
    ],
)
def test_a_policy_that_cannot_be_found(name, cause):
    with pytest.raises(dsirp.InputError, match=cause):
        dsirp.simulate(INSTANCE, name)


def awkward_instance(random):
    customers, products = random.integers(1, [12, 4])
    shape, unit = (customers, products), random.choice([1, 1, 0.37, 1e4])
    distance = random.uniform(0, 100, (customers + 1, customers + 1)) * random.choice([0, 1, 1, 1e5])
    distance[random.random(distance.shape) < random.choice([0, 0.3])] = random.choice([np.inf, 1e18])
    demand = random.poisson(random.uniform(0, 9, shape), (14, *shape)) * float(unit)
    demand[random.random(demand.shape) < 0.05] = np.nan
    return dsirp.Instance.from_arrays(
        demand=demand[:4],
        history=demand[4 : random.choice([4, 5, 14])],
        distance=distance,
        stock=unit * random.integers(0, 20, shape),
        capacity=unit * random.integers(0, 40, shape),
        holding_cost=random.choice([0, 0.1, 3], shape),
        lost_sale_cost=random.choice([0, 5, 50, 1e7], shape),
        warehouse_stock=random.choice([0, 30 * unit, np.inf], products),
        warehouse_holding_cost=random.choice([0, 0.5]),
        supply=unit * random.integers(0, 30, (4, products)),
        substitution_cost=random.choice([0, 1, np.inf], (products, products)),
        vehicles=random.integers(4),
        vehicle_capacity=unit * random.choice([0, 7, 40, 1e9]),
        vehicle_cost=random.choice([0, 30]),
        max_route_distance=random.choice([np.inf, np.inf, 120]),
        outsourcing_rate=random.choice([0, 0.01, 1]),
        cost_per_distance=random.choice([0, 1, 1, 2.5]),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
@pytest.mark.parametrize("seed", range(40))
def test_awkward_instances_give_feasible_results(policy, seed):
    random = np.random.default_rng(seed)
    instance = awkward_instance(random)
    switches = dict(
        zip(("transshipment", "substitution", "direct"), (random.random(3) < 0.6).tolist(), strict=True)
    )
    result = dsirp.simulate(instance, policy, replace(QUICK, effort=0.03), **switches)
    assert dsirp.check(instance, result).faults == ()
    assert np.isfinite(result.total_cost)

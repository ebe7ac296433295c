"""Whole runs under the operating rules."""

from dataclasses import replace

import numpy as np
import pytest

import dsirp
from dsirp.model.chain import warehouse_shape_of
from dsirp.model.ledger import Ledger
from dsirp.model.problem import whole_products
from long_runs import quick_and_long
from routing_cases import QUICK, chain_of, decisions
from rule_cases import random_instance

BRIEF = replace(QUICK, effort=0.03)


class FillEverything:
    """Knows none of the operating rules."""

    def plan(self, state, router):
        return router.route(state.room)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", ["reactive", "lookahead", "hindsight", FillEverything])
@pytest.mark.parametrize("seed", quick_and_long(range(60), 3))
def test_every_plan_keeps_every_rule(policy, seed):
    instance = random_instance(seed)
    flags = np.random.default_rng(seed).random(3) < 0.6
    switches = dict(zip(("transshipment", "substitution", "direct"), flags.tolist(), strict=True))
    result = dsirp.simulate(
        instance, dsirp.Hindsight(instance) if policy == "hindsight" else policy, BRIEF, **switches
    )
    assert dsirp.check(instance, result).faults == ()
    whole = whole_products(instance.stock, instance.chain.capacity, instance.history, instance.demand)
    assert (result.periods[0].plan.delivered[:, whole & (instance.chain.pack % 1 == 0)] % 1 == 0).all()


@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
def test_threads_do_not_change_the_plan(policy):
    instance = dsirp.generate(20, 3, 3, 3, rules="all", seed=1)
    one, three = (dsirp.simulate(instance, policy, replace(QUICK, threads=n)) for n in (1, 3))
    assert decisions(one) == decisions(three)


def oracle_case(seed):
    """Mixed fleets and windows, and at random the other rules that bear on one period's routes."""
    off = ("packs", "storage", "scarce", "weekly", "dated", "assortments", "trips")
    instance = random_instance(seed, 2 + seed % 5, 1, on=("types", "windows"), off=off)
    return replace(instance.chain, outsourcing_rate=0.5), instance.chain.capacity


def transport_cost(chain, plan):
    ledger = Ledger(chain, np.zeros(chain.shape), np.full(warehouse_shape_of(chain), np.inf))
    ledger.deliver(plan)
    assert ledger.faults == []
    return ledger.costs.total


@pytest.mark.long
def test_the_router_matches_the_oracle_on_200_cases_with_mixed_fleets_and_windows():
    matched = compared = routed = 0
    for seed in range(300):
        chain, orders = oracle_case(seed)
        plan = dsirp.Router(chain, dsirp.Settings(threads=1)).route(orders)
        try:
            best = dsirp.route_exactly(chain, orders)
        except dsirp.InputError:  # a closed road keeps some order from its customer
            assert plan.delivered.sum() < orders.sum() - 1e-6
            continue
        cost, complete = transport_cost(chain, plan), np.allclose(plan.delivered, orders)
        assert best.proven
        assert cost >= best.cost * (1 - 1e-6) or not complete
        matched += complete and cost <= best.cost * (1 + 1e-6)
        routed += bool(plan.routes)
        if (compared := compared + 1) == 200:
            break
    assert compared == 200
    assert matched >= 196
    assert routed >= 150


LINE = np.abs(np.subtract.outer([0.0, 10, 20], [0, 10, 20]))


def test_the_router_rounds_down_to_packs():
    chain = chain_of(LINE, 2, vehicles=1, vehicle_capacity=100, pack=[6, 0])
    assert dsirp.Router(chain).route([[17, 2.5], [5, 1]]).delivered.tolist() == [[12, 2.5], [0, 1]]


def test_a_small_vehicle_takes_what_is_worth_most_for_its_weight():
    van = dsirp.VehicleType(name="van", count=1, max_weight=20)
    chain = replace(chain_of(LINE[:2, :2], 3, fleet=[van], weight=[1, 4, 1]), lost_sale_cost=[[1, 8, 3]])
    assert dsirp.Router(chain, direct=False).route([[10, 10, 8]]).delivered.tolist() == [[0, 3, 8]]


def test_each_product_comes_from_the_warehouse_that_has_it():
    instance = dsirp.Instance.from_arrays(
        warehouses=["dairy", "bakery"],
        coordinates=[(0, 0), (30, 0), (10, 0)],
        history=np.full((5, 1, 2), 10),
        demand=np.full((1, 1, 2), 10),
        stock=0,
        capacity=10,
        holding_cost=0,
        lost_sale_cost=50,
        warehouse_stock=[[99, 0], [0, 99]],
        fleet=[dsirp.VehicleType(name=home, count=1, warehouse=home) for home in ("dairy", "bakery")],
    )
    for policy in (FillEverything, "reactive", "lookahead"):
        result = dsirp.simulate(instance, policy, QUICK, direct=False)
        assert (result.total_cost, result.fill_rate) == (20 + 40, 1)


@pytest.mark.parametrize("policy", [FillEverything, "base-stock", "lookahead"])
def test_no_route_stops_twice_at_a_customer_that_two_warehouses_serve(policy):
    """The way to the second customer is far shorter through the first, but a trip may take it only once."""
    instance = dsirp.Instance.from_arrays(
        warehouses=["dairy", "bakery"],
        distance=[[0, 9, 5, 25], [9, 0, 5, 25], [5, 5, 0, 1], [25, 25, 1, 0]],
        history=np.full((5, 2, 2), 10),
        demand=np.full((1, 2, 2), 10),
        stock=0,
        capacity=10,
        holding_cost=0,
        lost_sale_cost=50,
        warehouse_stock=[[99, 0], [0, 99]],
        fleet=[dsirp.VehicleType(name=home, count=1, warehouse=home) for home in ("dairy", "bakery")],
    )
    result = dsirp.simulate(instance, policy, QUICK, direct=False, transshipment=False)
    assert (result.total_cost, result.fill_rate) == (2 * (5 + 1 + 25), 1)


def test_lookahead_is_well_below_reactive_on_a_grocery_chain():
    instance = dsirp.generate(15, 10, 4, 3, rules="all", seed=3)
    lookahead, reactive = (dsirp.simulate(instance, policy, QUICK) for policy in ("lookahead", "reactive"))
    assert lookahead.total_cost < 0.85 * reactive.total_cost

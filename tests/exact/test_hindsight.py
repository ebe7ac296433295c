import itertools
import os
import signal
import subprocess
import threading
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pytest

import rule_cases
from chain_cases import random_chain
from dsirp.cli import main
from dsirp.errors import InputError
from dsirp.exact import hindsight, hindsight_bound, search, stocks
from dsirp.generator import generate
from dsirp.io import write_instance
from dsirp.model import Calendar, Instance, Moves, Plan, Route, Substitution, Transshipment, Variant
from dsirp.model.fleet_ledger import routing_cost, routing_faults
from dsirp.model.ledger import Ledger
from dsirp.model.timetable import with_departures
from dsirp.simulation import simulate


def random_instance(seed, customers, products, periods, size, **changes):
    rng, shape = np.random.default_rng(seed), (customers, products)
    fields = {
        "capacity": size,
        "vehicle_capacity": size * customers * products // 2 + 1,
        "lost_sale_cost": rng.uniform(0, 200 / size, shape),
        "holding_cost": rng.uniform(0, 8 / size, shape),
        "warehouse_holding_cost": 0.5 / size,
        "outsourcing_rate": 1.5 / size,
        "vehicle_cost": 5,
    }
    return Instance(
        chain=random_chain(rng, *shape, **fields | changes),
        stock=rng.integers(0, size + 3, shape),
        warehouse_stock=rng.choice([size, np.inf], products),
        history=rng.integers(0, size + 1, (10, *shape)),
        demand=rng.integers(0, size + 1, (periods, *shape)),
        supply=rng.integers(0, size + 1, (periods, products)),
    )


def every_plan(chain):
    """With at most two trips. The ledger weeds out those that break a rule on any day."""
    amounts = [np.reshape(a, chain.shape) for a in np.ndindex(*chain.capacity.astype(int).ravel() + 1)]
    customers = range(chain.shape[0])
    tours = [stops for size in customers for stops in itertools.permutations(customers, size + 1)]
    trips = [
        Route(stops, load[list(stops)], kind, number)
        for kind, vehicle in enumerate(chain.vehicle_types)
        for number, stops, load in itertools.product(range(1, vehicle.count + 1), tours, amounts)
        if 0 < load.sum() == load[list(stops)].sum()
    ]
    days = [routes for count in range(3) for routes in itertools.product(trips, repeat=count)]
    days = [with_departures(chain, day) for day in days if fits(chain, Plan(day, amounts[0]))]
    days = [day for day in days if not any(routing_faults(chain, day))]
    parts = np.array(list(itertools.product(amounts, repeat=len(chain.warehouses))))
    plans = (Plan(day, direct.sum(axis=0), direct) for day in cheapest(chain, days) for direct in parts)
    return [plan for plan in plans if fits(chain, plan)]


def fits(chain, plan):
    return (plan.delivered <= chain.capacity).all()


def cheapest(chain, days):
    """Of the days that bring the same goods from the same warehouses."""
    best = {}
    for day in sorted(days, key=lambda day: routing_cost(chain, day)):
        brought = np.zeros((len(chain.warehouses), *chain.shape))
        for route in day:
            home = chain.warehouses.index(chain.vehicle_types[route.vehicle].warehouse)
            brought[home, list(route.customers)] += route.quantities
        best.setdefault(brought.tobytes(), day)
    return best.values()


def every_recourse(net):
    """With two stocks, at most one has surplus and the other a shortage."""
    yield Moves()
    for (i, q), (j, p) in itertools.product(np.argwhere(net > 0), np.argwhere(net < 0)):
        for units in range(1, int(net[i, q]) + 1):
            yield Moves(
                (Transshipment(i, j, q, units),) * int(i != j), (Substitution(j, p, q, units),) * int(p != q)
            )


def brute_force(instance, variant):
    """Every whole decision in every period, judged by the ledger."""
    chain, plans = instance.chain, every_plan(instance.chain)

    def ledger_at(period, stock, warehouses):
        day = len(instance.history) + period
        return Ledger(
            chain, np.reshape(stock, chain.shape), np.array(warehouses), variant, instance.calendar, day
        )

    @cache
    def before_delivery(period, stock, warehouses):
        if period == instance.periods:
            return 0.0
        costs = []
        for plan in plans:
            ledger = ledger_at(period, stock, warehouses)
            ledger.receive(instance.supply[period])
            ledger.deliver(plan)
            if not ledger.faults:
                net = ledger.serve(instance.demand[period])
                costs.append(
                    ledger.costs.total + after_demand(period, (*net.flat,), (*ledger.warehouse_stock.flat,))
                )
        return min(costs)

    @cache
    def after_demand(period, net, warehouses):
        costs = []
        for moves in every_recourse(np.reshape(net, chain.shape)):
            ledger = ledger_at(period, net, warehouses)
            closed = ledger.close(moves)
            if not ledger.faults:
                costs.append(
                    closed.costs.total + before_delivery(period + 1, (*closed.stock.flat,), warehouses)
                )
        return min(costs)

    return before_delivery(0, (*instance.stock.flat,), (*instance.warehouse_stock.flat,))


@pytest.mark.parametrize("seed", range(18))
def test_equals_brute_force_under_the_operating_rules(seed):
    shape = (2, 1) if seed % 2 else (1, 2)
    instance = rule_cases.random_instance(seed, *shape, 2, size=3, off=["fractional"])
    chain = instance.chain
    # Few enough plans to try: two trips in all, and two units a stock.
    fleet = [replace(v, count=1, trips=min(v.trips, 3 - len(chain.fleet[:2]))) for v in chain.fleet[:2]]
    small = replace(
        chain,
        capacity=2,
        storage=np.ceil(chain.storage / 2),
        pack=np.minimum(chain.pack, 2),
        lost_sale_cost=3 * chain.lost_sale_cost,
        vehicles=min(chain.vehicles, 2),
        fleet=fleet,
        allowed_vehicles=chain.allowed_vehicles[:, :2],
    )
    instance, variant = replace(instance, chain=small), Variant(direct=seed % 3 == 0)
    bound = hindsight_bound(instance, **asdict(variant))
    assert bound.optimal and bound.lower == pytest.approx(brute_force(instance, variant)) == bound.upper


def one_shop(demand, stock, **changes):
    """It gets no deliveries. Product 1 may replace product 0, and a lost sale costs 1."""
    fields = {"holding_cost": 0, "lost_sale_cost": 1, "vehicles": 0, "vehicle_capacity": 0, "capacity": 20}
    return Instance.from_arrays(
        demand=np.array(demand)[:, None],
        history=np.zeros((0, 1, 2)),
        stock=stock,
        distance=np.full((2, 2), np.inf),
        substitution_cost=[[np.inf, 0], [np.inf, np.inf]],
        **fields | changes,
    )


@pytest.mark.parametrize(("demand", "lost"), [(9, 3), (10, 3), (9.5, 0.3 * 9.5)])
def test_a_substitution_rate_leaves_whole_units_of_whole_products(demand, lost):
    bound = hindsight_bound(one_shop([[demand, 0]], [0, 20], substitution_rate=0.7))
    assert bound.optimal and bound.lower == pytest.approx(lost)


def test_a_product_that_may_turn_fractional_is_not_held_to_whole_units_by_the_lower_bound():
    """Half a unit is given away, and the next delivery may then be 1.5."""
    instance = one_shop([[0.5, 0], [0, 2]], [0, 1], capacity=[0, 2])
    chain = replace(instance.chain, distance=1 - np.eye(2))
    bound = hindsight_bound(replace(instance, chain=chain, calendar=Calendar(no_delivery=[[1]])))
    assert bound.lower == pytest.approx(0.015) and bound.upper > bound.lower and not bound.optimal


def test_rules_on_too_many_customers_are_refused_by_name():
    with pytest.raises(InputError, match="vehicle types, several warehouses"):
        hindsight_bound(generate(12, 2, rules="warehouses"))


@pytest.mark.parametrize("seed", range(16))
def test_equals_brute_force(seed, monkeypatch):
    instance = random_instance(seed, *((2, 1) if seed % 2 else (1, 2)), periods=3, size=2)
    variant = Variant(transshipment=seed % 8 < 6, substitution=seed % 8 < 6, direct=seed % 3 > 0)
    best = brute_force(instance, variant)
    for tours, traced in ((1024, 8), (0, 2)):
        monkeypatch.setattr(hindsight, "MOST_TOUR_VARIABLES", tours)
        monkeypatch.setattr(stocks, "TRACED_PERIODS", traced)
        bound = hindsight_bound(instance, **asdict(variant))
        assert bound.optimal and bound.lower == pytest.approx(best) == bound.upper


@pytest.mark.parametrize("seed", range(4))
def test_no_simulation_is_cheaper_and_tracing_cuts_no_plan_off(seed, monkeypatch):
    instance = random_instance(seed, 3, 2, periods=3, size=20, vehicles=2, vehicle_capacity=30)
    bound = hindsight_bound(instance)
    assert bound.optimal and 0 < bound.lower <= simulate(instance, "reactive").total_cost + 1e-6
    monkeypatch.setattr(stocks.Stocks, "tie_demand_to", lambda *_: None)
    assert hindsight_bound(instance).lower == pytest.approx(bound.lower)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_money_does_not_matter(unit):
    instance = random_instance(1, 3, 2, periods=3, size=20)
    names = [name for name, value in vars(instance.chain).items() if "cost" in name and value is not None]
    chain = replace(instance.chain, **{name: getattr(instance.chain, name) * unit for name in names})
    assert hindsight_bound(replace(instance, chain=chain)).lower / unit == pytest.approx(
        hindsight_bound(instance).lower
    )


def test_a_huge_capacity_is_as_good_as_an_ample_one():
    ample, huge = (
        random_instance(1, 3, 2, periods=3, size=9, capacity=c, vehicle_capacity=c) for c in (999, 1e18)
    )
    assert hindsight_bound(huge).lower == pytest.approx(hindsight_bound(ample).lower)


def test_edge_cases():
    assert hindsight_bound(random_instance(0, 2, 1, periods=0, size=5)).lower == 0
    assert hindsight_bound(random_instance(0, 0, 1, periods=2, size=5, warehouse_holding_cost=0)).lower == 0
    idle = replace(random_instance(0, 2, 1, periods=2, size=5, vehicles=0, warehouse_holding_cost=0), stock=0)
    assert hindsight_bound(idle, direct=False).lower == pytest.approx(
        (idle.demand * idle.chain.lost_sale_cost).sum()
    )
    with pytest.raises(InputError, match="too large"):
        hindsight_bound(random_instance(0, 100, 1, periods=20, size=5))


def test_a_time_limit_leaves_a_valid_bound():
    instance = random_instance(2, 8, 1, periods=10, size=20)
    at_once, later = (hindsight_bound(instance, time_limit=limit) for limit in (0, 1))
    assert (
        not at_once.optimal and 0 <= at_once.lower <= later.lower <= simulate(instance, "reactive").total_cost
    )


def test_the_child_process_gives_the_same_answer(monkeypatch):
    instance = random_instance(3, 3, 1, periods=3, size=20)
    here = hindsight_bound(instance)
    monkeypatch.setattr(search, "SECONDS_IN_PROCESS", 0)
    assert replace(hindsight_bound(instance), seconds=here.seconds) == here


def test_the_child_process_may_print(tmp_path, monkeypatch):
    instance = random_instance(3, 3, 1, periods=3, size=20)
    here = hindsight_bound(instance)
    (tmp_path / "sitecustomize.py").write_text("print('a banner ' * 20_000, flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(search, "SECONDS_IN_PROCESS", 0)
    assert hindsight_bound(instance).lower == here.lower
    (tmp_path / "sitecustomize.py").write_text("import os; print('no luck', flush=True); os._exit(3)")
    with pytest.raises(RuntimeError, match="ended with 3: no luck"):
        hindsight_bound(instance)


def test_ctrl_c_kills_the_child_process(monkeypatch):
    children, timer = [], threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))

    class Watched(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            children.append(self)
            timer.start()

    monkeypatch.setattr(subprocess, "Popen", Watched)
    with pytest.raises(KeyboardInterrupt):
        hindsight_bound(random_instance(2, 15, 1, periods=20, size=20))
    assert [child.returncode for child in children] == [-signal.SIGKILL]


def test_the_command_prints_the_bound(tmp_path, capsys):
    instance = random_instance(1, 3, 1, periods=3, size=20)
    write_instance(instance, tmp_path / "case")
    assert main(["bound", str(tmp_path / "case"), "--no-direct"]) == 0
    assert f"less than {hindsight_bound(instance, direct=False).lower:,.2f}" in capsys.readouterr().out

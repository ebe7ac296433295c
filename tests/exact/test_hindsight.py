import itertools
import os
import signal
import subprocess
import threading
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pytest

from chain_cases import random_chain
from dsirp.cli import main
from dsirp.errors import InputError
from dsirp.exact import hindsight, hindsight_bound, search, stocks
from dsirp.io import write_instance
from dsirp.model import Instance, Moves, Plan, Route, Substitution, Transshipment, Variant
from dsirp.model.ledger import Ledger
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
    amounts = [np.reshape(a, chain.shape) for a in np.ndindex(*chain.capacity.astype(int).ravel() + 1)]
    customers = range(chain.shape[0])
    tours = [stops for size in customers for stops in itertools.permutations(customers, size + 1)]
    trips = [()] + [(Route(stops, load[list(stops)]),) for stops in tours for load in amounts]
    plans = (Plan(routes, direct) for routes in trips for direct in amounts)
    return [plan for plan in plans if (plan.delivered <= chain.capacity).all()]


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

    @cache
    def before_delivery(period, stock, warehouse):
        if period == instance.periods:
            return 0.0
        costs = []
        for plan in plans:
            ledger = Ledger(
                chain, np.reshape(stock, chain.shape), warehouse + instance.supply[period], variant
            )
            ledger.deliver(plan)
            if not ledger.faults:
                net = ledger.serve(instance.demand[period])
                costs.append(
                    ledger.costs.total + after_demand(period, (*net.flat,), (*ledger.warehouse_stock,))
                )
        return min(costs)

    @cache
    def after_demand(period, net, warehouse):
        costs = []
        for moves in every_recourse(np.reshape(net, chain.shape)):
            ledger = Ledger(chain, np.reshape(net, chain.shape), np.array(warehouse), variant)
            closed = ledger.close(moves)
            if not ledger.faults:
                costs.append(
                    closed.costs.total + before_delivery(period + 1, (*closed.stock.flat,), warehouse)
                )
        return min(costs)

    return before_delivery(0, (*instance.stock.flat,), (*instance.warehouse_stock,))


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
    names = [name for name in vars(instance.chain) if "cost" in name]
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


def test_ctrl_c_kills_the_child_process(monkeypatch):
    children, timer = [], threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))

    class Watched(subprocess.Popen):
        def communicate(self, *arguments):
            children.append(self)
            timer.start()
            return super().communicate(*arguments)

    monkeypatch.setattr(subprocess, "Popen", Watched)
    with pytest.raises(KeyboardInterrupt):
        hindsight_bound(random_instance(2, 15, 1, periods=20, size=20))
    assert [child.returncode for child in children] == [-signal.SIGKILL]


def test_the_command_prints_the_bound(tmp_path, capsys):
    instance = random_instance(1, 3, 1, periods=3, size=20)
    write_instance(instance, tmp_path / "case")
    assert main(["bound", str(tmp_path / "case"), "--no-direct"]) == 0
    assert f"less than {hindsight_bound(instance, direct=False).lower:,.2f}" in capsys.readouterr().out

"""Speed guards for pytest-benchmark. docs/benchmarks.md has the commands that save and compare a baseline."""

import numpy as np
import pytest

import dsirp
from dsirp.recourse import cover_shortages
from dsirp.routing.cvrp import cvrp_task
from dsirp.routing.engine import Engine
from dsirp.routing.native import core
from dsirp.training.problems import random_cvrp


@pytest.fixture(scope="module")
def task():
    return cvrp_task(random_cvrp(np.random.default_rng(1), 200))


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_generations(benchmark, task, preset):
    log = benchmark(
        Engine(dsirp.Settings(preset=preset, effort=0.3, threads=1, memory=False)).solve, task
    ).log
    benchmark.extra_info["generations"] = log.generations
    assert log.generations > 1


def test_local_search(benchmark, task):
    alone = [(0, customer, [(customer, quantity)]) for customer, quantity in enumerate(task.quantity)]
    routes, _ = benchmark(core.improve, task.to_core(), alone, 1e6)
    assert len(routes) < len(alone)


@pytest.mark.parametrize("states", [2, 88])
def test_network_call(benchmark, states):
    values = benchmark(dsirp.read_network()._compiled.values, np.zeros((states, core.FEATURES), np.float32))
    assert len(values) == states


def test_recourse(benchmark):
    chain = dsirp.generate(200, 1, 40).chain
    net = np.rint(np.random.default_rng(0).normal(25, 20, chain.shape))
    assert benchmark(cover_shortages, chain, net, dsirp.Variant()).transshipments


@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
def test_whole_run(benchmark, policy):
    instance = dsirp.generate(50, 5, 2, 2)
    assert benchmark(dsirp.simulate, instance, policy, dsirp.Settings(threads=1)).fill_rate > 0.9


@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
def test_run_with_every_rule(benchmark, policy):
    instance = dsirp.generate(25, 5, 3, 3, rules="all")
    assert benchmark(dsirp.simulate, instance, policy, dsirp.Settings(threads=1)).fill_rate > 0.7


def test_known_horizon(benchmark):
    instance, settings = dsirp.generate(50, 6, 1, 3), dsirp.Settings(threads=1, effort=0.2)
    assert benchmark(dsirp.solve, instance, settings, transshipment=False, direct=False).fill_rate > 0.9

import json
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import dsirp
from dsirp.cli import main
from dsirp.native import core
from dsirp.routing.cvrp import cvrp_task


def length(problem, routes):
    return sum(problem.distance[[0, *route], [*route, 0]].sum() for route in routes)


def brute_force(problem):
    """Every order of the customers, each cut into routes in the best way."""
    best = np.inf
    for order in permutations(range(1, len(problem.demand) + 1)):
        cheapest = [0.0]
        for end in range(1, len(order) + 1):
            fitting = (
                s for s in range(end) if sum(problem.demand[c - 1] for c in order[s:end]) <= problem.capacity
            )
            cheapest.append(min(cheapest[start] + length(problem, [order[start:end]]) for start in fitting))
        best = min(best, cheapest[-1])
    return best


def asymmetric_problem(seed, customers):
    random = np.random.default_rng(seed)
    return dsirp.Cvrp(
        random.uniform(1, 100, (customers + 1, customers + 1)), random.integers(0, 10, customers), 20
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_equals_brute_force(seed, preset):
    problem = asymmetric_problem(seed, 5)
    solution = dsirp.route(problem, dsirp.Settings(preset=preset))
    assert solution.cost == pytest.approx(length(problem, solution.routes))
    assert solution.cost == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("time_limit", [None, 0])
def test_visits_everyone_once_within_capacity(time_limit):
    problem = asymmetric_problem(9, 80)
    routes = dsirp.route(problem, dsirp.Settings(effort=0.1, time_limit=time_limit)).routes
    assert sorted(stop for route in routes for stop in route) == list(range(1, 81))
    assert max(problem.demand[np.array(route) - 1].sum() for route in routes) <= 20


@pytest.mark.parametrize("seed", range(20))
def test_local_search_only_improves_on_asymmetric_distances(seed):
    problem = asymmetric_problem(seed, 24)
    trips = [(0, first // 2, [(first, 0), (first + 1, 0)]) for first in range(0, 24, 2)]
    costs = [length(problem, [[c + 1 for c, _ in stops] for *_, stops in trips])]
    for _ in range(4):
        trips, cost = core.improve(cvrp_task(problem).to_core(), trips, 1e6)
        assert cost == pytest.approx(length(problem, [[c + 1 for c, _ in stops] for *_, stops in trips]))
        costs.append(cost)
    assert costs[1] < costs[0]
    assert all(np.diff(costs) <= 1e-9)


def test_the_command_numbers_customers_as_sol_files_do(tmp_path, capsys):
    path = Path(__file__).parents[1] / "samples" / "tiny.vrp"
    assert main(["route", str(path), "--json", str(tmp_path / "out.json")]) == 0
    stored, problem = json.loads((tmp_path / "out.json").read_text()), dsirp.read_vrp(path)
    assert stored["cost"] == length(problem, stored["routes"]) == brute_force(problem)
    assert capsys.readouterr().out.endswith(f"Cost {stored['cost']}\n")

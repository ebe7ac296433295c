"""`solve`, and the DIMACS challenge's files."""

from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from matplotlib.figure import Figure

import dsirp
from dsirp.cli import main
from routing_cases import QUICK

# Two customers on a line, 3 and 4 away. The first must be served on day 1, and the second by day 2.
LINE = """3 2 {capacity} 2
0 0 0 50 10 0.01
1 3 0 0 20 0 10 0.5
2 4 0 5 15 0 5 0.1
"""


def dimacs_file(folder, text):
    (path := folder / "case.dat").write_text(text)
    return path


def test_the_solution_file_of_a_worked_case(tmp_path):
    """One trip of 8 brings 20 and 5, which leaves 10 and 5 overnight. The warehouse holds 35, then 45."""
    path, solution = dimacs_file(tmp_path, LINE.format(capacity=25)), tmp_path / "out.txt"
    assert main(["solve", str(path), "--effort", "0.1", "--dimacs", str(solution)]) == 0
    lines = solution.read_text().splitlines()
    assert lines[1] in ("Route 1: 0 - 1 ( 20 ) - 2 ( 5 ) - 0", "Route 1: 0 - 2 ( 5 ) - 1 ( 20 ) - 0")
    assert lines[2:6] == ["Route 2: 0 - 0", "Day 2", "Route 1: 0 - 0", "Route 2: 0 - 0"]
    assert lines[6:10] == ["8", "5.50", "0.80", "14.30"]


def test_a_dimacs_files_periods_count_from_1(tmp_path):
    instance = dsirp.read_instance(dimacs_file(tmp_path, LINE.format(capacity=25)))
    result = dsirp.solve(instance, QUICK)
    assert dsirp.plot_routes(result, ax=Figure().subplots()).get_title("left") == "Routes, period 1"


def test_a_file_without_any_plan_says_why(tmp_path, capsys):
    assert main(["solve", str(dimacs_file(tmp_path, LINE.format(capacity=9)))]) != 0
    assert "no plan without shortage: by period 1, customer '1' needs more" in capsys.readouterr().err


def test_a_file_whose_orders_cannot_be_packed_says_that_no_plan_was_found(tmp_path):
    text = "4 1 10 2\n0 0 0 99 0 0\n" + "".join(f"{c} {c} 0 0 6 0 6 0.1\n" for c in (1, 2, 3))
    with pytest.raises(dsirp.InfeasiblePlanError, match="no plan without shortage was found"):
        dsirp.solve(dsirp.read_instance(dimacs_file(tmp_path, text)), QUICK)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20 0 10", "20 2 10", "line 3.*minimum stock"),
        ("15 0 5", "15 0 x", "line 4"),
        ("3 2 25", "4 2 25", ""),
    ],
)
def test_a_bad_file_names_the_place(tmp_path, old, new, message):
    with pytest.raises(dsirp.InputError, match=f"case.dat.*{message}"):
        dsirp.read_instance(dimacs_file(tmp_path, LINE.format(capacity=25).replace(old, new)))


def test_only_a_dimacs_result_has_a_solution_file(tmp_path):
    result = dsirp.solve(dsirp.generate(3, 2), QUICK)
    with pytest.raises(dsirp.InputError, match="only the result of a DIMACS instance"):
        dsirp.write_dimacs_solution(result, tmp_path / "out.txt")


def brute_force(instance):
    """Every whole quantity on every day, for one vehicle and a warehouse that holds for free."""
    chain, demand = instance.chain, instance.demand[0, :, 0]
    capacity, holding = chain.capacity[:, 0], chain.holding_cost[:, 0]
    tours = {
        visits: min(
            sum(chain.distance[arc] for arc in pairwise([0, *order, 0]))
            for order in permutations(np.flatnonzero(visits) + 1)
        )
        for visits in product([False, True], repeat=len(demand))
    }
    costs = {tuple(instance.stock[:, 0]): 0.0}
    for _ in range(instance.periods):
        later = {}
        for stock, cost in costs.items():
            for loads in map(np.array, product(*(range(int(room) + 1) for room in capacity - stock))):
                if loads.sum() <= chain.vehicle_capacity and ((left := stock + loads - demand) >= 0).all():
                    total = cost + tours[tuple(loads > 0)] + holding @ left
                    later[tuple(left)] = min(total, later.get(tuple(left), np.inf))
        costs = later
    return min(costs.values())


@pytest.mark.parametrize("seed", range(12))
def test_solve_matches_brute_force_when_the_vehicle_is_tight(tmp_path, seed):
    random = np.random.default_rng(seed)
    demand = random.integers(1, 3, 3)
    rows = [
        f"{c} {x} {y} {units} {3 * units} 0 {units} {random.uniform(0.5, 6):.2f}"
        for c, units, (x, y) in zip((1, 2, 3), demand, random.integers(50, size=(3, 2)), strict=True)
    ]
    text = "\n".join([f"4 4 {demand.sum() + random.integers(3)} 1", "0 25 25 99 9 0", *rows])
    instance = dsirp.read_instance(dimacs_file(tmp_path, text))
    result = dsirp.solve(instance, replace(QUICK, seed=seed))
    assert result.total_cost == pytest.approx(brute_force(instance))
    assert dsirp.check(instance, result).ok


def test_the_solution_file_names_the_processor_that_is_given(tmp_path, capsys):
    path, solution = dimacs_file(tmp_path, LINE.format(capacity=25)), tmp_path / "out.txt"
    words = ["solve", str(path), "--effort", "0.1", "--dimacs", str(solution), "--processor"]
    assert main([*words, "Acme 9 @ 3.00GHz"]) == 0
    assert solution.read_text().splitlines()[-2] == "Acme 9 @ 3.00GHz"
    assert main([*words, "two\nlines"]) == 2 and "one line" in capsys.readouterr().err

"""Routing files with windows, mixed fleets, several depots and several trips, against brute force."""

from functools import cache
from itertools import permutations

import numpy as np
import pytest

import dsirp
from dsirp.cli import main


def day_cost(problem, kind, stops):
    """One vehicle's cost, by trying each whole minute of departure. Infinite if it breaks a rule."""
    vehicle = problem.vehicle_types[kind]
    depot, rate = int(vehicle.warehouse or 0), vehicle.cost_per_distance or 1
    if not stops:
        return 0
    trips = [[]]
    for stop in stops:
        trips.append([]) if stop == depot else trips[-1].append(stop - problem.depots)
    path = [depot, *stops, depot]
    if len(trips) > vehicle.trips or not problem.allowed_vehicles[[c for t in trips for c in t], kind].all():
        return np.inf
    if any(problem.demand[trip].sum() > vehicle.capacity for trip in trips):
        return np.inf
    first = np.arange(max(vehicle.start, problem.release[trips[0]].max()), 400)
    clock, on_time = first.copy(), np.ones(len(first), bool)
    for trip in trips:
        clock, at = np.maximum(clock, problem.release[trip].max()), depot
        for customer in trip:
            clock = clock + problem.distance[at, at := customer + problem.depots]
            on_time &= clock <= problem.closes[customer]
            clock = np.maximum(clock, problem.opens[customer]) + problem.service_minutes[customer]
        clock = clock + problem.distance[at, depot]
    on_time &= (clock <= vehicle.end) & (clock - first <= 60 * vehicle.max_hours + 1e-9)
    return (
        vehicle.fixed_cost + rate * problem.distance[path[:-1], path[1:]].sum() if on_time.any() else np.inf
    )


def vehicles_of(problem):
    return [kind for kind, vehicle in enumerate(problem.vehicle_types) for _ in range(vehicle.count)]


def brute_force(problem):
    vehicles = vehicles_of(problem)

    @cache
    def alone(kind, customers):
        depot, best = int(problem.vehicle_types[kind].warehouse), np.inf
        for order in permutations(customers):
            for cut in range(len(order) if problem.vehicle_types[kind].trips > 1 and order else 1):
                best = min(best, day_cost(problem, kind, [*order[:cut], *[depot] * bool(cut), *order[cut:]]))
        return best

    def rest(vehicle, customers):
        if vehicle == len(vehicles):
            return np.inf if customers else 0
        subsets = (
            tuple(c for i, c in enumerate(customers) if mask >> i & 1) for mask in range(1 << len(customers))
        )
        return min(
            alone(vehicles[vehicle], own) + rest(vehicle + 1, tuple(c for c in customers if c not in own))
            for own in subsets
        )

    return rest(0, tuple(range(problem.depots, problem.depots + len(problem.demand))))


def random_problem(seed):
    random = np.random.default_rng(seed)
    customers, opens = 5, random.integers(0, 150, 5) * (random.random(5) < 0.6)
    fleet = [
        dsirp.VehicleType(
            count=int(random.integers(1, 3)),
            warehouse=str(random.integers(2)),
            capacity=10 + 5 * kind,
            fixed_cost=random.choice([0, 30]),
            cost_per_distance=1 + kind * random.choice([0, 0.5]),
            end=390,
            max_hours=random.choice([2.5, np.inf]),
            trips=int(random.integers(1, 3)),
        )
        for kind in range(2)
    ]
    return dsirp.Cvrp(
        random.integers(10, 40, (customers + 2, customers + 2)) * (1 - np.eye(customers + 2)),
        random.integers(1, 9, customers),
        15,
        depots=2,
        fleet=fleet,
        opens=opens,
        closes=opens + random.integers(50, 200, customers),
        service_minutes=random.integers(0, 10, customers),
        release=random.integers(0, 60, customers) * (seed % 2),
        allowed_vehicles=np.c_[random.random(customers) < 0.8, np.ones(customers)],
    )


@pytest.mark.parametrize("seed", range(30))
def test_equals_brute_force(seed):
    problem = random_problem(seed)
    if np.isinf(best := brute_force(problem)):
        with pytest.raises(dsirp.InputError, match="no routes were found"):
            dsirp.route(problem)
        return
    solution = dsirp.route(problem, dsirp.Settings(threads=1))
    costs = [day_cost(problem, *each) for each in zip(vehicles_of(problem), solution.routes, strict=True)]
    assert sorted(stop for stops in solution.routes for stop in stops if stop > 1) == [2, 3, 4, 5, 6]
    assert solution.cost == pytest.approx(sum(costs))
    assert solution.cost == pytest.approx(best)


def write(path, header, sections=""):
    """A depot at 0 on a line, and customers of demand 4 at 10, 20.05 and -30."""
    path.write_text(
        f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\n{header}\n"
        f"NODE_COORD_SECTION\n1 0 0\n2 10 0\n3 20.05 0\n4 -30 0\n"
        f"DEMAND_SECTION\n1 0\n2 4\n3 4\n4 4\n{sections}\nEOF\n"
    )
    return path


@pytest.mark.parametrize(
    ("header", "sections", "rounding", "cost", "routes"),
    [
        ("CAPACITY: 8", "", "nearest", 100, [{1, 2}, {3}]),
        ("CAPACITY: 8", "", "dimacs", 100, [{1, 2}, {3}]),
        ("CAPACITY: 8", "", "exact", 100.1, [{1, 2}, {3}]),
        # 40 of driving and twice 21 of service are too long for one route.
        ("CAPACITY: 8\nDISTANCE: 81\nSERVICE_TIME: 21", "", "nearest", 120, [{1}, {2}, {3}]),
        ("CAPACITY: 8\nVEHICLES: 1", "VEHICLES_RELOAD_DEPOT_SECTION\n1 1", "nearest", 100, [{0, 1, 2, 3}]),
        (
            "CAPACITY: 12\nSERVICE_TIME: 5",
            "TIME_WINDOW_SECTION\n1 0 999\n2 0 10\n3 0 20\n4 0 30",
            "nearest",
            120,
            [{1}, {2}, {3}],
        ),
        (
            "VEHICLES: 3",
            "CAPACITY_SECTION\n1 4\n2 12\n3 8\nVEHICLES_FIXED_COST_SECTION\n1 1\n2 50\n3 2",
            "nearest",
            103,
            [{3}, set(), {1, 2}],
        ),
        (
            "CAPACITY: 12\nVEHICLES: 2",
            "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3\n2 2 4",
            "nearest",
            120,
            [{2}, {1, 3}],
        ),
    ],
)
def test_hand_worked_files(tmp_path, header, sections, rounding, cost, routes):
    problem = dsirp.read_vrp(write(tmp_path / "a.vrp", header, sections), rounding=rounding)
    solution = dsirp.route(problem)
    found = [set(stops) for stops in solution.routes]
    assert solution.cost == cost
    assert found == routes if len(problem.fleet) > 1 else sorted(found, key=min) == routes


def test_a_depot_that_is_not_node_1_comes_first(tmp_path):
    path = write(tmp_path / "a.vrp", "CAPACITY: 8", "DEPOT_SECTION\n3\n-1")
    path.write_text(path.read_text().replace("1 0\n2 4\n3 4", "1 5\n2 4\n3 0"))
    problem = dsirp.read_vrp(path)
    assert (problem.distance[0].tolist(), problem.demand.tolist()) == ([0, 20, 10, 50], [5, 4, 4])


def test_too_few_vehicles_are_bad_input(tmp_path, capsys):
    assert main(["route", str(write(tmp_path / "a.vrp", "CAPACITY: 7\nVEHICLES: 2"))]) == 2
    assert "no routes were found" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(5))
def test_large_orders_far_apart_are_packed_into_the_few_vehicles_that_hold_them(seed):
    """The six lorries hold the twelve large orders only in pairs of 100, and the vans hold none of them."""
    rng = np.random.default_rng(seed)
    large = [51, 49, 54, 46, 56, 44, 58, 42, 60, 40, 62, 38]
    points = rng.uniform(0, 100, (73, 2))
    fleet = [
        dsirp.VehicleType(name="lorry", count=6, capacity=100),
        dsirp.VehicleType(name="van", count=6, capacity=37),
    ]
    problem = dsirp.Cvrp(
        np.linalg.norm(points[:, None] - points, axis=2), large + [3] * 60, np.inf, fleet=fleet
    )
    routes = dsirp.route(problem, dsirp.Settings(seed=seed)).routes
    assert [sum(problem.demand[stop - 1] for stop in route) for route in routes[:6]] == [100] * 6

"""Cases that trip up users of other solvers, from tables to a checked plan, under both policies."""

import math

import numpy as np
import pytest

from dsirp.daily import plan_next
from dsirp.errors import InputError
from dsirp.io import check, read_instance, write_result
from dsirp.model import Settings
from dsirp.simulation import simulate
from table_cases import DEMAND_HEADER, STOCK_HEADER, write_folder

SETTINGS = Settings(effort=0.2)
INF = math.inf


@pytest.fixture(params=["reactive", "lookahead"])
def policy(request):
    return request.param


@pytest.fixture
def play(tmp_path, policy):
    """Empty shops that each sell a full shelf in every period, and lose much on a lost sale."""

    def run(*, points=None, matrix=None, demand=10, warehouse="", direct=False, periods=1, **fleet):
        names = ["W", *(f"S{number}" for number in range(1, len(points or matrix)))]
        kinds = ["warehouse", *["customer"] * (len(names) - 1)]
        places = zip(names, kinds, points or [("", "")] * len(names), strict=True)
        settings = {"vehicles": 1, "vehicle_capacity": 1000, "history": 8} | fleet
        texts = {
            "locations": "location,kind,x,y\n" + "".join(f"{n},{k},{x},{y}\n" for n, k, (x, y) in places),
            "stock": STOCK_HEADER
            + warehouse
            + "".join(f"{n},milk,0,{demand},0.1,10000\n" for n in names[1:]),
            "demand": DEMAND_HEADER
            + "".join(f"{t},{n},milk,{demand}\n" for t in range(8 + periods) for n in names[1:]),
            "settings": "".join(f"{name} = {value}\n" for name, value in settings.items()),
        }
        if matrix:
            rows = [["location", *names], *([name, *row] for name, row in zip(names, matrix, strict=True))]
            texts["distances"] = "\n".join(",".join(map(str, row)).replace("inf", "") for row in rows)
        folder = write_folder(tmp_path / "case", texts)
        instance = read_instance(folder)
        result = simulate(instance, policy, SETTINGS, direct=direct)
        write_result(result, tmp_path / "result.json")
        assert check(instance, tmp_path / "result.json").faults == ()
        return result, plan_next(folder, policy, SETTINGS, direct=direct)

    return run


def uniform(size, distance):
    return [[0 if a == b else distance for b in range(size)] for a in range(size)]


def ring(size, against):
    matrix = uniform(size, against)
    for place in range(size):
        matrix[place][(place + 1) % size] = 1
    return matrix


def test_distances_are_not_rounded(play):
    result, plan = play(points=[(0, 0), (1, 1)])
    assert result.costs.routing == plan.costs.routing == pytest.approx(2 * math.sqrt(2))


@pytest.mark.parametrize("stock", ["", "W,milk,5,,1,\n"])
def test_no_customers(tmp_path, policy, stock):
    texts = {
        "locations": "location,kind,x,y\nW,warehouse,0,0\n",
        "stock": STOCK_HEADER + stock,
        "demand": DEMAND_HEADER,
        "settings": "vehicles = 1\nvehicle_capacity = 9\nhistory = 0\n",
    }
    plan = plan_next(write_folder(tmp_path, texts), policy, SETTINGS)
    assert (plan.plan.routes, plan.costs.total, plan.at_risk) == ((), 0, ())
    with pytest.raises(InputError, match="0 periods of demand"):
        read_instance(tmp_path)
    if stock:
        write_folder(tmp_path, {"demand": DEMAND_HEADER + "1,W,milk,0\n"})
        assert simulate(read_instance(tmp_path), policy, SETTINGS).total_cost == 5


def test_no_vehicles(play):
    result, _ = play(points=[(0, 0), (3, 4)], vehicles=0, direct=True)
    assert (result.fill_rate, result.costs.direct) == (1, pytest.approx(10 * 0.01 * 5))
    result, plan = play(points=[(0, 0), (3, 4)], vehicles=0)
    assert (result.fill_rate, [risk.reason for risk in plan.at_risk]) == (0, ["fleet full"])


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(
    "places", [{"points": [(2, 2)] * 6}, {"matrix": uniform(6, 0)}], ids=["one spot", "zeros"]
)
def test_no_distance_at_all(play, places, direct):
    result, plan = play(**places, direct=direct, vehicles=2, vehicle_capacity=30)
    assert (result.fill_rate, result.total_cost, plan.at_risk) == (1, 0, ())


@pytest.mark.parametrize("against", [100, INF], ids=["dear", "closed"])
def test_a_ring_is_driven_the_cheap_way(play, against):
    result, plan = play(matrix=ring(7, against))
    assert (result.costs.routing, result.fill_rate) == (7, 1)
    assert [route.customers for route in plan.plan.routes] == [tuple(range(6))]


@pytest.mark.filterwarnings("error::dsirp.InputWarning")
@pytest.mark.parametrize("arc", [(0, 1), (1, 2), (5, 0)])
@pytest.mark.parametrize("length", [1e18, INF])
def test_one_bad_arc_is_avoided(play, arc, length):
    matrix = uniform(6, 3)
    matrix[arc[0]][arc[1]] = length
    result, plan = play(matrix=matrix)
    assert (result.costs.routing, plan.costs.routing, result.fill_rate) == (18, 18, 1)


def test_a_huge_arc_does_not_drown_small_differences(play):
    matrix = ring(7, 2)
    matrix[4][2] = 1e18
    assert play(matrix=matrix)[0].costs.routing == 7


@pytest.mark.parametrize("direct", [False, True])
def test_a_customer_without_a_road(play, direct):
    result, plan = play(matrix=[[0, 1, INF], [1, 0, INF], [INF, INF, 0]], direct=direct)
    assert result.periods[0].lost.ravel().tolist() == [0, 10]
    assert [(risk.customer, risk.reason) for risk in plan.at_risk] == [(1, "out of reach")]


def test_a_customer_beyond_the_longest_route_is_served_directly(play):
    result, _ = play(points=[(0, 0), (1, 0), (50, 0)], max_route_distance=10, direct=True, outsourcing_rate=1)
    assert (result.costs.routing, result.costs.direct, result.fill_rate) == (2, 500, 1)


@pytest.mark.parametrize(("vehicles", "routes", "outsourced"), [(5, 4, 0), (3, 3, 16)])
def test_an_order_larger_than_a_vehicle(play, vehicles, routes, outsourced):
    result, _ = play(
        points=[(0, 0), (3, 4)],
        demand=106,
        vehicles=vehicles,
        vehicle_capacity=30,
        direct=True,
        outsourcing_rate=1,
    )
    plan = result.periods[0].plan
    assert (len(plan.routes), plan.direct.sum(), result.fill_rate) == (routes, outsourced, 1)


def test_a_fixed_cost_with_many_ties(play):
    result, _ = play(matrix=uniform(21, 1), vehicles=10, vehicle_capacity=70, vehicle_cost=1000)
    assert (result.costs.routing, result.fill_rate) == (3 * 1000 + 20 + 3, 1)


def test_fractional_quantities(play):
    result, _ = play(points=[(0, 0), (1, 0), (2, 0), (3, 0)], demand=0.1, vehicle_capacity=0.3, periods=3)
    assert (result.costs.routing, result.fill_rate) == (18, pytest.approx(1))


@pytest.mark.filterwarnings("ignore:.*no supply is listed")
def test_a_warehouse_that_runs_empty(play):
    result, _ = play(points=[(0, 0), (1, 0), (2, 0)], warehouse="W,milk,25,,0.01,\n", periods=3, direct=True)
    assert result.fill_rate == pytest.approx(25 / 60)
    np.testing.assert_equal(result.periods[-1].warehouse_stock, [0])
    _, plan = play(points=[(0, 0), (1, 0)], warehouse="W,milk,0,,0.01,\n")
    assert [risk.reason for risk in plan.at_risk] == ["warehouse short"]

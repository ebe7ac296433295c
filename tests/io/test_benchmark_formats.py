import pytest

from dsirp.errors import InputError
from dsirp.io import read_instance
from dsirp.io.formats.vrp import read_vrp
from table_cases import SAMPLES


def edited(tmp_path, name, old, new):
    text = (SAMPLES / name).read_text()
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new, 1))
    return tmp_path / name


def test_coelho():
    instance = read_instance(SAMPLES / "coelho.dat")
    chain = instance.chain
    assert chain.distance.tolist() == [[0, 5, 6], [5, 0, 6], [6, 6, 0]]
    assert (chain.customers, chain.products, chain.vehicles, chain.vehicle_capacity) == (
        ("1", "2"),
        ("1",),
        1,
        60,
    )
    assert (chain.capacity[1], chain.holding_cost[1], chain.lost_sale_cost[1]) == (30, 0.2, 6)
    assert instance.history.shape == (50, 2, 1) and instance.history[-1].ravel().tolist() == [10, 8]
    assert instance.demand[..., 0].tolist() == [[12, 9], [15, 4]]
    assert (instance.supply.ravel().tolist(), instance.warehouse_stock.item()) == ([30, 20], 100)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 2 60", "3 2 60", "line 1: .* need 4 lines, but 3 follow"),
        ("2 2 60", "2 2", "line 1: a Coelho file starts with"),
        (" 40 0.1 5", " 40 0.1", "line 3: has 58 values, but 59"),
        (" 40 0.1 5", " x -0.1 5", "(?s)line 3: value 57, 'x', is not a number.*'-0.1', is negative"),
        ("2 -3 5", "1 -3 5", "lines 3, 4: id '1' is repeated"),
    ],
)
def test_bad_coelho(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_instance(edited(tmp_path, "coelho.dat", old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [("tiny", "tiny"), ("three", "GEOFF_SECTION"), ("2 4\n3 5", "3 5\n2 4"), ("DEPOT_SECTION\n1\n-1\n", "")],
)
def test_vrp_rounds_halves_up(tmp_path, old, new):
    problem = read_vrp(edited(tmp_path, "tiny.vrp", old, new))
    assert problem.distance[0].tolist() == [0, 5, 1, 3]
    assert (problem.demand.tolist(), problem.capacity, problem.name) == ([4, 5, 6], 10, "tiny")


@pytest.mark.parametrize(
    ("layout", "weights", "expected"),
    [
        ("FULL_MATRIX", "0 1.5\n2 0", [[0, 1.5], [2, 0]]),
        ("FULL_MATRIX", "0 1.5 2\n0", [[0, 1.5], [2, 0]]),
        ("LOWER_ROW", "7", [[0, 7], [7, 0]]),
        ("UPPER_DIAG_ROW", "0\n7 0", [[0, 7], [7, 0]]),
    ],
)
def test_explicit_vrp_distances(tmp_path, layout, weights, expected):
    (tmp_path / "a.vrp").write_text(
        f"DIMENSION: 2\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n1 0\n2 1\n"
    )
    assert read_vrp(tmp_path / "a.vrp").distance.tolist() == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CAPACITY", "VEHICLES : 0\nCAPACITY", "VEHICLES is '0'"),
        ("CAPACITY", "VEHICLES_DEPOT : 2\nCAPACITY", "node 2 is not a depot"),
        ("DEPOT_SECTION", "PRIZE_SECTION\n1 0\nDEPOT_SECTION", "does not model PRIZE_SECTION"),
        ("DEPOT_SECTION", "TIME_WINDOW_SECTION\n1 0 5\nDEPOT_SECTION", "has 1 rows, but there are 4 nodes"),
        ("CVRP", "OVRP", "does not model TYPE OVRP"),
        ("EUC_2D", "GEO", "does not model EDGE_WEIGHT_TYPE GEO"),
        ("\n1\n-1", "\n1\n2\n-1", "gives a depot a demand of 4"),
        ("\n1\n-1", "\n9\n-1", "there is no node 9"),
        ("4 6", "4 11", "customer 3 has a demand of 11"),
        ("4 6", "4 -6", "DEMAND_SECTION, node 4"),
        ("4 6", "3 6", "where node 4 is expected"),
        ("CAPACITY : 10\n", "", "lacks CAPACITY"),
    ],
)
def test_bad_vrp(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"tiny.vrp: .*{message}"):
        read_vrp(edited(tmp_path, "tiny.vrp", old, new))

import numpy as np
import pytest

from dsirp.errors import InputError
from dsirp.generator import LAWS, SUITES, generate, generate_suite
from dsirp.generator.demand import draw_demand
from dsirp.model.arrays import is_whole


def test_one_product_follows_the_published_recipe():
    instance = generate(1500, 20, seed=3)
    chain = instance.chain
    mean = chain.capacity - instance.stock
    assert (chain.coordinates.min(), chain.coordinates.max()) == (0, 500)
    assert chain.distance[3, 7] == round(np.hypot(*(chain.coordinates[3] - chain.coordinates[7])))
    assert (mean.min(), mean.max()) == (10, 100)
    assert set(np.unique(chain.capacity / mean)) == {2, 3, 4}
    assert (chain.holding_cost.min(), chain.holding_cost.max()) == (0.02, 0.09)
    np.testing.assert_allclose(chain.lost_sale_cost, 200 * chain.holding_cost)
    assert (chain.vehicles, chain.vehicle_capacity) == (1, int(1.5 * mean.sum()))
    assert instance.warehouse_stock == chain.capacity.sum()
    assert (abs(instance.supply / mean.sum() - 2.3) <= 0.501).all()
    assert instance.history.shape == (50, 1500, 1)
    assert (instance.history - mean).mean() == pytest.approx(-0.5, abs=0.1)
    assert instance.history.std(axis=0, ddof=1).mean() == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("law", LAWS)
def test_a_seed_fixes_the_instance_and_a_longer_horizon_extends_it(law):
    first, longer, other = (generate(6, t, 3, 2, demand=law, seed=s) for t, s in [(5, 1), (9, 1), (5, 2)])
    np.testing.assert_array_equal(first.demand, longer.demand[:5])
    np.testing.assert_array_equal(first.chain.capacity, longer.chain.capacity)
    np.testing.assert_array_equal(first.chain.distance, generate(6, 5, seed=1).chain.distance)
    assert not np.array_equal(first.history, other.history)
    assert is_whole(first.demand, first.stock, first.chain.capacity, first.supply)
    assert (first.stock > 0).all()


@pytest.mark.parametrize("law", LAWS)
def test_series_average_their_stated_mean(law):
    mean, quantities = draw_demand(law, 7000, 40, 7, np.random.default_rng(1))
    rounding = 0.5 if mean.min() >= 10 else 0
    error = quantities.mean(axis=0) + rounding - mean
    assert (abs(error) < 5 * quantities.std(axis=0) / np.sqrt(7000) + 0.05 * rounding * mean + 1e-3).all()


@pytest.mark.parametrize("season", [2, 5, 7, 12, 52])
@pytest.mark.parametrize(("law", "together"), [("seasonal", False), ("correlated", True)])
def test_seasons_have_the_asked_length(season, law, together):
    history = generate(30, 1, demand=law, season=season, history=20 * season).history[..., 0]
    cycles = np.fft.rfft(history - history.mean(axis=0), axis=0)
    assert (abs(cycles).argmax(axis=0) == 20).all()
    assert (abs(cycles[20].sum()) > 0.95 * abs(cycles[20]).sum()) == together


def test_products_replace_one_another_within_families():
    cost = generate(2, 1, 5, family_size=2).chain.substitution_cost
    assert np.argwhere(np.isfinite(cost)).tolist() == [[0, 1], [1, 0], [2, 3], [3, 2]]
    assert set(cost[np.isfinite(cost)]) == {0.1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"customers": 0}, "customers is 0"),
        ({"periods": 2.5}, "periods is 2.5"),
        ({"customers": 10**9}, "limit"),
        ({"seed": -1}, "seed is -1"),
        ({"season": 1}, "season is 1"),
        ({"demand": "gauss"}, "one of normal"),
        ({"vehicle_capacity": -3}, "vehicle_capacity"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        generate(**{"customers": 3, "periods": 2, **changes})


def test_a_suite_has_150_instances_and_a_subset_holds_the_same_ones():
    whole = {instance.name: instance for instance in generate_suite("1-product")}
    assert len({instance.history.tobytes() for instance in whole.values()}) == 150
    for instance in generate_suite("1-product", customers=[25], periods=[10], copies=2):
        np.testing.assert_array_equal(instance.demand, whole[instance.name].demand)


@pytest.mark.parametrize("name", SUITES[1:])
def test_the_two_fleets_share_their_demand(name):
    paper, scaled = (
        generate_suite(name, fleet=fleet, customers=[50], periods=[5], copies=1)[0]
        for fleet in ("paper", "scaled")
    )
    assert paper.chain.shape == (50, 20 if name == "20-products" else 40)
    assert (paper.chain.vehicles, paper.chain.vehicle_capacity) == (10, 2000)
    np.testing.assert_array_equal(paper.demand, scaled.demand)
    daily = scaled.history.sum() / 50
    assert scaled.chain.vehicles * scaled.chain.vehicle_capacity == pytest.approx(1.5 * daily, rel=0.05)

"""The network's part in the planner."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import dsirp
from dsirp.native import core
from dsirp.routing.learner import MoveLearner
from dsirp.routing.network import compiled
from dsirp.training.lessons import Lesson, steady_instance
from routing_cases import decisions

GROUP_SIZE = 37
"""Its place among a move's features."""
INSTANCE = steady_instance(60, 3, 1.0, seed=4242)


def moves_made(network, exploration, instance=INSTANCE, threads=1):
    """Rows of features, work and return."""
    found = []
    learner = SimpleNamespace(remember=found.append)
    Lesson(instance).play(dsirp.Settings(threads=threads), network, learner, exploration)
    return np.vstack(found)


def valuing_size(sign):
    weight = np.zeros((1, core.MOVE_FEATURES), np.float32)
    weight[0, GROUP_SIZE] = 30 * sign
    return replace(dsirp.read_network(), move_layers=((weight, np.zeros(1, np.float32)),))


def test_the_moves_that_are_valued_highest_are_made():
    small, large = (np.median(moves_made(valuing_size(sign), 0)[:, GROUP_SIZE]) for sign in (-1, 1))
    assert small < 3 / (3 + 25) and large > 25 / (25 + 25)


@pytest.mark.parametrize(
    "instance", [INSTANCE, dsirp.generate(40, 6, 2, 3, seed=4242)], ids=["known", "noisy"]
)
def test_the_shipped_network_tells_the_moves_that_pay_on_an_instance_it_has_not_seen(instance):
    network = dsirp.read_network()
    rows = moves_made(network, 1, instance)
    values = compiled(network).move_values(rows[:, :-2])
    work, earned = rows[np.argsort(-values), -2:].T
    best_quarter = work.cumsum() < work.sum() / 4
    assert earned[best_quarter].sum() > 0.5 * earned.sum()


def test_moves_and_their_returns_depend_neither_on_threads_nor_on_the_currency():
    network, chain = dsirp.read_network(), INSTANCE.chain
    prices = ("holding_cost", "warehouse_holding_cost", "lost_sale_cost", "cost_per_distance")
    dearer = replace(INSTANCE, chain=replace(chain, **{name: 1024 * getattr(chain, name) for name in prices}))
    np.testing.assert_array_equal(moves_made(network, 0.5, threads=2), moves_made(network, 0.5, dearer))


def test_the_export_computes_what_the_move_layers_say(tmp_path):
    import torch

    network = dsirp.read_network()
    expected = moves = np.random.default_rng(0).random((3000, core.MOVE_FEATURES), np.float32)
    for number, (weight, bias) in enumerate(network.move_layers):
        expected = (np.maximum(expected, 0) if number else expected) @ weight.T + bias
    network.export_torchscript(tmp_path / "net.pt")
    exported = torch.jit.load(tmp_path / "net.pt").moves(torch.from_numpy(moves))
    np.testing.assert_allclose(exported, expected, atol=1e-4)
    np.testing.assert_allclose(compiled(network).move_values(moves), expected[:, 0], atol=1e-4)


def test_the_learner_finds_the_rates_of_a_hand_worked_problem():
    """One kind of move earns 40 in one try of ten, for 2 of work. The other always earns 1, for 4."""
    rows = np.zeros((4000, core.MOVE_FEATURES + 2), np.float32)
    rows[:2000, 0], rows[:2000, -2], rows[:200, -1], rows[2000:, -2:] = 1, 2, 40, (4, 1)
    learner = MoveLearner(None, np.random.default_rng(0))
    learner.remember(rows)
    learner.learn(300, 0.01)
    network = replace(dsirp.read_network(), move_layers=learner.learn(100, 0.001))
    lucky, steady = compiled(network).move_values(rows[[0, -1], :-2])
    assert np.exp(lucky - steady) == pytest.approx((4 / 2) / (1 / 4), rel=0.15)


def test_learning_between_periods_changes_the_planners_choices_and_repeats():
    instance, settings = dsirp.generate(50, 8, 1, 2), dsirp.Settings(effort=0.3, learn=True)
    first, second = (dsirp.simulate(instance, settings=replace(settings, threads=n)) for n in (1, 2))
    assert decisions(first) == decisions(second)
    assert decisions(first) != decisions(dsirp.simulate(instance, settings=replace(settings, learn=False)))


def test_training_on_an_instance_changes_the_move_layers_and_on_routes_alone_leaves_none():
    shipped = dsirp.read_network()
    trained = dsirp.train([INSTANCE], episodes=1, start=shipped)
    assert not np.array_equal(trained.move_layers[0][0], shipped.move_layers[0][0])
    assert dsirp.train([dsirp.Cvrp(1 - np.eye(4), [1, 1, 1], 2)], episodes=1).move_layers == ()

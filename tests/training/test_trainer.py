import numpy as np
import pytest

import dsirp
from dsirp.cli import main
from dsirp.native import core
from dsirp.routing.learner import DISCOUNT, OperatorLearner
from dsirp.routing.network import compiled
from dsirp.training.trainer import EPISODES


def test_the_learner_finds_the_values_of_a_hand_worked_problem():
    """One state, where operator 5 pays 1 and operator 6 nothing: Q is 1 / (1 - discount), and 1 less."""
    random = np.random.default_rng(0)
    rows = np.zeros((2, 2 * core.FEATURES + 2), np.float32)
    rows[:, core.FEATURES : core.FEATURES + 2] = [[5, 1], [6, 0]]
    learner = OperatorLearner(None, random)
    learner.remember(rows)
    values = compiled(dsirp.Network(learner.learn(1300, 0.01))).values(rows[:1, : core.FEATURES])[0]
    assert values[5:7] == pytest.approx([1 / (1 - DISCOUNT), DISCOUNT / (1 - DISCOUNT)], abs=0.03)


def test_training_repeats_whatever_the_threads():
    problems = [dsirp.generate(12, 3, seed=1)]
    one, two = (dsirp.train(problems, episodes=3, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one.layers[0][0], two.layers[0][0])


def test_a_network_trained_on_own_instances_can_be_passed_in(tmp_path):
    folder, network = str(tmp_path / "mine"), str(tmp_path / "net.npz")
    dsirp.write_instance(dsirp.generate(10, 3), folder)
    assert main(["train", folder, "--episodes", "2", "--start", "shipped", "--out", network]) == 0
    assert dsirp.read_network(network).recipe["start"] == dsirp.read_network().recipe
    assert main(["simulate", folder, "--policy", "reactive", "--network", network]) == 0


def test_the_shipped_network_states_the_default_recipe():
    recipe = dsirp.read_network().recipe
    assert (recipe["problems"], recipe["episodes"], recipe["seed"]) == ("generated", EPISODES, 0)


def test_nothing_to_train_on():
    with pytest.raises(dsirp.InputError, match="nothing to train on"):
        dsirp.train([dsirp.generate(3, 2, vehicles=0, vehicle_capacity=1)])


def test_the_output_may_not_replace_a_table_that_is_read(tmp_path):
    dsirp.write_instance(dsirp.generate(10, 3), tmp_path / "mine")
    before = (table := tmp_path / "mine" / "stock.csv").read_bytes()
    assert main(["train", str(tmp_path / "mine"), "--episodes", "1", "--out", str(table)]) == 2
    assert table.read_bytes() == before

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dsirp
from dsirp.native import core
from dsirp.routing.cvrp import cvrp_task
from dsirp.routing.engine import Engine
from dsirp.routing.network import compiled
from dsirp.training.problems import random_cvrp
from routing_cases import QUICK, decisions

PROBLEM = random_cvrp(np.random.default_rng(0), 40)
TASK = cvrp_task(PROBLEM)


def network_that_prefers(action):
    bias = np.float32([name == action for name in core.ACTIONS])
    return dsirp.Network(((np.zeros((len(bias), core.FEATURES), np.float32), bias),))


@pytest.mark.parametrize(
    ("preset", "action"),
    [("default", "route_exchange"), ("default", "large_ruin"), ("paper", "reversal"), ("paper", "clone")],
)
def test_a_different_network_changes_the_operators_chosen(tmp_path, preset, action):
    network_that_prefers(action).save(tmp_path / "net.npz")
    uses = Engine(dsirp.Settings(network=tmp_path / "net.npz", preset=preset)).solve(TASK).log.uses
    assert uses[core.ACTIONS.index(action)] > 0.7 * sum(uses)


def test_the_core_and_its_export_compute_what_the_weights_say(tmp_path):
    import torch

    network = dsirp.read_network()
    expected = states = np.random.default_rng(0).random((40, core.FEATURES), np.float32)
    for number, (weight, bias) in enumerate(network.layers):
        expected = (np.maximum(expected, 0) if number else expected) @ weight.T + bias
    np.testing.assert_allclose(compiled(network).values(states), expected, atol=1e-5)
    network.export_torchscript(tmp_path / "net.pt")
    np.testing.assert_allclose(
        torch.jit.load(tmp_path / "net.pt")(torch.from_numpy(states)), expected, atol=1e-5
    )


def test_transitions_hold_state_action_reward_and_next_state():
    engine = Engine(dsirp.Settings(selector="random"))
    engine.record(engine.network, 0.05)
    outcome = engine.solve(TASK).log
    actions, rewards = outcome.transitions[:, core.FEATURES : core.FEATURES + 2].T
    assert outcome.transitions.shape == (sum(outcome.uses), 2 * core.FEATURES + 2)
    assert np.bincount(actions.astype(int), minlength=len(core.ACTIONS)).tolist() == outcome.uses
    assert rewards.min() >= 0 < rewards.max()


def test_the_state_is_free_of_units():
    def first_states(scale):
        scaled = dsirp.Cvrp(PROBLEM.distance * scale, PROBLEM.demand / scale, PROBLEM.capacity / scale)
        engine = Engine(replace(QUICK, selector="random"))
        engine.record(engine.network, 0.05)
        return engine.solve(cvrp_task(scaled)).log.transitions

    np.testing.assert_allclose(first_states(1), first_states(1024), atol=1e-4)


def test_learning_between_periods_changes_the_network_and_repeats():
    engine = Engine(replace(QUICK, learn=True))
    engine.solve(TASK)
    engine.start_period()
    assert not np.array_equal(engine.network.layers[0][0], dsirp.read_network().layers[0][0])
    runs = [dsirp.simulate(dsirp.generate(15, 4), "reactive", replace(QUICK, learn=True)) for _ in range(2)]
    assert decisions(runs[0]) == decisions(runs[1])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weight0": np.zeros((32, 3), np.float32)}, r"layer 0 has weights \(32, 3\)"),
        ({"bias1": np.full(32, np.nan)}, "layer 1 holds something other than finite"),
        ({"weight2": np.zeros((2, 32)), "bias2": np.zeros(2)}, "2 outputs"),
        ({"header": json.dumps({"format": "dsirp-network", "version": 4})}, "newer dsirp"),
        ({"move_weight0": np.zeros((32, 3), np.float32)}, r"move layer 0 has weights \(32, 3\)"),
        ({"header": "[]"}, "damaged"),
    ],
)
def test_an_ill_shaped_file_is_named_with_its_fault(tmp_path, change, cause):
    dsirp.read_network().save(path := tmp_path / "net.npz")
    with np.load(path) as arrays:
        changed = {**arrays, **change}
    np.savez(path, **changed)
    with pytest.raises(dsirp.InputError, match=rf"net\.npz.*{cause}"):
        dsirp.read_network(path)


def test_a_damaged_file_is_refused_or_unharmed(tmp_path):
    original = network_that_prefers("clone")
    original.save(path := tmp_path / "net.npz")
    whole, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    for _ in range(300):
        damaged = bytearray(whole[: random.integers(1, len(whole))] if random.random() < 0.2 else whole)
        damaged[random.integers(len(damaged))] ^= int(random.integers(1, 256))
        path.write_bytes(damaged)
        try:
            np.testing.assert_array_equal(dsirp.read_network(path).layers[0][1], original.layers[0][1])
        except dsirp.InputError:
            refused += 1
    assert refused > 150


def test_version_1_still_opens():
    network = dsirp.read_network(Path(__file__).parents[1] / "samples" / "network-1.npz")
    assert network.recipe["episodes"] == 2
    assert Engine(QUICK, network).solve(TASK).log.generations > 0
    moves = np.ones((1, core.MOVE_FEATURES), np.float32)
    assert compiled(network).move_values(moves) == compiled(dsirp.read_network()).move_values(moves)


@pytest.mark.parametrize(("version", "features"), [(2, 48), (3, 49)])
def test_later_versions_still_open_and_keep_their_values(version, features, tmp_path):
    path = Path(__file__).parents[1] / "samples" / f"network-{version}.npz"
    network = dsirp.read_network(path)
    (first, first_bias), (last, last_bias) = network.move_layers
    moves = np.random.default_rng(0).random((9, core.MOVE_FEATURES), np.float32)
    expected = np.maximum(moves[:, :features] @ first.T + first_bias, 0) @ last.T + last_bias
    np.testing.assert_allclose(compiled(network).move_values(moves), expected[:, 0], atol=1e-5)
    network.save(tmp_path / "again.npz")
    with np.load(tmp_path / "again.npz") as again, np.load(path) as stored:
        assert again["header"] == stored["header"]
    assert dsirp.simulate(dsirp.generate(20, 2), settings=replace(QUICK, network=path)).fill_rate > 0.9


def test_a_network_for_the_router_alone_is_written_as_version_1(tmp_path):
    network_that_prefers("clone").save(tmp_path / "net.npz")
    with np.load(tmp_path / "net.npz") as arrays:
        assert json.loads(str(arrays["header"]))["version"] == 1

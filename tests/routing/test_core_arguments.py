"""No argument may crash the core: it either works or raises."""

import numpy as np
import pytest

import dsirp
from dsirp.routing.native import core

ODD = [
    None,
    -1,
    0,
    2**31 - 1,
    2**70,
    1e-320,
    1e100,
    1e308,
    np.nan,
    np.inf,
    "x",
    [],
    [[[(99, 1.0)]]],
    np.zeros((2, 0, 3)),
]
ODD += [[[[(1, 1e99), (1, 0.0), (2, 5.0)]] * 9]]
DISTANCE = np.random.default_rng(0).uniform(0, 9, (5, 5))


def spoil(random, arguments):
    """Replace one argument, or one of its numbers, with something odd. The budget stays, so that it ends."""
    if random.random() < 0.4:
        return arguments
    name = random.choice([name for name in arguments if name not in ("work", "seconds")])
    value = ODD[random.integers(len(ODD))]
    if isinstance(arguments[name], np.ndarray) and isinstance(value, int | float) and random.random() < 0.9:
        value = np.where(random.random(arguments[name].shape) < 0.4, float(value), arguments[name])
    return {**arguments, name: value}


def fleet(random):
    return core.Fleet(**spoil(random, {"vehicles": 4, "capacity": 5, "fixed_cost": 1, "max_distance": 30}))


def shared(random):
    return {"work": 2e4, "seconds": np.inf, "seed": int(random.integers(99)), "threads": 2, "temperature": 1}


def route(random):
    problem = {
        "distance": DISTANCE,
        "places": np.arange(5),
        "quantity": np.full(4, 3.0),
        "price": np.full(4, 9.0),
    }
    problem |= {"fleet": fleet(random), "service": str(random.choice(["whole", "split", "waypoints"]))}
    search = {
        "selector": "dqn",
        "network": dsirp.read_network()._compiled,
        "exploration": 0.5,
        "record": True,
    }
    search |= {"paper": random.random() < 0.05, "starts": [], "earlier_rewards": np.zeros(len(core.ACTIONS))}
    core.evolve(core.Problem(**spoil(random, problem)), **spoil(random, search | shared(random)))


def plan(random):
    outlook = {"stocks": random.uniform(0, 9, (4, 2, 8)), "warehouse_holding": np.ones(2), "whole": False}
    outlook |= {
        "demands": random.uniform(0, 4, (3, 4, 2, 5)),
        "weights": np.full(5, 0.2),
        "direct": np.ones(4),
    }
    outlook |= {"spill": np.ones(4), "usual_delivery": 0.5, "space_price": 0.1}
    search = {"distance": DISTANCE, "fleet": fleet(random), "transshipment_rate": 0.1, "earlier": []}
    search |= {"substitution": np.ones((2, 2)), "overload_price": 1, "sharing_price": 1}
    core.plan_window(core.Outlook(**spoil(random, outlook)), **spoil(random, search | shared(random)))


@pytest.mark.parametrize("call", [route, plan])
def test_odd_arguments(call):
    random, refused = np.random.default_rng(0), 0
    for _ in range(3000):
        try:
            call(random)
        except (TypeError, ValueError):
            refused += 1
    assert 300 < refused < 2700

"""No argument may crash the core: sound ones work, and odd ones either work or raise."""

from types import SimpleNamespace

import numpy as np
import pytest

import dsirp
from dsirp.native import core
from dsirp.routing.network import compiled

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
ODD += [[[(0, 0, [(1, 1e99), (1, 0.0), (2, 5.0)])] * 9], [[(7, 7, [(0, 1.0)])]], [[(-1, 99, [(3, 1.0)])]]]
SPOILT = []
"""The names and values that the running call was given in place of sound ones."""
DISTANCE = np.random.default_rng(0).uniform(0, 9, (5, 5))


def spoil(random, arguments):
    """Replace one argument, or one of its numbers, with something odd. The budget stays, so that it ends."""
    if random.random() < 0.4:
        return arguments
    name = random.choice([name for name in arguments if name not in ("work", "seconds")])
    value = ODD[random.integers(len(ODD))]
    SPOILT.append((name, value))
    if isinstance(arguments[name], np.ndarray) and isinstance(value, int | float) and random.random() < 0.9:
        value = np.where(random.random(arguments[name].shape) < 0.4, float(value), arguments[name])
    return {**arguments, name: value}


def vehicle_type(random):
    limits = {"capacity": np.array([5.0, 9, np.inf]), "max_distance": 30, "end": 90, "max_minutes": 60}
    costs = {"fixed_cost": 1, "cost_per_distance": 1, "cost_per_minute": 0.1}
    rest = {"count": 3, "depot": 0, "trips": 2, "start": 5, "reload_minutes": 3, "barred": []}
    arguments = limits | costs | rest
    return core.VehicleType(**spoil(random, arguments) if random.random() < 0.5 else arguments)


def problem(random, partial):
    roads = {"distance": DISTANCE, "minutes": DISTANCE, "minutes_per_distance": 1}
    roads |= {"customers": np.arange(1, 5), "depots": [0]}
    orders = {"quantity": np.full(4, 3.0), "price": np.full(4, 9.0), "size": np.ones((4, 3))}
    times = {"opens": np.ones(4), "closes": np.full(4, 40.0), "service": np.ones(4), "release": np.zeros(4)}
    service = {"partial": partial} | {
        name: partial and random.random() < 0.5 for name in ("split", "waypoints")
    }
    return core.Problem(**spoil(random, roads | orders | times | service | {"types": [vehicle_type(random)]}))


def search(random):
    arguments = {
        "work": 2e4,
        "seconds": np.inf,
        "seed": int(random.integers(99)),
        "threads": 2,
        "temperature": 1,
    }
    arguments |= {
        "selector": "dqn",
        "network": compiled(dsirp.read_network()),
        "exploration": 0.5,
        "record": True,
    }
    arguments |= {"paper": random.random() < 0.05, "earlier_rewards": np.zeros(len(core.ACTIONS))}
    return core.Search(**spoil(random, arguments) if random.random() < 0.3 else arguments)


def route(random):
    core.solve_routing(
        problem(random, random.random() < 0.5), search(random), **spoil(random, {"starts": []})
    )


def timing(random):
    lots = {
        "node": np.array([0, 5]),
        "arrives": np.array([0, 1]),
        "expires": np.full(2, 2),
        "quantity": np.ones(2),
    }
    own = {name: np.full(2, 2.0) for name in ("shelf_life", "min_life", "waste", "held_after", "price")}
    own |= {name: np.ones(5) for name in ("overflow", "min_stock", "low_stock")}
    own |= {"lead_time": 0, "freshest_first": np.zeros(2)}
    return SimpleNamespace(**spoil(random, own), links=None, lots=SimpleNamespace(**spoil(random, lots)))


def instructions(random):
    told = {"must_visit": random.integers(2, size=(3, 4)), "in_service": random.integers(3, size=(3, 1))}
    told |= {"is_settled": random.integers(2, size=(3, 5)), "settled": random.uniform(0, 9, (3, 5))}
    told |= {"announced": random.integers(2, size=4), "change_fee": random.uniform(0, 9)}
    return SimpleNamespace(**spoil(random, told))


def plan(random):
    window = {name: random.uniform(0, 9, 5) for name in ("on_hand", "capacity", "holding", "lost_sale")}
    window |= {"customer": np.array([0, 0, 1, 3, 3]), "product": np.array([0, 1, 1, 0, 1])}
    window |= {name: np.ones(2) for name in ("space", "lots", "substitution_rate")}
    window |= {"sizes": np.ones((2, 3)), "substitutes": [[(1, 0.1)], []], "neighbours": [[(1, 0.1)]] * 4}
    window |= {"storage": np.full(4, 12.0), "far_carriage": np.ones(4), "homes": np.zeros(1)}
    window |= {"is_open": np.ones((3, 4)), "takes_delivery": np.ones((3, 4)), "direct": np.ones((4, 1))}
    outcomes, draws = random.choice([1, 5]), 4 * random.integers(2)
    window |= {
        "demands": np.sort(random.uniform(0, 4, (3, 5, outcomes))),
        "weights": np.full(outcomes, 1 / outcomes),
    }
    window |= {"supplied": np.full((3, 1, 2), 20.0), "scenarios": np.ones((random.integers(3), 3, 5))}
    window |= {
        "service_level": random.uniform(0, 1, 5) * random.integers(2),
        "shocks": random.normal(size=(draws, 6)),
    }
    window |= {"warehouse_holding": np.ones((1, 2)), "transshipment_fixed": random.integers(2)}
    window |= {
        "periods_after": float(random.integers(3)),
        "tour_lengths": np.ones((1, 16 * random.integers(2))),
    }
    window |= {"loadings": np.full((2, 3, 5), 0.5)} if draws else {}
    window["lasting"] = np.full((3, 5), 0.3)
    scales = {"overload_price": 1, "sharing_price": 1, "leftover_value": 1}
    earlier = {"trips": [[], []], "levels": np.ones((2, 5, 3)), "shortage_prices": np.ones((2, 5))}
    earlier["quantities"] = np.ones((2, 5))
    today = {"rank": 0, "delivered": np.ones(5), "shipped": np.ones((1, 2))}
    scales, today = (spoil(random, part) if random.random() < 0.2 else part for part in (scales, today))
    in_time = timing(random) if random.random() < 0.4 else None
    told = instructions(random) if random.random() < 0.4 else None
    arguments = (
        SimpleNamespace(**spoil(random, window), timing=in_time, instructions=told),
        problem(random, True),
    )
    core.base_stock_orders(*arguments)
    planner = core.Planner(*arguments, search(random), **scales)
    planner.search(SimpleNamespace(**spoil(random, earlier)) if random.random() < 0.5 else None)
    planner.appraise(today["rank"])
    planner.judge(**today)


@pytest.mark.parametrize("call", [route, plan])
def test_odd_arguments(call):
    random, sound = np.random.default_rng(0), 0
    for _ in range(3000):
        SPOILT.clear()
        try:
            call(random)
        except (TypeError, ValueError, RuntimeError, OverflowError):
            assert SPOILT, "sound arguments were refused"
        else:
            assert not [name for name, value in SPOILT if isinstance(value, str)], "text passed for numbers"
            sound += not SPOILT
    assert sound

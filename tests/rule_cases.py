"""Small, awkward instances with the operating rules switched on in random combinations."""

from datetime import date, timedelta

import numpy as np

from dsirp.model import Calendar, Instance, VehicleType
from dsirp.model.geometry import euclidean

FLEET_RULES = ("types", "sizes", "distance_limit", "trips", "shifts", "hourly", "allowed", "warehouses")
TIME_RULES = ("trips", "shifts", "hourly", "windows", "service")
RULES = (
    *FLEET_RULES,
    *("windows", "service", "no_split", "packs", "storage", "weekly", "dated", "rates", "limits"),
    *("scarce", "assortments", "closed_roads", "asymmetric", "fractional"),
)
HISTORY = 14
MORNING = 360


def random_rules(seed):
    """A few, half or most of the rules."""
    rng = np.random.default_rng([seed, 0])
    share = rng.choice([0.15, 0.4, 0.7])
    return {rule for rule in RULES if rng.random() < share}


def random_instance(seed, customers=None, products=None, periods=None, *, rules=None, on=(), off=(), size=20):
    """Up to 7 customers, 3 products and 4 periods, unless they are given.

    The rules are `rules`, by default `random_rules(seed)`, with those in `on` and without those in `off`.
    `size` is about the largest demand of a period. Stock may open above its capacity or the storage, and
    a customer may be out of every vehicle's reach.
    """
    rules = (set(random_rules(seed) if rules is None else rules) | set(on)) - set(off)
    assert {*rules, *off} <= set(RULES), "unknown rule"
    rng = np.random.default_rng([seed, 1])
    drawn = rng.integers(1, [8, 4, 5]).tolist()
    customers, products, periods = (
        own if own is not None else other
        for own, other in zip((customers, products, periods), drawn, strict=True)
    )
    shape = customers, products
    warehouses = ["W", "X", "Y"][: rng.integers(2, 4) if "warehouses" in rules else 1]
    calendar = _calendar(rng, rules, customers, HISTORY + periods)
    carried = rng.random(shape) < (0.7 if "assortments" in rules else 1)
    unit = np.where(rng.random(products) < (0.6 if "fractional" in rules else 0), 0.37, 1)
    mean = rng.uniform(0.1, 0.8, shape) * size
    demand = rng.poisson(mean, (HISTORY + periods, *shape)) * carried * unit
    demand *= calendar.is_open(0, len(demand), customers)[..., None]
    capacity = np.ceil(mean * rng.uniform(1, 4, shape))
    stock = np.floor(capacity * rng.choice([0, 0.2, 0.5, 1.2], shape, p=[0.3, 0.3, 0.3, 0.1])) * carried
    goods = _goods(rng, rules, products, size)
    fleet = _fleet(rng, rules, warehouses, (mean * unit * carried).sum(axis=0), goods)
    swaps = rng.uniform(0, 20 / size, (products, products))
    return Instance.from_arrays(
        name=f"rules-{seed}",
        warehouses=warehouses,
        history=demand[:HISTORY],
        demand=demand[HISTORY:],
        calendar=calendar,
        carried=carried,
        stock=stock * unit,
        capacity=capacity * unit,
        holding_cost=rng.uniform(0, 6 / size, shape),
        lost_sale_cost=rng.uniform(20 / size, 400 / size, shape),
        substitution_cost=np.where(rng.random(swaps.shape) < 0.5, swaps, np.inf),
        outsourcing_rate=rng.choice([1, 3, 10]) / size,
        **goods,
        **fleet,
        **_roads(rng, rules, len(warehouses) + customers),
        **_sites(rng, rules, (capacity * unit * carried) @ goods["volume"], len(fleet.get("fleet", "1"))),
        **_supply(rng, rules, (periods, len(warehouses), products), mean.sum(axis=0), unit, size),
    )


def _some(rng, is_on, values, otherwise):
    """Under a rule most get their value, and the rest stay free of it."""
    return np.where(is_on & (rng.random(np.shape(values)) < 0.7), values, otherwise)


def _calendar(rng, rules, customers, periods):
    fields = {}
    if "weekly" in rules:
        fields["start"] = date(2026, 3, 2) + timedelta(int(rng.integers(7)))
        fields["closed_days"] = rng.random((7, customers)) < 0.15
        fields["delivery_days"] = rng.random((7, customers)) < 0.65
        fields["delivery_days"][rng.integers(7, size=customers), np.arange(customers)] = True
    if "dated" in rules:
        fields["closed"], fields["no_delivery"] = rng.random((2, periods, customers)) < 0.15
    return Calendar(**fields)


def _goods(rng, rules, products, size):
    return {
        "weight": _some(rng, "sizes" in rules, rng.choice([0, 0.2, 1.5, 4], products), 1),
        "volume": _some(rng, "sizes" in rules, rng.choice([0.3, 1.2, 3], products), 1),
        "pack": _some(rng, "packs" in rules, rng.integers(2, 3 + size // 2, products), 0),
        "substitution_rate": _some(rng, "rates" in rules, rng.choice([0, 0.3, 0.5, 0.7], products), 1),
    }


def _fleet(rng, rules, warehouses, demand, goods):
    def limit(total):
        return max(np.ceil(total * rng.uniform(0.25, 1.3)), 1)

    if not rules & set(FLEET_RULES):
        return {"vehicles": rng.integers(1, 4), "vehicle_capacity": limit(demand.sum()), "vehicle_cost": 5}
    fleet = []
    for kind in range(rng.integers(2, 4) if rules & {"types", "allowed", "warehouses"} else 1):
        start = MORNING + 30 * rng.integers(-2, 4)
        optional = {
            "sizes": {
                "capacity": np.inf,
                "max_weight": limit(demand @ goods["weight"]),
                "max_volume": limit(demand @ goods["volume"]),
            },
            "distance_limit": {"max_distance": rng.integers(60, 200)},
            "trips": {"trips": rng.integers(2, 4), "reload_minutes": rng.choice([0, 20])},
            "shifts": {
                "start": start,
                "end": start + rng.integers(120, 500),
                "max_hours": rng.integers(2, 7),
            },
            "hourly": {"cost_per_hour": rng.integers(5, 40)},
        }
        fields = {
            "count": rng.choice([0, 1, 2], p=[0.05, 0.65, 0.3]),
            "warehouse": warehouses[kind % len(warehouses)],
            "capacity": limit(demand.sum()),
            "fixed_cost": rng.choice([0, 10, 40]),
            "cost_per_distance": rng.choice([None, 0.5, 1.5]),
        }
        for rule, values in optional.items():
            fields |= {name: value for name, value in values.items() if rule in rules and rng.random() < 0.8}
        fleet.append(VehicleType(name=f"type {kind}", **fields))
    return {"fleet": fleet}


def _roads(rng, rules, places):
    points = rng.uniform(0, 60, (places, 2)).round(1)
    distance = euclidean(points)
    if "asymmetric" in rules:  # which also breaks the triangle inequality
        distance = distance * rng.uniform(0.6, 1.8, distance.shape)
    if "closed_roads" in rules:
        distance = np.where((rng.random(distance.shape) < 0.2) & (distance > 0), np.inf, distance)
    roads = {"coordinates": points, "distance": distance}
    if rules & set(TIME_RULES):
        minutes = np.ceil(distance * rng.uniform(0.8, 1.8, distance.shape))
        roads |= {"minutes": minutes} if "asymmetric" in rules else {"speed": rng.choice([40, 60])}
    return roads


def _sites(rng, rules, full_volume, types):
    customers = len(full_volume)
    opens = MORNING + 15 * rng.integers(0, 16, customers)
    windows = [opens, opens + rng.choice([0, 30, 90, 240], customers)]
    opens, closes = _some(rng, "windows" in rules, windows, [[0], [np.inf]])
    allowed = rng.random((customers, types)) < (0.6 if "allowed" in rules else 1)
    allowed[np.arange(customers), rng.integers(types, size=customers)] = True  # tables cannot say "none"
    storage = np.ceil(full_volume * rng.uniform(0.3, 0.9, customers))
    return {
        "opens": opens,
        "closes": closes,
        "service_minutes": _some(rng, "service" in rules, rng.integers(5, 40, customers), 0),
        "allowed_vehicles": allowed,
        "storage": _some(rng, "storage" in rules, storage, np.inf),
        "split_deliveries": "no_split" not in rules,
        "transshipment_max_distance": _some(rng, "limits" in rules, rng.integers(10, 50), np.inf),
        "transshipment_handling_cost": _some(rng, "limits" in rules, rng.uniform(0, 2), 0),
    }


def _supply(rng, rules, shape, demand, unit, size):
    """`shape` is (periods, warehouses, products). Scarce stock is often none, and comes in lumps."""
    if "scarce" in rules:
        stock = np.floor(demand * rng.choice([0, 0.4, 1], shape[1:]))
        supply = np.floor(demand * rng.choice([0, 0, 0.5, 1.5], shape) / shape[1])
    else:
        stock = np.where(rng.random(shape[1:]) < 0.5, np.inf, np.ceil(4 * demand))
        supply = np.isfinite(stock) * np.ceil(demand * np.ones(shape))
    fields = {
        "warehouse_stock": stock * unit,
        "supply": supply * unit,
        "warehouse_holding_cost": np.isfinite(stock) * rng.uniform(0, 1 / size, shape[1:]),
    }
    return fields if shape[1] > 1 else {name: values[..., 0, :] for name, values in fields.items()}

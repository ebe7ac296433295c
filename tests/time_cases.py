"""The awkward instances of rule_cases, with the rules for goods in time and lanes switched on at random."""

from dataclasses import replace

import numpy as np

from dsirp import Lane, Lots
from dsirp.model.calendar import has_weekdays
from dsirp.model.warehouses import place_stock
from rule_cases import HISTORY, random_instance

TIME_RULES = (
    *("lead_time", "shelf_life", "lots", "on_the_way", "min_stock", "no_capacity", "couriers", "rebalancing"),
    *("purchases", "transfers", "parcels", "shop_lanes", "no_fleet"),
)


def timed_instance(seed, *size, on=(), off=(), **others):
    """`size` and `others` are as for `random_instance`, and `on` and `off` name rules of this module."""
    rng = np.random.default_rng([seed, 22])
    share = rng.choice([0.25, 0.5, 0.75])
    rules = {rule for rule in TIME_RULES if rng.random() < share / (1 + 2 * (rule == "no_fleet"))}
    rules = (rules | set(on)) - set(off)
    instance = random_instance(seed, *size or (None, None, int(rng.integers(2, 7))), **others)
    chain, products = instance.chain, len(instance.chain.products)
    perishes = (rng.random(products) < 0.7) & ("shelf_life" in rules)
    fields = {
        "lead_time": rng.integers(1, 3) * ("lead_time" in rules),
        "overflow_cost": rng.choice([None, 0.3]),
        "shelf_life": np.where(perishes, rng.integers(1, 7, products), np.inf),
        "waste_cost": rng.uniform(0.1, 4, products) * perishes,
        "freshest_first": rng.choice([0, 0.4, 1], products) * perishes,
        "min_stock": rng.integers(0, 6, chain.shape) * ("min_stock" in rules),
        "capacity": np.where(
            rng.random(chain.shape) < 0.6 * ("no_capacity" in rules), np.inf, chain.capacity
        ),
        "transshipment_fixed_cost": rng.integers(1, 15) * ("couriers" in rules),
        "rebalancing_lead_time": rng.integers(3) if "rebalancing" in rules else None,
        "lanes": _lanes(rng, rules, instance),
    }
    fields["min_life"] = np.where(perishes, np.minimum(rng.integers(1, 3, products), fields["shelf_life"]), 1)
    fields["suppliers"] = sorted({lane.origin for lane in fields["lanes"]} & {"S"})
    if "no_fleet" in rules and fields["lanes"]:
        fields |= {"vehicles": 0, "fleet": (), "allowed_vehicles": True}
    held = place_stock(
        np.where(chain.carried, instance.stock, np.inf), np.atleast_2d(instance.warehouse_stock)
    )

    def some(rule):
        place, product = np.nonzero(np.isfinite(held) & (rng.random(held.shape) < 0.5 * (rule in rules)))
        return (
            {"place": place, "product": product},
            held[place, product],
            HISTORY + rng.integers(4, size=len(place)),
        )

    (dated, units, expires), (awaited, _, arrives) = some("lots"), some("on_the_way")
    lots = Lots(**dated, quantity=np.floor(units * 0.6), expires=expires - 1)
    arrivals = Lots(**awaited, quantity=rng.integers(1, 20, len(arrives)), arrives=arrives)
    return replace(instance, chain=replace(chain, **fields), lots=lots[lots.quantity > 0], arrivals=arrivals)


def _lanes(rng, rules, instance):
    chain = instance.chain
    limited = np.isfinite(np.atleast_2d(instance.warehouse_stock))
    lines = [(chain.warehouses[at], chain.products[of]) for at, of in np.argwhere(limited)]
    ends = [("S", *line) for line in lines] * ("purchases" in rules)
    ends += [(other, *line) for line in lines for other in chain.warehouses if "transfers" in rules]
    ends += [(rng.choice([*chain.warehouses, "S"]), to, None) for to in (None, "1") if "parcels" in rules]
    ends += [("1", rng.choice([None, chain.customers[-1]]), None)] * ("shop_lanes" in rules)

    def terms():
        least, days = rng.choice([0, 0, 5, 18]), has_weekdays(instance.calendar) and rng.random() < 0.5
        return {
            "lead_time": rng.integers(4),
            "days": np.flatnonzero(rng.random(7) < 0.6).tolist() or [0] if days else range(7),
            "fixed_cost": rng.choice([0, 5, 40]),
            "unit_cost": rng.choice([0, 0.2, 1]),
            "pack": rng.choice([None, None, 4]),
            "min_quantity": least,
            "max_quantity": rng.choice([np.inf, np.inf, least + 14]),
        }

    return [
        Lane(origin=origin, destination=to, product=product, **terms())
        for origin, to, product in ends
        if origin != to and rng.random() < 0.8
    ]

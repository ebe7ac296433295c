"""Gives a grocery chain lead times, shelf lives, suppliers and couriers."""

from dataclasses import replace
from typing import Any

import numpy as np

from dsirp.model import Instance, Lane, Lots
from dsirp.model.arrays import Floats, Ints
from dsirp.model.by_stock import evolve
from dsirp.model.calendar import WEEK
from dsirp.model.lanes import EVERY_DAY
from dsirp.model.lots import NO_LOTS
from dsirp.model.warehouses import place_stock

SUPPLIERS = ("Dairy", "Grower", "Grocer")
"""The products take turns among them, as do the terms below."""
SHORTEST_LIVES, MORE_LIFE = np.array([8, 5, np.inf]), np.array([8, 2, 0])
LEAD_TIMES, ORDER_DAYS = ((1, 2), (1, 1), (4, 8)), ((0, 2, 4), EVERY_DAY, (1,))
ORDER_COSTS, TRANSFER_COST, TRANSFER_UNIT_COST = (20, 90), 40, 0.01
WASTE_TO_LOST_SALE = (0.2, 0.6)
COURIER_COST, OVERFLOW_COST = 5.0, 0.2
MIN_STOCK_DAYS = 0.5


def with_goods_in_time(
    instance: Instance, rules: frozenset[str], mean: Floats, rng: np.random.Generator
) -> Instance:
    """`mean` is each stock's daily demand."""
    chain, now = instance.chain, instance.now
    kind = np.arange(len(chain.products)) % len(SUPPLIERS)
    life = SHORTEST_LIVES[kind] + rng.integers(MORE_LIFE[kind], endpoint=True)
    waste = (chain.lost_sale_cost.max(axis=0) * rng.uniform(*WASTE_TO_LOST_SALE, len(kind))).round(2)
    lanes, leads = _lanes(instance, rng)
    fields: dict[str, Any] = {}
    if "lead-time" in rules:
        fields |= {"lead_time": 1, "overflow_cost": OVERFLOW_COST}
        place, product = np.nonzero(sent := np.minimum(np.rint(mean), chain.capacity - instance.stock))
        coming = Lots(
            place=place + 1,
            product=product,
            quantity=sent[place, product],
            arrives=np.full(len(place), now, np.float64),
        )
        instance = evolve(instance, arrivals=coming)
    if "shelf-life" in rules:
        perishes = np.isfinite(life)
        fields |= {
            "shelf_life": life,
            "min_life": 1 + perishes,
            "waste_cost": waste * perishes,
            "freshest_first": 0.4 * perishes,
        }
        instance = evolve(instance, lots=_older_half(instance, life, rng))
    if "min-stock" in rules:
        fields["min_stock"] = np.floor(MIN_STOCK_DAYS * mean)
    if "rebalancing" in rules:
        fields["rebalancing_lead_time"] = 1
    if "couriers" in rules:
        fields["transshipment_fixed_cost"] = COURIER_COST
    if "suppliers" in rules:
        fields |= {"lanes": lanes, "suppliers": SUPPLIERS[: len(kind)]}
        days = np.array([lead + WEEK / len(days) for lead, days in zip(leads, ORDER_DAYS, strict=True)])[kind]
        stock = np.floor(instance.warehouse_stock.reshape(-1, len(kind)) / 4)
        stock[0] = np.ceil(mean.sum(axis=0) * days)
        stock = stock.reshape(instance.warehouse_stock.shape)
        instance = evolve(instance, warehouse_stock=stock, supply=0 * instance.supply)
    return evolve(instance, chain=replace(chain, **fields))


def _lanes(instance: Instance, rng: np.random.Generator) -> tuple[list[Lane], Ints]:
    """Suppliers deliver to the first warehouse, which feeds the others. Also returns their lead times."""
    chain = instance.chain
    leads = np.array([rng.integers(low, high, endpoint=True) for low, high in LEAD_TIMES])
    costs = rng.integers(*ORDER_COSTS, len(SUPPLIERS))
    lanes = [
        Lane(
            origin=SUPPLIERS[(kind := number % len(SUPPLIERS))],
            destination=chain.warehouse,
            product=product,
            lead_time=leads[kind],
            days=ORDER_DAYS[kind],
            fixed_cost=costs[kind],
            pack=2 * chain.pack[number] or None,
        )
        for number, product in enumerate(chain.products)
    ]
    terms: dict[str, Any] = {"lead_time": 1, "fixed_cost": TRANSFER_COST, "unit_cost": TRANSFER_UNIT_COST}
    return lanes + [
        Lane(origin=chain.warehouse, destination=other, **terms) for other in chain.warehouses[1:]
    ], leads


def _older_half(instance: Instance, life: Floats, rng: np.random.Generator) -> Lots:
    """Of each shop's perishable stock. It has used up half of its life or more."""
    held = place_stock(np.floor(instance.stock / 2), np.zeros((len(instance.chain.warehouses), len(life))))
    place, product = np.nonzero(held * np.isfinite(life))
    expires = instance.now + np.floor(rng.uniform(0, life[product] / 2))
    return (
        Lots(place=place, product=product, quantity=held[place, product], expires=expires)
        if len(place)
        else NO_LOTS
    )

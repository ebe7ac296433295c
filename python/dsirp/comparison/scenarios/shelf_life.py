"""Another shelf life, and another cost of waste."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dsirp.comparison.scenarios.ids import products_named
from dsirp.comparison.scenarios.scenario import ALL
from dsirp.comparison.scenarios.values import Count
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted, some_of
from dsirp.model import Lots, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import evolve


def with_shelf_life(
    tables: Tables, start: int, lives: Mapping[str, Count], waste_costs: Mapping[str, float]
) -> Tables:
    """`start` is the position of the first period to be played."""
    chain = tables.chain
    life, waste_cost = _lives(chain, lives), chain.waste_cost.copy()
    priced = np.isfinite(chain.shelf_life) | (waste_cost > 0)
    for name, cost in waste_costs.items():
        waste_cost[products_named(chain, name)] = cost
        priced |= products_named(chain, name)
    if unpriced := [chain.products[at] for at in np.flatnonzero(np.isfinite(life) & ~priced)]:
        raise InputError(
            f"a shelf life needs a waste cost, and there is none for {some_of(unpriced)}; "
            "add waste_cost, the cost of a unit that is thrown out"
        )
    return evolve(
        tables,
        chain=replace(chain, shelf_life=life, waste_cost=waste_cost),
        lots=_redated(tables.lots, start, chain.shelf_life, life),
        on_the_way=_redated(tables.on_the_way, start, chain.shelf_life, life),
    )


def _lives(chain: SupplyChain, lives: Mapping[str, Count]) -> Floats:
    life = chain.shelf_life.copy()
    for name, change in lives.items():
        named = products_named(chain, name)
        if change.is_step and np.isinf(chain.shelf_life[named]).all():
            whose = "no product has a" if name == ALL else f"{quoted(name)} has no"
            raise InputError(f"{whose} shelf life that {change} could change; give it in periods")
        life[named] = [change.after(present) for present in chain.shelf_life[named]]
    for at in np.flatnonzero((life < chain.min_life) & (life != chain.shelf_life))[:1]:
        raise InputError(
            f"the shelf life of {quoted(chain.products[at])} would be {life[at]:g}, "
            f"but must be at least its min_life of {chain.min_life[at]:g}"
        )
    return life


def _redated(lots: Lots, start: int, before: Floats, after: Floats) -> Lots:
    """Each keeps the share of its life that it had left, so that a shorter life begins with no purge."""
    if not lots:
        return lots
    old, new, since = before[lots.product], after[lots.product], np.maximum(lots.arrives, start)
    left = lots.expires - since + 1
    with np.errstate(invalid="ignore"):
        kept = np.where(np.isfinite(old), np.ceil(left * new / old), np.minimum(left, new))
    return replace(lots, expires=np.where((old != new) & (left > 0), since + kept - 1, lots.expires))

"""Vehicles more or fewer."""

from collections import Counter
from collections.abc import Mapping

from dsirp.comparison.scenarios.ids import position
from dsirp.comparison.scenarios.scenario import ALL
from dsirp.comparison.scenarios.values import Count
from dsirp.errors import InputError
from dsirp.io import Tables
from dsirp.io.faults import quoted, some_of
from dsirp.model import Result, SupplyChain
from dsirp.model.by_stock import evolve
from dsirp.model.chain import with_counts
from dsirp.model.overrides import Override
from dsirp.model.timetable import numbered


def type_named(chain: SupplyChain, name: str) -> int:
    """Its position in the chain's `vehicle_types`."""
    types = [kind.name for kind in chain.fleet]
    if not (types or chain.vehicle_capacity):
        raise InputError("the chain has no vehicles whose number could change")
    if name == ALL and len(types) > 1:
        raise InputError(
            f"there are several types of vehicle ({some_of(types)}), so name one: "
            f"vehicles[{types[0]}]=... in a flag, or vehicles.{quoted(types[0])} = ... in a file"
        )
    return 0 if name == ALL else position("vehicle type", name, types)


def with_vehicles(tables: Tables, sizes: Mapping[str, Count]) -> Tables:
    chain = tables.chain
    counts = [kind.count for kind in chain.vehicle_types]
    for name, size in sizes.items():
        at = type_named(chain, name)
        if size.after(counts[at]) < 0:
            raise InputError(
                f"{size} {'vehicles' if name == ALL else quoted(name)} is too few: the chain has {counts[at]}"
            )
        counts[at] = int(size.after(counts[at]))
    if counts == [kind.count for kind in chain.vehicle_types]:
        return tables
    return evolve(tables, chain=with_counts(chain, counts), overrides=_still_apply(tables.overrides, counts))


def _still_apply(overrides: tuple[Override, ...], counts: list[int]) -> tuple[Override, ...]:
    """A vehicle that is gone cannot be out as well."""
    kept, out = [], Counter[tuple[int | None, int]]()
    for wish in overrides:
        if wish.vehicle is not None:
            day = wish.period, wish.vehicle
            if max(wish.number or 0, out[day] + 1) > counts[wish.vehicle]:
                continue
            out[day] += 1
        kept.append(wish)
    return tuple(kept)


def most_vehicles_used(result: Result) -> int:
    """In one period."""
    days = (numbered(period.plan.routes) for period in result.periods)
    return max(len({(route.vehicle, route.number) for route in routes}) for routes in days)

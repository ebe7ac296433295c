"""Quantities that are counted in boxes here and in pieces there."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from dsirp.io.cells.ids import FAULTY, paired
from dsirp.io.cells.options import PACK, Options
from dsirp.io.cells.sheets import key_of
from dsirp.io.cells.table import Table
from dsirp.io.faults import quoted, some_of
from dsirp.model.arrays import Bools, Floats

SINGLE = ("each", "ea", "pc", "pcs", "piece", "pieces", "unit", "units", "nos")
CONVERTED = ("stock", "base")
"""In the title of a quantity that the exporting system has converted already."""
Packs = Callable[[Table], Floats]
"""For each row of a table, its product's pack, or NaN."""


def convert_units(tables: Iterable[tuple[Table, str]], options: Options, packs: Packs) -> None:
    """Each table comes with its column of quantities. A row's own factor goes before its unit's size."""
    seen: dict[str, dict[str, str]] = defaultdict(dict)
    for table, column in tables:
        if any(word in key_of(table.title(column)) for word in CONVERTED):
            table.drop("conversion_factor")
        if "unit" not in table and "conversion_factor" not in table:
            continue
        factors = table.numbers("conversion_factor", needed=False)
        table.fault("conversion_factor is 0, but must be the single units in one", factors == 0)
        factors = np.where(np.isnan(factors), _sizes(table, options, packs, np.isnan(factors)), factors)
        _warn_of_mixed_units(table, np.isnan(factors), seen)
        if np.isnan(factors).all():
            table.drop("unit")
        else:
            table.scale(column, np.nan_to_num(factors, nan=1.0))


def _sizes(table: Table, options: Options, packs: Packs, wanted: Bools) -> Floats:
    known = {key_of(unit): size for unit, size in options.units.items()}
    unit, sizes = table.numbered("unit"), np.full(len(table.rows), np.nan)
    for number, name in enumerate(table.distinct("unit")):
        if (size := known.get(key_of(name))) == PACK:
            rows = wanted & (unit == number)
            sizes[rows] = packs(table)[rows]
            table.fault(f"{quoted(name)} is a pack, but the product has none", rows & ~(sizes > 0))
        elif size is not None:
            sizes[unit == number] = size
    return sizes


def _warn_of_mixed_units(table: Table, unconverted: Bools, seen: dict[str, dict[str, str]]) -> None:
    """`seen` holds each product's units so far, in this table and in those before it."""
    products, units = table.distinct("product"), table.distinct("unit")
    pairs = np.where(
        unconverted, paired(table.numbered("product"), table.numbered("unit"), len(units)), FAULTY
    )
    found = {pair: divmod(pair, len(units)) for pair in np.unique(pairs[pairs != FAULTY]).tolist()}
    for product, unit in found.values():
        key = key_of(units[unit])
        seen[products[product]].setdefault("" if key in SINGLE else key, units[unit])
    if mixed := {pair: products[at] for pair, (at, _) in found.items() if len(seen[products[at]]) > 1}:
        name = next(iter(mixed.values()))
        larger = next(unit for key, unit in seen[name].items() if key)
        table.warn(
            f"by the column {quoted(table.title('unit'))}, {quoted(name)} is counted in "
            f"{some_of(list(seen[name].values()))}, but all count as single units. Give their sizes, as in "
            f"--unit {shlex.quote(f'{larger}=12')}, or add a column 'conversion_factor'",
            np.isin(pairs, list(mixed)),
        )

"""Parsing a result file, ours or anyone's, into decisions."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.io.cells.numbers import in_range
from dsirp.io.faults import MOST_PER_FILE, check_version, quoted, unknown
from dsirp.io.formats.result_writer import FORMAT, VERSION, Json
from dsirp.io.text import read_text
from dsirp.model import (
    Moves,
    Plan,
    Route,
    Settings,
    Shipment,
    Substitution,
    SupplyChain,
    Transshipment,
    Variant,
)
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of

PERIOD_LISTS = ("routes", "direct", "transshipments", "substitutions", "shipments")
KINDS = {
    "customer": "customer",
    "from": "customer",
    "to": "customer",
    "product": "product",
    "substitute": "product",
}
ON_LANES = KINDS | {"from": "location", "to": "location"}


def read_document(path: PathLike) -> Json:
    text = read_text(path)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path}: is not in the format {FORMAT!r}")
    check_version(str(path), document.get("version", VERSION), VERSION)
    if not isinstance(document.get("periods"), list):
        raise InputError(f"{path}: 'periods' is missing or is not a list")
    return document


def stated_variant(document: Json) -> Variant | None:
    """Other programs may use the key in their own way, which is not a fault."""
    stated, names = document.get("variant"), [field.name for field in fields(Variant)]
    stated = {"rebalancing": True} | stated if isinstance(stated, dict) else {}
    if all(isinstance(stated.get(name), bool) for name in names):
        return Variant(**{name: stated[name] for name in names})
    return None


def stated_settings(document: Json) -> Settings | None:
    try:
        return Settings(**document["settings"])
    except (KeyError, TypeError, InputError, OverflowError):
        return None


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    if len(result := dict(pairs)) < len(pairs):
        raise ValueError(
            f"the key {quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])} is repeated"
        )
    return result


class DecisionReader:
    """Turns ids into positions. An entry that cannot be played is left out and added to `faults`.

    A file of the wrong structure raises InputError.
    """

    def __init__(self, path: PathLike, chain: SupplyChain) -> None:
        self._path, self._chain, self._period = path, chain, ""
        self._positions = {
            kind: {name: position for position, name in enumerate(names)}
            for kind, names in (
                ("customer", chain.customers),
                ("product", chain.products),
                ("warehouse", chain.warehouses),
                ("location", chain.nodes),
                ("vehicle", [vehicle.name for vehicle in chain.fleet]),
            )
        }
        self.faults: list[str] = []

    def read(self, number: int, period: object) -> tuple[Plan, Moves]:
        self._period = f"period {number}"
        if not isinstance(period, dict) or not any(key in period for key in PERIOD_LISTS):
            raise self._malformed("it", f"must be an object with {', '.join(PERIOD_LISTS)}")
        routes = [self._route(where, route) for where, route in self._entries(period, "routes", "route")]
        direct = self._direct(period)
        transshipments = self._rows(period, "transshipments", "from", "to", "product")
        substitutions = self._rows(period, "substitutions", "customer", "product", "substitute")
        by_warehouse = direct if self._chain.other_warehouses else None
        shipments = tuple(Shipment(*row) for row in self._rows(period, "shipments", "from", "to", "product"))
        return Plan(
            tuple(filter(None, routes)), direct.sum(axis=0), by_warehouse, shipments=shipments
        ), Moves(
            tuple(Transshipment(*row) for row in transshipments),
            tuple(Substitution(*row) for row in substitutions),
        )

    def _route(self, where: str, route: Json) -> Route | None:
        if not self._field(where, route, "stops"):
            self.faults.append(f"{self._period}: empty route: {where} has no stop")
        customers, loads = [], []
        for at, stop in self._entries(route, "stops", f"{where}, stop"):
            customer = self._position(at, "customer", self._field(at, stop, "customer"))
            if not isinstance(quantities := self._field(at, stop, "quantities"), dict):
                raise self._malformed(at, "needs 'quantities' by product")
            load = np.zeros(len(self._chain.products))
            for name, value in quantities.items():
                product, quantity = self._position(at, "product", name), self._quantity(at, value)
                if product is not None and quantity is not None:
                    load[product] = quantity
            if customer is not None:
                customers.append(customer)
                loads.append(load)
        driver = self._driver(where, route)
        return (
            Route(tuple(customers), np.array(loads), **driver) if customers and driver is not None else None
        )

    def _driver(self, where: str, route: Json) -> Json | None:
        """A route's vehicle, number and departure, as far as they play a part. None if one is at fault."""
        driver: Json = {}
        if self._chain.fleet:
            driver["vehicle"] = self._one_of(where, route, "vehicle", "vehicle")
            if (number := route.get("number")) is not None:
                if not is_number(number) or number % 1 != 0:
                    raise self._malformed(where, f"has the number {quoted(number)}, which is not whole")
                driver["number"] = int(number)
        if geography_of(self._chain).is_timed and route.get("departure") is not None:
            driver["departure"] = self._quantity(where, route["departure"], "departure")
        return None if None in driver.values() else driver

    def _direct(self, period: Json) -> Floats:
        """(warehouses, customers, products)."""
        direct = np.zeros((len(self._chain.warehouses), *self._chain.shape))
        for where, entry in self._entries(period, "direct", "direct entry"):
            row: list[Any] = [
                self._one_of(where, entry, "from", "warehouse"),
                *self._row(where, entry, "customer", "product"),
            ]
            if None not in row:
                direct[tuple(row[:-1])] += row[-1]
        return direct

    def _one_of(self, where: str, entry: Json, key: str, kind: str) -> int | None:
        """The key may be left out where there is no choice."""
        if entry.get(key) is not None:
            return self._position(where, kind, entry[key])
        if len(self._positions[kind]) == 1:
            return 0
        self.faults.append(f"{self._period}: unknown {kind}: {where} lacks {key!r}, and there are several")
        return None

    def _rows(self, period: Json, key: str, *ids: str) -> Iterator[list[Any]]:
        for where, entry in self._entries(period, key, f"{key} entry"):
            if None not in (
                row := self._row(where, entry, *ids, kinds=ON_LANES if key == "shipments" else KINDS)
            ):
                yield row

    def _row(self, where: str, entry: Json, *ids: str, kinds: dict[str, str] = KINDS) -> list[Any]:
        return [
            *(self._position(where, kinds[name], self._field(where, entry, name)) for name in ids),
            self._quantity(where, self._field(where, entry, "quantity")),
        ]

    def _entries(self, parent: Json, key: str, label: str) -> Iterator[tuple[str, Json]]:
        entries = parent.get(key) or []
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise self._malformed(repr(key), "must be a list of objects")
        return ((f"{label} {number}", entry) for number, entry in enumerate(entries, 1))

    def _field(self, where: str, entry: Json, key: str) -> Any:
        if key not in entry:
            raise self._malformed(where, f"lacks {key!r}")
        return entry[key]

    def _position(self, where: str, kind: str, name: object) -> int | None:
        known = self._positions[kind]
        if (position := known.get(str(name))) is None:
            candidates = known if len(self.faults) < MOST_PER_FILE else ()
            self.faults.append(f"{self._period}: {unknown(kind, str(name), candidates)} in {where}")
        return position

    def _quantity(self, where: str, value: Any, name: str = "quantity") -> float | None:
        if not is_number(value):
            raise self._malformed(where, f"has the {name} {quoted(value)}, which is not a number")
        try:
            return in_range(value)
        except ValueError as error:
            self.faults.append(f"{self._period}: {name} {quoted(value)} in {where} {error}")
            return None

    def _malformed(self, where: str, cause: str) -> InputError:
        return InputError(f"{self._path}, {self._period}: {where} {cause}")

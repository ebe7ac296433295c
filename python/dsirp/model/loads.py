"""What a plan's routes and direct shipments carry, and what is wrong with their form."""

from collections.abc import Iterator

import numpy as np

from dsirp.model.arrays import Floats
from dsirp.model.chain import SupplyChain, geography_of
from dsirp.model.date_ledger import DIRECT
from dsirp.model.limits import TOLERANCE
from dsirp.model.move_ledger import stock_name
from dsirp.model.plan import Plan, Route, Shipment, direct_sources


def drops_of(chain: SupplyChain, plan: Plan) -> Iterator[tuple[int, Shipment]]:
    """Of routes and then direct shipments, in their order, each with its load."""
    homes = geography_of(chain).warehouse_places.tolist()
    loads = [
        (number, homes[geography_of(chain).homes[route.vehicle]], route.customers, route.quantities)
        for number, route in enumerate(plan.routes, 1)
    ]
    loads += [
        (DIRECT, home, tuple(range(len(part))), part)
        for home, part in zip(homes, direct_sources(plan), strict=False)
    ]
    for load, home, customers, quantities in loads:
        for stop, product in np.argwhere(quantities).tolist():
            yield load, Shipment(home, customers[stop] + 1, product, float(quantities[stop, product]))


def shipments(chain: SupplyChain, plan: Plan) -> Floats:
    """All that routes and direct shipments take from each warehouse, (warehouses, products)."""
    shipped = np.zeros((len(chain.warehouses), len(chain.products)))
    shipped[: len(direct_sources(plan))] = direct_sources(plan).sum(axis=1)
    for route in plan.routes:
        shipped[geography_of(chain).homes[route.vehicle]] += route.quantities.sum(axis=0)
    return shipped


def malformed(chain: SupplyChain, plan: Plan) -> Iterator[str]:
    customers, products = chain.shape
    loads = [("the direct shipments", plan.direct, customers)]
    for number, route in enumerate(plan.routes, 1):
        if not isinstance(route, Route):
            yield f"route {number} is a {type(route).__name__}, not a Route"
        elif not route.customers:
            yield f"empty route: route {number} has no stop"
        elif unknown := [c for c in route.customers if not 0 <= c < customers]:
            yield f"unknown customer: route {number} visits position {unknown[0]} of {customers}"
        elif not 0 <= route.vehicle < len(chain.vehicle_types):
            yield f"unknown vehicle: route {number} has the type at position {route.vehicle}"
        elif route.number is not None and route.number < 1:
            yield f"unknown vehicle: route {number} has the number {route.number}; they count from 1"
        else:
            loads.append((f"route {number}", route.quantities, len(route.customers)))
    if (parts := plan.direct_by_warehouse) is not None:
        if parts.shape != (needed := (len(chain.warehouses), *plan.direct.shape)):
            yield f"direct_by_warehouse has shape {parts.shape}, not {needed}"
        elif (parts < 0).any() or not np.allclose(parts.sum(axis=0), plan.direct, 1e-12, TOLERANCE):
            yield "direct_by_warehouse must not be negative, and must sum to direct"
    for name, quantities, rows in loads:
        if quantities.shape != (rows, products):
            yield f"quantities of {name} have shape {quantities.shape}, not {(rows, products)}"
        elif not (np.isfinite(quantities) & (quantities >= 0)).all():
            yield f"quantities of {name} must be finite and not negative"
    limits = len(chain.nodes), len(chain.places), products, np.inf
    for number, shipment in enumerate(plan.shipments, 1):
        if not all(0 <= figure < limit for figure, limit in zip(shipment, limits, strict=True)):
            yield f"shipment {number} has an unknown origin, destination or product, or a bad quantity"


def broken_packs(chain: SupplyChain, plan: Plan) -> Iterator[str]:
    if not len(packed := np.flatnonzero(chain.pack)):
        return
    drops = [(f"route {n}", route.customers, route.quantities) for n, route in enumerate(plan.routes, 1)]
    drops += [("a direct shipment", tuple(range(len(part))), part) for part in direct_sources(plan)]
    for name, customers, quantities in drops:
        units, pack = quantities[:, packed], chain.pack[packed]
        for row, column in np.argwhere(abs(units - np.rint(units / pack) * pack) > TOLERANCE):
            yield (
                f"packs: {name} brings {units[row, column]:.10g} of "
                f"{stock_name(chain, customers[row], packed[column])}, not whole packs of {pack[column]:.10g}"
            )

"""Writing the result file."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from dsirp.atomic import PathLike, write_text
from dsirp.io.cells.spreadsheet import tidy
from dsirp.model import Costs, Lots, Moves, Plan, Result, Route, Settings, SupplyChain, Variant
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of
from dsirp.model.lots import by_place
from dsirp.model.plan import direct_sources
from dsirp.model.result import FURTHER_KINDS
from dsirp.model.timetable import numbered

FORMAT = "dsirp-result"
VERSION = 3
"""A file without shipments or any of the further kinds of cost is still written as version 2."""
SINCE_VERSION_2 = {"vehicle", "number", "departure", "from"}
"""Keys of routes and direct shipments. A file without them is still written as version 1."""

Json = dict[str, Any]


def write_result(result: Result, path: PathLike) -> None:
    """Write every decision and its cost as JSON."""
    chain = result.instance.chain
    periods = [
        {
            **decisions_json(chain, period.plan, period.moves),
            "lost_sales": _quantities_json(chain, period.lost),
            **({"waste": _waste_json(chain, period.wasted)} if period.wasted else {}),
            "costs": period.costs.as_dict(),
            "planning_seconds": period.planning_seconds,
            "recourse_seconds": period.recourse_seconds,
        }
        for period in result.periods
    ]
    head = head_json(
        result.instance.name, result.costs, result.policy, result.variant, result.settings, periods
    )
    rates = {"fill_rate": result.fill_rate, "first_choice_rate": result.first_choice_rate}
    write_json(path, {**head, **rates, "seconds": result.seconds, "periods": periods})


def write_json(path: PathLike, document: Json) -> None:
    write_text(path, json.dumps(document, allow_nan=False) + "\n")


def head_json(
    instance: str,
    costs: Costs,
    policy: str,
    variant: Variant | None,
    settings: Settings | None,
    periods: list[Json],
) -> Json:
    keys = {key for period in periods for entry in period["routes"] + period["direct"] for key in entry}
    newest = costs.as_dict().keys() & FURTHER_KINDS or any("shipments" in period for period in periods)
    return {
        "format": FORMAT,
        "version": VERSION if newest else 2 if keys & SINCE_VERSION_2 else 1,
        "instance": instance,
        "policy": policy,
        "variant": variant
        and {way: on for way, on in asdict(variant).items() if way != "rebalancing" or not on},
        "settings": settings and asdict(settings),
        "total_cost": costs.total,
        "costs": costs.as_dict(),
    }


def decisions_json(chain: SupplyChain, plan: Plan, moves: Moves) -> Json:
    customers, products = chain.customers, chain.products
    nodes = chain.nodes
    shipments = [
        {"from": nodes[origin], "to": nodes[to], "product": products[product], "quantity": tidy(quantity)}
        for origin, to, product, quantity in plan.shipments
    ]
    return {
        **({"shipments": shipments} if shipments else {}),
        "routes": [_route_json(chain, route) for route in numbered(plan.routes)],
        "direct": _direct_json(chain, plan),
        "transshipments": [
            {
                "from": customers[origin],
                "to": customers[destination],
                "product": products[product],
                "quantity": tidy(quantity),
            }
            for origin, destination, product, quantity in moves.transshipments
        ],
        "substitutions": [
            {
                "customer": customers[customer],
                "product": products[product],
                "substitute": products[substitute],
                "quantity": tidy(quantity),
            }
            for customer, product, substitute, quantity in moves.substitutions
        ],
    }


def _waste_json(chain: SupplyChain, wasted: Lots) -> list[Json]:
    places = chain.places
    totals = by_place(wasted, (len(places), len(chain.products)))
    return [
        {
            "location": places[place],
            "product": chain.products[product],
            "quantity": tidy(totals[place, product]),
        }
        for place, product in np.argwhere(totals)
    ]


def _route_json(chain: SupplyChain, route: Route) -> Json:
    stops = [
        {
            "customer": chain.customers[customer],
            "quantities": {chain.products[product]: tidy(load[product]) for product in np.flatnonzero(load)},
        }
        for customer, load in zip(route.customers, route.quantities, strict=True)
    ]
    vehicle = chain.vehicle_types[route.vehicle]
    head: Json = {"vehicle": vehicle.name, "number": route.number} if chain.fleet else {}
    if geography_of(chain).is_timed:
        head["departure"] = tidy(vehicle.start if route.departure is None else route.departure)
    return {**head, "stops": stops}


def _direct_json(chain: SupplyChain, plan: Plan) -> list[Json]:
    if not chain.other_warehouses:
        return _quantities_json(chain, plan.direct)
    return [
        {"from": warehouse, **entry}
        for warehouse, quantities in zip(chain.warehouses, direct_sources(plan), strict=False)
        for entry in _quantities_json(chain, quantities)
    ]


def _quantities_json(chain: SupplyChain, quantities: Floats) -> list[Json]:
    return [
        {
            "customer": chain.customers[customer],
            "product": chain.products[product],
            "quantity": tidy(quantities[customer, product]),
        }
        for customer, product in np.argwhere(quantities)
    ]

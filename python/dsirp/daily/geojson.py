"""A plan as GeoJSON (RFC 7946), for a map of the user's own."""

from collections.abc import Mapping, Sequence

import numpy as np

from dsirp.daily.antimeridian import cut_at_antimeridian
from dsirp.daily.own_columns import apart_from
from dsirp.daily.trips import trip_times, vehicle_cells, vehicle_columns, window_of
from dsirp.errors import InputError
from dsirp.io.cells.spreadsheet import tidy
from dsirp.io.faults import warn
from dsirp.io.formats.result_writer import Json
from dsirp.model import Plan, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of
from dsirp.model.itinerary import route_distance, route_places
from dsirp.model.timetable import numbered


def require_coordinates(chain: SupplyChain) -> Floats:
    if (points := geography_of(chain).node_coordinates) is None:
        raise InputError("GeoJSON needs the columns lat and lon in the table of locations")
    return points


def as_geojson(label: str, chain: SupplyChain, plan: Plan, details: Mapping[str, Sequence[str]]) -> Json:
    """Each feature's `kind` is warehouse, route, stop, direct or shipment. All lines are straight."""
    points = require_coordinates(chain).copy()
    if chain.geographic:
        points[:, 0] = np.where(np.abs(points[:, 0]) > 180, (points[:, 0] + 180) % 360 - 180, points[:, 0])
    else:
        warn("the GeoJSON holds x and y as they are, which a map takes for degrees; give lat and lon instead")
    ours = ("kind", "period", "location", "quantities", "route", "stop", *vehicle_columns(chain))
    details = apart_from(ours + ("arrival", "opens", "closes") * geography_of(chain).is_timed, details)

    def feature(kind: str, shape: str, coordinates: Floats, properties: Json) -> Json:
        geometry = {"type": shape, "coordinates": coordinates.tolist()}
        if shape == "LineString" and chain.geographic:
            parts = cut_at_antimeridian(coordinates.tolist())
            geometry = (
                {"type": "MultiLineString", "coordinates": parts}
                if len(parts) > 1
                else {"type": shape, "coordinates": parts[0]}
            )
        return {
            "type": "Feature",
            "geometry": geometry,
            "properties": properties | {"kind": kind, "period": label},
        }

    def point(kind: str, place: int, properties: Json, load: Floats | None = None) -> Json:
        own: Json = {name: cells[place] for name, cells in details.items()} | {
            "location": chain.places[place]
        }
        if load is not None:
            own["quantities"] = {
                chain.products[product]: tidy(load[product]) for product in np.flatnonzero(load)
            }
        return feature(kind, "Point", points[place], own | properties)

    features = [point("warehouse", place, {}) for place in geography_of(chain).warehouse_places.tolist()]
    for number, route in enumerate(numbered(plan.routes), 1):
        trip = {
            "route": number,
            **dict(zip(vehicle_columns(chain), vehicle_cells(chain, route), strict=True)),
        }
        times = trip_times(chain, route)
        whole = {
            "stops": len(route.customers),
            "load": tidy(route.load),
            "distance": round(route_distance(chain, route), 3),
        }
        clock = {"departure": times.departure, "return": times.back} if times else {}
        features.append(
            feature("route", "LineString", points[route_places(chain, route)], trip | whole | clock)
        )
        for stop, (customer, load) in enumerate(zip(route.customers, route.quantities, strict=True)):
            opens, closes = window_of(chain, customer)
            clock = {"arrival": times.arrivals[stop], "opens": opens, "closes": closes} if times else {}
            features.append(point("stop", customer + 1, trip | {"stop": stop + 1} | clock, load))
    for customer in np.flatnonzero(plan.direct.any(axis=1)).tolist():
        features.append(point("direct", customer + 1, {}, plan.direct[customer]))
    for origin, to, product, units in plan.shipments:
        if np.isfinite(ends := points[[origin, to]]).all():
            named = {"from": chain.nodes[origin], "to": chain.nodes[to], "product": chain.products[product]}
            features.append(feature("shipment", "LineString", ends, named | {"quantity": tidy(units)}))
    return {"type": "FeatureCollection", "features": features}

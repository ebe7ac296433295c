"""Decisions as tables with the user's own ids."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dsirp.daily.differences import COLUMNS, Difference
from dsirp.daily.own_columns import apart_from
from dsirp.daily.reasons import unpriced
from dsirp.daily.risk import AtRisk
from dsirp.daily.trips import trip_times, vehicle_cells, vehicle_columns, window_of
from dsirp.io.cells.spreadsheet import Sheets, tidy
from dsirp.model import Period, Plan, SupplyChain
from dsirp.model.arrays import Floats
from dsirp.model.chain import geography_of, has_windows
from dsirp.model.itinerary import route_distance
from dsirp.model.lots import by_place
from dsirp.model.plan import direct_sources
from dsirp.model.timetable import numbered

if TYPE_CHECKING:
    from pandas import DataFrame

STOCK = ("location", "product", "quantity")


def by_stock(chain: SupplyChain, quantities: Floats) -> list[tuple[str, str, float]]:
    return [
        (chain.customers[customer], chain.products[product], tidy(quantities[customer, product]))
        for customer, product in np.argwhere(quantities > 0)
    ]


def direct_rows(chain: SupplyChain, plan: Plan) -> list[tuple[Any, ...]]:
    """As `by_stock`. Where there are several warehouses, each row ends with its own."""
    return [
        (*row, warehouse) if chain.other_warehouses else row
        for warehouse, quantities in zip(chain.warehouses, direct_sources(plan), strict=False)
        for row in by_stock(chain, quantities)
    ]


def plan_sheets(
    label: str,
    chain: SupplyChain,
    plan: Plan,
    at_risk: Sequence[AtRisk],
    details: Mapping[str, Sequence[str]],
) -> Sheets:
    """Every row names its period, so that a sheet that is handed out alone still shows its day."""
    routes, stops, loads = [], [], []
    pack = dict(zip(chain.products, chain.pack.tolist(), strict=True))
    of_packs = ("packs",) * bool(chain.pack.any())
    windows = has_windows(chain)

    def packs(product: str, units: float) -> list[int | None]:
        return [round(units / pack[product]) if pack.get(product) else None for _ in of_packs]

    for number, route in enumerate(numbered(plan.routes), 1):
        vehicle, times = vehicle_cells(chain, route), trip_times(chain, route)
        figures = len(route.customers), tidy(route.load), round(route_distance(chain, route), 3)
        routes.append((number, *figures, *vehicle, *([times.departure, times.back] if times else [])))
        for stop, (customer, load) in enumerate(zip(route.customers, route.quantities, strict=True), 1):
            more = [*vehicle, *([times.arrivals[stop - 1]] if times else [])]
            more += [column[customer + 1] for column in details.values()]
            drops = _by_product(chain, load) or [("", 0)]  # a stop may be only the way round a closed road
            window = [*window_of(chain, customer)] * windows
            stops += [
                (number, stop, chain.customers[customer], *drop, *more, *window, *packs(*drop))
                for drop in drops
            ]
        leaving = [*vehicle, *([times.departure] if times else [])]
        loads += [
            (number, *load, *leaving, *packs(*load))
            for load in _by_product(chain, route.quantities.sum(axis=0))
        ]
    in_units = bool(unpriced(chain).any())
    risks = [
        (
            chain.customers[risk.customer],
            chain.products[risk.product],
            tidy(risk.stock),
            float(f"{risk.expected_demand:.4g}"),
            risk.shortage_probability,
            risk.reason,
            round(risk.expected_loss, 2),
            *[float(f"{risk.expected_lost_units:.3g}")] * in_units,
        )
        for risk in at_risk
    ]
    columns, timed = vehicle_columns(chain), geography_of(chain).is_timed
    of_stops = (*columns, *("arrival",) * timed)
    last = ("opens", "closes") * windows + of_packs
    first = ("route", "stop", *STOCK, *of_stops)
    own = apart_from(("period", *first, *last, *("arrives",) * bool(chain.lead_time)), details)
    return _dated(
        label,
        {
            "routes": (
                ("route", "stops", "load", "distance", *columns, *("departure", "return") * timed),
                routes,
            ),
            "stops": ((*first, *own, *last), stops),
            "loads": (("route", "product", "quantity", *columns, *("departure",) * timed, *of_packs), loads),
            "direct": (STOCK + ("warehouse",) * bool(chain.other_warehouses), direct_rows(chain, plan)),
            "at_risk": (
                ("location", *AtRisk._fields[1:], "expected_loss", *["expected_lost_units"] * in_units),
                risks,
            ),
        },
    )


def recourse_sheets(
    label: str, chain: SupplyChain, period: Period, differences: Sequence[Difference] | None
) -> Sheets:
    customers, products = chain.customers, chain.products
    moved = [
        (customers[origin], customers[destination], products[product], tidy(quantity))
        for origin, destination, product, quantity in period.moves.transshipments
    ]
    thrown_out = (
        by_place(period.wasted, (len(chain.places), len(products))) if period.wasted else np.zeros((0, 0))
    )
    wasted = [
        (chain.places[at], products[product], tidy(thrown_out[at, product]))
        for at, product in np.argwhere(thrown_out)
    ]
    swapped = [
        (customers[customer], products[product], products[substitute], tidy(quantity))
        for customer, product, substitute, quantity in period.moves.substitutions
    ]
    return _dated(
        label,
        {
            "transshipments": (("from", "to", "product", "quantity"), moved),
            "substitutions": (("location", "product", "substitute", "quantity"), swapped),
            "lost_sales": (STOCK, by_stock(chain, period.lost)),
            **({"waste": (STOCK, wasted)} if wasted or np.isfinite(chain.shelf_life).any() else {}),
            **(
                {}
                if differences is None
                else {"differences": (COLUMNS, [each.cells(chain) for each in differences])}
            ),
        },
    )


def as_frames(sheets: Sheets) -> dict[str, "DataFrame"]:
    from pandas import DataFrame

    return {name: DataFrame(list(rows), columns=list(header)) for name, (header, rows) in sheets.items()}


def listing(title: str, lines: Sequence[str], most: int = 15, unlisted: int = 0) -> str:
    """A titled list for the terminal, cut short where the files hold the rest."""
    more = [f"and {rest:,} more"] if (rest := max(len(lines) - most, 0) + unlisted) else []
    return "\n  ".join([f"{title}:", *lines[:most], *more]) if lines else f"{title}: none"


def _by_product(chain: SupplyChain, load: Floats) -> list[tuple[str, float]]:
    return [(chain.products[product], tidy(load[product])) for product in np.flatnonzero(load)]


def period_cell(label: str) -> int | str:
    return int(label) if label.isdigit() else label


def with_arrival(sheets: Sheets, label: str) -> Sheets:
    """The fleet's tables say when their goods arrive."""
    return {
        name: ((*header, "arrives"), [(*row, period_cell(label)) for row in rows])
        if name in ("routes", "stops", "loads", "direct")
        else (header, rows)
        for name, (header, rows) in sheets.items()
    }


def _dated(label: str, sheets: Sheets) -> Sheets:
    period = period_cell(label)
    return {
        name: (("period", *header), [(period, *row) for row in rows])
        for name, (header, rows) in sheets.items()
    }

"""The plan's workbook: a page for each driver and for each load, and the tables behind them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from dsirp.daily.goods_sheets import GoodsInTime
from dsirp.daily.own_columns import apart_from
from dsirp.daily.paperwork import dates_to_pick, lane_pages
from dsirp.daily.quantities import SIGNS
from dsirp.daily.trips import fills, trip_times, vehicle_name, window_of
from dsirp.daily.why import HEADER, Why, sign_of, title_of
from dsirp.io.cells.pages import Page
from dsirp.io.cells.spreadsheet import Sheets, tidy
from dsirp.model import Plan, Route, SupplyChain
from dsirp.model.chain import has_windows
from dsirp.model.itinerary import route_distance
from dsirp.model.timetable import numbered
from dsirp.phrases import amount, counted

MOST_COLUMNS_OF_GOODS = 16
"""With more, a trip's page lists the products under each stop."""
MOST_DETAILS = 3
"""The first so many of the user's own columns, such as an address, go on a trip's page."""
PRINTED_WHOLE = ("routes", "direct", "at_risk", "shipments", "expiring")
ROWS_OF_A_PAGE = 25
NOTICES = {
    "changes": "Changes from the earlier plan",
    "unmet_targets": "Fill-rate targets that cannot be met",
}
PROSE_WIDTH, NOTE_WIDTH = 70, 22
"""In characters: sentences fill an upright page, and notes leave room for a dozen figures."""
MOST_EXPLAINED = 10_000
"""Lines. A workbook takes a few seconds for so many."""


def plan_pages(
    label: str,
    chain: SupplyChain,
    plan: Plan,
    details: Mapping[str, Sequence[str]],
    sheets: Sheets,
    goods: GoodsInTime,
    why: Why | None,
) -> Iterator[Page]:
    def table(name: str) -> Page:
        header, rows = sheets[name]
        printed = None if name in PRINTED_WHOLE else ROWS_OF_A_PAGE
        return Page(
            name=name,
            header=header,
            rows=list(rows),
            percentages=("shortage_probability",),
            printed_rows=printed,
        )

    routes, dates = numbered(plan.routes), dates_to_pick(goods.picking)
    period = "period " * label.isdigit() + label
    sent = period + f", for delivery {'in period' if label.isdigit() else 'on'} {goods.arrives}" * bool(
        goods.arrives
    )
    yield table("routes")
    for name, title in NOTICES.items():
        if name in sheets:
            header, rows = sheets[name]
            lines = list(rows) or [(label, "none")]
            yield Page(name=name, heading=[title], header=header, rows=lines, widest=PROSE_WIDTH)
    for number, route in enumerate(routes, 1):
        yield _trip_page(
            f"trip {number}", _heading(chain, route, f"Trip {number}, {sent}"), chain, route, details
        )
    for number, route in enumerate(routes, 1):
        heading = _heading(chain, route, f"Picking list, trip {number}, {sent}")
        picks = [dates.get((number, "", product)) for product in chain.products]
        yield _picking_page(f"picking {number}", heading, chain, route, picks)
    yield from lane_pages(period, goods)
    for name in sorted(sheets, key=lambda name: name not in PRINTED_WHOLE):
        if name == "why_quantity" and why is not None:
            yield _why_page(name, period, why)
        elif name != "routes" and name not in NOTICES:
            yield table(name)


def _why_page(name: str, period: str, why: Why) -> Page:
    """To fit a page, it leaves out the day of arrival, and the terms that are 0 in every line."""
    terms = why.terms_in_use()
    kept = [at for at, title in enumerate(HEADER) if title in terms or title not in (*SIGNS, "arrives")]
    rows = [[row[at] for at in kept] for row in why.rows(why.largest(MOST_EXPLAINED))]
    titles = {title: title_of(title) for title in HEADER}
    formula = " ".join(f"{sign_of(term)} {titles[term]}" for term in terms).removeprefix("+ ")
    cut = f"The {len(rows):,} largest of {len(why):,} lines. A folder of CSV files holds them all."
    return Page(
        name=name,
        heading=[f"Why this quantity, {period}", f"quantity = {formula}", *[cut] * (len(rows) < len(why))],
        header=[titles[HEADER[at]] for at in kept],
        rows=rows,
        printed_rows=ROWS_OF_A_PAGE,
        frozen_columns=2,
        filtered=True,
        unrounded=[titles[title] for title in (*terms, "level")],
        widest=NOTE_WIDTH,
    )


def _heading(chain: SupplyChain, route: Route, title: str) -> list[str]:
    times = trip_times(chain, route)
    vehicle = vehicle_name(chain, route) + f" from {chain.warehouse}" * (not chain.other_warehouses)
    clock = [f"leaves {times.departure}, back {times.back}"] if times else []
    figures = counted(len(route.customers), "stop"), f"distance {amount(route_distance(chain, route))}"
    return [
        title,
        ", ".join([vehicle.strip(), *clock]),
        ", ".join([*figures, *map(str, fills(chain, route))]),
    ]


def _trip_page(
    name: str, heading: list[str], chain: SupplyChain, route: Route, details: Mapping[str, Sequence[str]]
) -> Page:
    times, own = trip_times(chain, route), {title: cells for title, cells in details.items() if any(cells)}
    windows = has_windows(chain)
    clock = ["arrival"] * bool(times) + ["window"] * windows
    ours = {"stop", "location", *clock, "product", "packs", "units", *chain.products}
    own = apart_from(ours, dict(list(own.items())[:MOST_DETAILS]))
    header = ["stop", "location", *own, *clock]
    stops: list[list[object]] = [
        [
            stop + 1,
            chain.customers[customer],
            *(cells[customer + 1] for cells in own.values()),
            *([times.arrivals[stop]] if times else []),
            *[_window(chain, customer)] * windows,
        ]
        for stop, customer in enumerate(route.customers)
    ]
    products = np.flatnonzero(route.quantities.any(axis=0)).tolist()
    columns = [
        (product, unit)
        for product in products
        for unit in ("packs", "units")
        if unit == "units" or chain.pack[product]
    ]
    if len(columns) <= MOST_COLUMNS_OF_GOODS:
        packed = len(columns) > len(products)
        loads = [*route.quantities, route.quantities.sum(axis=0)]
        stops.append([None, "total", *[None] * (len(header) - 2)])
        rows = [
            [*stop, *(_count(chain, product, load[product], unit) for product, unit in columns)]
            for stop, load in zip(stops, loads, strict=True)
        ]
        header += [chain.products[product] + f" ({unit})" * packed for product, unit in columns]
        return Page(
            name=name, heading=heading, header=header, rows=rows, bold_rows={len(rows) - 1}, frozen_columns=2
        )
    units = ["packs"] * bool(chain.pack.any()) + ["units"]
    rows, firsts = [], set()
    for stop, load in zip(stops, route.quantities, strict=True):
        firsts.add(len(rows))
        rows.append([*stop, *[None] * (1 + len(units))])
        # Each line repeats its stop, in case a page ends between them.
        rows += [
            [
                *stop[:2],
                *[None] * (len(stop) - 2),
                chain.products[product],
                *(_count(chain, product, load[product], unit) for unit in units),
            ]
            for product in np.flatnonzero(load).tolist()
        ]
    return Page(name=name, heading=heading, header=[*header, "product", *units], rows=rows, bold_rows=firsts)


def _picking_page(
    name: str, heading: list[str], chain: SupplyChain, route: Route, picks: list[str | None]
) -> Page:
    load, packed = route.quantities.sum(axis=0), bool(chain.pack.any())
    sizes = {
        title: size
        for title, size in (("weight", chain.weight), ("volume", chain.volume))
        if (size != 1).any()
    }
    rows = [
        [
            chain.products[product],
            *[_count(chain, product, load[product], "packs"), tidy(chain.pack[product]) or None] * packed,
            tidy(load[product]),
            *(round(float(load[product] * size[product]), 2) for size in sizes.values()),
            *[picks[product]] * any(picks),
            None,
        ]
        for product in np.flatnonzero(load).tolist()
    ]
    totals = (round(float(load @ size), 2) for size in sizes.values())
    rows.append(["total", *[None, None] * packed, tidy(route.load), *totals, *[None] * any(picks), None])
    header = [
        "product",
        *["packs", "pack size"] * packed,
        "units",
        *sizes,
        *["dates to pick"] * any(picks),
        "picked",
    ]
    return Page(name=name, heading=heading, header=header, rows=rows, bold_rows={len(rows) - 1})


def _count(chain: SupplyChain, product: int, units: float, unit: str) -> float | None:
    if unit == "packs":
        return round(units / chain.pack[product]) if units and chain.pack[product] else None
    return tidy(units) or None


def _window(chain: SupplyChain, customer: int) -> str:
    opens, closes = window_of(chain, customer)
    return (
        f"{opens}–{closes}" if opens and closes else f"from {opens}" if opens else closes and f"by {closes}"
    )

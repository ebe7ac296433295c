"""Pages to print for what goes on lanes: a purchase order for each supplier, and a note for each transfer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from dsirp.daily.goods_sheets import GoodsInTime, Picked, Shipped
from dsirp.io.cells.pages import Page
from dsirp.io.cells.spreadsheet import tidy
from dsirp.phrases import amount


def dates_to_pick(picks: Iterable[Picked]) -> dict[tuple[object, str, str], str]:
    """By load, destination and product. A shipment's load is its origin."""
    lines = defaultdict[tuple[object, str, str], list[str]](list)
    for pick in picks:
        load = pick.origin if pick.destination else pick.load
        lines[load, pick.destination, pick.product].append(f"{amount(pick.quantity)} until {pick.expires}")
    return {key: ", ".join(parts) for key, parts in lines.items()}


def lane_pages(period: str, goods: GoodsInTime) -> Iterator[Page]:
    orders, notes = defaultdict[str, list[Shipped]](list), defaultdict[tuple[str, str], list[Shipped]](list)
    for row in goods.shipments:
        (orders[row.origin] if row.kind == "purchase" else notes[row.origin, row.destination]).append(row)
    for number, (supplier, rows) in enumerate(orders.items(), 1):
        yield _order_page(f"order {number}", [f"Purchase order {number}, {period}", f"To {supplier}"], rows)
    dates = dates_to_pick(goods.picking)
    for number, ((origin, to), rows) in enumerate(notes.items(), 1):
        picks = [dates.get((origin, to, row.product)) for row in rows]
        lines: list[list[object]] = [
            [row.product, *_counts(row, rows), row.arrives, *[pick] * any(picks), None, None]
            for row, pick in zip(rows, picks, strict=True)
        ]
        yield Page(
            name=f"transfer {number}",
            heading=[f"Transfer note {number}, {period}", f"From {origin} to {to}"],
            header=[
                "product",
                *_count_titles(rows),
                "arrives",
                *["dates to pick"] * any(picks),
                "picked",
                "received",
            ],
            rows=lines,
        )


def _order_page(name: str, heading: list[str], rows: list[Shipped]) -> Page:
    priced = any(row.unit_cost or row.fixed_cost for row in rows)
    lines: list[list[object]] = [
        [
            row.destination,
            row.product,
            *_counts(row, rows),
            row.arrives,
            *[row.unit_cost, round(row.unit_cost * row.quantity, 2)] * priced,
        ]
        for row in rows
    ]
    header = ["deliver to", "product", *_count_titles(rows), "due", *["unit cost", "amount"] * priced]
    fixed = defaultdict[str, float](float)
    for row in rows:
        fixed[row.destination] = max(fixed[row.destination], row.fixed_cost)
    lines += [[to, "fixed cost", *[None] * (len(header) - 3), cost] for to, cost in fixed.items() if cost]
    total = round(sum(row.unit_cost * row.quantity for row in rows) + sum(fixed.values()), 2)
    units = tidy(sum(row.quantity for row in rows))
    lines.append(["total", *[None] * len(_count_titles(rows)), units, None, *[None, total] * priced])
    return Page(name=name, heading=heading, header=header, rows=lines, bold_rows={len(lines) - 1})


def _count_titles(rows: list[Shipped]) -> list[str]:
    return ["packs", "pack size"] * any(row.packs for row in rows) + ["units"]


def _counts(row: Shipped, rows: list[Shipped]) -> list[float | None]:
    packs = [row.packs, tidy(row.quantity / row.packs) if row.packs else None]
    return [*packs * any(each.packs for each in rows), row.quantity]

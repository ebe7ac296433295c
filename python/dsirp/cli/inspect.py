"""`dsirp inspect`."""

import argparse
import math

from dsirp.cli.reading import add_reading_options, located, options_from
from dsirp.io.faults import gathering_doubts
from dsirp.io.tables.reader import understand
from dsirp.io.tables.usage import described
from dsirp.phrases import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tables", help="a folder of tables, a workbook, or example")
    add_reading_options(parser, history=False)


def run(args: argparse.Namespace) -> int:
    with gathering_doubts(strict=args.strict) as doubts:
        tables, usages, unread = understand(located(args.tables), options_from(args))
    chain, periods = tables.chain, tables.periods
    sizes = {"warehouse": chain.warehouses, "customer": chain.customers, "product": chain.products}
    parts = [*(counted(len(ids), kind) for kind, ids in sizes.items()), counted(chain.vehicles, "vehicle")]
    parts += [
        counted(len(ids), kind) for kind, ids in (("supplier", chain.suppliers), ("lane", chain.lanes)) if ids
    ]
    span = f", {tables.calendar.label(tables.first)} to {tables.calendar.label(tables.end - 1)}" * bool(
        periods
    )
    print(f"{tables.name}: {', '.join(parts)}")
    print(f"{counted(periods, tables.calendar.length or 'period')} of demand{span}")
    print(f"The next period to plan is {tables.next_period}")
    if chain.lead_time:
        wait = counted(chain.lead_time, tables.calendar.length or "period")
        print(f"Deliveries arrive {wait} after they are planned")
    if perishable := sum(life < math.inf for life in chain.shelf_life.tolist()):
        lots = counted(len(tables.lots), "lot")
        print(f"{counted(perishable, 'product')} with a shelf life, and {lots} with a date")
    if tables.signals.events:
        print(f"Events: {', '.join(tables.signals.events)}")
    print(f"\n{described(usages, unread)}\n")
    print(f"{counted(len(doubts), 'doubt')}, as the warnings say." if doubts else "No doubts.")
    return 0

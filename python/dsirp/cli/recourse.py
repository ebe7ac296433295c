"""`dsirp recourse`."""

import argparse
import os
import shlex
import sys
from functools import partial
from pathlib import Path

from dsirp.cli.options import check_outputs
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import add_reading_options, base_name, input_files, tables_from
from dsirp.io import write_result
from dsirp.io.cells.spreadsheet import is_workbook

FACTS = {
    "received": "what came: location, product, quantity. Other stocks got what was due",
    "counts": "the stock at the close: location, product, on_hand",
    "waste": "what broke or was thrown out: location, product, quantity",
    "transfers": "the transfers made: from, to, product, quantity. The recourse then adds none",
    "orders": "orders that are late or short: location, product, and arrives or quantity",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tables", help="the folder or workbook that the plan was made from; it is not changed"
    )
    parser.add_argument("plan", help="the JSON file from dsirp plan")
    parser.add_argument(
        "sales", help="the period's demand, .csv or .xlsx: location, product, quantity and optionally period"
    )
    parser.add_argument(
        "--out",
        metavar="PATH",
        help="a new folder or workbook for the next period's tables (default: NAME-PERIOD, beside the input)",
    )
    parser.add_argument("--json", metavar="FILE", help="write the closed period as a result file")
    parser.add_argument(
        "--observe",
        choices=("demand", "sales"),
        help="what the sales file holds; sales are a till's, so that none is lost, shared or substituted "
        "(default: demand, with a doubt where it is above the stock)",
    )
    group = parser.add_argument_group("what happened otherwise than planned; each is a table like the sales")
    for name, text in FACTS.items():
        group.add_argument(f"--{name}", metavar="FILE", help=text)
    add_reading_options(parser, history=False)


def run(args: argparse.Namespace) -> int:
    from dsirp.daily import close_period

    facts = {name: getattr(args, name) for name in FACTS}
    inputs = (*input_files(args.tables, args), args.plan, args.sales, *facts.values())
    check_outputs(args.json, inputs=(*inputs, args.out))
    tables = tables_from(args)
    closed = close_period(tables, args.plan, args.sales, observe=args.observe, **facts)
    name = f"{base_name(tables)}-{closed.tables.next_period}{'.xlsx' * is_workbook(args.tables)}"
    out = args.out or os.path.normpath(Path(args.tables, os.pardir, name))
    screen = sys.stderr if args.json == "/dev/stdout" else sys.stdout
    with Outputs() as outputs:
        outputs.write(out, closed.write)
        outputs.write(args.json, partial(write_result, closed.result))
        print(closed, file=screen)
    print(
        f"\nWrote the tables for period {closed.tables.next_period} to {out}. Next:\n"
        f"  dsirp plan {shlex.quote(out)}",
        file=screen,
    )
    return 0

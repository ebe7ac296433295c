"""`dsirp compare`."""

import argparse
import sys
from dataclasses import asdict

from dsirp.cli.options import (
    add_solver_options,
    add_variant_options,
    check_outputs,
    progress_bar,
    settings_from,
    variant_from,
)
from dsirp.cli.reading import add_reading_options, input_files, instance_from, located, tables_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a folder of tables, a workbook, a .dat file, or example")
    parser.add_argument(
        "--policy",
        action="append",
        help="reactive, lookahead, file.py:Class or module:Class; repeat it for each policy, "
        "the baseline first (default: reactive, then lookahead)",
    )
    add_variant_options(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a row of costs for each run")
    parser.add_argument(
        "--report", metavar="FILE.html", help="write a page with the savings and the cheapest run"
    )
    add_solver_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.comparison.backtest import POLICIES, compare
    from dsirp.io.cells.spreadsheet import is_workbook, write_csv

    settings, path = settings_from(args), located(args.instance)
    check_outputs(args.csv, args.report, inputs=(*input_files(args.instance), args.settings))
    args.tables = args.instance  # read as tables where possible, since they need no history setting
    data = tables_from(args) if path.is_dir() or is_workbook(path) else instance_from(args)
    with progress_bar(None, "periods") as bar:

        def advance(_: int, total: int) -> None:
            bar.total = total
            bar.update()

        comparison = compare(
            data,
            args.policy or POLICIES,
            settings,
            history=args.history,
            progress=advance,
            **asdict(variant_from(args)),
        )
    if args.csv:
        table = comparison.to_frame()
        write_csv(args.csv, list(table.columns), table.to_numpy().tolist())
    if args.report:
        from dsirp.report import write_report

        write_report(comparison, args.report)
    print(comparison, file=sys.stderr if "/dev/stdout" in (args.csv, args.report) else sys.stdout)
    return 0

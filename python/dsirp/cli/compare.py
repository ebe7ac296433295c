"""`dsirp compare`."""

import argparse
import sys
from dataclasses import asdict

from dsirp.cli.options import (
    add_forecaster_option,
    add_observe_option,
    add_solver_options,
    add_variant_options,
    check_outputs,
    counting_bar,
    settings_from,
    variant_from,
    with_forecaster,
)
from dsirp.cli.reading import add_reading_options, input_files, tables_or_instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a folder of tables, a workbook, a .dat file, or example")
    parser.add_argument(
        "--policy",
        action="append",
        help="reactive, lookahead, base-stock, file.py:Class or module:Class; repeat it for each policy, "
        "the baseline first (default: the first three)",
    )
    add_forecaster_option(parser)
    add_variant_options(parser)
    add_observe_option(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a row of costs for each run")
    parser.add_argument(
        "--report", metavar="FILE.html", help="write a page with the savings and the cheapest run"
    )
    add_solver_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.comparison.backtest import POLICIES, compare
    from dsirp.io.cells.spreadsheet import write_csv

    settings = settings_from(args)
    check_outputs(args.csv, args.report, inputs=(*input_files(args.instance, args), args.settings))
    data = tables_or_instance(args)
    with counting_bar("periods") as advance:
        comparison = compare(
            data,
            with_forecaster(args.policy or [*POLICIES], args.forecaster),
            settings,
            history=args.history,
            progress=advance,
            observe=args.observe,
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

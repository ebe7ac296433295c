"""`dsirp curve`."""

import argparse
import sys
from dataclasses import asdict

from dsirp.cli.backtests import add_cluster_option, write_outcome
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
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import add_reading_options, input_files, tables_or_instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a folder of tables, a workbook, a .dat file, or example")
    parser.add_argument(
        "--targets", metavar="RATES", help="the fill rates to aim at (default: 90%%,95%%,98%%,99%%)"
    )
    parser.add_argument(
        "--policy",
        action="append",
        help="lookahead (default), base-stock, file.py:Class or module:Class; repeat it for a curve of each",
    )
    add_forecaster_option(parser)
    add_variant_options(parser)
    add_observe_option(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a row for each point")
    parser.add_argument("--report", metavar="FILE.html", help="write a page with the plot")
    add_cluster_option(parser)
    add_solver_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.comparison.curve import TARGETS, service_curve

    settings = settings_from(args)
    check_outputs(args.csv, args.report, inputs=(*input_files(args.instance, args), args.settings))
    data = tables_or_instance(args)
    with counting_bar("periods") as advance:
        curve = service_curve(
            data,
            with_forecaster(args.policy or ["lookahead"], args.forecaster),
            settings,
            targets=TARGETS if args.targets is None else args.targets.split(","),
            history=args.history,
            progress=advance,
            observe=args.observe,
            cluster=args.cluster,
            **asdict(variant_from(args)),
        )
    with Outputs() as outputs:
        write_outcome(outputs, curve, args.csv, args.report)
        print(curve, file=sys.stderr if "/dev/stdout" in (args.csv, args.report) else sys.stdout)
    return 0

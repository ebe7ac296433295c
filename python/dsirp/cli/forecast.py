"""`dsirp forecast`."""

import argparse
import sys

from dsirp.cli.backtests import add_cluster_option
from dsirp.cli.options import add_forecaster_option, check_outputs, counting_bar
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import add_reading_options, input_files, tables_or_instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a folder of tables, a workbook, a .dat file, or example")
    add_forecaster_option(parser)
    parser.add_argument(
        "--ahead", type=int, default=1, metavar="N", help="periods to look ahead (default: 1)"
    )
    parser.add_argument("--csv", metavar="FILE", help="write a row of scores for each product")
    add_cluster_option(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.comparison import backtest_forecast

    check_outputs(args.csv, inputs=tuple(input_files(args.instance, args)))
    data = tables_or_instance(args)
    with counting_bar("periods") as advance:
        test = backtest_forecast(
            data,
            args.forecaster or "auto",
            history=args.history,
            ahead=args.ahead,
            progress=advance,
            cluster=args.cluster,
        )
    with Outputs() as outputs:
        outputs.write_table(args.csv, test.to_frame)
        print(test, file=sys.stderr if args.csv == "/dev/stdout" else sys.stdout)
    return 0

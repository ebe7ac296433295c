"""`dsirp compare`."""

import argparse
import sys
from dataclasses import asdict

from dsirp.cli.backtests import add_cluster_option, add_scenario_options, scenarios_from, write_outcome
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
from dsirp.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a folder of tables, a workbook, a .dat file, or example")
    parser.add_argument(
        "--policy",
        action="append",
        help="reactive, lookahead, base-stock, file.py:Class or module:Class; repeat it for each policy, "
        "the baseline first (default: the first three; with scenarios, lookahead alone)",
    )
    add_forecaster_option(parser)
    add_variant_options(parser)
    add_observe_option(parser)
    parser.add_argument("--csv", metavar="FILE", help="write a row of costs for each run")
    parser.add_argument(
        "--report",
        metavar="FILE.html",
        help="write a page with the savings and the cheapest run, or the scenarios",
    )
    add_cluster_option(parser)
    add_scenario_options(parser)
    add_solver_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.comparison import Comparison, ScenarioComparison, compare, compare_scenarios
    from dsirp.comparison.backtest import POLICIES

    settings, scenarios = settings_from(args), scenarios_from(args)
    if scenarios and len(args.policy or ()) > 1:
        raise InputError("scenarios are compared under one policy; give --policy once")
    inputs = *input_files(args.instance, args), args.settings, args.scenarios
    check_outputs(args.csv, args.report, inputs=inputs)
    data = tables_or_instance(args)
    policies = with_forecaster(args.policy or (["lookahead"] if scenarios else [*POLICIES]), args.forecaster)
    options = {
        "history": args.history,
        "observe": args.observe,
        "cluster": args.cluster,
        **asdict(variant_from(args)),
    }
    with counting_bar("periods") as advance:
        outcome: Comparison | ScenarioComparison = (
            compare_scenarios(data, scenarios, policies[0], settings, progress=advance, **options)
            if scenarios
            else compare(data, policies, settings, progress=advance, **options)
        )
    with Outputs() as outputs:
        write_outcome(outputs, outcome, args.csv, args.report)
        print(outcome, file=sys.stderr if "/dev/stdout" in (args.csv, args.report) else sys.stdout)
    return 0

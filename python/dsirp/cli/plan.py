"""`dsirp plan`."""

import argparse
import shlex
import sys
from dataclasses import asdict
from pathlib import Path

from dsirp.cli.backtests import add_cluster_option, add_scenario_options, scenarios_from, write_outcome
from dsirp.cli.options import (
    add_policy_options,
    add_solver_options,
    check_outputs,
    counting_bar,
    settings_from,
    stage_bar,
    variant_from,
)
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import add_reading_options, base_name, input_files, reading_flags, tables_from
from dsirp.errors import InputError
from dsirp.io.cells.spreadsheet import is_workbook

FOR_SCENARIOS = ("ahead", "csv", "scenario_report")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tables", help="a folder of tables, a workbook, or example")
    add_policy_options(parser)
    # It takes the flags of simulate. In a plan, the table of demand says what was observed.
    parser.add_argument("--observe", choices=("demand", "sales"), help=argparse.SUPPRESS)
    parser.add_argument(
        "--period",
        help="plan this later period; those between had no sales (default: the one after the last)",
    )
    parser.add_argument(
        "--periods-left",
        type=int,
        metavar="N",
        help="end the horizon, counting this period (default: no end)",
    )
    parser.add_argument(
        "--json", metavar="FILE", help="the plan for dsirp recourse (default: NAME-plan-PERIOD.json)"
    )
    parser.add_argument(
        "--out",
        metavar="PATH",
        help="sheets to hand out: an .xlsx workbook or a folder of CSV files "
        "(default: NAME-plan-PERIOD.xlsx, unless --json is given)",
    )
    parser.add_argument("--geojson", metavar="FILE", help="write the routes and stops for a map of your own")
    parser.add_argument(
        "--overrides",
        metavar="FILE",
        help="visits to force or forbid, fixed quantities and vehicles that are out "
        "(default: the table overrides)",
    )
    parser.add_argument(
        "--keep",
        metavar="EARLIER.json",
        help="start from this plan for the same period, and leave it only where that is clearly cheaper",
    )
    parser.add_argument("--report", metavar="FILE.html", help="write a page with the map")
    group = add_scenario_options(parser)
    group.add_argument(
        "--ahead",
        type=int,
        metavar="N",
        help="periods to play under each scenario (default: 7 past the lead time)",
    )
    group.add_argument("--csv", metavar="FILE", help="write a row of figures for each scenario")
    group.add_argument("--scenario-report", metavar="FILE.html", help="write a page with the scenarios")
    add_cluster_option(parser)
    add_solver_options(parser)
    add_reading_options(parser, history=False)


def run(args: argparse.Namespace) -> int:
    from dsirp.daily import plan_next
    from dsirp.daily.geojson import require_coordinates

    settings, scenarios = settings_from(args), scenarios_from(args)
    for name in () if scenarios else FOR_SCENARIOS:
        if getattr(args, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} needs --what-if or --scenarios")
    if args.out and Path(args.out).suffix.lower() in (".csv", ".xls", ".xlsm", ".json"):
        raise InputError(f"{args.out}: --out is an .xlsx workbook, or a folder for several CSV files")
    sheets_file = args.out and (args.out if is_workbook(args.out) else Path(args.out, "stops.csv"))
    check_outputs(
        args.json,
        args.report,
        args.geojson,
        sheets_file,
        args.csv,
        args.scenario_report,
        inputs=(*input_files(args.tables, args), args.settings, args.overrides, args.scenarios),
    )
    tables = tables_from(args)
    if args.geojson:
        require_coordinates(tables.chain)
    if scenarios:
        from dsirp.comparison.scenarios.ahead import periods_ahead, plan_scenarios

        ahead = periods_ahead(tables, scenarios, args.ahead)
    with stage_bar() as progress:
        plan = plan_next(
            tables,
            args.policy,
            settings,
            period=args.period,
            periods_left=args.periods_left,
            forecaster=args.forecaster,
            overrides=args.overrides,
            keep=args.keep,
            progress=progress,
            cluster=args.cluster,
            **asdict(variant_from(args)),
        )
    stem = f"{base_name(tables)}-plan-{plan.label}"
    json_path, sheets = args.json or f"{stem}.json", args.out or (None if args.json else f"{stem}.xlsx")
    screen = sys.stderr if "/dev/stdout" in (args.json, args.csv, args.scenario_report) else sys.stdout
    with Outputs() as outputs:
        outputs.write(json_path, plan.write_json)
        outputs.write(sheets, plan.write_sheets)
        outputs.write(args.geojson, plan.write_geojson)
        outputs.write_report(args.report, plan)
        print(plan, file=screen, flush=True)
        if json_path in outputs.written:
            following = ["dsirp", "recourse", args.tables, json_path, "SALES.csv", *reading_flags(args)]
            print(
                f"\nWrote {', '.join(outputs.written)}. When the period's sales are in:\n"
                f"  {shlex.join(following)}",
                file=screen,
                flush=True,
            )
        if scenarios:
            with counting_bar("periods") as advance:
                outcome = plan_scenarios(
                    tables,
                    plan,
                    scenarios,
                    args.policy,
                    ahead=ahead,
                    forecaster=args.forecaster,
                    overrides=args.overrides,
                    progress=advance,
                    cluster=args.cluster,
                )
            write_outcome(outputs, outcome, args.csv, args.scenario_report)
            print(f"\nWhat if\n\n{outcome}", file=screen)
    return 0

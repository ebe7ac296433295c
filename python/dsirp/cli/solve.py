"""`dsirp solve`."""

import argparse
import sys
from dataclasses import asdict

from dsirp.cli.options import (
    add_solver_options,
    add_variant_options,
    check_outputs,
    settings_from,
    variant_from,
)
from dsirp.cli.reading import add_reading_options, input_files, instance_from
from dsirp.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instance", help="a DIMACS or Coelho .dat file, a folder of tables, a workbook, or example"
    )
    add_variant_options(parser)
    parser.add_argument("--json", metavar="FILE", help="write every decision and the costs")
    parser.add_argument("--report", metavar="FILE.html", help="write a page with maps and charts")
    parser.add_argument("--dimacs", metavar="FILE.txt", help="write the DIMACS challenge's solution file")
    add_solver_options(
        parser, without=("learn", "shortage_probability", "fill_share", "window"), limit_is_for="in all"
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.io import write_dimacs_solution, write_result
    from dsirp.solving import solve

    settings, outputs = settings_from(args), (args.json, args.report, args.dimacs)
    check_outputs(*outputs, inputs=(*input_files(args.instance, args), args.settings))
    instance = instance_from(args)
    if args.dimacs and not instance.chain.routes_only:
        raise InputError(f"{args.instance}: is not a DIMACS file, so --dimacs has no solution file to write")
    result = solve(instance, settings, **asdict(variant_from(args)))
    if args.json:
        write_result(result, args.json)
    if args.dimacs:
        write_dimacs_solution(result, args.dimacs)
    if args.report:
        from dsirp.report import write_report

        write_report(result, args.report)
    print(result, file=sys.stderr if "/dev/stdout" in outputs else sys.stdout)
    return 0

"""`dsirp solve`."""

import argparse
import sys
from dataclasses import asdict
from functools import partial

from dsirp.cli.options import (
    add_solver_options,
    add_variant_options,
    check_outputs,
    settings_from,
    variant_from,
)
from dsirp.cli.outputs import Outputs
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
    parser.add_argument(
        "--processor",
        metavar="NAME",
        help="for that file: PassMark's name of this machine's processor, which the challenge's verifier "
        "needs (default: the system's name of it)",
    )
    add_solver_options(
        parser, without=("learn", "shortage_probability", "fill_share", "window"), limit_is_for="in all"
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.io import write_dimacs_solution, write_result
    from dsirp.io.formats.dimacs import check_processor
    from dsirp.solving import solve

    settings, paths = settings_from(args), (args.json, args.report, args.dimacs)
    check_outputs(*paths, inputs=(*input_files(args.instance, args), args.settings))
    if args.processor is not None and not args.dimacs:
        raise InputError("--processor needs --dimacs")
    check_processor(args.processor)
    instance = instance_from(args)
    if args.dimacs and not instance.chain.routes_only:
        raise InputError(f"{args.instance}: is not a DIMACS file, so --dimacs has no solution file to write")
    result = solve(instance, settings, **asdict(variant_from(args)))
    with Outputs() as outputs:
        outputs.write(args.json, partial(write_result, result))
        outputs.write(args.dimacs, partial(write_dimacs_solution, result, processor=args.processor))
        outputs.write_report(args.report, result)
        print(result, file=sys.stderr if "/dev/stdout" in paths else sys.stdout)
    return 0

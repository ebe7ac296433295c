"""`dsirp route`."""

import argparse
import json
import sys
from dataclasses import asdict

from dsirp.atomic import write_text
from dsirp.cli.options import add_solver_options, check_outputs, settings_from
from dsirp.io.formats.vrp import ROUNDINGS, read_vrp


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.vrp", help="a routing problem in VRPLIB's format")
    parser.add_argument("--json", metavar="FILE", help="write the cost, the routes and the seconds taken")
    parser.add_argument(
        "--rounding",
        choices=ROUNDINGS,
        default="nearest",
        help="of distances: to whole numbers (default), cut to one decimal (dimacs) or to three (exact)",
    )
    add_solver_options(
        parser, without=("learn", "shortage_probability", "fill_share", "window"), limit_is_for="in all"
    )


def run(args: argparse.Namespace) -> int:
    from dsirp.routing import route

    settings = settings_from(args)
    check_outputs(args.json, inputs=(args.file, args.settings))
    solution = route(read_vrp(args.file, rounding=args.rounding), settings)
    cost = int(solution.cost) if solution.cost.is_integer() else solution.cost
    if args.json:
        stored = {"format": "dsirp-routes", "version": 1, **asdict(solution), "cost": cost}
        write_text(args.json, json.dumps(stored) + "\n")
    lines = [
        f"Route #{number}: {' '.join(map(str, stops))}" for number, stops in enumerate(solution.routes, 1)
    ]
    print(*lines, f"Cost {cost}", sep="\n", file=sys.stderr if args.json == "/dev/stdout" else sys.stdout)
    return 0

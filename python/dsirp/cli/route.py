"""`dsirp route`."""

import argparse
import json
import sys
from dataclasses import asdict

from dsirp.atomic import write_text
from dsirp.cli.options import add_solver_options, check_outputs, settings_from
from dsirp.cli.outputs import Outputs
from dsirp.io.faults import warn
from dsirp.io.formats.rounding_doubt import rounding_doubt
from dsirp.io.formats.vrp import ROUNDINGS, read_with_points


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.vrp", help="a routing problem in VRPLIB's or Solomon's format")
    parser.add_argument("--json", metavar="FILE", help="write the cost, the routes and the seconds taken")
    parser.add_argument(
        "--rounding",
        choices=ROUNDINGS,
        help="of distances: to whole numbers (nearest, the default), cut to one decimal (dimacs), "
        "to three (exact), or none",
    )
    add_solver_options(
        parser, without=("learn", "shortage_probability", "fill_share", "window"), limit_is_for="in all"
    )


def run(args: argparse.Namespace) -> int:
    from dsirp.routing import route

    settings = settings_from(args)
    check_outputs(args.json, inputs=(args.file, args.settings))
    problem, points = read_with_points(args.file, args.rounding or "nearest")
    solution = route(problem, settings)
    if (
        not args.rounding
        and points is not None
        and (doubt := rounding_doubt(problem, points, solution.routes))
    ):
        warn(f"{args.file}: {doubt}")
    cost = int(solution.cost) if solution.cost.is_integer() else solution.cost
    stored = {"format": "dsirp-routes", "version": 1, **asdict(solution), "cost": cost}
    lines = [
        f"Route #{number}: {' '.join(map(str, stops))}" for number, stops in enumerate(solution.routes, 1)
    ]
    with Outputs() as outputs:
        outputs.write(args.json, lambda path: write_text(path, json.dumps(stored) + "\n"))
        print(*lines, f"Cost {cost}", sep="\n", file=sys.stderr if args.json == "/dev/stdout" else sys.stdout)
    return 0

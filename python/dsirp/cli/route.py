"""`dsirp route`."""

import argparse
import json
import sys
from dataclasses import asdict

from dsirp.atomic import write_text
from dsirp.cli.options import add_solver_options, check_outputs, settings_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.vrp", help="a CVRP in VRPLIB's format")
    parser.add_argument("--json", metavar="FILE", help="write the cost, the routes and the seconds taken")
    add_solver_options(parser, without=("learn", "shortage_probability", "fill_share", "window"))


def run(args: argparse.Namespace) -> int:
    from dsirp.io.formats.vrp import read_vrp
    from dsirp.routing import route

    settings = settings_from(args)
    check_outputs(args.json, inputs=(args.file, args.settings))
    solution = route(read_vrp(args.file), settings)
    cost = int(solution.cost) if solution.cost.is_integer() else solution.cost
    if args.json:
        stored = {"format": "dsirp-routes", "version": 1, **asdict(solution), "cost": cost}
        write_text(args.json, json.dumps(stored) + "\n")
    lines = [
        f"Route #{number}: {' '.join(map(str, stops))}" for number, stops in enumerate(solution.routes, 1)
    ]
    print(*lines, f"Cost {cost}", sep="\n", file=sys.stderr if args.json == "/dev/stdout" else sys.stdout)
    return 0

"""`dsirp bound`."""

import argparse
import math
from dataclasses import asdict

from dsirp.cli.options import add_variant_options, variant_from
from dsirp.cli.reading import add_reading_options, instance_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a Coelho .dat file, a folder of tables, a workbook, or example")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=60.0,
        metavar="SECONDS",
        help="then give the bound proven so far (default: 60)",
    )
    add_variant_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.exact import hindsight_bound

    instance, variant = instance_from(args), variant_from(args)
    bound = hindsight_bound(instance, **asdict(variant), time_limit=args.time_limit)
    found = math.isfinite(bound.upper)
    print(f"{instance.name or args.instance}, {variant.name}: no policy costs less than {bound.lower:,.2f}")
    if bound.optimal:
        print(f"A plan made with the true demand costs just that ({bound.seconds:.1f} s).")
    else:
        best = f"The best plan found with the true demand costs {bound.upper:,.2f}. " if found else ""
        print(f"{best}A longer --time-limit may raise the bound ({bound.seconds:.1f} s).")
    return 0

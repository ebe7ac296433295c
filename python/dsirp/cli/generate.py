"""`dsirp generate`."""

import argparse
from pathlib import Path

from dsirp.cli.batches import SIZES, SUITE_ONLY, add_suite_options, given, refuse, suites_from
from dsirp.cli.options import progress_bar
from dsirp.errors import InputError
from dsirp.generator import LAWS, RULES, generate
from dsirp.phrases import counted

SINGLE_ONLY = (
    "products",
    "vehicles",
    "vehicle_capacity",
    "demand",
    "season",
    "history",
    "family_size",
    "rules",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, help="a new folder, or for one instance a new .xlsx workbook")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    add_suite_options(parser)
    one = parser.add_argument_group("one instance, which needs --customers and --periods")
    one.add_argument("--products", type=int, metavar="N", help="default: 1")
    one.add_argument("--vehicles", type=int, metavar="N", help="default: 1")
    one.add_argument(
        "--vehicle-capacity", type=float, metavar="UNITS", help="default: the fleet carries 1.5 × mean demand"
    )
    one.add_argument("--demand", choices=LAWS, help="default: normal")
    one.add_argument("--season", type=int, metavar="N", help="periods in a season (default: 7)")
    one.add_argument("--history", type=int, metavar="N", help="periods of past demand (default: 50)")
    one.add_argument(
        "--family-size", type=int, metavar="N", help="products that replace one another (default: 4)"
    )
    one.add_argument(
        "--rules",
        metavar="A,B",
        help=f"make a grocery chain with any of {', '.join(RULES)}; all is those before lead-time, and "
        "fresh is those from there to couriers, with warehouses and packs",
    )


def run(args: argparse.Namespace) -> int:
    from dsirp.io import write_instance

    if args.suite:
        refuse(args, SINGLE_ONLY, "does not go with --suite, which sets it")
        suites = suites_from(args, args.seed).values()
        targets = {args.out / instance.name: instance for suite in suites for instance in suite}
    else:
        refuse(args, SUITE_ONLY, "needs --suite")
        if any(len(getattr(args, name) or ()) != 1 for name in SIZES):
            raise InputError("give one number each for --customers and --periods, or name a --suite")
        if args.demand not in ("seasonal", "correlated"):
            refuse(args, ("season",), "needs --demand seasonal or correlated")
        targets = {
            args.out: generate(args.customers[0], args.periods[0], **given(args, *SINGLE_ONLY, "seed"))
        }
    for path in targets:
        if path.is_file() or any(path.glob("*")):
            raise InputError(f"{path}: already exists; remove it or choose another name")
    with progress_bar(len(targets), "instances") as bar:
        for path, instance in targets.items():
            write_instance(instance, path)
            bar.update()
    print(f"wrote {counted(len(targets), 'instance')} to {args.out}")
    return 0

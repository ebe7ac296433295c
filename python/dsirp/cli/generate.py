"""`dsirp generate`."""

import argparse
from pathlib import Path
from typing import Any

from dsirp.cli.options import progress_bar
from dsirp.errors import InputError
from dsirp.generator import FLEETS, LAWS, SUITES, generate, generate_suite

SINGLE_ONLY = ("products", "vehicles", "vehicle_capacity", "demand", "season", "history", "family_size")
SUITE_ONLY = ("fleet", "copies")
SIZES = ("customers", "periods")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, help="a new folder, or for one instance a new .xlsx workbook")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    add_suite_options(parser, sizes="how many; a suite takes several, as in 5,10")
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


def add_suite_options(parser: argparse.ArgumentParser, sizes: str) -> None:
    group = parser.add_argument_group("the paper's suites")
    group.add_argument("--suite", choices=SUITES, action="append", help="may be given several times")
    for name in SIZES:
        group.add_argument(f"--{name}", type=whole_numbers, metavar="N", help=sizes)
    group.add_argument(
        "--fleet", choices=FLEETS, help="10 vehicles of 2,000 (default), or 10 sized by demand"
    )
    group.add_argument("--copies", type=int, metavar="N", help="instances of each size (default: 5)")


def whole_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number or a list such as 5,10") from None


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def refuse(args: argparse.Namespace, names: tuple[str, ...], cause: str) -> None:
    for name in given(args, *names):
        raise InputError(f"--{name.replace('_', '-')} {cause}")


def run(args: argparse.Namespace) -> int:
    from dsirp.io import write_instance

    if args.suite:
        refuse(args, SINGLE_ONLY, "does not go with --suite, which sets it")
        options = given(args, *SIZES, *SUITE_ONLY, "seed")
        instances = [instance for name in args.suite for instance in generate_suite(name, **options)]
        targets = {args.out / instance.name: instance for instance in instances}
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
    print(f"wrote {len(targets)} {'instance' if len(targets) == 1 else 'instances'} to {args.out}")
    return 0

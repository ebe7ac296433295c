"""What `generate`, `experiment` and `tune` share: options for many instances and for many runs."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dsirp.cli.backtests import add_cluster_option
from dsirp.cli.options import progress_bar
from dsirp.errors import InputError
from dsirp.generator import FLEETS, SUITES, generate_suite
from dsirp.model import Instance

SIZES = ("customers", "periods")
SUITE_ONLY = ("fleet", "copies")


def add_suite_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("generated instances")
    group.add_argument(
        "--suite", choices=SUITES, action="append", help="one of the paper's sets; may be repeated"
    )
    for name in SIZES:
        text = "how many; for a suite, a list such as 5,10 (default: all of the paper's)"
        group.add_argument(f"--{name}", type=whole_numbers, metavar="N", help=text)
    group.add_argument(
        "--fleet", choices=FLEETS, help="a suite's 10 vehicles: of 2,000 (default), or sized by demand"
    )
    group.add_argument(
        "--copies", type=int, metavar="N", help="a suite's instances of each size (default: 5)"
    )


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="runs at a time (default: one a core)")
    add_cluster_option(where)


def suites_from(args: argparse.Namespace, seed: int = 0) -> dict[str, list[Instance]]:
    if not args.suite:
        refuse(args, (*SIZES, *SUITE_ONLY), "needs --suite")
    return {
        name: generate_suite(name, seed=seed, **given(args, *SIZES, *SUITE_ONLY)) for name in args.suite or ()
    }


def groups_from(args: argparse.Namespace, paths: list[str]) -> dict[str, list[Instance]]:
    """Each folder of instances is a group under its own name, and all other paths form one."""
    from dsirp.cli.reading import instance_from
    from dsirp.experiments.design import instances_in

    groups: dict[str, list[Instance]] = {}
    for path in paths:
        members = instances_in(Path(path))
        group = groups.setdefault(str(Path(path)) if members else "instances", [])
        for member in members or [Path(path)]:
            group.append(instance_from(argparse.Namespace(**vars(args), instance=str(member))))
    return groups


def whole_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number or a list such as 5,10") from None


def names(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def given(args: argparse.Namespace, *options: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in options if getattr(args, name) is not None}


def refuse(args: argparse.Namespace, options: tuple[str, ...], cause: str) -> None:
    for name in given(args, *options):
        raise InputError(f"--{name.replace('_', '-')} {cause}")


@contextmanager
def counting_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress` callback. Its first call tells what was done before, which must not count as speed."""
    with progress_bar(None, label) as bar:

        def show(done: int, total: int) -> None:
            if bar.total is None:
                bar.reset(total)
                bar.initial = bar.n = bar.last_print_n = done
                bar.refresh()
            bar.update(done - bar.n)

        yield show

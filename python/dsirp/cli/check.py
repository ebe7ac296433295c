"""`dsirp check`."""

import argparse

from dsirp.cli import INFEASIBLE
from dsirp.cli.reading import add_reading_options, instance_from
from dsirp.phrases import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a Coelho .dat file, a folder of tables, a workbook, or example")
    parser.add_argument("result", help="a result file in JSON, from dsirp or any other solver")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.io import check

    verdict = check(instance_from(args), args.result)
    if verdict.ok:
        print(f"{args.result}: every rule holds\n\n{verdict.costs}")
        return 0
    print(f"{args.result}: {counted(len(verdict.faults), 'fault')}", *verdict.faults, sep="\n  ")
    return INFEASIBLE

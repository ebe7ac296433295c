"""`dsirp simulate`."""

import argparse
import sys
from dataclasses import asdict
from functools import partial

from dsirp.cli.options import (
    add_observe_option,
    add_policy_options,
    add_solver_options,
    check_outputs,
    progress_bar,
    settings_from,
    variant_from,
    with_forecaster,
)
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import add_reading_options, input_files, instance_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a Coelho .dat file, a folder of tables, a workbook, or example")
    add_policy_options(parser, hindsight=True)
    add_observe_option(parser)
    parser.add_argument("--json", metavar="FILE", help="write every decision and the costs")
    parser.add_argument("--report", metavar="FILE.html", help="write a page with maps and charts")
    add_solver_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.experiments.contenders import HINDSIGHT, HINDSIGHT_NOTE, policy_for
    from dsirp.io import write_result
    from dsirp.simulation import simulate

    settings = settings_from(args)
    check_outputs(args.json, args.report, inputs=(*input_files(args.instance, args), args.settings))
    instance = instance_from(args)
    with progress_bar(instance.periods, "periods") as bar:
        result = simulate(
            instance,
            policy_for(with_forecaster([args.policy], args.forecaster)[0], instance),
            settings,
            progress=lambda _: bar.update(),
            observe=args.observe,
            **asdict(variant_from(args)),
        )
    note = f"\n{HINDSIGHT_NOTE}" if args.policy == HINDSIGHT else ""
    with Outputs() as outputs:
        outputs.write(args.json, partial(write_result, result))
        outputs.write_report(args.report, result)
        print(f"{result}{note}", file=sys.stderr if args.json == "/dev/stdout" else sys.stdout)
    return 0

"""`dsirp tune`."""

import argparse
from dataclasses import asdict
from functools import partial
from itertools import chain

from dsirp.cli.batches import (
    add_suite_options,
    add_worker_options,
    counting_bar,
    groups_from,
    names,
    suites_from,
)
from dsirp.cli.options import (
    add_policy_options,
    add_solver_options,
    check_outputs,
    settings_from,
    variant_from,
)
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import add_reading_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instances",
        nargs="*",
        metavar="INSTANCE",
        help="instances to train on, or folders of them (default: 60 generated ones of 5 to 50 customers)",
    )
    parser.add_argument("--out", required=True, metavar="FILE.toml", help="the settings file to write")
    parser.add_argument(
        "--validate",
        action="append",
        default=[],
        metavar="INSTANCE",
        help="an instance or folder to report on; may be repeated (default: a third is set aside)",
    )
    parser.add_argument("--trials", type=int, default=40, metavar="N", help="settings to race (default: 40)")
    parser.add_argument(
        "--parameters", type=names, metavar="A,B", help="settings to vary (default: the policy's)"
    )
    parser.add_argument(
        "--store", metavar="FOLDER", help="keep each run there, so that the same command resumes"
    )
    add_policy_options(parser, hindsight=True)
    add_worker_options(parser)
    add_suite_options(parser)
    add_solver_options(parser, without=("memory_file",))
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.experiments.tuning import tune
    from dsirp.io import write_settings

    settings = settings_from(args)
    check_outputs(args.out, inputs=(*args.instances, *args.validate, args.store))
    training = list(chain(*groups_from(args, args.instances).values(), *suites_from(args).values()))
    validation = list(chain(*groups_from(args, args.validate).values()))
    with counting_bar("trials") as progress:
        tuning = tune(
            training or None,
            validation or None,
            policy=args.policy,
            settings=settings,
            parameters=args.parameters,
            trials=args.trials,
            folder=args.store,
            jobs=args.jobs,
            cluster=args.cluster,
            progress=progress,
            **asdict(variant_from(args)),
        )
    with Outputs() as outputs:
        outputs.write(args.out, partial(write_settings, tuning.settings))
        print(tuning)
    print(f"\nWrote {args.out}; pass it to any solving command with --settings.")
    return 0

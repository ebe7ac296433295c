"""`dsirp experiment`."""

import argparse
from pathlib import Path

from dsirp.cli.batches import (
    add_suite_options,
    add_worker_options,
    counting_bar,
    given,
    groups_from,
    names,
    suites_from,
    whole_numbers,
)
from dsirp.cli.options import add_solver_options, settings_from
from dsirp.cli.reading import add_reading_options
from dsirp.errors import InputError
from dsirp.phrases import counted

SOME_RUNS_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instances", nargs="*", metavar="INSTANCE", help="instances, or folders of them")
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="FOLDER",
        help="the study's folder; the same command resumes it",
    )
    parser.add_argument(
        "--policies",
        type=names,
        metavar="A,B",
        help="reactive, lookahead (by default both), hindsight, file.py:Class or module:Class",
    )
    parser.add_argument(
        "--variants",
        type=names,
        metavar="A,B",
        help="default: DSIRP,DSIRPT,DSIRPS,DSIRPTS; each may end in -no-direct, -no-rebalancing or both",
    )
    parser.add_argument("--seeds", type=whole_numbers, metavar="0,1", help="the solver's seeds (default: 0)")
    parser.add_argument("--plans", action="store_true", help="also keep each run's result file")
    add_worker_options(parser)
    add_suite_options(parser)
    add_solver_options(parser, without=("seed", "memory_file"))
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.experiments.experiment import experiment

    settings = settings_from(args)
    groups = groups_from(args, args.instances)
    for name, suite in suites_from(args).items():
        groups.setdefault(name, []).extend(suite)
    if not groups:
        raise InputError("name some instances or a --suite")
    with counting_bar("runs") as progress:
        options = given(args, "policies", "variants", "seeds", "jobs", "cluster", "plans")
        study = experiment(groups, args.out, settings=settings, progress=progress, **options)
    runs, failed = counted(len(study.table), "run"), len(study.failures)
    print(f"{study}\n\n{runs}: {study.resumed:,} from the store, {failed:,} failed.")
    if study.left_out:
        print(f"Left out: {counted(study.left_out, 'stored run')} of other settings, instances or policies.")
    print(f"Wrote {args.out / 'runs.csv'} and the full summary, {args.out / 'summary.md'}.")
    return SOME_RUNS_FAILED if failed else 0

"""What transshipment, substitution and both save, beside the paper's Tables 4, 7 and 8.

    python bench/study.py [--out FOLDER] [--audit REFEREE.py]

The default subset is one instance each of 5, 10, 15, 25, 50 and 100 customers, over 10 periods.
The whole study is --customers 5,10,15,25,50,75,100,125,150,200 --periods 5,10,20 --copies 5.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from dsirp.cli.batches import add_worker_options, counting_bar, whole_numbers
from dsirp.experiments.experiment import experiment
from dsirp.experiments.markdown import markdown
from dsirp.experiments.statistics import Saving
from dsirp.generator import FLEETS, generate_suite
from dsirp.io import write_instance

MEANS = {"DSIRPT": "transshipment", "DSIRPS": "substitution", "DSIRPTS": "both"}
# Mean cost of DSIRP, DSIRPT, DSIRPS and DSIRPTS over the three size classes.
PAPER_COSTS = {
    "20-products": (348_845.9, 282_203.0, 273_542.7, 225_995.0),
    "40-products": (2_981_493.3, 2_543_632.3, 2_530_961.3, 2_020_093.3),
    "poisson": (1_797_049.2, 1_580_603.9, 1_573_705.6, 1_219_363.6),
    "stuttering-poisson": (2_039_937.7, 1_806_422.6, 1_790_780.4, 1_379_705.0),
    "negative-binomial": (2_186_826.8, 1_937_015.6, 1_908_773.6, 1_467_663.9),
}


def rows_of(suite, study):
    neither, *others = PAPER_COSTS[suite]
    paper = {means: 1 - cost / neither for means, cost in zip(MEANS.values(), others, strict=True)}
    yield {
        "suite": suite,
        "policy": "the paper's",
        **{means: f"{share:.1%}" for means, share in paper.items()},
    }
    costs = study.averages().query("size == 'all'").set_index(["group", "policy"])
    savings = study.savings().query("size == 'all'")
    for (fleet, policy), part in savings.groupby(["group", "policy"], sort=False):
        ours = {MEANS[row.variant]: Saving(row.saving, row.low, row.high) for row in part.itertuples()}
        yield {
            "suite": suite,
            "policy": policy,
            "fleet": fleet,
            "cost with neither": costs.loc[(fleet, policy), "DSIRP"],
            **{means: str(saving) for means, saving in ours.items()},
            "paper's saving for both": verdict(ours["both"], paper["both"]),
        }


def verdict(ours, paper):
    if ours.low > paper:
        return "exceeded"
    return "within the interval" if ours.high >= paper else "not confirmed"


def audit(referee, fleets, study, folder):
    """Hand each plan to a program that takes INSTANCE RESULT.json and fails on a broken rule."""
    with tempfile.TemporaryDirectory() as scratch:
        for instance in (instance for suite in fleets.values() for instance in suite):
            write_instance(instance, Path(scratch, instance.name))
        Parallel(-1, prefer="threads")(
            delayed(subprocess.run)(
                [sys.executable, referee, Path(scratch, run.instance), folder / run.plan],
                check=True,
                stdout=subprocess.DEVNULL,
            )
            for run in study.table.itertuples()
        )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--customers", type=whole_numbers, default=[5, 10, 15, 25, 50, 100])
    parser.add_argument("--periods", type=whole_numbers, default=[10])
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--out", type=Path, help="keep the runs here, to resume or to look into them")
    parser.add_argument(
        "--audit", type=Path, metavar="REFEREE.py", help="replay every plan with this program"
    )
    add_worker_options(parser)
    args = parser.parse_args()

    rows = []
    subset = {"customers": args.customers, "periods": args.periods, "copies": args.copies}
    for suite in PAPER_COSTS:
        fleets = {fleet: generate_suite(suite, fleet=fleet, **subset) for fleet in FLEETS}
        with tempfile.TemporaryDirectory() as scratch, counting_bar(suite) as progress:
            folder = (args.out or Path(scratch)) / suite
            study = experiment(
                fleets,
                folder,
                jobs=args.jobs,
                cluster=args.cluster,
                plans=bool(args.audit),
                progress=progress,
            )
            if len(study.failures):
                sys.exit(markdown(study.failures))
            if args.audit:
                audit(args.audit, fleets, study, folder)
        rows += rows_of(suite, study)
    print(f"Savings against DSIRP, with paired 95% intervals. Subset: {subset}.")
    print("Every plan passed the referee.\n" if args.audit else "")
    print(markdown(pd.DataFrame(rows, columns=list(rows[-1]))))


if __name__ == "__main__":
    main()

"""Fill-rate targets in place of lost-sale costs: python bench/targets.py FOLDER_OF_TABLES ..."""

import argparse
import tempfile
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import dsirp
from measuring import ONE_THREAD, add_common_options, run_all, show, verify

POLICIES = ("lookahead", "base-stock")


def for_a_referee(instance):
    """Only what bears on the cost, with months as numbers."""
    calendar = dsirp.Calendar() if instance.calendar.period_length == "month" else instance.calendar
    return replace(
        instance, signals=dsirp.Signals(), demand=np.nan_to_num(instance.demand), calendar=calendar
    )


def play(folder, target, referee):
    with warnings.catch_warnings(action="ignore", category=dsirp.InputWarning):
        instance = dsirp.read_instance(folder)
    shape = instance.chain.shape
    chain = replace(instance.chain, lost_sale_cost=np.zeros(shape), fill_rate=np.full(shape, target))
    instance, row = replace(instance, chain=chain), {"data": folder.name, "target, %": f"{100 * target:g}"}
    with tempfile.TemporaryDirectory() as scratch:
        dsirp.write_instance(for_a_referee(instance), tables := Path(scratch, "chain"))
        for policy in POLICIES:
            result = dsirp.simulate(instance, policy, ONE_THREAD)
            verify(instance, tables, result, referee)
            row[f"{policy} serves, %"] = f"{100 * result.fill_rate:.1f}"
            row[f"{policy} costs"] = f"{result.total_cost:,.0f}"
            row["out of reach"] = "; ".join(result.unmet_targets)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--targets", type=float, nargs="+", default=[0.95, 0.99])
    add_common_options(parser)
    args = parser.parse_args()
    show("Under a target", run_all(play, product(args.folders, args.targets, [args.audit]), args.jobs))


if __name__ == "__main__":
    main()

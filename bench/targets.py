"""Fill-rate targets in place of lost-sale costs: python bench/targets.py FOLDER_OF_TABLES ..."""

import argparse
import shutil
import tempfile
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import dsirp
from measuring import ONE_THREAD, add_common_options, run_all, show, verify

POLICIES = ("lookahead", "base-stock")
CLINICS = """
vehicles = 4
vehicle_capacity = 6000
cost_per_distance = 0.5
outsourcing_rate = 0.02
holding_cost = 0.02
lost_sale_cost = 1
history = 24
missing_rows = "unknown"
warehouse = { location = "Central store", lat = 5.3, lon = -4.0 }
files = { demand = "reports.csv", stock = "reports.csv", past_receipts = "reports.csv" }
columns.demand.quantity = "stock_distributed"
columns.stock.on_hand = "stock_end"
columns.past_receipts.quantity = "stock_received"
"""
"""The clinics come as raw exports. Their costs, warehouse and fleet are made up."""


def read(folder):
    with warnings.catch_warnings(action="ignore", category=dsirp.InputWarning):
        if not (folder / "reports.csv").exists():
            return dsirp.read_instance(folder)
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "settings.toml").write_text(CLINICS)
            return dsirp.read_instance(
                shutil.copytree(folder, scratch, dirs_exist_ok=True, copy_function=shutil.copyfile)
            )


def for_a_referee(instance):
    """Only what bears on the cost, with months as numbers."""
    calendar = dsirp.Calendar() if instance.calendar.period_length == "month" else instance.calendar
    return replace(
        instance, signals=dsirp.Signals(), demand=np.nan_to_num(instance.demand), calendar=calendar
    )


def play(folder, target, referee):
    instance = read(folder)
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

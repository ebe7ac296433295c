"""Instances × variants × policies × seeds, on common demand."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product

import pandas as pd

from dsirp.atomic import PathLike, write_text
from dsirp.errors import InputError
from dsirp.experiments import design
from dsirp.experiments.runner import Progress, Runner
from dsirp.experiments.runs import FIGURES, Outcome, Run, for_workers
from dsirp.experiments.store import Store
from dsirp.experiments.study import Study, size_class
from dsirp.io.cells.spreadsheet import write_csv
from dsirp.model import Settings, Variant
from dsirp.model.result import FURTHER_KINDS


def experiment(
    instances: design.Sources | Mapping[str, design.Sources],
    folder: PathLike | None = None,
    *,
    policies: design.Policies = ("reactive", "lookahead"),
    variants: Variant | str | Iterable[Variant | str] = design.PAPER_VARIANTS,
    seeds: int | Iterable[int] | None = None,
    settings: Settings | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    plans: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Simulate every combination, in `jobs` processes (default: one a core) or on the Dask `cluster`.

    `instances` are instances, paths or folders of instances; a dict of these names groups that are
    summarised apart. A dict of `policies` names them. `seeds` are the solver's (default: that of `settings`).
    With a `folder`, each run is stored as it ends, a second call makes only the missing ones, and
    runs.csv and summary.md are written there. `plans` also keeps each run's result file.
    """
    if plans and folder is None:
        raise InputError("plans are kept in the study's folder, so give one")
    base = for_workers(settings or Settings())
    seeded = [
        replace(base, seed=seed) for seed in design.listed("seeds", base.seed if seeds is None else seeds)
    ]
    design.distinct("seed", (each.seed for each in seeded))
    factors = design.load_contenders(policies), design.load_variants(variants), seeded
    grouped = [
        (group, Run(instance, contender, variant, each, keep_plan=plans))
        for group, members in design.load_groups(instances).items()
        for instance, contender, variant, each in product(members, *factors)
    ]
    groups, runs = zip(*grouped, strict=True)
    keys = {run.key for run in runs}
    with Runner(folder, jobs, cluster) as runner:
        table = pd.DataFrame(map(_row, groups, runs, runner.outcomes(runs, progress)))
    for kind in table.columns.intersection(list(FURTHER_KINDS)):
        table[kind] = table[kind].fillna(0 * table["total_cost"])
    if runner.store is None:
        return Study(table)
    study = Study(table, resumed=runner.reused, left_out=len(runner.store.stored_keys() - keys))
    write_csv(runner.store.folder / "runs.csv", list(table.columns), table.itertuples(index=False))
    write_text(runner.store.folder / "summary.md", study.summary(full=True) + "\n")
    return study


def _row(group: str, run: Run, outcome: Outcome) -> dict[str, object]:
    customers, products = run.instance.chain.shape
    return {
        "group": group,
        "instance": run.instance.name,
        "size": size_class(customers),
        "customers": customers,
        "products": products,
        "periods": run.instance.periods,
        "policy": run.contender.name,
        "variant": run.variant.name,
        "seed": run.settings.seed,
        **{name: outcome.figures.get(name, math.nan) for name in FIGURES},
        **{name: cost for name, cost in outcome.figures.items() if name in FURTHER_KINDS},
        "error": outcome.error,
        "plan": Store.plan_name(run.key) if run.keep_plan and not outcome.error else "",
    }

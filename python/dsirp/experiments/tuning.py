"""Choosing settings on training instances, and judging them on others."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.experiments import design
from dsirp.experiments.contenders import Contender
from dsirp.experiments.digest import digest
from dsirp.experiments.markdown import markdown
from dsirp.experiments.race import Race
from dsirp.experiments.runner import Progress, Runner
from dsirp.experiments.runs import Outcome, Run, for_workers
from dsirp.experiments.space import parameters_for
from dsirp.experiments.statistics import Saving, paired_saving
from dsirp.generator import generate_suite
from dsirp.generator.arguments import check_whole
from dsirp.model import Instance, Settings, Variant
from dsirp.model.arrays import Floats
from dsirp.model.by_stock import evolve
from dsirp.phrases import counted
from dsirp.policies import Policy

LEAST_HEAT = 4  # the fewest instances on which the test can drop an entry
HELD_OUT_SHARE = 1 / 3


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """`trials` has a row for each entry of the race, the start first. `validation` has one for each instance
    that had no part in it, with its cost and seconds under the `start` and the tuned `settings`.
    """

    settings: Settings
    start: Settings
    trials: pd.DataFrame
    validation: pd.DataFrame

    @property
    def saving(self) -> Saving:
        """Against the start, on the validation instances."""
        return paired_saving(
            self.validation["start_cost"].to_numpy(), self.validation["tuned_cost"].to_numpy()
        )

    def __str__(self) -> str:
        outcomes = ", ".join(
            f"{count} {name}" for name, count in self.trials["outcome"].value_counts().items()
        )
        race = f"{counted(len(self.trials), 'trial')}: {outcomes}."
        if self.settings == self.start:
            return f"{race} None beat the starting settings."
        changes = pd.DataFrame(
            {"setting": name, "start": value, "tuned": getattr(self.settings, name)}
            for name, value in vars(self.start).items()
            if name in self.trials
        )
        time = self.validation["tuned_seconds"].sum() / self.validation["start_seconds"].sum()
        doubt = "" if self.saving.low > 0 else "\nThat shows no clear gain over the start."
        return (
            f"{race}\n\n{markdown(changes)}\n\n"
            f"Saving on {counted(len(self.validation), 'separate instance')} (95% interval): {self.saving}, "
            f"in {time:.2f} times the time.{doubt}"
        )


def tune(
    training: design.Sources | None = None,
    validation: design.Sources | None = None,
    *,
    policy: Policy | str = "lookahead",
    settings: Settings | None = None,
    parameters: str | Iterable[str] | None = None,
    trials: int = 40,
    transshipment: bool = True,
    substitution: bool = True,
    direct: bool = True,
    rebalancing: bool = True,
    folder: PathLike | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Race `trials` values of the `parameters`, starting from `settings`, for the least mean relative cost.

    Without `validation`, a third of `training` is set aside for it. Without either, instances of 5 to 50
    customers are generated. With a `folder`, runs are stored, so that the same call resumes after a kill.
    """
    check_whole("trials", trials, 1)
    start, contender = settings or Settings(), Contender.of(policy)
    names = parameters_for(contender.name, parameters)
    variant = Variant(
        transshipment=transshipment, substitution=substitution, direct=direct, rebalancing=rebalancing
    )
    train, held_out = _split(training, validation, start.seed)
    report = progress or (lambda *_: None)
    with Runner(folder, jobs, cluster) as runner:
        race = Race(start, names, len(train), max(LEAST_HEAT, runner.slots))

        def play(tried: Settings, instances: list[Instance]) -> list[Outcome]:
            runs = [Run(instance, contender, variant, for_workers(tried)) for instance in instances]
            return runner.outcomes(runs)

        def judge(tried: Settings, instances: list[Instance]) -> list[Outcome]:
            outcomes = play(tried, instances)
            for outcome, instance in zip(outcomes, instances, strict=True):
                if outcome.error:
                    which = "starting" if tried == start else "tuned"
                    raise InputError(f"{instance.name} fails under the {which} settings: {outcome.error}")
            return outcomes

        def score(tried: Settings, heat: Sequence[int]) -> Floats:
            if tried == start:
                return np.ones(len(heat))
            costs = _figures(play(tried, [train[position] for position in heat]), "total_cost")
            return np.divide(costs, yardstick[heat], out=costs + 1, where=yardstick[heat] > 0)

        report(0, trials)
        yardstick = _figures(judge(start, train), "total_cost")
        before = judge(start, held_out)
        entries = []
        for number in range(trials):
            entries.append(race.enter(score))
            report(number + 1, trials)
        finishers = [entry for entry in entries if entry.outcome == "finished"]
        best = min(finishers, key=lambda entry: entry.relative_cost).settings
        after = before if best == start else judge(best, held_out)
    raced = pd.DataFrame(
        {**{name: getattr(entry.settings, name) for name in names}, **entry._asdict()} for entry in entries
    )
    judged = {
        f"{when}_{figure.removeprefix('total_')}": _figures(outcomes, figure)
        for figure in ("total_cost", "seconds")
        for when, outcomes in (("start", before), ("tuned", after))
    }
    return Tuning(
        best,
        start,
        raced.drop(columns="settings"),
        pd.DataFrame({"instance": [instance.name for instance in held_out], **judged}),
    )


def _split(
    training: design.Sources | None, validation: design.Sources | None, seed: int
) -> tuple[list[Instance], list[Instance]]:
    if training is None:
        training = generate_suite("1-product", customers=range(5, 51, 5), copies=2, seed=seed)
    train = design.load_instances(training)
    if validation is None:
        if len(train) < 2:
            raise InputError("tuning needs at least two instances: one to train on and one to report on")
        order = np.random.default_rng(seed).permutation(len(train))
        aside = math.ceil(HELD_OUT_SHARE * len(train))
        train, held_out = (
            [train[position] for position in sorted(part)] for part in (order[aside:], order[:aside])
        )
    else:
        held_out = design.load_instances(validation)
    seen = {digest(evolve(instance, name="")) for instance in train}
    for instance in held_out:
        if digest(evolve(instance, name="")) in seen:
            raise InputError(
                f"instance {instance.name!r} is among both the training and the validation instances"
            )
    return train, held_out


def _figures(outcomes: list[Outcome], name: str) -> Floats:
    return np.array([outcome.figures.get(name, math.nan) for outcome in outcomes])

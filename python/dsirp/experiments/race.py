"""Racing settings over instances with Optuna, as irace does."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dsirp.errors import import_extra
from dsirp.experiments.space import suggest
from dsirp.model import Settings
from dsirp.model.arrays import Floats

if TYPE_CHECKING:
    from optuna import Study

Score = Callable[[Settings, Sequence[int]], Floats]
"""The cost of settings on the instances at these positions, as shares of the start's. NaN if a run fails."""
DROP_BELOW_P = 0.1
RANDOM_TRIALS = 8


class Contestant(NamedTuple):
    settings: Settings
    instances: int
    relative_cost: float
    outcome: str


class Race:
    """The start enters first. A later entry is dropped once a Wilcoxon test finds it behind the leader."""

    def __init__(self, start: Settings, parameters: list[str], instances: int, heat: int) -> None:
        """`heat` instances are run between two tests."""
        self._start, self._parameters, self._instances, self._heat = start, parameters, instances, heat
        self._rng = np.random.default_rng(start.seed)
        self._study = _quiet_study(int(self._rng.integers(2**32)))
        self._study.enqueue_trial({name: getattr(start, name) for name in parameters})

    def enter(self, score: Score) -> Contestant:
        trial = self._study.ask()
        values: dict[str, Any] = {name: suggest(trial, name, self._start) for name in self._parameters}
        settings = replace(self._start, **values)
        order = self._rng.permutation(self._instances).tolist()
        costs: list[float] = []
        while len(costs) < len(order) and not trial.should_prune():
            heat = order[len(costs) : len(costs) + self._heat]
            scores = score(settings, heat)
            if np.isnan(scores).any():
                self._study.tell(trial, state=import_extra("optuna", "tune").trial.TrialState.FAIL)
                return Contestant(settings, len(costs), math.nan, "failed")
            for position, cost in zip(heat, scores.tolist(), strict=True):
                trial.report(cost, position)
                costs.append(cost)
        # Optuna advises telling a dropped trial's mean, so that the sampler learns from it. The pruner
        # drops only a trial whose mean is behind the leader's, so that one cannot take the lead.
        mean = float(np.mean(costs))
        self._study.tell(trial, mean)
        return Contestant(settings, len(costs), mean, "finished" if len(costs) == len(order) else "dropped")


def _quiet_study(seed: int) -> "Study":
    optuna = import_extra("optuna", "tune")
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            study: Study = optuna.create_study(
                sampler=optuna.samplers.TPESampler(
                    seed=seed, n_startup_trials=RANDOM_TRIALS, multivariate=True
                ),
                pruner=optuna.pruners.WilcoxonPruner(p_threshold=DROP_BELOW_P),
            )
    finally:
        optuna.logging.set_verbosity(verbosity)
    return study

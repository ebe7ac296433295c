"""The simulations behind a back-test, made one after another or on a cluster."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import count
from typing import Literal

from dsirp.errors import InputError
from dsirp.model import Instance, Plan, Result, Settings, State, Variant
from dsirp.model.by_stock import evolve
from dsirp.policies import Policy
from dsirp.policies.lanes import keep_supplied
from dsirp.routing import Router
from dsirp.routing.router import start_period
from dsirp.simulation import simulate

Progress = Callable[[int, int], object]
"""Called with the steps done so far, and their total."""
Tick = Callable[[], object]


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    name: str
    """Of the policy."""
    policy: Policy
    variant: Variant
    settings: Settings
    observe: Literal["demand", "sales"] = "demand"
    periods_after: int | None = 0
    """How many periods the policy is told will follow those played. None is no end."""
    first_plan: Plan | None = None
    """Carried out in the first period, in place of the policy's."""

    def result(self, tick: Tick = lambda: None) -> Result:
        policy = self.policy
        if self.periods_after != 0 or self.first_plan is not None:
            policy = _Staged(self)
        result = simulate(
            self.instance,
            policy,
            self.settings,
            progress=lambda _: tick(),
            observe=self.observe,
            **asdict(self.variant),
        )
        return replace(result, policy=self.name)


@dataclass(frozen=True)
class _Staged:
    """A run's policy, with the run's first plan and its longer horizon."""

    run: Run

    def plan(self, state: State, router: Router) -> Plan:
        run, left = self.run, state.periods_left or 0
        if run.first_plan is not None and left == run.instance.periods:
            return run.first_plan
        state = evolve(state, periods_left=None if run.periods_after is None else left + run.periods_after)
        start_period(router, state, keep_supplied)  # the router's own purchases look to the end too
        return run.policy.plan(state, router)


def ticker(progress: Progress | None, total: int) -> Tick:
    """A function to call after each step."""
    done = count(1)
    return lambda: progress and progress(next(done), total)


def play(runs: Sequence[Run], cluster: str | None, tick: Tick) -> tuple[Result, ...]:
    """`tick` is called once for each period of each run."""
    if cluster is None:
        return tuple(replace(run, policy=_fresh(run)).result(tick) for run in runs)
    from dsirp.comparison.cluster import play_on_cluster

    return play_on_cluster(runs, cluster, tick)


def _fresh(run: Run) -> Policy:
    """A copy: what a policy remembered of one run would be the next run's future."""
    try:
        return copy.deepcopy(run.policy)
    except (TypeError, copy.Error) as error:
        raise InputError(f"policy {run.name} cannot be copied for each run: {error}") from error

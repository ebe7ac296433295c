"""A back-test's runs on the workers of a Dask cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsirp.comparison.runs import Run, Tick
from dsirp.experiments.contenders import Contender
from dsirp.experiments.runs import for_workers
from dsirp.model import Result
from dsirp.policies import Reactive, resolve_policy
from dsirp.pools import make_on_cluster


@dataclass(frozen=True)
class _Task:
    """A run whose policy travels apart, with the user's code."""

    run: Run
    contender: Contender

    @classmethod
    def of(cls, run: Run) -> "_Task":
        bare = replace(run, policy=Reactive(), settings=for_workers(run.settings))
        return cls(bare, Contender.of(run.policy))

    def __call__(self) -> Result:
        policy = resolve_policy(self.contender.unpack(self.run.instance))
        return replace(self.run, policy=policy).result()


def play_on_cluster(runs: Sequence[Run], address: str, tick: Tick) -> tuple[Result, ...]:
    def note(result: Result) -> None:
        for _ in result.periods:
            tick()

    results = make_on_cluster([_Task.of(run) for run in runs], address, note)
    return tuple(
        replace(result, instance=run.instance, settings=run.settings)
        for run, result in zip(runs, results, strict=True)
    )

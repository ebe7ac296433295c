"""A back-test's runs on the workers of a Dask cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsirp.comparison.runs import Run, Tick
from dsirp.errors import InputError, InstallationError
from dsirp.experiments.contenders import Contender
from dsirp.experiments.pools import cluster_pool
from dsirp.experiments.runs import for_workers
from dsirp.model import Result
from dsirp.policies import Reactive, resolve_policy
from dsirp.version import VERSION


@dataclass(frozen=True)
class _Task:
    """A run whose policy travels apart, with the user's code."""

    run: Run
    contender: Contender
    version: str

    @classmethod
    def of(cls, run: Run) -> "_Task":
        bare = replace(run, policy=Reactive(), settings=for_workers(run.settings))
        return cls(bare, Contender.of(run.policy), VERSION)

    def __call__(self) -> Result | Exception:
        """An error is handed back: to the pool, one that is raised means that the worker failed."""
        if self.version != VERSION:
            return InstallationError(f"a worker of the cluster has dsirp {VERSION}, not {self.version}")
        try:
            policy = resolve_policy(self.contender.unpack(self.run.instance))
            return replace(self.run, policy=policy).result()
        except Exception as error:
            return error


def play_on_cluster(runs: Sequence[Run], address: str, tick: Tick) -> tuple[Result, ...]:
    tasks = {str(number): _Task.of(run) for number, run in enumerate(runs)}
    done: dict[str, Result] = {}

    def finish(key: str, outcome: Result | Exception) -> None:
        if isinstance(outcome, Exception):
            raise outcome
        run = runs[int(key)]
        done[key] = replace(outcome, instance=run.instance, settings=run.settings)
        for _ in outcome.periods:
            tick()

    # Dask itself gives a run whose worker died to another one, several times over.
    with cluster_pool(address) as pool:
        for cause in pool.make(tasks, finish).values():
            raise InputError(f"cluster {address}: a worker failed: {cause}")
    return tuple(done[key] for key in tasks)

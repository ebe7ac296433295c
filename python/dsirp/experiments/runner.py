"""Carries out runs side by side, storing each as it ends."""

import multiprocessing
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from dsirp.atomic import PathLike
from dsirp.errors import InputError
from dsirp.experiments.runs import Outcome, Run
from dsirp.experiments.store import Store
from dsirp.generator.arguments import check_whole
from dsirp.machine import usable_cores
from dsirp.pools import Pool, cluster_pool, local_pool

Progress = Callable[[int, int], object]
"""Called with how many are done, and of how many."""
MAX_JOBS = 1024


class Runner:
    """Use it in a `with` block: its workers serve several calls and end with the block."""

    def __init__(self, folder: PathLike | None, jobs: int | None, cluster: str | None) -> None:
        if jobs is not None:
            check_whole("jobs", jobs, 1, MAX_JOBS)
            if cluster is not None:
                raise InputError("give jobs or a cluster, not both: a cluster has its own workers")
        self.store = None if folder is None else Store(folder)
        self.reused = 0
        self._cluster = cluster
        # A daemon, such as a worker of multiprocessing.Pool, may start no process.
        self._jobs = 1 if multiprocessing.current_process().daemon else jobs or usable_cores()
        self._open = ExitStack()
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    @property
    def slots(self) -> int:
        """How many runs go at a time."""
        return self._jobs if self._cluster is None else self._connect().slots()

    def outcomes(self, wanted: Sequence[Run], progress: Progress | None = None) -> list[Outcome]:
        """The outcome of each run. Stored runs are not made again, and failed ones are not stored."""
        runs = {run.key: run for run in wanted}
        done: dict[str, Outcome] = {}
        for key, run in runs.items():
            if self.store and (stored := self.store.load(key, with_plan=run.keep_plan)):
                done[key] = stored
        self.reused += len(done)
        report = progress or (lambda *_: None)
        report(len(done), len(runs))

        def finish(key: str, outcome: Outcome) -> None:
            if self.store and not outcome.error:
                self.store.save(key, outcome)
            done[key] = replace(outcome, plan="")
            report(len(done), len(runs))

        while waiting := {key: run for key, run in runs.items() if key not in done}:
            # Any run that was under way may have killed the worker: each gets a second try, alone.
            for key in self._attempt(waiting, finish):
                for cause in self._attempt({key: runs[key]}, finish).values():
                    finish(key, Outcome(error=f"its worker failed: {cause}"))
        return [done[run.key] for run in wanted]

    def _attempt(self, runs: Mapping[str, Run], finish: Callable[[str, Outcome], None]) -> dict[str, str]:
        """Make the runs until a worker fails. Returns the cause for each run that this cut off."""
        if self._jobs == 1 and self._cluster is None:
            for key, run in runs.items():
                finish(key, run())
            return {}
        cut_off = self._connect().make(runs, finish)
        if cut_off:
            self._close()
        return cut_off

    def _connect(self) -> Pool:
        if self._pool is None:
            pool = local_pool(self._jobs) if self._cluster is None else cluster_pool(self._cluster)
            self._pool = self._open.enter_context(pool)
        return self._pool

    def _close(self) -> None:
        self._pool = None
        self._open.close()

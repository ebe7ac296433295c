"""Where runs take place: processes of our own or a Dask cluster, each as a joblib backend.

joblib's stock backends do not fit. Its local pool is shared and outlives the call, keeping threads and
stale user code. Its Dask backend waits forever for a task that killed its worker.
"""

import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import ParallelBackendBase

from dsirp.errors import InputError, InstallationError, import_extra
from dsirp.version import VERSION

CONNECT_SECONDS = 10
WATCH_SECONDS = 0.2
GROWTH = 2
"""joblib hands out this many runs for each slot, so up to that growth no worker stands idle."""
Made = TypeVar("Made")


class _WorkerError(Exception):
    """A worker died or went out of reach."""


class Pool(ParallelBackendBase):  # type: ignore[misc]
    """Lets `joblib.Parallel` feed an executor that has room for `slots()` runs at a time."""

    supports_retrieve_callback = True

    def __init__(self, executor: Executor, slots: Callable[[], int]) -> None:
        super().__init__()
        self.executor, self.slots = executor, slots
        self._counted = slots()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(self._counted, 2)  # at 1, joblib would run everything in this process

    def submit(self, func: Callable[[], Any], callback: Callable[[Future[Any]], object]) -> Future[Any]:
        try:
            future = self.executor.submit(func)
        except (
            Exception
        ) as error:  # raised in joblib's callback thread, it would be lost and leave us waiting
            future = Future()
            future.set_exception(error)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except Exception as error:  # a run catches its own errors, so this one is the worker's
            raise _WorkerError(" ".join(str(error).split()) or type(error).__name__) from error

    def make(
        self, runs: Mapping[str, Callable[[], Made]], finish: Callable[[str, Made], None]
    ) -> dict[str, str]:
        """Make the runs until a worker fails. Returns the cause for each run that this cut off."""
        under_way: set[str] = set()
        waiting, grown = deque(runs.items()), False

        def calls() -> Iterator[object]:
            """joblib counts the slots once, so a cluster that has grown needs a new round."""
            while waiting and not grown:
                key, run = waiting.popleft()
                under_way.add(key)
                yield delayed(_keyed)(key, run)

        try:
            while waiting:
                self._counted, grown = self.slots(), False
                arrivals = Parallel(-1, backend=self, return_as="generator_unordered", batch_size=1)(calls())
                try:
                    for key, outcome in arrivals:
                        under_way.remove(key)
                        finish(key, outcome)
                        grown = self.slots() > GROWTH * self._counted
                except BaseException as error:
                    arrivals.throw(error)  # stops the dispatch at once, and without joblib's warning
        except _WorkerError as error:
            return dict.fromkeys(under_way, str(error))
        return {}


def _keyed(key: str, run: Callable[[], Made]) -> tuple[str, Made]:
    return key, run()


class _Processes(ProcessPoolExecutor):  # type: ignore[misc]
    def submit(self, call: Callable[[], Any]) -> Any:
        """Workers start here and inherit the mask, so from their first line Ctrl-C is left to the parent."""
        resource_tracker.ensure_running()  # started along with a worker, it would lift the mask
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(call)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    one_thread = {name: os.environ.get(name, "1") for name in Pool.MAX_NUM_THREADS_VARS}
    executor = _Processes(jobs, initializer=_follow, initargs=(os.getpid(),), env=one_thread)
    try:
        yield Pool(executor, lambda: jobs)
    finally:
        executor.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """In a worker: end if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster {address}: cannot connect: {error}") from error
    with client:
        if not client.nthreads():
            warnings.warn(f"cluster {address} has no worker yet; the runs wait for one", stacklevel=2)
        yield Pool(client.get_executor(pure=False), lambda: max(sum(client.nthreads().values()), 1))


def make_on_cluster(
    tasks: Sequence[Callable[[], Made]], address: str, note: Callable[[Made], object] | None = None
) -> list[Made]:
    """The outcomes of all, or the first error. `note` is told of each as it comes."""
    done: dict[str, Made] = {}

    def finish(key: str, outcome: Made | Exception) -> None:
        if isinstance(outcome, Exception):
            raise outcome
        done[key] = outcome
        if note:
            note(outcome)

    guarded = {str(number): partial(_guarded, task, VERSION) for number, task in enumerate(tasks)}
    # Dask itself gives a task whose worker died to another one, several times over.
    with cluster_pool(address) as pool:
        for cause in pool.make(guarded, finish).values():
            raise InputError(f"cluster {address}: a worker failed: {cause}")
    return [done[key] for key in guarded]


def _guarded(task: Callable[[], Made], version: str) -> Made | Exception:
    """An error is handed back: to the pool, one that is raised means that the worker failed."""
    if version != VERSION:
        return InstallationError(f"a worker of the cluster has dsirp {VERSION}, not {version}")
    try:
        return task()
    except Exception as error:
        return error

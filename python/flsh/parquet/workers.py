"""Where tasks run: on threads of this process, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache, partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import flsh
from flsh._errors import Notice, collecting_warnings, warn

if TYPE_CHECKING:
    from distributed import Client

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress: TypeAlias = Callable[[str, float], object]

#: Each task holds a part's worth of data, so a large machine must not run one on every core.
_MOST_LOCAL_TASKS = 8
_thread = threading.local()


class Workers:
    def __init__(self, client: Client | None, threads: int, progress: Progress | None) -> None:
        self.client = client
        self._threads = threads
        self._progress = progress
        self._warned_from: set[str] = set()
        self._local_tasks = threads or min(_cores(), _MOST_LOCAL_TASKS)
        # A worker already runs a task on each of its cores.
        self.hasher_threads = threads or (0 if client is None else 1)

    @property
    def is_serial(self) -> bool:
        """Whether tasks run on the caller's own thread, which works even where no other can be started."""
        return self.client is None and self._local_tasks == 1

    def locally(self) -> Workers:
        """For tasks that must not outlive this process."""
        return Workers(None, self._threads, self._progress)

    def report(self, stage: str, share_done: float) -> None:
        if self._progress:
            self._progress(stage, share_done)

    def map(self, stage: str, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """Raises the error of the first task that fails. A task may run twice, if its worker dies.

        What the tasks warn of is said here, once a run for each cause.
        """
        results: list[Result] = []
        if not tasks:
            return results
        self.report(stage, 0)
        with self._started(stage, partial(_with_warnings, function), tasks) as waits:
            for wait in waits:
                result, notices = wait()
                for notice in notices:
                    if notice.origin not in self._warned_from:
                        self._warned_from.add(notice.origin)
                        warn(notice.message, notice.category)
                results.append(result)
                self.report(stage, len(results) / len(tasks))
        return results

    @contextmanager
    def local_pool(self) -> Iterator[ThreadPoolExecutor]:
        """On the way out, as after Ctrl-C, the tasks that still run end at their next stop_if_abandoned()."""
        abandoned = threading.Event()
        pool = ThreadPoolExecutor(
            self._local_tasks, initializer=lambda: setattr(_thread, "abandoned", abandoned)
        )
        try:
            yield pool
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def _started(
        self, stage: str, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[list[Callable[[], Result]]]:
        if self.is_serial:
            yield [partial(function, task) for task in tasks]
            return
        if self.client is None:
            with self.local_pool() as pool:
                yield [pool.submit(function, task).result for task in tasks]
            return
        futures = self.client.map(function, [*tasks], key=f"flsh-{stage.replace(' ', '_')}", pure=False)
        try:
            yield [future.result for future in futures]
        finally:
            self.client.cancel(futures)


def _with_warnings(function: Callable[[Task], Result], task: Task) -> tuple[Result, list[Notice]]:
    with collecting_warnings() as notices:
        return function(task), notices


def stop_if_abandoned() -> None:
    if hasattr(_thread, "abandoned") and _thread.abandoned.is_set():
        raise CancelledError


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def connect(scheduler: Client | str | None, threads: int, progress: Progress | None) -> Iterator[Workers]:
    if not isinstance(threads, int) or threads < 0:
        raise flsh.UsageError(f"threads must be a whole number, or 0 for the default, not {threads!r}")
    if scheduler is None:
        yield Workers(None, threads, progress)
        return
    with needing_dask():
        from distributed import KilledWorker
    with _client_of(scheduler) as client:
        try:
            yield Workers(client, threads, progress)
        except KilledWorker as error:
            raise flsh.Error(
                f"workers keep dying in the task {error.task}; if they lack memory, lower part_size"
            ) from error


def _client_of(scheduler: Client | str) -> AbstractContextManager[Client]:
    """Closes only a client that it made, from an address or a cluster."""
    from distributed import Client

    if isinstance(scheduler, Client):
        return nullcontext(scheduler)
    if scheduler == "":
        raise flsh.UsageError("the scheduler's address is empty")
    try:
        client: AbstractContextManager[Client] = Client(scheduler, set_as_default=False)
    except ValueError as error:
        raise flsh.UsageError(f'"{scheduler}" is not an address such as tcp://HOST:8786: {error}') from None
    return client


@contextmanager
def needing_dask() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ImportError(f"this needs Dask: pip install 'dask[dataframe,distributed]' ({error})") from error


_hashers_lock = threading.Lock()


def shared_hasher(spec: flsh.Spec, device: str, threads: int) -> flsh.Hasher:
    """One for all the tasks of a process. It is made there, so "auto" finds that worker's GPU."""
    with _hashers_lock:
        return _hasher(spec, device, threads, os.getpid())


@lru_cache(maxsize=2)
def _hasher(spec: flsh.Spec, device: str, threads: int, _process: int) -> flsh.Hasher:
    return flsh.Hasher(spec, device=device, threads=threads)

"""Runs independent jobs here, on local processes, or on any executor, and gives their results in order."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Protocol, TypeVar, cast, runtime_checkable

from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.runtime import progress
from redopt.runtime.clock import Stopped

Job = TypeVar("Job")
Done = TypeVar("Done")

_MOST_WINDOWS_WORKERS = 61  # it can wait on no more processes at once
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5  # for a stopped worker to end the solver that it started


@runtime_checkable
class ExecutorSource(Protocol):
    """Something that is no executor itself but gives one, as a Dask `Client` does."""

    def get_executor(self) -> Executor: ...


class Mapper:
    """Called like `map`. It raises Stopped, after the results that came before, once the running clock is stopped."""

    def __init__(self, executor: Executor | None = None) -> None:
        self._executor = executor

    def __call__(self, work: Callable[[Job], Done], jobs: Sequence[Job]) -> Iterator[Done]:
        if self._executor is None:
            for job in jobs:
                _raise_if_stopped()
                yield work(job)
            return
        futures = [self._executor.submit(work, job) for job in jobs]
        try:
            for future in futures:
                yield _result_of(future)
        finally:
            for future in futures:
                future.cancel()


def _raise_if_stopped() -> None:
    stop = progress.stop_signal()
    if stop is not None and stop.is_set():
        raise Stopped


def _result_of(future: "Future[Done]") -> Done:
    while not future.done():
        _raise_if_stopped()
        wait([future], _POLL_SECONDS)
    try:
        return future.result()
    except BrokenExecutor:
        raise ModelError("a worker was ended from outside, perhaps for want of memory; use fewer", "workers") from None


@contextmanager
def mapper(
    workers: int | Executor | ExecutorSource | None, executor: Executor | ExecutorSource | None
) -> Iterator[Mapper]:
    """A `Mapper` on the user's executor, on `workers` local processes, or in this process."""
    if executor is None and hasattr(workers, "submit"):
        yield Mapper(_as_executor(workers))
    elif executor is not None:
        if workers not in (None, 1):
            raise ModelError("give either workers, a number of local processes, or executor, but not both")
        yield Mapper(_as_executor(executor))
    elif (count := _local_count(workers)) == 1:
        yield Mapper()
    else:
        with _local_pool(count) as pool:
            yield Mapper(pool)


def _as_executor(given: object) -> Executor:
    if isinstance(given, ExecutorSource):
        return given.get_executor()
    if hasattr(given, "submit"):
        return cast("Executor", given)
    raise ModelError(f"must be a concurrent.futures.Executor or a Dask Client, not {checks.shown(given)}", "executor")


def _local_count(workers: object) -> int:
    if workers is None:
        return 1
    count = min(checks.at("workers", lambda value: checks.whole(value, 1), workers), 2 * (os.cpu_count() or 1))
    return min(count, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else count


@contextmanager
def _local_pool(count: int) -> Iterator[Executor]:
    # Forking spares a script the `if __name__ == "__main__"` guard, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    ending, announce_end = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _start_worker, (ending,))
    try:
        yield pool
    finally:
        announce_end.send_bytes(b"end")
        pool.shutdown(cancel_futures=True)
        ending.close()
        announce_end.close()


def _start_worker(ending: Connection) -> None:
    """Ctrl-C is the parent's to handle; it tells the workers through `ending`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop = threading.Event()
    progress.detach(stop)
    threading.Thread(target=_end_with_parent, args=(ending, stop), daemon=True).start()


def _end_with_parent(ending: Connection, stop: threading.Event) -> None:
    started_by = os.getppid()
    # Nobody reads the message, so that every worker sees it.
    while not ending.poll(_GRACE_SECONDS) and os.getppid() == started_by:
        pass
    stop.set()
    threading.Event().wait(_GRACE_SECONDS)
    os._exit(0)

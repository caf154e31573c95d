"""Runs independent jobs here, on local processes, or on any executor, and gives their results in order."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.runtime import progress

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]


@contextmanager
def mapper(workers: int | Executor | None, executor: Executor | None) -> Iterator[Mapper]:
    if executor is None and hasattr(workers, "submit"):
        executor, workers = workers, None  # type: ignore[assignment]
    if executor is not None:
        if workers not in (None, 1) or not hasattr(executor, "map"):
            raise ModelError(
                "give either workers, a number of local processes, or executor, a concurrent.futures.Executor"
            )
        yield executor.map
        return
    count = 1 if workers is None else checks.at("workers", lambda value: checks.whole(value, 1), workers)
    if count == 1:
        yield map
        return
    # Forking spares a script the `if __name__ == "__main__"` guard, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(min(count, 2 * (os.cpu_count() or 1)), context, _leave_interrupts_to_the_parent)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _leave_interrupts_to_the_parent() -> None:
    progress.silence()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

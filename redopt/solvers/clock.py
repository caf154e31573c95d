"""When a search must stop: at its time limit, at Ctrl-C, or when its allowance of work is spent."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from redopt.analysis.kernel import Kernel
from redopt.model import checks


class Stopped(Exception):
    """The clock ran out before there was anything to search."""


class Clock:
    """Loading and compiling the inner loops does not count against the time limit."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.limit = math.inf if time_limit is None else checks.at("time_limit", checks.not_negative, time_limit)
        self.work = math.inf
        self.interrupt = threading.Event()
        self._start = time.perf_counter() - Kernel.seconds_loading

    def elapsed(self) -> float:
        return time.perf_counter() - Kernel.seconds_loading - self._start

    def left(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.limit - self.elapsed())

    def is_out(self, work_done: float = 0) -> bool:
        self.work -= work_done
        return self.work < 0 or not self.left()

    def check(self) -> None:
        """For work that has nothing to show until it ends. It gets a second even under a shorter limit."""
        if self.interrupt.is_set() or self.elapsed() > max(self.limit, 1.0):
            raise Stopped

    def allowing(self, work: float) -> "Clock":
        """The same clock with an allowance of work, which unlike time gives the same result on every run."""
        clock = copy(self)
        clock.work = min(work, self.work)
        return clock

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C stops the search; a second one interrupts as usual."""
        main = threading.current_thread() is threading.main_thread()
        if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(*_: Any) -> None:
            self.interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

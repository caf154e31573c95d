"""When a search must stop: at its time limit, at Ctrl-C, or when its allowance of work is spent."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from types import FrameType

from redopt.model import checks
from redopt.runtime import progress
from redopt.runtime.kernel import Kernel

# Work that has nothing to show until it ends gets this long, even under a shorter limit.
_LEAST_SECONDS = 1.0
_MORE_FOR_LOADING = 0.4  # where Numba has taken most of that


class Stopped(Exception):
    """The clock ran out before there was anything to search."""


class Clock:
    """Compiling the inner loops, which is done once for an installation, does not count against the time limit.

    A clock made while another is running shares its `interrupt`, so one Ctrl-C ends every search of a report.
    """

    def __init__(self, time_limit: float | str | None = None) -> None:
        self.limit = math.inf if time_limit is None else checks.at("time_limit", checks.not_negative, time_limit)
        self.work = math.inf
        self.interrupt = progress.stop_signal() or threading.Event()
        self._start = time.perf_counter() - Kernel.seconds_excused()

    @classmethod
    def apart(cls, seconds: float | None) -> "Clock":
        """A clock that an earlier Ctrl-C does not stop, for the short work that follows a stop."""
        clock = cls(seconds)
        clock.interrupt = threading.Event()
        return clock

    def elapsed(self) -> float:
        return time.perf_counter() - Kernel.seconds_excused() - self._start

    def left(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.limit - self.elapsed())

    def is_out(self, work_done: float = 0) -> bool:
        self.work -= work_done
        return self.work < 0 or not self.left()

    def check(self) -> None:
        """For work that has nothing to show until it ends: raises Stopped."""
        least = _LEAST_SECONDS + _MORE_FOR_LOADING if Kernel.cache_is_warm else _LEAST_SECONDS
        if self.interrupt.is_set() or self.elapsed() > max(self.limit, least):
            raise Stopped

    def allowing(self, work: float) -> "Clock":
        """The same clock with an allowance of work, which unlike time gives the same result on every run."""
        clock = copy(self)
        clock.work = min(work, self.work)
        return clock

    @contextmanager
    def running(self) -> Iterator[None]:
        """Makes this the clock that `check_running` reads. The first Ctrl-C stops it; a second one interrupts."""
        before = _running.set(self)
        try:
            with progress.watching(stop=self.interrupt), self._catching_interrupt():
                yield
        finally:
            _running.reset(before)

    @contextmanager
    def _catching_interrupt(self) -> Iterator[None]:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def stop(number: int, frame: FrameType | None) -> None:
            self.interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


_running: ContextVar[Clock | None] = ContextVar("running", default=None)


def check_running() -> None:
    """For long work far below a search, such as building a diagram: raises Stopped if that search must end."""
    clock = _running.get()
    if clock is not None:
        clock.check()

"""A line on a terminal that says what long work is doing. Nothing is written to a pipe."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle

_QUIET_SECONDS = 0.4


@contextmanager
def showing_progress() -> Iterator[None]:
    from redopt.runtime import progress

    if not sys.stderr.isatty():
        yield
        return
    latest, done, start = [""], threading.Event(), time.perf_counter()

    def show() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        for mark in cycle("|/-\\"):
            text = f"{mark} {time.perf_counter() - start:.0f} s  {latest[0] or 'Working'}"
            print("\r\x1b[K" + text[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)
            if done.wait(0.15):
                break
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        with progress.watching(lambda news: latest.__setitem__(0, news.text)):
            yield
    finally:
        done.set()
        thread.join()

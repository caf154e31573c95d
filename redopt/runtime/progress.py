"""Lets long work say what it is doing, and lets whoever watches it ask it to stop. The library prints nothing."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What long work is doing. A search that has a design fills in the other fields too.

    Attributes:
        text: The state of the work, in a line for a person.
        design: The best design so far: each block's design in words. It has not yet been evaluated again.
        figure: That design's value of what is minimized.
        bound: The proven bound on it.
        gap: The distance of the bound from the design, relative to the design.
    """

    text: str
    design: Mapping[str, str] | None = None
    figure: float | None = None
    bound: float | None = None
    gap: float | None = None


Listener = Callable[[Progress], None]

# Each thread has its own, so two searches that run side by side are watched, and stopped, apart.
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_wants_remains: ContextVar[bool] = ContextVar("wants_remains", default=True)


@contextmanager
def watching(on_progress: Listener | None = None, stop: threading.Event | None = None) -> Iterator[None]:
    """Follow the calls that this thread makes inside the `with` block, and stop them from another thread.

    Args:
        on_progress: Called with a `Progress` whenever long work has news. It should return quickly.
        stop: Once this is set, a search ends as at Ctrl-C: with its best design so far, and its bound.

    >>> import threading, redopt
    >>> model = redopt.load({"blocks": {"pump": {"reliability": 0.9}}})
    >>> with redopt.watching(lambda news: None, stop=threading.Event()):
    ...     redopt.optimize(model, limits={"units": 2}).status
    'optimal'
    """
    listeners = _listeners.get()
    if on_progress is not None:
        listeners = (*listeners, on_progress)
    listeners_before = _listeners.set(listeners)
    stop_before = _stop.set(stop or _stop.get())
    try:
        yield
    finally:
        _listeners.reset(listeners_before)
        _stop.reset(stop_before)


def is_watched() -> bool:
    """Whether anyone listens; if not, news need not be worked out."""
    return bool(_listeners.get())


def tell(news: Progress) -> None:
    for listener in _listeners.get():
        listener(news)


def say(text: str) -> None:
    if is_watched():
        tell(Progress(text=text))


def stop_signal() -> threading.Event | None:
    """The event that stops the work of this thread, if there is one."""
    return _stop.get()


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """For a caller that discards stopped work: no time is spent on making something of it."""
    before = _wants_remains.set(False)
    try:
        yield
    finally:
        _wants_remains.reset(before)


def wants_remains() -> bool:
    """Whether work that has been stopped should still give what it can."""
    return _wants_remains.get()


def detach(stop: threading.Event) -> None:
    """For a worker process: it must not write over its parent's display, and has a stop of its own."""
    _listeners.set(())
    _stop.set(stop)

"""Lets long work say what it is doing, to whoever listens. The library itself prints nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []


def say(text: str) -> None:
    for listener in _listeners:
        listener(text)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def silence() -> None:
    """For a forked worker, which must not write over its parent's display."""
    _listeners.clear()

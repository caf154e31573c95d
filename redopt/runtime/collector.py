"""Pauses Python's collector of garbage cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_VERY_MANY = 200_000


@contextmanager
def no_collecting() -> Iterator[None]:
    """For short work that makes very many objects which all stay. To look among them for garbage only wastes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            # This puts them among the oldest objects unseen, but would also thaw any that the program has frozen.
            if gc.get_count()[0] > _VERY_MANY and not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
            gc.enable()

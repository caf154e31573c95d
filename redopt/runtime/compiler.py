"""All dealings with Numba, whose cache may be missing, damaged or switched off."""

from collections.abc import Callable
from functools import wraps

import numba
import numpy as np
from numba.core import event
from numba.core.errors import NumbaError
from numba.extending import register_jitable

from redopt.runtime import progress

Function = Callable[..., object]


class _Announcer(event.Listener):
    def on_start(self, started: object) -> None:
        progress.say("Compiling the inner loops; this is done once, and kept for later runs")

    def on_end(self, ended: object) -> None:
        pass


def register_helper(helper: Function) -> None:
    """Let compiled functions call this one."""
    # Once inlined, most counting of references to its arrays falls away. That costs more than a helper's own work.
    register_jitable(error_model="numpy", forceinline=True)(helper)


def compiled(function: Function, args: tuple[object, ...]) -> Function:
    """The function, compiled for arguments like these."""
    if numba.config.DISABLE_JIT:
        return _as_if_compiled(function)
    signature = tuple(map(numba.typeof, args))
    with event.install_listener("numba:compile", _Announcer()):
        try:
            return _through_cache(function, signature)
        except (RuntimeError, OSError):  # there is no folder for a cache, or no room in it
            uncached: Function = numba.njit(function, nogil=True, error_model="numpy")
            return uncached


def _through_cache(function: Function, signature: tuple[object, ...]) -> Function:
    dispatcher = numba.njit(function, cache=True, nogil=True, error_model="numpy")
    try:
        dispatcher.compile(signature)
    except NumbaError:
        raise
    except Exception:  # unpickling a damaged cache can raise anything
        dispatcher.recompile()  # empties the cache
        dispatcher.compile(signature)
    ready: Function = dispatcher
    return ready


def _as_if_compiled(function: Function) -> Function:
    """Compiled code lets whole numbers wrap and divides by zero without a word; so must the plain function."""

    @wraps(function)
    def quietly(*args: object) -> object:
        with np.errstate(all="ignore"):
            return function(*args)

    return quietly

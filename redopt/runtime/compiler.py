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


class _Announcer(event.Listener):  # type: ignore[misc]  # Numba is not type-checked
    has_compiled = False

    def on_start(self, started: object) -> None:
        self.has_compiled = True
        progress.say("Compiling the inner loops; this is done once, and kept for later runs")

    def on_end(self, ended: object) -> None:
        pass


def register_helper(helper: Function, counts_references: bool) -> None:
    """Let compiled functions call this one. It must count references to arrays if it makes or returns any."""
    # Once inlined, most counting of references to its arrays falls away. That costs more than a helper's own work.
    options: dict[str, object] = {"error_model": "numpy", "forceinline": True}
    # Numba has no public way to stop the rest. Should it drop this one, the loops are slower but still right.
    if not counts_references and hasattr(getattr(numba.core.options, "DefaultOptions", None), "_nrt"):
        options["_nrt"] = False
    register_jitable(**options)(helper)


def compiled(function: Function, args: tuple[object, ...]) -> tuple[Function, bool]:
    """The function, compiled for arguments like these, and whether it came from the cache."""
    if numba.config.DISABLE_JIT:
        return _as_if_compiled(function), True
    signature = tuple(map(numba.typeof, args))
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        try:
            ready = _through_cache(function, signature)
        except (RuntimeError, OSError):  # there is no folder for a cache, or no room in it
            dispatcher = numba.njit(function, nogil=True, error_model="numpy")
            dispatcher.compile(signature)
            ready = dispatcher
    return ready, not announcer.has_compiled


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

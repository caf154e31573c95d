"""Inner loops that Numba compiles, but only once the job is worth the second that loading Numba takes."""

import threading
import time
from collections.abc import Callable
from typing import Any, ClassVar

from redopt.runtime import progress


class Kernel:
    """A plain function in the subset that Numba takes. Its `helpers` must be in its file, for the cache's sake."""

    seconds_loading = 0.0
    _lock = threading.Lock()
    _registered: ClassVar[set[Any]] = set()

    def __init__(self, function: Callable[..., Any], *helpers: Callable[..., Any], patience: float = 0) -> None:
        self.plain = function
        self._helpers = helpers
        self._patience = patience
        self._compiled: Any = None

    def interprets(self, work: float) -> bool:
        """Whether `work` more steps should run as they are. `patience` steps in all may."""
        if self._compiled is not None or work > self._patience:
            return False
        self._patience -= work
        return True

    def run(self, work: float, *args: Any) -> Any:
        return self.plain(*args) if self.interprets(work) else self(*args)

    def __call__(self, *args: Any) -> Any:
        if self._compiled is None:
            self.load(*args)
        return self._compiled(*args)

    def load(self, *args: Any) -> None:
        with Kernel._lock:
            if self._compiled is None:
                start = time.perf_counter()
                self._compiled = self._compile(args)
                Kernel.seconds_loading += time.perf_counter() - start

    def _compile(self, args: tuple[Any, ...]) -> Any:
        import numba
        from numba.core import event
        from numba.extending import register_jitable

        class Announcer(event.Listener):
            def on_start(self, _: Any) -> None:
                progress.say("Compiling the inner loops; this is done once, and kept for later runs")

            def on_end(self, _: Any) -> None:
                pass

        options: dict[str, Any] = {"error_model": "numpy"}
        for helper in set(self._helpers) - Kernel._registered:
            # Counting references to arrays costs more than a helper's own work, and is needed only where they are made.
            allocates = bool({"zeros", "empty"} & set(helper.__code__.co_names))
            register_jitable(**options, _nrt=allocates, forceinline=True)(helper)
            Kernel._registered.add(helper)
        try:
            compiled = numba.njit(self.plain, cache=True, nogil=True, **options)
        except RuntimeError:  # there is no folder in which a cache could be written
            compiled = numba.njit(self.plain, nogil=True, **options)
        with event.install_listener("numba:compile", Announcer()):
            compiled.compile(tuple(map(numba.typeof, args)))
        progress.say("")
        return compiled

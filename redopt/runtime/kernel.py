"""Inner loops that Numba compiles, but only once the job is worth the second that loading Numba takes."""

import threading
import time
from collections.abc import Callable
from typing import ClassVar, Generic, ParamSpec, TypeVar, cast

from redopt.runtime import progress

P = ParamSpec("P")
R = TypeVar("R")
Helper = Callable[..., object]


class Kernel(Generic[P, R]):
    """A plain function in the subset that Numba takes. Its `helpers` must be in its file, for the cache's sake.

    `patience` is how many steps of work may run as plain Python, over all calls, before the function is compiled.
    """

    seconds_loading = 0.0
    _lock = threading.Lock()
    _registered: ClassVar[set[Helper]] = set()

    def __init__(self, function: Callable[P, R], *helpers: Helper, patience: float = 0) -> None:
        self.plain = function
        self._helpers = helpers
        self._patience = patience
        self._compiled: Callable[P, R] | None = None

    def interprets(self, work: float) -> bool:
        """Whether `work` more steps should run as plain Python."""
        if self._compiled is not None or work > self._patience:
            return False
        self._patience -= work
        return True

    def run(self, work: float, /, *args: P.args, **kwargs: P.kwargs) -> R:
        """Call the function, plain or compiled as its `work` deserves."""
        if self.interprets(work):
            return self.plain(*args, **kwargs)
        return self(*args, **kwargs)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        compiled = self._compiled or self._load(args)
        return compiled(*args, **kwargs)

    def _load(self, args: tuple[object, ...]) -> Callable[P, R]:
        with Kernel._lock:
            if self._compiled is None:
                start = time.perf_counter()
                self._compiled = self._compile(args)
                Kernel.seconds_loading += time.perf_counter() - start
            return self._compiled

    def _compile(self, args: tuple[object, ...]) -> Callable[P, R]:
        from redopt.runtime import compiler

        for helper in set(self._helpers) - Kernel._registered:
            compiler.register_helper(helper)
            Kernel._registered.add(helper)
        compiled = compiler.compiled(self.plain, args)
        progress.say("")
        return cast("Callable[P, R]", compiled)

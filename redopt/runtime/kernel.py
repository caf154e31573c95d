"""Inner loops that Numba compiles, but only once the job is worth the second that loading Numba takes."""

import threading
import time
from collections.abc import Callable
from typing import ClassVar, Generic, ParamSpec, TypeVar, cast

from redopt.runtime import progress

P = ParamSpec("P")
R = TypeVar("R")
Helper = Callable[..., object]

# Once Numba is loaded, a further kernel comes from its cache in about this share of the time.
_FURTHER_LOADING = 0.05


class Kernel(Generic[P, R]):
    """A plain function in the subset that Numba takes. Its `helpers` must be in its file, for the cache's sake.

    `patience` is how many steps of work may run as plain Python, over all calls, before the function is compiled.
    `counts_references` may be false, which is faster, if no helper makes or returns an array.
    """

    cache_is_warm = False  # the last kernel to be loaded came from Numba's cache
    _seconds_compiling = 0.0
    _lock = threading.Lock()
    _registered: ClassVar[set[Helper]] = set()

    def __init__(
        self, function: Callable[P, R], *helpers: Helper, patience: float = 0, counts_references: bool = True
    ) -> None:
        self.plain = function
        self._helpers = helpers
        self._patience = patience
        self._counts_references = counts_references
        self._compiled: Callable[P, R] | None = None

    @staticmethod
    def seconds_excused() -> float:
        """The time that this process has spent on compiling, which no time limit counts."""
        return Kernel._seconds_compiling

    def interprets(self, work: float) -> bool:
        """Whether `work` more steps should run as plain Python."""
        if Kernel.cache_is_warm:
            work /= _FURTHER_LOADING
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
                self._compiled, Kernel.cache_is_warm = self._compile(args)
                if not Kernel.cache_is_warm:
                    Kernel._seconds_compiling += time.perf_counter() - start
            return self._compiled

    def _compile(self, args: tuple[object, ...]) -> tuple[Callable[P, R], bool]:
        from redopt.runtime import compiler

        for helper in set(self._helpers) - Kernel._registered:
            compiler.register_helper(helper, self._counts_references)
            Kernel._registered.add(helper)
        compiled, was_cached = compiler.compiled(self.plain, args)
        progress.say("")
        return cast("Callable[P, R]", compiled), was_cached

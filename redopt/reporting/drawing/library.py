"""Matplotlib, made safe from the user's settings. Import this before any of Matplotlib itself."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any


def _import_whatever_the_backend() -> None:
    """Matplotlib does not start if MPLBACKEND names one that it lacks. Our figures need none."""
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        matplotlib = import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_import_whatever_the_backend()

from matplotlib import rc_context  # noqa: E402
from matplotlib.backend_bases import RendererBase  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402


@contextmanager
def plain_text() -> Iterator[None]:
    """Names are drawn as typed: never by LaTeX, and a dollar sign starts no formula."""
    with rc_context({"text.usetex": False, "text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class PlainFigure(Figure):
    """Made without pyplot, so it needs no display and leaves no global state. Ticks are made as it is drawn."""

    def draw(self, renderer: RendererBase) -> None:
        with plain_text():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with plain_text():
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        self.savefig(data, format="png", dpi=110)
        return data.getvalue()

"""A slider beside a field. It is the browser's own, so it follows the hand without waiting for the server."""

import math
from collections.abc import Callable
from html import escape

from redopt.workbench.page.parts import markup, set_class

_THROTTLE_SECONDS = 0.03
_STEPS = 100  # at least, over the whole range


class Slider:
    def __init__(self, label: str, on_move: Callable[[float], None]) -> None:
        self._label, self._on_move = label, on_move
        self.span: tuple[float, float, float] | None = None
        self.value: float | None = None
        self._draws = 0
        self.element = markup("slider")
        self.element.on(
            "input",
            lambda event: self._moved(event.args),
            js_handler="e => emit(e.target.valueAsNumber)",
            throttle=_THROTTLE_SECONDS,
        )

    def _moved(self, value: object) -> None:
        if isinstance(value, (int, float)):
            self.value = value
            self._on_move(value)

    def _is_at(self, value: float) -> bool:
        return self.value is not None and self.span is not None and abs(value - self.value) < self.span[2] / 2

    def dim(self, is_unset: bool) -> None:
        set_class(self.element, "unset", is_unset)

    def covers(self, value: float) -> bool:
        return self.span is not None and self.span[0] <= value <= self.span[1]

    def show(self, value: float, span: tuple[float, float, float] | None = None) -> None:
        """`span` is the lowest value, the highest and the step; by default they stay."""
        span = span or self.span
        if span is None or (span == self.span and self._is_at(value)):
            return
        self.span, self.value = span, value
        low, high, step = span
        # The count makes the text new even where the hand has left the slider elsewhere than it says.
        self._draws += 1
        self.element.content = (
            f'<input type="range" min="{low:.12g}" max="{high:.12g}" step="{step:.12g}" value="{value:.12g}" '
            f'aria-label="{escape(self._label)}" data-focus="{escape(self._label)}" data-draw="{self._draws}">'
        )


def round_span(low: float, high: float, is_whole: bool) -> tuple[float, float, float]:
    """A range that holds both, with a round step."""
    step = 10.0 ** math.floor(math.log10(max(high - low, 1e-9 * high, 1e-300) / _STEPS))
    step *= next(factor for factor in (5, 2, 1) if factor == 1 or (high - low) / (factor * step) >= _STEPS)
    if is_whole:
        step = max(step, 1.0)
    return math.floor(low / step) * step, math.ceil(high / step) * step, step

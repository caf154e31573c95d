"""Tells whoever watches a search its best design so far, and how far from proven that is."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from redopt.analysis.result import design_text
from redopt.model.arrays import Indices
from redopt.model.system import choice_to_dict
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.problem import SearchQuestion
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, decoded

HOW_TO_STOP = "Ctrl-C stops and keeps the best design; or set gap or time_limit"
_SECONDS_BETWEEN = 0.2
_SECONDS_BEFORE_ADVICE = 3.0

_endless: ContextVar[Clock | None] = ContextVar("endless", default=None)


@contextmanager
def advising(clock: Clock) -> Iterator[None]:
    """Inside this, the news of a long search with no time limit says how to stop it."""
    hears_ctrl_c = threading.current_thread() is threading.main_thread()
    before = _endless.set(clock if clock.limit == math.inf and hears_ctrl_c else None)
    try:
        yield
    finally:
        _endless.reset(before)


def is_due(space: DesignSpace) -> bool:
    """Whether news would be told now. An engine for which `rows` take work to get may ask first."""
    return progress.is_watched() and time.perf_counter() - space.last_news >= _SECONDS_BETWEEN


def tell_best(
    space: DesignSpace, question: SearchQuestion, text: str, rows: Indices | None, bound: float | None
) -> None:
    """Pass on the state of a search. It costs next to nothing when nobody watches, or when news has just been told.

    Args:
        space: What is searched.
        question: What is asked of it.
        text: What the engine is doing, such as "Searching: 1,200 nodes". The gap is added to it.
        rows: The best design so far, if any.
        bound: As in `SearchOutcome`: a risk, or ticks.
    """
    if not is_due(space):
        return
    space.last_news = time.perf_counter()
    problem = space.problem
    design = None if rows is None else _in_words(space, rows)
    # A search that follows the answer, for the next unit or a diagnosis, has no design to show for the user's problem.
    if rows is None or design is None or not question.is_same(problem.question):
        progress.say(text)
        return
    figure = problem.as_shown(space.objective(question, rows))
    gap = None
    if bound is not None:
        bound = problem.as_shown(bound)
        gap = relative_gap(figure, bound)
        text += f", gap {gap:.2%}"
    clock = _endless.get()
    if clock is not None and clock.elapsed() > _SECONDS_BEFORE_ADVICE:
        text += f". {HOW_TO_STOP}"
    progress.tell(progress.Progress(text=text, design=design, figure=figure, bound=bound, gap=gap))


def relative_gap(value: float, bound: float) -> float:
    """The distance of a bound from a design's value, relative to that value."""
    if bound == value or not value:
        return 0.0
    return abs(value - bound) / value


def _in_words(space: DesignSpace, rows: Indices) -> dict[str, str] | None:
    """Each block's design; or None, if some row only stands for designs that are not listed."""
    words = {}
    for spec, table, row in zip(space.problem.system.top, space.tables, rows.tolist(), strict=True):
        genes = table.genes[row].tolist()
        if genes[0] == BEYOND:
            return None
        design = decoded(spec, genes)
        for member in spec.family():
            words[member.name] = design_text(choice_to_dict(member, design[member.name]), member.name)
    return words

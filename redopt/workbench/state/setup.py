"""All that decides an answer, and the history of it that undo walks."""

import time
from dataclasses import dataclass, field, replace
from functools import lru_cache

from redopt.model.economics import Economics
from redopt.model.model import Model
from redopt.model.system import BlockDesign
from redopt.workbench.state.draft import Draft
from redopt.workbench.state.pins import pinned
from redopt.workbench.state.question import Arguments, Question, first_question

_MOST_STEPS = 200
_GESTURE_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Pinned:
    """The pinned designs, by block. It is equal only to itself, so it is cheap to compare."""

    designs: dict[str, BlockDesign] = field(default_factory=dict)

    def toggled(self, name: str, design: BlockDesign) -> "Pinned":
        others = {other: held for other, held in self.designs.items() if other != name}
        return Pinned(others if name in self.designs else {**others, name: design})


@dataclass(frozen=True, eq=False)
class Setup:
    draft: Draft
    question: Question
    pins: Pinned = field(default_factory=Pinned)

    @classmethod
    def of(cls, draft: Draft) -> "Setup":
        return cls(draft, first_question(draft.original) if draft.original else Question())

    def with_draft(self, draft: Draft) -> "Setup":
        """The question stays as long as the user has had a model to ask it of, and has changed it."""
        before = self.draft.original
        is_untouched = before is None or self.question == first_question(before)
        if is_untouched and draft.original is not before and draft.original:
            return replace(self, draft=draft, question=first_question(draft.original))
        return replace(self, draft=draft, question=self.question.changed())

    def model(self) -> Model:
        """With the pins and the economics, and with no limits or goal: those are all in `arguments`."""
        return _posed(self.draft, self.pins, self.question.economics())

    def arguments(self) -> Arguments:
        return self.question.arguments(self.model()._system)


# A slider changes neither, so the model, and the diagram that is compiled for it, are used again.
@lru_cache(maxsize=4)
def _posed(draft: Draft, pins: Pinned, economics: Economics | None) -> Model:
    if draft.model is None:
        assert draft.fault
        raise draft.fault
    model = pinned(draft.model, pins.designs)
    return replace(model, economics=economics) if economics else model


class History:
    """The steps of one gesture, such as dragging a slider or typing a figure, are undone together."""

    def __init__(self) -> None:
        self.current: Setup | None = None
        self.past: list[Setup] = []
        self.future: list[Setup] = []
        self._gesture: object = None
        self._last_step = 0.0

    def go(self, setup: Setup, gesture: object = None) -> None:
        now = time.monotonic()
        continues = gesture is not None and gesture == self._gesture and now - self._last_step < _GESTURE_SECONDS
        if self.current and not continues:
            self.past = [*self.past[1 - _MOST_STEPS :], self.current]
        self.current, self.future = setup, []
        self._gesture, self._last_step = gesture, now

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def _move(self, source: list[Setup], other: list[Setup]) -> None:
        if source and self.current:
            other.append(self.current)
            self.current, self._gesture = source.pop(), None

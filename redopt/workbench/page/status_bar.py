"""The line above every tab: the answer and how far it is proven, or the work that is going on, or what is wrong."""

import time
from html import escape

from nicegui import ui

from redopt.reporting import markup as report_markup
from redopt.reporting import wording
from redopt.reporting.views.pieces import Table
from redopt.runtime.progress import Progress
from redopt.workbench.answers.answer import Answer
from redopt.workbench.page.parts import box, button, fault_text, markup, set_prop
from redopt.workbench.session import Session

_TICK_SECONDS = 0.25
_SHOWN_BLOCKS = 12


class StatusBar:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._asked = (session.setup, time.monotonic())
        with box("status") as self._box:
            self._words = markup("verdict", "status").props("role=status")
            self._figure = markup("chief", "chief")
            self._stop = button("Stop", session.stop, "End the search with its best design so far")
            self._back = button("Back to my question", self._leave_point)
        self._so_far = markup("so-far", "progress")
        ui.timer(_TICK_SECONDS, self._tick)

    def _leave_point(self) -> None:
        if self._session.setup:
            self._session.ask(self._session.setup.question.changed())

    def _tick(self) -> None:
        if self._session.setup and not self._session.current_answer:
            self.show()

    def show(self) -> None:
        session, answer = self._session, self._session.current_answer
        if session.setup is not self._asked[0]:
            self._asked = (session.setup, time.monotonic())
        is_long = answer is None and time.monotonic() - self._asked[1] > _TICK_SECONDS
        self._stop.visible = is_long
        self._back.visible = bool(session.setup and session.setup.question.point)
        self._so_far.content = _best_so_far(session.progress) if is_long else ""
        if answer is None:
            state, badge = "working", "Searching"
            words = session.progress.text if is_long and session.progress else ""
        elif answer.fault and answer.setup.draft.original is None:
            state, badge, words = "unknown", "Not read", "The file cannot be read as it stands."
        elif answer.fault:
            state, badge, words = "unknown", "No answer", fault_text(answer.fault)
        else:
            assert answer.opening
            state, badge, words = (
                answer.opening.status or "installed",
                answer.opening.badge,
                answer.opening.summary.headline,
            )
            if self._back.visible:
                words = f"A point of the front. {words}"
        self._figure.content = _chief_figure(answer)
        set_prop(self._box, "data-state", str(state))
        self._words.content = f'<strong class="badge">{badge or "As installed"}</strong><span>{escape(words)}</span>'


def _chief_figure(answer: Answer | None) -> str:
    """It stays in view on every tab, so that what an edit does is seen at once."""
    if answer is None or not answer.figures:
        return ""
    label, value = next(iter(answer.figures.items()))
    return f"<span>{escape(label)}</span><strong>{escape(value)}</strong>"


def _best_so_far(news: Progress | None) -> str:
    if news is None or news.design is None:
        return ""
    gap = "" if news.gap is None else f", proven within {wording.percent(news.gap)} of the best"
    rows = [[name, design] for name, design in news.design.items()]
    table = Table("best design so far", ["Block", "Units"], rows, text_columns=2, most=_SHOWN_BLOCKS)
    title = f"The best design so far: {wording.number(news.figure, 4)}{gap}"
    return f"<h3>{escape(title)}</h3>{report_markup.pieces_html([table])}"

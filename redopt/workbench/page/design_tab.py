"""The answer: its figures, the design with its pins, the front, the diagram and the remaining risk."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

from nicegui import events

from redopt.model.structure import Network
from redopt.reporting import markup as report_markup
from redopt.reporting.views.pieces import Table
from redopt.reporting.wording import MISSING
from redopt.workbench.answers.answer import Answer, BlockRow, notes_html, summary_html
from redopt.workbench.answers.front import FrontPicture
from redopt.workbench.page.parts import box, button, markup, set_class, set_prop, text, without_flags
from redopt.workbench.session import Session
from redopt.workbench.state.question import Aim
from redopt.workbench.state.typed import cell_text

# Up to so many blocks keep their order, so that the eye can follow one while a slider moves. Past it, changes go first.
_STEADY_ROWS, _MOST_ROWS = 30, 300
_FEW_ROWS, _MANY_ROWS = 6, 18
_PIN = '<svg viewBox="0 0 16 16" aria-hidden="true"><path d="M5 2h6l-1 1v4l2 2v1H4V9l2-2V3zM8 10v4.5"/></svg>'
_STEPS_OF_KEYS = {"ArrowLeft": -1, "ArrowRight": 1, "ArrowDown": -1, "ArrowUp": 1, "PageDown": -10, "PageUp": 10}


class DesignTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shown: tuple[Answer | None, Answer | None] = (None, None)
        self._earlier_rows: Sequence[BlockRow] = ()
        with box("answer") as self._box:
            self._warnings = markup("warnings", "warnings")
            self._summary = markup(name="summary")
            with box("board") as self._board:
                with box("of-front", "section") as self._front_box:
                    text("h2", "What each step costs")
                    self._front_lead = text("p", classes="quiet")
                    self._front = markup("front", "front").props("tabindex=0 role=group")
                    self._front.props["aria-label"] = "The front. The arrow keys choose a point."
                    self._front.on("click", self._click_front, js_handler="event => workbench.placeIn(event, emit)")
                    self._front.on("keydown", self._step_front, js_handler="event => workbench.stepKey(event, emit)")
                with box("of-design", "section") as self._design_box:
                    with box("titled"):
                        text("h2", "Design")
                        self._keep = button("Keep to compare", lambda: session.keep(session.current_answer))
                        self._forget = button("Forget the kept one", lambda: session.keep(None))
                    self._comparison = markup(name="comparison")
                    self._design = markup("design", "design")
                    self._design.on("click", self._toggle_pin, js_handler="event => workbench.pinOf(event, emit)")
                self._diagram = _Section("Diagram", "diagram")
            self._risk = _Section("Where the remaining risk lies", "risk")
            self._worth = _Section("What each change is worth", "worth")
            self._notes = _Section("Method and assumptions", "notes")

    def show(self) -> None:
        session = self._session
        answer = session.answer
        is_current = session.current_answer is not None and not session.fault
        set_class(self._box, "stale", not is_current)
        set_prop(self._box, "aria-busy", "false" if session.current_answer else "true")
        self._box.visible = answer is not None and (answer.fault is None or self._shown[0] is not None)
        if answer is None:
            self._shown = (None, None)
        if answer is None or answer.fault or (answer is self._shown[0] and session.kept is self._shown[1]):
            return
        if self._shown[0] and self._shown[0].setup is not answer.setup:
            self._earlier_rows = self._shown[0].rows
        self._shown = (answer, session.kept)
        assert answer.result and answer.opening
        self._warnings.content = report_markup.warnings_html(map(without_flags, answer.result.warnings))
        self._summary.content = summary_html(answer.opening)
        self._show_front(answer)
        set_prop(self._board, "data-layout", _layout(answer))
        self._design_box.visible = bool(answer.rows or answer.setup.pins.designs)
        self._keep.visible = bool(answer.rows) and (session.kept is None or session.kept.setup is not answer.setup)
        self._forget.visible = session.kept is not None
        self._comparison.content = _comparison_html(answer, session.kept)
        self._design.content = _design_html(answer, session.kept, self._earlier_rows)
        self._diagram.show(answer.diagram_html)
        self._risk.show(answer.risk_html)
        self._worth.show(answer.worth_html)
        self._notes.show(notes_html(answer.result))

    def _show_front(self, answer: Answer) -> None:
        self._front_box.visible = answer.front is not None or answer.front_is_due
        set_class(self._front, "stale", answer.front is None)
        if answer.front:
            self._front.content = answer.front.svg
            self._front_lead.text = f"{answer.front.lead} Choose one to see it."
        else:
            self._front_lead.text = "Finding the front…"

    def _current_front(self) -> FrontPicture | None:
        """While only a point is being chosen, the front that is shown is still the right one."""
        answer, setup = self._session.answer, self._session.setup
        return answer.front if answer and setup and answer.setup.draft is setup.draft else None

    def _click_front(self, event: events.GenericEventArguments) -> None:
        if front := self._current_front():
            self._choose(front, front.nearest(*event.args))

    def _step_front(self, event: events.GenericEventArguments) -> None:
        if (front := self._current_front()) and event.args in _STEPS_OF_KEYS:
            self._choose(front, front.next_to_shown(_STEPS_OF_KEYS[event.args]))

    def _choose(self, front: FrontPicture, amount: float) -> None:
        assert self._session.setup
        question = self._session.setup.question
        if question.aim is Aim.LIMITS:
            self._session.ask(question.limited(front.resource, cell_text(amount)), "front")
        else:
            self._session.ask(question.changed(point=(amount, front.measure)), "front")

    def _toggle_pin(self, event: events.GenericEventArguments) -> None:
        answer, setup = self._shown[0], self._session.setup
        if answer and setup:
            designs = {row.name: row.design for row in answer.rows} | setup.pins.designs
            if design := designs.get(event.args):
                self._session.go(replace(setup, pins=setup.pins.toggled(event.args, design)))


class _Section:
    def __init__(self, title: str, name: str) -> None:
        with box(f"of-{name}", "section") as self._box:
            text("h2", title)
            self._content = markup(name, name)

    def show(self, html: str) -> None:
        self._box.visible = bool(html)
        self._content.content = html


def _layout(answer: Answer) -> str:
    """The diagram takes the room that the table of blocks leaves. No slider changes this, so nothing jumps."""
    if answer.front is None and not answer.front_is_due:
        return "no-front"
    model = answer.setup.draft.model
    if model and isinstance(model.structure, Network):
        return "map"
    if len(answer.rows) <= _FEW_ROWS:
        return "few-blocks"
    return "many-blocks" if len(answer.rows) >= _MANY_ROWS else "wide"


def _comparison_html(answer: Answer, kept: Answer | None) -> str:
    if kept is None or not answer.figures:
        return ""
    labels = dict.fromkeys([*answer.figures, *kept.figures])
    rows = [[label, answer.figures.get(label, MISSING), kept.figures.get(label, MISSING)] for label in labels]
    html = report_markup.pieces_html([Table("comparison", ["", "This design", "Kept"], rows)])
    questions = (answer.setup.question, kept.setup.question)
    if answer.setup.draft is not kept.setup.draft or questions[0].time != questions[1].time:
        html += '<p class="quiet">The kept figures are from before the model or the time was changed.</p>'
    return html


def _design_html(answer: Answer, kept: Answer | None, earlier: Sequence[BlockRow]) -> str:
    pins = answer.setup.pins.designs
    # With no design to show, the pins that may be the cause can still be taken out.
    rows = list(answer.rows) or [BlockRow(name, "", "pinned", design) for name, design in pins.items()]
    # Beside a map, only the first rows are in view.
    if len(rows) > _STEADY_ROWS or _layout(answer) == "map":
        rows.sort(key=lambda row: (row.name not in pins, row.now == row.new))
    kept_texts = {row.name: row.new for row in kept.rows} if kept else {}
    before = {row.name: row.new for row in earlier}
    is_design = answer.setup.question.aim is not Aim.INSTALLED
    lines = []
    for row in rows[:_MOST_ROWS]:
        looks = [("changed", row.now != row.new), ("moved", before.get(row.name, row.new) != row.new)]
        cells = [f'<th scope="row">{escape(row.name)}</th><td class="now">{escape(row.now)}</td>']
        if is_design:
            cells.append(f'<td class="new">{escape(row.new)}</td>')
        if kept:
            other = kept_texts.get(row.name, MISSING)
            cells.append(f'<td class="{"now" if other == row.new else "other"}">{escape(other)}</td>')
        if is_design:
            cells.append(f"<td>{_pin_html(row, row.name in pins)}</td>")
        lines.append(f'<tr class="{" ".join(name for name, applies in looks if applies)}">{"".join(cells)}</tr>')
    titles = {"Block": True, "Now": True, "New": is_design, "Kept": kept is not None, "Pin": is_design}
    head = "".join(f"<th>{title}</th>" for title, is_shown in titles.items() if is_shown)
    rest = f'<p class="quiet">{len(rows) - _MOST_ROWS:,} more blocks are in the tables to download.</p>'
    table = f'<table aria-label="design"><thead><tr>{head}</tr></thead><tbody>{"".join(lines)}</tbody></table>'
    return table + rest if len(rows) > _MOST_ROWS else table


def _pin_html(row: BlockRow, is_pinned: bool) -> str:
    if row.design is None and not is_pinned:
        return ""
    name = escape(row.name)
    return (
        f'<button type="button" class="pin" data-pin="{name}" data-focus="pin {name}" aria-label="Pin {name}" '
        f'title="Hold this design, and optimize the rest" aria-pressed="{str(is_pinned).lower()}">{_PIN}</button>'
    )

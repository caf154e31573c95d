"""The structure as text, with its diagram beside it."""

from nicegui import ui

from redopt.model.expression import quoted
from redopt.workbench.page.parts import box, button, fault_text, markup, set_class, set_prop, text
from redopt.workbench.session import Session
from redopt.workbench.state import edits

_HELP = (
    "A diagram is written with series(...), parallel(...) and k_of_n(k, ...). A name that stands twice is one block; "
    'quote one that has spaces. Any other form is as in a model file: fault_tree = "or(a, and(b, c))", '
    'paths = [["a", "b"], ["c"]], cuts = ..., or network.links and network.terminals.'
)


class StructureTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._typed = ""
        with box("columns editor"):
            with box():
                self._text = ui.textarea("Structure", on_change=lambda event: self._changed(event.value or ""))
                self._text.props(
                    "outlined stack-label autogrow no-error-icon hide-bottom-space debounce=400 spellcheck=false"
                )
                self._text.props["placeholder"] = "All blocks are in series."
                self._spell_out = button("Write the series out", self._write_series)
                text("p", _HELP, "quiet")
            self._diagram = markup("diagram", "structure")

    def _changed(self, typed: str) -> None:
        if typed != self._typed and self._session.setup:
            self._typed = typed
            self._session.edit(edits.set_value((self._session.setup.draft.structure_key,), typed), "structure")

    def _write_series(self) -> None:
        assert self._session.setup
        model = self._session.setup.draft.model
        if model and model._system:
            names = "".join(f"  {quoted(spec.name)},\n" for spec in model._system.top).removesuffix(",\n")
            self._session.edit(edits.set_value(("structure",), f"series(\n{names}\n)"))

    def show(self) -> None:
        session = self._session
        assert session.setup
        draft = session.setup.draft
        if draft.structure_text != self._typed:
            self._typed = self._text.value = draft.structure_text
        fault = draft.fault if draft.fault and draft.fault.place.startswith(draft.structure_key) else None
        set_prop(self._text, "error", fault is not None)
        set_prop(self._text, "error-message", fault_text(fault) if fault else "")
        self._spell_out.visible = not self._typed.strip()
        answer = session.current_answer
        set_class(self._diagram, "stale", answer is None or not answer.diagram_html)
        if answer and answer.diagram_html:
            self._diagram.content = answer.diagram_html

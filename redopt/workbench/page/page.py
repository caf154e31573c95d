"""The whole page. It is built once for each visit, and then only shows what the session holds."""

from functools import cache, partial
from importlib.resources import files
from typing import Protocol

from nicegui import ui

import redopt
from redopt.formats.load import SUFFIXES
from redopt.model import caps
from redopt.reporting.markup import style_sheet
from redopt.workbench.page.design_tab import DesignTab
from redopt.workbench.page.file_tab import FileTab
from redopt.workbench.page.header import Header, example_title, open_button
from redopt.workbench.page.parts import box, button, set_class, set_prop, text
from redopt.workbench.page.parts_tab import PartsTab
from redopt.workbench.page.question_panel import QuestionPanel
from redopt.workbench.page.status_bar import StatusBar
from redopt.workbench.page.structure_tab import StructureTab
from redopt.workbench.session import Session
from redopt.workbench.uploads import Uploads

_JOBS = {
    "data_hall": "N+1 or 2N? The least total cost, with downtime at its price",
    "satellite": "Which spares are worth their mass and power?",
    "safety_loop": "The cheapest voting and test intervals for a PFD",
    "three_zones": "A web service, from service levels alone",
    "metro_network": "Which links to build, for a budget",
    "spares_kit": "The cheapest kit for a fleet's year",
}


class Panel(Protocol):
    def show(self) -> None: ...


@cache
def _head() -> str:
    own, report = files("redopt.workbench.page"), files("redopt.reporting.page")
    styles = style_sheet() + "".join(path.read_text("utf-8") for path in (report / "page.css", own / "workbench.css"))
    settings = f'const UPLOADS = {{ accept: "{",".join(SUFFIXES)}", bytes: {caps.FILE_BYTES} }};'
    return f"<style>{styles}</style><script>{settings}\n{(own / 'workbench.js').read_text('utf-8')}</script>"


class Page:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session = session
        ui.add_head_html(_head())
        ui.colors(primary="#1f66b3", negative="#b3342a")
        with box("top", "header"):
            self._header = Header(session, uploads)
        with box("welcome") as self._welcome:
            self._build_welcome()
        with box("bench redopt") as self._bench:
            with box("question", "aside").props("aria-label=Question") as self._aside:
                self._question = QuestionPanel(session)
            with box("work"):
                with box("sticky"):
                    self._status = StatusBar(session)
                    self._tab_bar = box("tabs", "nav")
                self._tabs: dict[str, tuple[ui.element, ui.element, Panel]] = {}
                for name, kind in (
                    ("Design", DesignTab),
                    ("Parts", PartsTab),
                    ("Structure", StructureTab),
                    ("File", FileTab),
                ):
                    with self._tab_bar:
                        tab = button(name, partial(session.open_tab, name))
                    with box("tab") as frame:
                        self._tabs[name] = (tab, frame, kind(session))
        self._client = ui.context.client
        session.listeners.append(self._show)
        self._client.on_delete(lambda: session.listeners.remove(self._show))
        self._show()

    def _build_welcome(self) -> None:
        with box("drop"):
            text("h2", "Drop a spreadsheet here")
            text("p", "A parts list as XLSX or CSV, a model file, or an Open-PSA fault tree. It stays on this machine.")
            open_button("Choose a file…").classes("primary")
        text("h2", "Or start from an example")
        with box("jobs"):
            for name, question in _JOBS.items():
                if name in redopt.examples():
                    with button("", partial(self._header.open_example, name)):
                        text("strong", example_title(name))
                        text("span", question)

    def _show(self) -> None:
        with self._client:
            setup = self._session.setup
            self._welcome.visible = setup is None
            self._bench.visible = setup is not None
            self._header.show()
            if setup is None:
                return
            self._aside.visible = setup.draft.original is not None
            self._question.show()
            self._status.show()
            for name, (tab, frame, panel) in self._tabs.items():
                frame.visible = is_open = name == self._session.tab
                tab.visible = name in self._session.tabs
                set_prop(tab, "aria-current", "page" if is_open else "false")
                if is_open:
                    panel.show()
            model = setup.draft.original
            set_class(self._tabs["File"][0], "doubted", model is None or bool(model.warnings))

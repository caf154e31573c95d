"""The bar at the top: open, undo, download, and the command."""

import asyncio
import json
from collections.abc import Callable
from functools import partial

from nicegui import events, ui

import redopt
from redopt.model.errors import ModelError
from redopt.workbench.answers import downloads
from redopt.workbench.answers.downloads import File
from redopt.workbench.page.parts import box, button, fault_text, set_prop, text
from redopt.workbench.session import Session
from redopt.workbench.state.draft import Draft, Source
from redopt.workbench.uploads import Uploads


class Header:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, self._uploads = session, uploads
        text("span", "redopt", "brand")
        self._title = text("h1")
        open_button()
        with button("Examples"), ui.menu().props("transition-duration=0"):
            for name in redopt.examples():
                ui.menu_item(example_title(name), partial(self.open_example, name)).props("dense")
        with box("together") as self._tools:
            self._undo = button("Undo", session.undo, "Ctrl+Z")
            self._redo = button("Redo", session.redo, "Ctrl+Shift+Z")
            self._copy = button("Copy command", self._copy_command, "The command line that gives the same answer")
            with button("Download").classes("primary") as self._download, ui.menu().props("transition-duration=0"):
                ui.menu_item("Report (HTML)", self._download_report).props("dense")
                ui.menu_item("Tables (XLSX)", partial(self._download_of_answer, downloads.tables_file)).props("dense")
                ui.menu_item("Model, with this question (TOML)", self._download_model).props("dense")
                ui.menu_item(
                    "Model, with this design installed (TOML)", partial(self._download_of_answer, downloads.design_file)
                ).props("dense")
        ui.on("uploaded", self._open_upload)
        ui.on("refused", lambda event: _complain(str(event.args)))
        ui.on("undo", session.undo)
        ui.on("redo", session.redo)

    def show(self) -> None:
        session = self._session
        self._title.text = session.setup.draft.name if session.setup else ""
        self._tools.visible = session.setup is not None
        set_prop(self._undo, "disabled", not session.history.past)
        set_prop(self._redo, "disabled", not session.history.future)
        for control in (self._copy, self._download):
            set_prop(control, "disabled", session.fault is not None)

    async def open_example(self, name: str) -> None:
        await self._open(Source((redopt.examples()[name],)))

    async def _open_upload(self, event: events.GenericEventArguments) -> None:
        try:
            await self._open(self._uploads.source(str(event.args)))
        except ModelError as error:
            _complain(str(error))

    async def _open(self, source: Source) -> None:
        self._session.open(await asyncio.to_thread(Draft.of, source))

    def _copy_command(self) -> None:
        assert self._session.setup
        try:
            command = downloads.command(self._session.setup)
        except ModelError as error:
            _complain(fault_text(error))
            return
        ui.run_javascript(f"workbench.copy({json.dumps(command.text)})")
        remark = "It needs the model with this question, from Download." if command.needs_model else "Copied."
        ui.notify(command.text, caption=remark, multi_line=True)

    async def _download_report(self) -> None:
        if setup := self._session.setup:
            ui.notify("Writing the report…")
            await _download(lambda: downloads.report_file(setup))

    async def _download_model(self) -> None:
        if setup := self._session.setup:
            await _download(lambda: downloads.model_file(setup))

    async def _download_of_answer(self, make: downloads.OfAnswer) -> None:
        answer = self._session.current_answer
        if answer is None or answer.result is None:
            _complain("There is no answer yet; wait for the search, or stop it.")
            return
        await _download(partial(make, answer.setup, answer.result))


def open_button(words: str = "Open…") -> ui.element:
    return button(words, tip="A spreadsheet, a model or an Open-PSA file").on(
        "click", js_handler="() => workbench.choose()"
    )


def example_title(name: str) -> str:
    return name.replace("_", " ").capitalize()


async def _download(make: Callable[[], File]) -> None:
    try:
        file = await asyncio.to_thread(make)
    except ModelError as error:
        _complain(fault_text(error))
    else:
        ui.download.content(file.content, file.name)


def _complain(words: str) -> None:
    ui.notify(words, type="negative", multi_line=True, close_button="Close", timeout=15_000)

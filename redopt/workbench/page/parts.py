"""The small elements that the panels share. Users' text goes in as text, never as markup or as a string of props."""

import re
from collections.abc import Callable, Sequence

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from redopt.model.errors import ModelError


def text(tag: str, words: str = "", classes: str = "") -> TextElement:
    return TextElement(tag=tag, text=words).classes(classes)


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def button(words: str, on_click: Callable[[], object] | None = None, tip: str = "") -> TextElement:
    element = text("button", words).props("type=button")
    if tip:
        element.props["title"] = tip
    return element.on("click", on_click, []) if on_click else element


def markup(classes: str = "", name: str = "") -> ui.html:
    """For HTML of our own making, in which all users' text has been escaped."""
    element = ui.html(sanitize=False).classes(classes)
    if name:
        element.props["data-part"] = name
    return element


def set_prop(element: ui.element, name: str, value: object) -> None:
    """Sends nothing to the browser unless the value is new."""
    if element.props.get(name) != value:
        element.props[name] = value


def set_class(element: ui.element, name: str, is_on: bool) -> None:
    if (name in element.classes) != is_on:
        element.classes(toggle=name)


def fault_text(fault: ModelError) -> str:
    """Without the file's name, which the page shows already."""
    return without_flags(f"{fault.place}: {fault.cause}" if fault.place else fault.cause)


def without_flags(message: str) -> str:
    """The library's advice names the command line's flag. Here the same is said on the File tab."""
    message = re.sub(r'say --column "(.+?)=(\w+)"', r"set '\1' to \2 under File", message)
    return re.sub(r'--column ".+?=(\w+)"', r"the meaning \1", message)


class Field:
    """A text field that reports what is typed after a short pause, and shows a fault under itself."""

    def __init__(self, label: str, on_change: Callable[[str], None], placeholder: str = "") -> None:
        self._shown = ""
        self._on_change = on_change
        self.element = ui.input(label, on_change=lambda event: self._changed(event.value or ""))
        self.element.props("dense outlined stack-label hide-bottom-space no-error-icon debounce=350")
        self.element.props["placeholder"] = placeholder

    def _changed(self, value: str) -> None:
        if value.strip() != self._shown:
            self._shown = value.strip()
            self._on_change(self._shown)

    def set_placeholder(self, words: str) -> None:
        set_prop(self.element, "placeholder", words)

    def show(self, value: str, fault: str | None = None) -> None:
        if value != self._shown:
            self._shown = value
            self.element.value = value
        set_prop(self.element, "error", fault is not None)
        set_prop(self.element, "error-message", fault or "")


class Choice:
    """A list to choose from, which reports only the user's own choices."""

    def __init__(self, label: str, on_change: Callable[[str], None]) -> None:
        self._shown: str | None = None
        self._on_change = on_change
        self.element = ui.select([], label=label or None, on_change=lambda event: self._changed(event.value))
        self.element.props("dense outlined stack-label options-dense hide-bottom-space no-error-icon")
        self.element.props("transition-duration=0 behavior=menu")

    def _changed(self, value: str | None) -> None:
        if value is not None and value != self._shown:
            self._shown = value
            self._on_change(value)

    def show(self, value: str | None, options: Sequence[str], fault: str | None = None) -> None:
        if value != self.element.value or list(options) != self.element.options:
            self._shown = value
            self.element.set_options(list(options), value=value)
        set_prop(self.element, "error", fault is not None)
        set_prop(self.element, "error-message", fault or "")

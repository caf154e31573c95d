"""From a result to its view.

The module named after the result's class has `pieces(result, context)`, which yields what is shown between the
warnings and the notes. If the result has a figure, it also has `drawing(result, context)`. Only that one module is
imported, so a command pays for no other's view.
"""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from redopt.analysis.result import Result
from redopt.model.model import Model
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Lines, Piece, Table, View
from redopt.reporting.views.records import records


def module_of(result: Result) -> ModuleType | None:
    for kind in type(result).__mro__:
        if kind is Result:
            break
        name = f"{__package__}.{kind.__name__.lower()}"
        if find_spec(name) is not None:
            return import_module(name)
    return None


def context_of(result: Result, model: Model | None = None, whole: bool = False) -> Context:
    return Context.of(model or result._origin, whole)


def pieces_of(result: Result, context: Context) -> list[Piece]:
    module = module_of(result)
    if module is None:
        return [records("result", result._rows())]
    pieces: Iterable[Piece] = module.pieces(result, context)
    return list(pieces)


def view_of(result: Result, model: Model | None = None) -> View:
    """A result in tables and words. `model` is needed only for a result that did not come from a public call."""
    context = context_of(result, model)
    return View(_title(result, context), result.warnings, pieces_of(result, context), _method(result), result.notes)


def tables_of(result: Result, model: Model | None = None) -> dict[str, list[dict[str, object]]]:
    """Every table of a result's view, whole and with figures as numbers: its rows, under its name."""
    tables: dict[str, list[dict[str, object]]] = {}
    for piece in pieces_of(result, context_of(result, model, whole=True)):
        if isinstance(piece, Lines):
            piece = Table(piece.name, [piece.name], [[line] for line in piece.lines])
        if isinstance(piece, Table) and piece.rows:
            columns: dict[str, int] = {}
            for at in piece.used_columns():
                columns[_unused(piece.titles[at] or "item", columns)] = at
            rows = [{title: wording.value_of(row[at]) for title, at in columns.items()} for row in piece.rows]
            tables[_unused(piece.name, tables)] = rows
    return tables


def _unused(name: str, taken: Iterable[str]) -> str:
    names, found, count = set(taken), name, 1
    while found in names:
        count += 1
        found = f"{name} {count}"
    return found


def _title(result: Result, context: Context) -> str:
    parts = []
    if context.model is not None:
        parts.append(context.model.name or next(iter(context.model.sources), ""))
    time = getattr(result, "time", None)
    if time is not None:
        parts.append(f"at time {context.time(time, 12)}")
    return ", ".join(part for part in parts if part)


def _method(result: Result) -> str:
    text = result.method
    if solver := getattr(result, "solver", None):
        text += f" ({solver})"
    if (seconds := getattr(result, "seconds", None)) is not None:
        text += f", {seconds:.3g} s"
    return text

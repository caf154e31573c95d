"""All of it as one HTML file that works offline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from redopt.analysis.result import Result
from redopt.formats.files import PathLike, check_output, write_file
from redopt.model.errors import ModelError
from redopt.model.model import Model, command
from redopt.reporting.page.content import Content
from redopt.solvers.answer.optimum import Optimum
from redopt.version import __version__


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """The result of `report`. `optimum` is the recommendation, if the model asks for one."""

    path: str
    sections: list[str]
    optimum: Optimum | None

    def _rows(self) -> list[dict[str, Any]]:
        return [{"section": section} for section in self.sections]


@command
def report(
    model: Model,
    output: PathLike = "report.html",
    *,
    over: Sequence[str] | str | None = None,
    limits: Mapping[str, float] | None = None,
    target: float | None = None,
    max_failure: float | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    method: str = "auto",
    solver: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | None = None,
    time_limit: float | None = 60,
    overwrite: bool = False,
) -> Report:
    """Write the recommendation, front, diagram, ranking, curves and inputs: those of them that apply to the model.

    The search for the recommended design has `time_limit` seconds, and that for the front half as many.
    """
    from jinja2 import Environment, StrictUndefined

    if check_output(output, model.sources, overwrite).suffix.lower() not in (".html", ".htm"):
        raise ModelError("the name must end in .html", source=str(output))
    shared = {"limits": limits, "measure": measure, "mixing": mixing, "max_units": max_units, "time": time}
    goal = {"target": target, "max_failure": max_failure, "minimize": minimize, "method": method, "solver": solver}
    content = Content(model, shared, goal, over, time_limit)
    folder = files(__package__)
    page, style, script = (
        (folder / name).read_text(encoding="utf-8") for name in ("page.html", "page.css", "front.js")
    )
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    parts = content.parts()
    html = pages.from_string(page).render(parts, style=style, script=script, version=__version__)
    write_file(output, html, model.sources, overwrite)
    sections = [name for name in ("summary", "front", "diagram", "ranking", "curves", "inputs") if parts[name]]
    return Report(
        path=str(output), sections=sections, optimum=content.best, method=parts["method"], notes=tuple(parts["notes"])
    )

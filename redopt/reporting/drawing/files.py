"""A result's figure, as the content of an image file."""

import io

from redopt.analysis.result import Result
from redopt.model.errors import ModelError
from redopt.reporting.drawing.kinds import Drawing
from redopt.reporting.views.lookup import context_of, module_of

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 160
_LONGEST_SIDE = 30_000  # pixels; Matplotlib refuses twice as many


def has_figure(result: Result) -> bool:
    return hasattr(module_of(result), "drawing")


def drawing_of(result: Result) -> Drawing:
    module = module_of(result)
    if module is None or not has_figure(result):
        raise ModelError("this result has no figure; write it as .csv, .xlsx or .json")
    drawing: Drawing = module.drawing(result, context_of(result))
    return drawing


def figure_bytes(result: Result, suffix: str) -> bytes:
    """`suffix` is one of FIGURE_SUFFIXES."""
    from redopt.reporting.drawing.matplotlib_figure import figure_of

    figure, data = figure_of(drawing_of(result)), io.BytesIO()
    dots = min(_DOTS_PER_INCH, _LONGEST_SIDE / max(figure.get_size_inches()))
    figure.savefig(data, format=suffix.removeprefix("."), dpi=dots)
    return data.getvalue()

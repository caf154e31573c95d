"""What all figures share. They are made without pyplot, so they need no display and leave no global state."""

import io
import re
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

INK, MUTED, FAINT = "#1c2733", "#5f6c7b", "#dde3ea"
BLUE, ORANGE, GREEN, RED = "#1f66b3", "#d9741a", "#2a8a5b", "#c0392b"
PALE_BLUE, PALE_ORANGE = "#e3eefa", "#fcecdc"
COLOURS = (BLUE, ORANGE, GREEN, "#7b52a8", RED, MUTED)


class NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        self.savefig(data, format="png", dpi=110)
        return data.getvalue()


def canvas(width: float = 7.0, height: float = 4.0, columns: int = 1) -> tuple[Figure, Any]:
    figure = NotebookFigure((width, height), layout="constrained")
    for axes in figure.subplots(1, columns, squeeze=False)[0]:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(colors=MUTED, labelsize=9, which="both")
        axes.grid(color=FAINT, linewidth=0.7)
        axes.set_axisbelow(True)
    return figure, figure.axes[0] if columns == 1 else figure.axes


def sheet(width: float, height: float) -> tuple[Figure, Any]:
    """A figure with no axes shown, whose coordinates are inches from its top left corner."""
    figure = NotebookFigure((width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes


def label(axes: Any, x: str = "", y: str = "") -> None:
    axes.set_xlabel(x, color=INK, fontsize=10, parse_math=False)
    axes.set_ylabel(y, color=INK, fontsize=10, parse_math=False)


def write(axes: Any, place: Any, text: str, size: float = 9, **style: Any) -> None:
    """Users' text as typed: a dollar sign starts no formula."""
    axes.text(*place, text, fontsize=size, parse_math=False, **{"color": INK, "ha": "center", "va": "center", **style})


def legend(axes: Any, **place: Any) -> None:
    for text in axes.legend(frameon=False, fontsize=9, **place).get_texts():
        text.set_parse_math(False)


def as_svg(figure: Figure, salt: str) -> str:
    """For a page. Text stays text, so the browser's fonts cover any script."""
    data = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = data.getvalue()
    # Its style sheet would hold for the whole page.
    return re.sub("<style.*?</style>", "", text[text.index("<svg") :], count=1, flags=re.S)

"""A drawing as a Matplotlib figure. A chart gets real axes, which its user can go on to change."""

from redopt.reporting.drawing.library import PlainFigure, plain_text  # isort: skip

from itertools import groupby

import numpy as np
from matplotlib import patches, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from redopt.model.arrays import Floats
from redopt.reporting.drawing.chart import Bars, Chart, Panels, Series
from redopt.reporting.drawing.kinds import Drawing
from redopt.reporting.drawing.palette import BLUE, FAINT, INK, MUTED, WHITE
from redopt.reporting.drawing.plotting import dot_size
from redopt.reporting.drawing.scale import FLAT
from redopt.reporting.drawing.scene import Box, Circle, Dash, Dots, Line, Polygon, Scene, Text
from redopt.reporting.wording import number

_PIXELS_PER_INCH, _POINTS_PER_PIXEL = 96, 0.75
_LINE_STYLES = {"dashed": "--", "dotted": ":", "dots": "", "ring": ""}
_ANCHORS = {"start": "left", "middle": "center", "end": "right"}
_LEGEND_INSIDE = 4


def figure_of(drawing: Drawing) -> Figure:
    with plain_text():
        if isinstance(drawing, Scene):
            return _scene(drawing)
        charts = drawing.charts if isinstance(drawing, Panels) else [drawing]
        columns, rows = min(len(charts), 2), (len(charts) + 1) // 2
        size = (8.6, 3.2 * rows) if columns > 1 else (7.0, 4.0)
        if isinstance(drawing, Bars):
            size = (7.0, 0.9 + 0.3 * len(drawing.labels))
        figure = PlainFigure(size, layout="constrained")
        for index, chart in enumerate(charts):
            axes = _styled(figure.add_subplot(rows, columns, index + 1))
            if isinstance(chart, Bars):
                _bars(axes, chart)
            else:
                _chart(axes, chart.drawable())
        return figure


def _styled(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelsize=9, which="both")
    axes.grid(color=FAINT, linewidth=0.7)
    axes.set_axisbelow(True)
    return axes


def _tick_text(value: float, position: int | None) -> str:
    return str(number(value, 10))


def _chart(axes: Axes, chart: Chart) -> None:
    for series, colour in chart.coloured_series():
        _series(axes, series, colour)
    for rule in chart.rules:
        draw = axes.axvline if rule.axis == "x" else axes.axhline
        draw(rule.value, color=rule.colour, linewidth=1, linestyle="--", label=rule.label)
    if chart.x.log:
        if ends := _around_flat(chart.values("x")):
            axes.set_xlim(ends)
        axes.set_xscale("log", nonpositive="mask")
    if chart.y.log:
        if ends := _around_flat(chart.values("y")):
            axes.set_ylim(ends)
        axes.set_yscale("log", nonpositive="mask")
    for line, axis, (low, high) in ((axes.xaxis, chart.x, axes.get_xlim()), (axes.yaxis, chart.y, axes.get_ylim())):
        line.set_label_text(axis.label, color=INK, fontsize=10)
        line.set_major_formatter(FuncFormatter(_tick_text))
        line.set_minor_formatter(NullFormatter())
        if not axis.log or high < 20 * low:
            line.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=axis.whole))
    named = len(axes.get_legend_handles_labels()[1])
    if named > _LEGEND_INSIDE:
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    elif named:
        axes.legend(frameon=False, fontsize=9)


def _around_flat(values: Floats) -> tuple[float, float] | None:
    """The ends of a log axis whose values are all alike, which Matplotlib cannot find by itself."""
    shown = values[np.isfinite(values) & (values > 0)]
    if not len(shown) or shown.max() > shown.min() * (1 + FLAT):
        return None
    return float(shown.min()) / 3, float(shown.max()) * 3


def _series(axes: Axes, series: Series, colour: str) -> None:
    size = dot_size(len(series.xs)) * _POINTS_PER_PIXEL
    if series.shades:
        dots = axes.scatter(series.xs, series.ys, c=series.shades.values, s=10, linewidths=0)
        axes.figure.colorbar(dots).set_label(series.shades.label)
        return
    (line,) = axes.plot(series.xs, series.ys, color=colour, label=series.name, linewidth=1.4)
    line.set(linestyle=_LINE_STYLES.get(series.style, "-"))
    if series.style == "steps":
        line.set(drawstyle="steps-post", linewidth=0.8)
    if series.style == "ring":
        line.set(marker="o", markersize=11, fillstyle="none", markeredgewidth=1.8)
    elif series.style in ("dots", "line_dots", "steps"):
        line.set(marker="o", markersize=size, markeredgewidth=0)


def _bars(axes: Axes, bars: Bars) -> None:
    places = range(len(bars.labels))
    drawn = axes.barh(places, bars.values, height=0.62, color=BLUE)
    axes.bar_label(drawn, [str(text) for text in bars.texts], padding=4, fontsize=8, color=MUTED)
    axes.set_yticks(places, bars.labels)
    axes.invert_yaxis()
    axes.margins(x=0.14)
    axes.grid(False, axis="y")
    axes.xaxis.set_major_formatter(FuncFormatter(_tick_text))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set_xlabel(bars.axis_label, color=INK, fontsize=10)


def _scene(scene: Scene) -> Figure:
    figure = PlainFigure((scene.width / _PIXELS_PER_INCH, scene.height / _PIXELS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
    axes.set_axis_off()
    # Shapes of one kind that follow each other are one collection, which draws far faster.
    for order, (_, run) in enumerate(groupby(scene.shapes, type)):
        shapes = list(run)
        if lines := [shape for shape in shapes if isinstance(shape, Line)]:
            axes.add_collection(_lines(lines, order), autolim=False)
        if areas := [_patch(shape) for shape in shapes if isinstance(shape, (Box, Circle, Polygon))]:
            axes.add_collection(PatchCollection(areas, match_original=True, zorder=order), autolim=False)
        for shape in shapes:
            if isinstance(shape, Text):
                _text(axes, shape, order)
            elif isinstance(shape, Dots):
                xs, ys = zip(*shape.points, strict=True)
                axes.scatter(xs, ys, (shape.size * _POINTS_PER_PIXEL) ** 2, shape.colour, zorder=order)
    return figure


def _line_style(dash: Dash, width: float) -> str | tuple[float, tuple[float, float]]:
    return "-" if dash is None else (0, (dash[0] / width, dash[1] / width))


def _lines(lines: list[Line], order: int) -> LineCollection:
    return LineCollection(
        [line.points for line in lines],
        colors=[line.colour for line in lines],
        linewidths=[line.width * _POINTS_PER_PIXEL for line in lines],
        linestyles=[_line_style(line.dash, line.width) for line in lines],
        capstyle="round",
        zorder=order,
    )


def _patch(shape: Box | Circle | Polygon) -> patches.Patch:
    patch: patches.Patch
    width, dash = 1.0, None
    if isinstance(shape, Box):
        corners = f"round,pad=0,rounding_size={shape.radius}"
        patch, dash = patches.FancyBboxPatch((shape.x, shape.y), shape.width, shape.height, corners), shape.dash
    elif isinstance(shape, Circle):
        patch, width = patches.Circle((shape.x, shape.y), shape.radius), shape.width
    else:
        patch = patches.Polygon(shape.points)
    patch.set(facecolor=shape.fill or "none", edgecolor=shape.edge or "none")
    patch.set(linewidth=width * _POINTS_PER_PIXEL, linestyle=_line_style(dash, width))
    return patch


def _text(axes: Axes, shape: Text, order: int) -> None:
    text = axes.text(shape.x, shape.y, str(shape.text), color=shape.colour, zorder=order)
    text.set(fontsize=shape.size * _POINTS_PER_PIXEL, fontweight="bold" if shape.bold else "normal")
    text.set(horizontalalignment=_ANCHORS[shape.anchor], verticalalignment="center")
    if shape.halo:
        text.set_path_effects([patheffects.withStroke(linewidth=2.6, foreground=WHITE)])

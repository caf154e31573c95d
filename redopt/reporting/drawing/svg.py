"""A drawing as SVG, for a page or a file. Text stays text, so the reader's fonts cover any script."""

import re
from collections.abc import Sequence
from html import escape

from redopt.reporting.drawing.chart import Bars, Chart, Panels
from redopt.reporting.drawing.kinds import Drawing
from redopt.reporting.drawing.palette import WHITE
from redopt.reporting.drawing.plotting import bars_scene, chart_scene
from redopt.reporting.drawing.scene import Box, Circle, Dash, Dots, Line, Point, Polygon, Scene, Shape, Text

PANEL_WIDTH, CHART_WIDTH = 430, 640
_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def scenes_of(drawing: Drawing, width: float = CHART_WIDTH) -> list[Scene]:
    """One scene for each panel. `width` is that of a chart that stands alone."""
    match drawing:
        case Panels(charts):
            return [scene for chart in charts for scene in scenes_of(chart, PANEL_WIDTH)]
        case Chart():
            return [chart_scene(drawing, width)]
        case Bars():
            return [bars_scene(drawing, width)]
        case Scene():
            return [drawing]


def svg_of(drawing: Drawing, width: float = CHART_WIDTH) -> str:
    """One `svg` element, which needs no style sheet."""
    scenes = scenes_of(drawing, width)
    parts, right, top = [], 0.0, 0.0
    for start in range(0, len(scenes), 2):
        row, left = scenes[start : start + 2], 0.0
        for scene in row:
            parts.append(f'<g transform="translate({left:.0f} {top:.0f})">{"".join(map(_shape, scene.shapes))}</g>')
            right = max(right, left + scene.width)
            left += scene.width + 24
        top += max(scene.height for scene in row) + 4
    about = _text("; ".join(scene.about for scene in scenes))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{about}" width="{right:.0f}" '
        f'height="{top:.0f}" viewBox="0 0 {right:.0f} {top:.0f}" font-family="{_FONTS}" fill="none" '
        f'stroke-linejoin="round" stroke-linecap="round"><rect width="100%" height="100%" fill="{WHITE}"/>'
        f"{''.join(parts)}</svg>"
    )


def _text(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text))


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _element(name: str, place: str, fill: str | None, edge: str | None, dash: Dash = None, tip: str = "") -> str:
    start = f"<{name} {place}"
    if fill:
        start += f' fill="{fill}"'
    if edge:
        start += f' stroke="{edge}"'
    if dash:
        start += f' stroke-dasharray="{dash[0]:g} {dash[1]:g}"'
    return f"{start}><title>{_text(tip)}</title></{name}>" if tip else f"{start}/>"


def _shape(shape: Shape) -> str:
    match shape:
        case Line(points, colour, width, dash, tip):
            return _element("polyline", f'points="{_points(points)}" stroke-width="{width:g}"', None, colour, dash, tip)
        case Box(x, y, width, height, fill, edge, dash, radius, tip):
            place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="{radius:g}"'
            return _element("rect", place, fill, edge, dash, tip)
        case Polygon(points, fill, edge):
            return _element("polygon", f'points="{_points(points)}"', fill, edge)
        case Circle(x, y, radius, fill, edge, width, tip):
            place = f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}" stroke-width="{width:g}"'
            return _element("circle", place, fill, edge, None, tip)
        case Dots(points, colour, size):
            path = "".join(dict.fromkeys(f"M{x:.1f} {y:.1f}h0" for x, y in points))
            return _element("path", f'd="{path}" stroke-width="{size:g}"', None, colour)
        case Text():
            return _text_element(shape)


def _text_element(shape: Text) -> str:
    baseline = shape.y + 0.35 * shape.size
    looks = f'font-size="{shape.size:g}" fill="{shape.colour}" text-anchor="{shape.anchor}"'
    if shape.bold:
        looks += ' font-weight="600"'
    if shape.halo:
        looks += f' stroke="{WHITE}" stroke-width="3.5" paint-order="stroke"'
    return f'<text x="{shape.x:.1f}" y="{baseline:.1f}" {looks}>{_text(shape.text)}</text>'

"""A section of the report, and the HTML of its parts."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from redopt.reporting.drawing.chart import Panels
from redopt.reporting.drawing.kinds import Drawing
from redopt.reporting.drawing.svg import PANEL_WIDTH, scenes_of, svg_of
from redopt.reporting.markup import pieces_html
from redopt.reporting.views.pieces import Piece

PHONE_WIDTH = 350
# A picture shrinks to fit the page, but no further than this share of its size. Then it scrolls.
_LEAST_SCALE = 0.72


class Picture(NamedTuple):
    """`narrow` is the same, laid out for a phone."""

    drawing: Drawing
    narrow: Drawing | None = None


class Folded(NamedTuple):
    """Shown on a click."""

    title: str
    parts: Sequence["Part"]


class Facts(NamedTuple):
    facts: Sequence[tuple[str, str]]


class Markup(NamedTuple):
    """HTML in which all users' text is already escaped."""

    html: str


Part = Piece | Picture | Folded | Facts | Markup


class Section(NamedTuple):
    title: str
    lead: str
    parts: Sequence[Part]

    def html(self) -> str:
        return parts_html(self.parts)


def parts_html(parts: Sequence[Part]) -> str:
    return "\n".join(map(_part, parts))


def _part(part: Part) -> str:
    match part:
        case Picture(Panels([chart]), _):
            return _part(Picture(chart, chart))
        case Picture(Panels() as panels, _):
            charts = "".join(f"<div>{svg_of(scene)}</div>" for scene in scenes_of(panels, PANEL_WIDTH))
            return f'<div class="panels">{charts}</div>'
        case Picture(drawing, None):
            return _picture(drawing, "")
        case Picture(drawing, narrow) if narrow is not None:
            return _picture(drawing, " wide") + _picture(narrow, " narrow")
        case Folded(title, parts):
            return f"<details><summary>{escape(title)}</summary>{parts_html(parts)}</details>"
        case Facts(facts):
            return "<dl>" + "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in facts) + "</dl>"
        case Markup(html):
            return html
    assert not isinstance(part, Picture)
    return pieces_html([part])


def _picture(drawing: Drawing, classes: str) -> str:
    (scene,) = scenes_of(drawing, PHONE_WIDTH if "narrow" in classes else 640)
    least = _LEAST_SCALE * scene.width
    return (
        f'<div class="scroll{classes}"><div class="picture" style="min-width:{least:.0f}px">{svg_of(scene)}</div></div>'
    )

"""A picture as plain shapes, drawn in order. Lengths are pixels, from the top left corner."""

import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from redopt.reporting.drawing.palette import INK, MUTED, WHITE

Point = tuple[float, float]
Dash = tuple[float, float] | None
DASHED, DOTTED = (5.0, 3.0), (1.0, 3.5)
PAGE_WIDTH = 900
TEXT_SIZE, SMALL_TEXT_SIZE, LINE_HEIGHT = 12, 11, 14


class Line(NamedTuple):
    """`tip` is shown when the pointer rests on a shape."""

    points: Sequence[Point]
    colour: str = MUTED
    width: float = 1.1
    dash: Dash = None
    tip: str = ""


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str
    edge: str | None = None
    dash: Dash = None
    radius: float = 3
    tip: str = ""


class Polygon(NamedTuple):
    points: Sequence[Point]
    fill: str
    edge: str | None = None


class Circle(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str | None
    edge: str | None = None
    width: float = 1.1
    tip: str = ""


class Dots(NamedTuple):
    """Many like points, as one shape."""

    points: Sequence[Point]
    colour: str
    size: float


class Text(NamedTuple):
    """One line, with its middle at the height `y`. A `halo` keeps it clear of the lines behind it."""

    x: float
    y: float
    text: str
    size: float = TEXT_SIZE
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "middle"
    bold: bool = False
    halo: bool = False


Shape = Line | Box | Polygon | Circle | Dots | Text


@dataclass
class Scene:
    """`about` says what it shows, for those who cannot see it."""

    about: str
    width: float = 0
    height: float = 0
    shapes: list[Shape] = field(default_factory=list)

    def add(self, *shapes: Shape) -> None:
        self.shapes += shapes

    def add_legend(self, entries: Sequence[tuple[str, Box | Line | Circle]], left: float = 8) -> None:
        """Samples with their meanings, in rows under what has been drawn. The samples' own places are not used."""
        if not entries:
            return
        x, y = left, self.height + 12
        for text, sample in entries:
            width = 28 + text_width(text, SMALL_TEXT_SIZE)
            if x > left and x + width > self.width:
                x, y = left, y + 18
            self.add(_moved(sample, x, y), Text(x + 28, y, text, SMALL_TEXT_SIZE, MUTED, "start"))
            self.width = max(self.width, x + width)
            x += width + 18
        self.height = y + 12


def _moved(sample: Box | Line | Circle, x: float, y: float) -> Shape:
    if isinstance(sample, Box):
        return sample._replace(x=x, y=y - 6, width=22, height=12)
    if isinstance(sample, Line):
        return sample._replace(points=[(x + 2, y), (x + 20, y)])
    return sample._replace(x=x + 14, y=y)


def on_white(text: Text) -> tuple[Box, Text]:
    """For a label that stands on a line, with its middle at its place."""
    width = 0.94 * text_width(text.text, text.size, text.bold) + 4
    return Box(text.x - width / 2, text.y - text.size / 2 - 1, width, text.size + 2, WHITE), text


def text_width(text: str, size: float = TEXT_SIZE, bold: bool = False) -> float:
    """An estimate for DejaVu Sans, the widest of the usual fonts."""
    return sum(map(_letter_width, text)) * size * (1.14 if bold else 1.0)


def _letter_width(letter: str) -> float:
    if letter in " iljtfrI.,:;'|!()-/":
        return 0.35
    if letter in "mwMW%×+=шщжюШЩЖЮ":
        return 0.92
    if not letter.isascii() and unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.72 if letter.isupper() else 0.63


def folded(text: str, letters: int, most_lines: int = 3) -> list[str]:
    """A name in lines of about so many letters."""
    if len(text) <= letters:
        return [text]
    lines = textwrap.wrap(text, letters)
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = [lines[most_lines - 1] + "…"]
    return lines or [""]

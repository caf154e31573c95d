"""Pieces of a block diagram, wired in series and in parallel."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from redopt.reporting.drawing.palette import GREY, MUTED, WHITE
from redopt.reporting.drawing.scene import LINE_HEIGHT, SMALL_TEXT_SIZE, Box, Line, Scene, Text, folded, text_width

_LEAD = 9
_TITLE_LETTERS = 18


class Piece(NamedTuple):
    """It reaches `above` and `below` its wire. `draw` takes its left end and the height of that wire."""

    width: float
    above: float
    below: float
    draw: Callable[[Scene, float, float], None]


def series(pieces: Sequence[Piece], gap: float = 0) -> Piece:
    def draw(scene: Scene, x: float, y: float) -> None:
        for index, piece in enumerate(pieces):
            if index and gap:
                scene.add(Line([(x, y), (x + gap, y)]))
                x += gap
            piece.draw(scene, x, y)
            x += piece.width

    width = sum(piece.width for piece in pieces) + gap * (len(pieces) - 1)
    return Piece(width, max(piece.above for piece in pieces), max(piece.below for piece in pieces), draw)


def parallel(pieces: Sequence[Piece], gap: float) -> Piece:
    """The first is on the wire, and the others hang under it."""
    if len(pieces) == 1:
        return pieces[0]
    width = max(piece.width for piece in pieces) + 2 * _LEAD

    def draw(scene: Scene, x: float, y: float) -> None:
        level = y
        for index, piece in enumerate(pieces):
            if index:
                level += pieces[index - 1].below + gap + piece.above
            widened(piece, width).draw(scene, x, level)
        scene.add(Line([(x, y), (x, level)]), Line([(x + width, y), (x + width, level)]))

    height = sum(piece.above + piece.below for piece in pieces) + gap * (len(pieces) - 1)
    return Piece(width, pieces[0].above, height - pieces[0].above, draw)


def widened(piece: Piece, width: float) -> Piece:
    """In the middle of a longer wire."""
    lead = (width - piece.width) / 2

    def draw(scene: Scene, x: float, y: float) -> None:
        scene.add(Line([(x, y), (x + lead, y)]), Line([(x + width - lead, y), (x + width, y)]))
        piece.draw(scene, x + lead, y)

    return Piece(width, piece.above, piece.below, draw)


def titled(piece: Piece, title: str, remark: str = "") -> Piece:
    """With a title, and a remark under that, over it; and a lead at each end."""
    letters = max(_TITLE_LETTERS, int(piece.width / 8))
    lines = [Text(0, 0, line, bold=True) for line in folded(title, letters, 4) if line]
    if remark:
        lines.append(Text(0, 0, remark, SMALL_TEXT_SIZE, MUTED))
    width = max([piece.width, *(text_width(line.text, line.size, line.bold) for line in lines)]) + 2 * _LEAD
    above = piece.above + LINE_HEIGHT * len(lines) + (3 if lines else 0)

    def draw(scene: Scene, x: float, y: float) -> None:
        widened(piece, width).draw(scene, x, y)
        for index, line in enumerate(lines):
            scene.add(line._replace(x=x + width / 2, y=y - above + LINE_HEIGHT * (index + 0.5)))

    return Piece(width, above, piece.below, draw)


def framed(piece: Piece) -> Piece:
    """With a faint frame, which shows what belongs together."""
    inside = widened(piece, piece.width + 2 * _LEAD)
    above, below = piece.above + _LEAD / 2, piece.below + _LEAD

    def draw(scene: Scene, x: float, y: float) -> None:
        scene.add(Box(x, y - above, inside.width, above + below, WHITE, GREY, radius=6))
        inside.draw(scene, x, y)

    return Piece(inside.width, above, below, draw)


def rows_of(pieces: Sequence[Piece], room: float, gap: float = 0) -> list[list[Piece]]:
    rows: list[list[Piece]] = []
    width = 0.0
    for piece in pieces:
        if not rows or width + piece.width > room:
            rows.append([])
            width = 0.0
        rows[-1].append(piece)
        width += piece.width + gap
    return rows


def wrapped_series(pieces: Sequence[Piece], room: float) -> Piece:
    """A series that runs on in further rows where it is wider than `room`. It ends at the height at which it starts."""
    if sum(piece.width for piece in pieces) <= room or len(pieces) == 1:
        return series(pieces)
    rows = [series(row) for row in rows_of(pieces, room - 3 * _LEAD)]
    width, gap = max(row.width for row in rows) + 3 * _LEAD, 22

    def draw(scene: Scene, x: float, y: float) -> None:
        level, left, right = y, x + _LEAD, x + width - _LEAD
        scene.add(Line([(x, y), (left, y)]))
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            row.draw(scene, left, level)
            end = (left + row.width, level)
            if following is None:
                scene.add(Line([end, (right + _LEAD / 2, level), (right + _LEAD / 2, y), (x + width, y)]))
                return
            between, level = level + row.below + gap / 2, level + row.below + gap + following.above
            turn = end[0] + _LEAD / 2
            scene.add(Line([end, (turn, end[1]), (turn, between), (left, between), (left, level)]))

    height = sum(row.above + row.below for row in rows) + gap * (len(rows) - 1)
    return Piece(width, rows[0].above, height - rows[0].above, draw)

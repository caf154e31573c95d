"""For terminal/explanation.py, until it has moved to views/."""

from collections.abc import Iterable, Sequence

from redopt.reporting.views.pieces import MOST_ROWS, Heading, Paragraph, Piece, Table


def line(text: str, style: str = "") -> Piece:
    return Heading(text) if style == "bold" else Paragraph(text)


def table(titles: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1, most: int = MOST_ROWS) -> list[Piece]:
    return [Paragraph(""), Table("table", titles, list(rows), left, most=most)]

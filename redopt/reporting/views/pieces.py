"""What a view is made of. All text is plain: a renderer escapes it, so users' names are never read as markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from redopt.reporting.wording import MISSING

MOST_ROWS = 40
_MOST_CHANGES = 120


class Tone(StrEnum):
    """How a paragraph stands out."""

    PLAIN = "plain"
    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"
    QUIET = "quiet"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True)
class Lines:
    """Formulas, sets or the nodes of a tree, one to a line, with leading spaces kept. Cut like a table."""

    name: str
    lines: Sequence[str]
    most: int = MOST_ROWS


@dataclass(frozen=True)
class Table:
    """A table, whole. Renderers cut it, and drop the columns that have nothing to say.

    Attributes:
        name: What it holds, in a few words: the name of its sheet in a file.
        titles: One for each column.
        rows: The cells as text. A figure from `wording` keeps its value, which is what a file gets.
        text_columns: So many columns at the left are text, and may wrap. The rest are figures, and never split.
        changed: So many rows at the top are changes, which stand out. Of a table that is cut, more are shown if
            they are changes.
        most: The table is cut after so many rows, with a count of the rest.
        left_out: The number of further rows that the view did not format, as it may unless `Context.whole`.
        bars: For each row a length from 0 to 1, which a page draws as a bar after the last column.
    """

    name: str
    titles: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    changed: int = 0
    most: int = MOST_ROWS
    left_out: int = 0
    bars: Sequence[float] = ()

    def used_columns(self) -> list[int]:
        return [at for at in range(len(self.titles)) if any(row[at] not in ("", MISSING) for row in self.rows)]

    def shown_rows(self) -> Sequence[Sequence[str]]:
        return self.rows[: max(self.most, min(self.changed, _MOST_CHANGES))]

    def hidden_count(self) -> int:
        return len(self.rows) - len(self.shown_rows()) + self.left_out


Piece = Heading | Paragraph | Lines | Table


@dataclass(frozen=True)
class View:
    """A result as it is shown, in this order."""

    title: str
    warnings: Sequence[str]
    pieces: Sequence[Piece]
    method: str
    notes: Sequence[str]

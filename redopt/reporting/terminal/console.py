"""A view as text: for a terminal, and for `print`."""

import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from redopt.analysis.result import Result
from redopt.model.model import Model
from redopt.reporting.terminal.columns import table_lines
from redopt.reporting.terminal.letters import printable, wrapped
from redopt.reporting.views.lookup import view_of
from redopt.reporting.views.pieces import Heading, Lines, Paragraph, Piece, Table, Tone, View
from redopt.reporting.wording import counted

PIPE_WIDTH = 140
_LEAST_WIDTH = 24
_BOLD = "1"
_STYLES = {Tone.PLAIN: "", Tone.GOOD: "1;32", Tone.DOUBTFUL: "1;33", Tone.BAD: "1;31", Tone.QUIET: "2"}


def show(result: Result, model: Model | None = None) -> None:
    """Print a result, to fit standard output's width and encoding."""
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and _takes_colour()
    print(Screen.of_output(colour).text(view_of(result, model)))


def _takes_colour() -> bool:
    if sys.platform == "win32":
        return "WT_SESSION" in os.environ or "TERM_PROGRAM" in os.environ  # the old console shows the codes as text
    return os.environ.get("TERM") != "dumb"


@dataclass(frozen=True)
class Screen:
    """Where text will be shown."""

    width: int = PIPE_WIDTH
    encoding: str = "utf-8"
    colour: bool = False

    @classmethod
    def of_output(cls, colour: bool = False) -> "Screen":
        width = PIPE_WIDTH
        if os.environ.get("COLUMNS") or (sys.stdout is not None and sys.stdout.isatty()):
            width = shutil.get_terminal_size((PIPE_WIDTH, 0)).columns
        return cls(max(width, _LEAST_WIDTH), getattr(sys.stdout, "encoding", None) or "utf-8", colour)

    def text(self, view: View) -> str:
        lines = self._paragraph(view.title, _BOLD) if view.title else []
        for warning in view.warnings:
            lines += self._paragraph(warning, _STYLES[Tone.DOUBTFUL], "Warning: ")
        before: Piece | None = None
        for piece in view.pieces:
            own = list(self._piece(piece))
            if not own:
                continue
            if lines and _stands_apart(before, piece, bool(view.warnings)):
                lines.append("")
            lines += own
            before = piece
        lines += ["", *self._paragraph(view.method, _STYLES[Tone.QUIET], "Method: ")]
        for note in view.notes:
            lines += self._paragraph(note, _STYLES[Tone.QUIET], "Note: ")
        return "\n".join(lines)

    def _piece(self, piece: Piece) -> Iterator[str]:
        match piece:
            case Heading(text):
                yield from self._paragraph(text, _BOLD)
            case Paragraph(text, tone) if text:
                yield from self._paragraph(text, _STYLES[tone])
            case Lines(_, lines, most):
                for line in lines[:most]:
                    indent = min(2 + len(line) - len(line.lstrip(" ")), self.width // 2)
                    yield from self._paragraph(line.lstrip(" "), "", " " * indent)
                yield from self._count_of_rest(len(lines) - most, "more line")
            case Table() if piece.used_columns():
                yield from table_lines(piece, self.width, self.encoding)
                yield from self._count_of_rest(piece.hidden_count(), "more row")

    def _count_of_rest(self, count: int, noun: str) -> list[str]:
        if count <= 0:
            return []
        return self._paragraph(f"... and {counted(count, noun)}; -o FILE.xlsx gives them all", _STYLES[Tone.QUIET])

    def _paragraph(self, text: str, style: str, label: str = "") -> list[str]:
        first, *rest = wrapped(printable(text, self.encoding), self.width - len(label))
        lines = [(label + first).rstrip(), *(" " * len(label) + line for line in rest)]
        return [f"\x1b[{style}m{line}\x1b[0m" for line in lines] if style and self.colour else lines


def _stands_apart(before: Piece | None, piece: Piece, after_warnings: bool) -> bool:
    """Whether an empty line comes first."""
    if before is None:
        return after_warnings or not isinstance(piece, Paragraph)
    if isinstance(before, Heading):
        return isinstance(piece, Heading)
    return isinstance(piece, (Heading, Table)) or isinstance(before, (Table, Lines))

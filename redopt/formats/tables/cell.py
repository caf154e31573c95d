"""The cells of a table, in one form whatever the kind of file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from redopt.model import caps
from redopt.model.errors import ModelError


class Unreadable(NamedTuple):
    """A cell that is neither text nor a number. It is a fault only in a column that is read."""

    what: str


Cell = str | float | bool | Unreadable
# What people write for "nothing here".
BLANKS = frozenset({"", "-", "–", "—", "--", "n/a", "N/A", "n.a.", "NA", "н/д"})
# The digits and signs of East Asian keyboards, to those of ASCII.
FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


class Row(NamedTuple):
    """A row's number in the file, and its cells up to the last that is filled."""

    number: int
    cells: list[Cell]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass
class Looks:
    """What a workbook shows beside its values."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    struck_cells: set[tuple[int, int]] = field(default_factory=set)  # row number, column index
    merged_down: list[tuple[range, int]] = field(default_factory=list)  # row numbers, column index


def tidy(text: str) -> str:
    """Without the marks and the spaces that cannot be seen."""
    if not text.isascii():
        text = normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "")
    return " ".join(text.split())


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if value is None:
        return ""
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, (float, Real, Decimal)):
        is_nan = value != value
        return "" if is_nan else float(value)
    if isinstance(value, Unreadable):
        return value
    if hasattr(value, "isoformat") or hasattr(value, "total_seconds"):
        return Unreadable(f"a date or time ({value})")
    return Unreadable(f"a {type(value).__name__}, which is neither text nor a number")


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell.what if isinstance(cell, Unreadable) else str(cell)


def too_many_cells() -> ModelError:
    return ModelError(f"has more cells than the limit of {caps.TABLE_CELLS:,}")


def filled_rows(rows: Iterable[tuple[int, Sequence[object]]]) -> Iterator[Row]:
    """The rows that hold anything."""
    count = 0
    for number, values in rows:
        count += max(len(values), 1)
        if count > caps.TABLE_CELLS:
            raise too_many_cells()
        cells = [as_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)

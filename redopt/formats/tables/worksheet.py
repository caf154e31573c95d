"""The rows of one sheet of an XLSX workbook."""

import re
from bisect import bisect_left, bisect_right
from decimal import Decimal
from functools import lru_cache

from redopt.formats.tables.cell import Cell, Looks, Row, Unreadable, as_cell, too_many_cells
from redopt.formats.tables.workbook import Attributes, Style, Workbook, is_true, local_name, parse_in_steps, unescaped
from redopt.model import caps

_UNSAVED = Unreadable("a formula with no saved value; open the workbook and save it")
_DATE = Unreadable("a date or time")
_PLAIN_STYLE = Style()


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def _position(reference: str) -> tuple[int, int]:
    """The row number and the column index of a reference such as "C7"."""
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]), _column_index(letters)


class Worksheet:
    """Reads a sheet's XML once, as far as is asked for."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.looks = Looks()
        self._book = book
        self._data = book.read(book.tabs[name].part)
        self._rows: list[Row] = []
        self._merged: list[str] = []
        self._cell_count = 0
        # Where the parser stands.
        self._row = Row(0, [])
        self._column = -1
        self._attributes: Attributes = {}
        self._has_formula = False
        self._runs: list[str] = []
        self._pieces: list[str] = []
        self._steps = parse_in_steps(self._data, self._start, self._end, self._pieces.append)

    def first_rows(self, count: int) -> list[Row]:
        self._refuse_if_huge()
        for _ in self._steps:
            if len(self._rows) >= count:
                break
        return self._rows[:count]

    def all_rows(self) -> list[Row]:
        """Every row that holds anything, with each merged cell's value in all the cells that it covers."""
        self._refuse_if_huge()
        for _ in self._steps:
            pass
        numbers = [row.number for row in self._rows]
        for reference in self._merged:
            self._fill_merged(reference, numbers)
        return self._rows

    def _refuse_if_huge(self) -> None:
        # Counting the tags takes a hundredth of the time of parsing them.
        if len(self._data) > len("<c/>") * caps.TABLE_CELLS:
            root = re.search(rb"<(\w+:)?worksheet\b", self._data)
            tag = b"<" + (root[1] or b"") + b"c" if root else b"<c"
            if self._data.count(tag) > caps.TABLE_CELLS:
                raise too_many_cells()

    def _start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = local_name(tag)
        self._pieces.clear()
        if tag == "c":
            reference = attributes.get("r")
            self._column = _column_index(reference.rstrip("0123456789")) if reference else self._column + 1
            self._attributes = attributes
            self._has_formula = False
            self._runs.clear()
        elif tag == "row":
            self._count(1)
            self._row = Row(int(float(attributes.get("r", self._row.number + 1))), [])
            self._column = -1
            if is_true(attributes.get("hidden")) or attributes.get("ht") == "0":
                self.looks.hidden_rows.add(self._row.number)
        elif tag == "f":
            self._has_formula = True
        elif tag == "mergeCell":
            self._merged.append(attributes["ref"])
        elif tag == "col" and is_true(attributes.get("hidden")):
            self.looks.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))

    def _end(self, tag: str) -> None:
        if ":" in tag:
            tag = local_name(tag)
        if tag in ("v", "t"):
            self._runs += self._pieces
        elif tag == "c":
            cell = self._value("".join(self._runs))
            if cell != "":
                self._put(self._row, self._column, cell)
        elif tag == "row" and self._row.cells:
            self._rows.append(self._row)

    def _value(self, text: str) -> Cell:
        kind = self._attributes.get("t", "n")
        if not text:
            return _UNSAVED if self._has_formula and kind == "n" else ""
        style = self._book.styles.get(self._attributes.get("s", "0"), _PLAIN_STYLE)
        if style.struck:
            self.looks.struck_cells.add((self._row.number, self._column))
        if kind == "n":
            return float(text) if style is _PLAIN_STYLE else _styled_number(float(text), style)
        if kind == "s":
            return as_cell(self._book.strings[int(text)])
        if kind == "b":
            return is_true(text)
        if kind == "e":
            return Unreadable(f"the error {text}")
        return _DATE if kind == "d" else as_cell(unescaped(text))

    def _put(self, row: Row, column: int, cell: Cell) -> None:
        gap = column - len(row.cells)
        if gap < 0:
            row.cells[column] = cell
            return
        if gap > 0:
            self._count(gap)
            row.cells.extend([""] * gap)
        row.cells.append(cell)

    def _count(self, cells: int) -> None:
        """Counts the cells that have no tag of their own, which a value in a far column makes by the thousand."""
        self._cell_count += cells
        if self._cell_count > caps.TABLE_CELLS:
            raise too_many_cells()

    def _fill_merged(self, reference: str, numbers: list[int]) -> None:
        first, _, last = reference.partition(":")
        top, left = _position(first)
        bottom, right = _position(last or first)
        rows = self._rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not rows or rows[0].number != top or (cell := rows[0].at(left)) == "":
            return
        # Words across several columns are a title or a label, and no value of the columns that they cover.
        is_label = isinstance(cell, str) and not cell[0].isdigit()
        columns = range(left, left + 1 if is_label else right + 1)
        self._count(len(rows) * len(columns))
        for row in rows:
            for column in columns:
                self._put(row, column, cell)


def _styled_number(number: float, style: Style) -> Cell:
    """The number as the sheet shows it, with all its digits."""
    if style.date:
        return _DATE
    if style.percent:
        return f"{Decimal(repr(number)) * 100:e}%"
    return f"{Decimal(repr(number)):e} {style.unit}" if style.unit else number

"""The rows of one sheet of an XLSX workbook."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache

from redopt.formats.tables.cell import Cell, Looks, Row, Unreadable, too_many_cells
from redopt.formats.tables.workbook import (
    Attributes,
    Style,
    Workbook,
    as_shown,
    fed_in_steps,
    is_true,
    local_name,
    xml_parser,
)
from redopt.model import caps

_UNSAVED = Unreadable("a formula with no saved value; open the workbook and save it")
_DATE = Unreadable("a date or time")
_PLAIN_STYLE = Style()
# Nearly every row has this one form, and two patterns read it in half the time of the XML parser, which gets the rest.
_USUAL_ROW = re.compile(rb'<row r="(\d+)"((?: [\w:]+="[^"<]*")*)>')
_USUAL_CELL = re.compile(
    r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="(\w+)")?'
    r"(?: ?/>|>(?:<f[^<>]*>[^<]*</f>|<f[^<>]*/>)?(?:<v>([^<&]+)</v>|<is><t>([^<&]+)</t></is>)</c>)"
)
_HIDING = re.compile(rb' hidden="[1t]| ht="0"')
_UTF8_START = re.compile(
    rb'(\xef\xbb\xbf)?(<\?xml version="1.0"( encoding="(?i:utf-8)")?( standalone="\w+")? ?\?>\s*)?<w'
)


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

    def first_rows(self, count: int) -> list[Row]:
        self._refuse_if_huge()
        for _ in self._steps():
            if len(self._rows) >= count:
                break
        return self._rows[:count]

    def all_rows(self) -> list[Row]:
        """Every row that holds anything, with each merged cell's value in all the cells that it covers."""
        self._refuse_if_huge()
        for _ in self._steps():
            pass
        numbers = [row.number for row in self._rows]
        for reference in self._merged:
            self._fill_merged(reference, numbers)
        return self._rows

    def _refuse_if_huge(self) -> None:
        # Counting the tags takes a hundredth of the time of parsing them.
        if len(self._data) > len("<c/>") * caps.TABLE_CELLS:
            root = re.search(rb"<(\w+:)?worksheet\b", self._data)
            opening = b"<" + (root[1] or b"") if root else b"<"
            if max(self._data.count(opening + tag) for tag in (b"c", b"row")) > caps.TABLE_CELLS:
                raise too_many_cells()

    def _steps(self) -> Iterator[None]:
        """Reads the sheet, with a pause every few rows."""
        data = self._data
        parser = xml_parser(self._start, self._end, self._pieces.append)
        done = 0
        # In a comment or a CDATA section, what looks like a row is none.
        if _UTF8_START.match(data) and b"<!" not in data:
            for start in _USUAL_ROW.finditer(data):
                if start.start() > done:
                    yield from fed_in_steps(parser, data[done : start.start()], is_last=False)
                    done = start.start()
                end = data.find(b"</row>", start.end())
                if end < 0 or data.find(b"<row", start.end(), end) >= 0:
                    break
                if not _HIDING.search(start[2]) and self._read_usual(int(start[1]), data[start.end() : end].decode()):
                    done = end + len(b"</row>")
                    yield
        yield from fed_in_steps(parser, data[done:])

    def _read_usual(self, number: int, xml: str) -> bool:
        found = _USUAL_CELL.findall(xml)
        if len(found) != xml.count("<c"):
            return False
        self._row = row = Row(number, [])
        cells, styles = row.cells, self._book.styles
        for letters, style, kind, value, text in found:
            self._column = column = _column_index(letters)
            if value and kind in ("", "n") and (style or "0") not in styles:
                cell: Cell = float(value)
            else:
                cell = self._value(value or text, kind or "n", style or "0")
            if column == len(cells) and cell != "":
                cells.append(cell)
            elif cell != "":
                self._put(row, column, cell)
        if cells:
            self._rows.append(row)
        return True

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
            text, kind = "".join(self._runs), self._attributes.get("t", "n")
            is_unsaved = self._has_formula and kind == "n" and not text
            cell = _UNSAVED if is_unsaved else self._value(text, kind, self._attributes.get("s", "0"))
            if cell != "":
                self._put(self._row, self._column, cell)
        elif tag == "row" and self._row.cells:
            self._rows.append(self._row)

    def _value(self, text: str, kind: str, style_index: str) -> Cell:
        if not text:
            return ""
        style = self._book.styles.get(style_index, _PLAIN_STYLE)
        if style.struck:
            self.looks.struck_cells.add((self._row.number, self._column))
        if kind == "n":
            return float(text) if style is _PLAIN_STYLE else _styled_number(float(text), style)
        if kind == "s":
            return self._book.strings[int(text)]
        if kind == "b":
            return is_true(text)
        if kind == "e":
            return Unreadable(f"the error {text}")
        return _DATE if kind == "d" else as_shown(text)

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
        if len(rows) > 1:
            self.looks.merged_down.append((range(top, rows[-1].number + 1), left))
        for row in rows:
            for column in columns:
                self._put(row, column, cell)


def _styled_number(number: float, style: Style) -> Cell:
    """The number as the sheet shows it, with all its digits."""
    if style.date:
        return _DATE
    if style.percent:
        return f"{Decimal(repr(number)) * 100:e}%"
    return f"{Decimal(repr(number)).scaleb(-3 * style.thousands):e} {style.unit}" if style.unit else number

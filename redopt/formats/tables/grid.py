"""The cells of a CSV, TSV or XLSX file or a DataFrame, from the header row down."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING
from xml.parsers import expat

from redopt.formats.files import decode, read_bytes
from redopt.formats.tables.cell import BLANKS, Cell, Looks, Row, as_cell, as_text, filled_rows
from redopt.formats.tables.header_units import plain, unit_of
from redopt.formats.tables.headers import WHOLE_TABLE, header_score, heading, names_rows
from redopt.formats.tables.numerals import figure
from redopt.formats.tables.reading import Reading, TableOptions
from redopt.formats.tables.vocabulary import DIMENSION_OF, Guess
from redopt.formats.tables.workbook import Workbook
from redopt.formats.tables.worksheet import Worksheet
from redopt.model.errors import ModelError, some, unknown
from redopt.model.units import Dimension

if TYPE_CHECKING:
    import pandas

_HEADER_WITHIN = 50
_SEPARATORS = ",;\t|"
_UNIT_AT_END = re.compile(r"(?:[(\[,]|\bin )([^(\[,)\]]+)[)\]]?$")
_UNITS_LABELS = ("unit", "units", "uom", "text", "ед. изм.", "од. вим.")
# What the zip and XML readers, and our own look-ups in what they give, raise on a damaged workbook.
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError, ArithmeticError)
_UNSUPPORTED = (EOFError, OSError, RuntimeError)


@dataclass
class Grid:
    """A table's titles, each with any unit from the row under it, and the rows below."""

    header: Row
    titles: list[str]
    rows: list[Row]
    comma_separated: bool = False
    looks: Looks = field(default_factory=Looks)
    asides: list[str] = field(default_factory=list)  # the titles above the table, and its footnotes


def read_grid(source: "Path | pandas.DataFrame", options: TableOptions, reading: Reading) -> Grid:
    if not isinstance(source, Path):
        return _from_frame(source, reading)
    data = read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("is an old .xls workbook, or has a password; save it as plain XLSX or CSV")
    if data.startswith(b"PK\x03\x04"):
        try:
            return _from_workbook(Workbook(data), options, reading)
        except ModelError:
            raise
        except (*_DAMAGE, *_UNSUPPORTED) as error:
            raise ModelError(f"is not a sound XLSX workbook ({type(error).__name__})") from None
    if options.sheet is not None:
        raise ModelError("sheet applies only to an XLSX workbook")
    return _from_text(decode(data, options.encoding, reading.notes), options.columns, reading)


def _header_at(rows: Sequence[Row], chosen: Collection[str]) -> tuple[int, int]:
    """The score and the index of the row that looks most like a header."""
    scores = [header_score(row.cells, chosen) for row in rows[:_HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def _grid(rows: list[Row], chosen: Collection[str], reading: Reading) -> Grid:
    score, at = _header_at(rows, chosen)
    if not score:
        raise ModelError("has no header row; it needs a column `block`, and one such as `reliability` or `mtbf`")
    header = rows[at]
    titles = [as_text(cell) for cell in header.cells]
    if at > 0 and rows[at - 1].number == header.number - 1:
        _add_upper_titles(titles, rows[at - 1])
        _add_upper_units(titles, rows[at - 1])
    asides = [cell for row in rows[:at] for cell in row.cells if isinstance(cell, str)]
    return _with_lower_titles(Grid(header, titles, rows[at + 1 :], asides=asides), reading)


def _add_upper_titles(titles: list[str], above: Row) -> None:
    """In a header of two rows, some columns are titled in the upper one alone."""
    for index, cell in enumerate(above.cells):
        if isinstance(cell, str) and cell and heading(cell).is_known:
            titles.extend([""] * (index + 1 - len(titles)))
            if not titles[index]:
                titles[index] = cell
            elif not heading(titles[index]).is_known and heading(f"{cell} ({titles[index]})").is_known:
                titles[index] = f"{cell} ({titles[index]})"


def _add_upper_units(titles: list[str], above: Row) -> None:
    """`Failure rates (FIT)` over `DD` and `DU` gives its unit to both.

    A rate's unit reaches to the next upper title. A time's does not: an MTTR beside an MTBF is seldom in its unit.
    """
    unit = ""
    for index, title in enumerate(titles):
        if upper := as_text(above.at(index)):
            found = _UNIT_AT_END.search(upper)
            # In the first column, with nothing beside it, it is the title of the whole table.
            unit = found[1] if found and len(above.cells) > 1 else ""
        head = heading(title)
        dimension = DIMENSION_OF.get(head.meaning)
        is_under = bool(upper) or dimension is Dimension.RATE
        if unit and dimension and is_under and not head.unit and head.name not in ("fit", "fpmh"):
            stated = unit_of(unit, dimension)
            if stated and stated.time:
                titles[index] = f"{title} ({unit})"


def _with_lower_titles(grid: Grid, reading: Reading) -> Grid:
    """Joins a row of units, or the second row of a header, to the titles."""
    if not grid.rows or not _continues_header(grid.rows[0], grid.titles):
        return grid
    row = grid.rows.pop(0)
    grid.titles.extend([""] * (len(row.cells) - len(grid.titles)))
    upper = Row(grid.header.number, list(grid.titles))
    for index, title in enumerate(grid.titles):
        lower = as_text(row.at(index)).strip("()[] ")
        is_said = row.at(index) == title or (title and plain(lower) == heading(title).unit.strip("()[], "))
        if lower in BLANKS or lower.lower() in _UNITS_LABELS or is_said:
            continue
        is_title = not title or (heading(lower).is_known and not heading(title).is_known)
        grid.titles[index] = lower if is_title else f"{title} ({lower})"
    _add_upper_units(grid.titles, upper)
    reading.notes.append(f"Row {row.number} was read as part of the header.")
    return grid


def _continues_header(row: Row, titles: Sequence[str]) -> bool:
    """A row of parts has a name or a number. This one has neither."""
    for index, cell in enumerate(row.cells):
        if not isinstance(cell, str):
            return False
        title = titles[index] if index < len(titles) else ""
        if cell in BLANKS or cell == title or cell.lower().strip("()[]: ") in _UNITS_LABELS:
            continue
        may_be_name = names_rows(title) or (index == 0 and heading(title).meaning in (Guess.LABEL, Guess.UNKNOWN))
        if may_be_name or figure(cell):
            return False
    return True


def _from_text(text: str, chosen: Collection[str], reading: Reading) -> Grid:
    def rows(mark: str, strict: bool) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=strict)
        try:
            yield from filled_rows(enumerate(reader, 1))
        except csv.Error as error:
            if strict:
                raise ModelError(f"a quote is misplaced or never closed ({error})", f"line {reader.line_num}") from None

    def score(mark: str) -> int:
        return _header_at(list(islice(rows(mark, strict=False), _HEADER_WITHIN)), chosen)[0]

    mark = max(_SEPARATORS, key=score)
    # Spaces after a closing quote are stray, not a fault.
    text = re.sub(rf'" +(?=[{re.escape(mark)}\n]|$)', '"', text)
    grid = _grid(list(rows(mark, strict=True)), chosen, reading)
    grid.comma_separated = mark == ","
    return grid


def _from_frame(frame: "pandas.DataFrame", reading: Reading) -> Grid:
    titles = [_frame_title(name) for name in frame.columns]
    columns = [_frame_cells(frame.iloc[:, index]) for index in range(len(titles))]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name is None and (index.inferred_type != "string" or any(map(names_rows, titles))):
            continue
        title = "block" if name is None else _frame_title(name)
        cells = _frame_cells(index.to_series())
        # set_index(drop=False) leaves the same column in both places.
        if title not in titles or columns[titles.index(title)] != cells:
            titles.insert(0, title)
            columns.insert(0, cells)
    rows = list(filled_rows(enumerate(zip(*columns, strict=True), 1)))
    return _with_lower_titles(Grid(Row(0, list(titles)), titles, rows), reading)


def _frame_title(name: object) -> str:
    """The levels of a column's name, such as ("MTBF", "h"), are its title and its unit."""
    levels = [as_text(as_cell(level)) for level in (name if isinstance(name, tuple) else [name])]
    title, *units = [level for level in levels if level and not level.startswith("Unnamed: ")] or [""]
    return " ".join([title, *(f"({unit})" for unit in units)])


def _frame_cells(column: "pandas.Series") -> list[Cell]:
    # Through its digits, a float32 of 0.9 is 0.9 and not 0.89999998.
    values = column.astype(str).astype(float, errors="ignore") if column.dtype == "float32" else column
    return ["" if missing else as_cell(value) for value, missing in zip(values, column.isna(), strict=True)]


def _from_workbook(book: Workbook, options: TableOptions, reading: Reading) -> Grid:
    reading.sheets = list(book.tabs)
    reading.sheet = name = _sheet_name(book, options)
    if len(book.tabs) > 1:
        reading.notes.append(f"The parts were read from the sheet {name!r}.")
    if book.tabs[name].hidden and options.sheet is None:
        reading.warnings.append(f"The sheet {name!r} is hidden, but was read. To read another, choose it with sheet.")
    sheet = Worksheet(book, name)
    grid = _grid(sheet.all_rows(), options.columns, reading)
    grid.looks = sheet.looks
    return grid


def _sheet_name(book: Workbook, options: TableOptions) -> str:
    if options.sheet is not None:
        names = [name for name in book.tabs if name.strip().lower() == options.sheet.strip().lower()]
        if not names:
            raise unknown("sheet", options.sheet, book.tabs)
        return options.sheet if options.sheet in names else names[0]
    if len(book.tabs) == 1:
        return next(iter(book.tabs))
    heads = {name: Worksheet(book, name).first_rows(_HEADER_WITHIN) for name in book.tabs}
    scores = {name: _header_at(rows, options.columns)[0] for name, rows in heads.items()}
    tables = [name for name, score in scores.items() if score >= WHOLE_TABLE]
    if len(tables) > 1:
        raise ModelError(f"several sheets hold a table of parts ({some(tables)}); choose one with sheet")
    return max(scores, key=scores.__getitem__)

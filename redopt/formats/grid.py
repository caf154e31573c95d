"""The cells of a CSV, TSV or XLSX file or a DataFrame, from the header row down."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from redopt.formats.files import decode, read_bytes
from redopt.formats.headers import header_score
from redopt.model import caps
from redopt.model.errors import ModelError, some, unknown

Row = tuple[int, list[Any]]
_HEADER_WITHIN = 50


class Grid(NamedTuple):
    """Rows carry their number in the file. A cell is stripped text, a number, a flag or Unreadable."""

    header: Row
    rows: list[Row]
    comma_separated: bool = False


class Unreadable(NamedTuple):
    what: str


def read_grid(source: Any, encoding: str | None, sheet: str | None, notes: list[str]) -> Grid:
    if not isinstance(source, Path):
        return _from_frame(source)
    data = read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("is an old .xls workbook, or has a password; save it as plain XLSX or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, sheet, notes)
    if sheet is not None:
        raise ModelError("sheet applies only to an XLSX workbook")
    return _from_text(decode(data, encoding, notes))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return " ".join(normalize("NFC", value).replace("\u200b", "").replace("\ufeff", "").split())
    if value is None:
        return ""
    if isinstance(value, (bool, Unreadable)):
        return value
    if isinstance(value, (Real, Decimal)):
        return "" if value != value else float(value)
    return Unreadable(f"a date or time ({value})")


def _filled(rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Row]:
    count = 0
    for number, values in rows:
        count += len(values) or 1
        if count > caps.TABLE_CELLS:
            raise ModelError(f"has more cells than the limit of {caps.TABLE_CELLS:,}")
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield number, cells


def _header_at(rows: Sequence[Row]) -> tuple[int, int]:
    """The score and the index of the row that looks most like a header."""
    scores = [header_score(cells) for _, cells in rows[:_HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def _grid(rows: list[Row], comma_separated: bool = False) -> Grid:
    score, at = _header_at(rows)
    if not score:
        raise ModelError("has no header row; it needs a column `block`, and one such as `reliability` or `mtbf`")
    return Grid(rows[at], rows[at + 1 :], comma_separated)


def _from_text(text: str) -> Grid:
    def rows(mark: str, strict: bool) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=strict)
        try:
            yield from _filled(enumerate(reader, 1))
        except csv.Error as error:
            if strict:
                raise ModelError(f"a quote is misplaced or never closed ({error})", f"line {reader.line_num}") from None

    mark = max(",;\t|", key=lambda mark: _header_at(list(islice(rows(mark, False), _HEADER_WITHIN)))[0])
    # Spaces after a closing quote are stray, not a fault.
    text = re.sub(rf'" +(?=[{re.escape(mark)}\n]|$)', '"', text)
    return _grid(list(rows(mark, True)), mark == ",")


def _from_frame(frame: Any) -> Grid:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid((0, [_cell(str(name)) for name in frame.columns]), list(_filled(enumerate(values, 1))))


def _from_workbook(data: bytes, sheet: str | None, notes: list[str]) -> Grid:
    import zipfile

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > caps.UNPACKED_XLSX_BYTES:
            raise ModelError(f"unpacks to more than the limit of {caps.UNPACKED_XLSX_BYTES // 10**6} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            values, formulas = _workbook(data, True), _workbook(data, False)
            name = _sheet_name(values, sheet)
            if len(values.worksheets) > 1:
                notes.append(f"The parts were read from the sheet {name!r}.")
            return _grid(list(_filled(_sheet_rows(values[name], formulas[name]))))
    except ModelError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise ModelError(f"is not a sound XLSX workbook ({type(error).__name__})") from None


def _workbook(data: bytes, values: bool) -> Any:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut rows off
    return book


def _sheet_name(book: Any, wanted: str | None) -> str:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            raise unknown("sheet", wanted, sheets)
        return wanted
    heads = {name: islice(_filled(enumerate(sheet.values)), _HEADER_WITHIN) for name, sheet in sheets.items()}
    scores = {name: _header_at(list(head))[0] for name, head in heads.items()}
    tables = [name for name, score in scores.items() if score >= 100]
    if len(tables) > 1:
        raise ModelError(f"several sheets hold a table of parts ({some(tables)}); choose one with sheet")
    return max(scores, key=scores.__getitem__)


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[Any]]]:
    for number, (cells, typed) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        yield number, [_sheet_cell(cell, source) for cell, source in zip(cells, typed, strict=True)]


def _sheet_cell(cell: Any, source: Any) -> Any:
    if cell.value is None:
        unsaved = source is not None and cell.data_type == "n"
        return Unreadable("a formula with no saved value; open the workbook and save it") if unsaved else None
    if cell.data_type == "e":
        return Unreadable(f"the error {cell.value}")
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{Decimal(repr(cell.value)) * 100:e}%"
    return cell.value

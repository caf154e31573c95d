"""Results out, as CSV, XLSX or JSON. Users' text is never written as a formula."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from redopt.formats.files import PathLike
from redopt.model.errors import ModelError

Rows = Sequence[Mapping[str, Any]]
SUFFIXES = (".csv", ".xlsx", ".json")


def check_sheet_name(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ModelError(f"the name must end in one of {', '.join(SUFFIXES)}", source=str(path))
    return suffix


def as_json(result: Mapping[str, Any]) -> str:
    return json.dumps(result, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _lines(rows: Rows) -> list[list[Any]]:
    titles = list(dict.fromkeys(key for row in rows for key in row))
    return [titles, *([row.get(title) for title in titles] for row in rows)]


def as_csv(rows: Rows) -> bytes:
    """CSV has no type for text, so text that a spreadsheet would run gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(
        ["'" + cell if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell for cell in line]
        for line in _lines(rows)
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads a local code page


def as_xlsx(rows: Rows, notes: Sequence[str]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    lines = _lines(rows)
    if len(lines[0]) > 16_384 or len(lines) > 1_048_576:
        raise ModelError("the table is larger than an XLSX sheet can be; write CSV or JSON")
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        return text

    for title, content in (("result", lines), ("notes", [["notes"], *([note] for note in notes)])):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, heading in enumerate(content[0], 1):
            sheet.column_dimensions[get_column_letter(index)].width = max(14, len(heading) + 2)
        for line in content:
            sheet.append([cell(sheet, value) for value in line])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()

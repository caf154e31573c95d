"""Results out, as CSV, XLSX or JSON. Users' text is never written as a formula."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from itertools import count

from redopt.model.errors import ModelError

Rows = Sequence[Mapping[str, object]]

_MOST_COLUMNS, _MOST_ROWS, _LONGEST_TITLE = 16_384, 1_048_576, 31
# XML cannot hold these characters, so a workbook spells them _xHHHH_; and so the "_" of text that looks like that.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def as_json(result: Mapping[str, object]) -> str:
    return json.dumps(result, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _lines(rows: Rows) -> list[list[object]]:
    titles = list(dict.fromkeys(key for row in rows for key in row))
    return [list(titles), *([row.get(title) for title in titles] for row in rows)]


def as_csv(tables: Mapping[str, Rows]) -> bytes:
    """Several tables stay one rectangle, which any reader takes: a last column, `table`, says whose each row is."""
    if len(tables) == 1:
        lines = _lines(*tables.values())
    else:
        titles, *rows = _lines([row for table in tables.values() for row in table])
        owners = [title for title, table in tables.items() for _ in table]
        lines = [[*titles, "table"], *([*row, owner] for row, owner in zip(rows, owners, strict=True))]
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in line] for line in lines)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")  # without the mark, Excel reads a local code page


def _inert(cell: object) -> object:
    """CSV has no type for text, so text that a spreadsheet would run gets a leading apostrophe."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell


def as_xlsx(tables: Mapping[str, Rows], notes: Sequence[str]) -> bytes:
    """A sheet for each table, and one of notes."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    sheets: dict[str, list[list[object]]] = {}
    for title, rows in tables.items():
        lines = _lines(rows)
        if len(lines[0]) > _MOST_COLUMNS or len(lines) > _MOST_ROWS:
            raise ModelError("the table is larger than an XLSX sheet can be; write CSV or JSON")
        sheets[_sheet_title(title, [*sheets, "notes"])] = lines
    sheets["notes"] = [[line] for line in ("notes", *notes)]

    book = Workbook(write_only=True)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, heading in enumerate(lines[0], 1):
            sheet.column_dimensions[get_column_letter(index)].width = max(14, len(str(heading)) + 2)
        for line in lines:
            cells = list(line)
            for index, value in enumerate(line):
                if isinstance(value, str):
                    text = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
                    text.data_type = "s"
                    cells[index] = text
            sheet.append(cells)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _sheet_title(title: str, taken: Sequence[str]) -> str:
    """A title that a spreadsheet takes: short, of plain characters, and unlike the others in any letter case."""
    plain = " ".join(re.sub(r"[^\w ,.()-]", " ", title).split())[:_LONGEST_TITLE] or "table"
    used = {name.lower() for name in taken}
    if plain.lower() not in used:
        return plain
    numbered = (f"{plain[: _LONGEST_TITLE - 6]} {number}" for number in count(2))
    return next(name for name in numbered if name.lower() not in used)

"""Small files for the tests of the readers. They go to the current folder, which the fixture `folder` makes."""

from pathlib import Path

import openpyxl

import redopt
from redopt.formats.mapping import to_mapping


def read(content, name="t.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return redopt.load(name, **options)


def workbook(change=None, **sheets):
    """`change` is called with the last sheet, before the workbook is saved."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(sheet)
    book.save("t.xlsx")
    return "t.xlsx"


def said(model):
    """The keys of each block, as a model file would have them."""
    return to_mapping(model)["blocks"]


def warned(model, *words):
    return any(all(word in warning for word in words) for warning in model.warnings)

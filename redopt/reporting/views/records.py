"""A table whose titles are its rows' own keys."""

from collections.abc import Mapping, Sequence

from redopt.reporting import wording
from redopt.reporting.views.pieces import Table


def records(name: str, rows: Sequence[Mapping[str, object]], text_columns: int = 1) -> Table:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[_cell(row, key) for key in keys] for row in rows]
    return Table(name, [key.replace("_", " ") for key in keys], cells, text_columns)


def _cell(row: Mapping[str, object], key: str) -> str:
    if key in wording.LABELS:
        return wording.figure(row, key)
    return wording.cell(row.get(key))

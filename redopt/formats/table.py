"""The rows of a parts table, gathered into the mapping of a model."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from redopt.formats.columns import Column, read_columns, settle_numbers, settle_units
from redopt.formats.grid import Grid, Row
from redopt.formats.headers import LAW_KEYS
from redopt.formats.numerals import figure
from redopt.model import checks
from redopt.model.block import FAILURE_KEYS, GROUP_CHECKS, Part
from redopt.model.errors import ModelError, some
from redopt.model.laws import as_law

_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|итого|итог|всего|сумма|разом|всього|усього|підсумок|сума|σ)\b ?:?", re.I
)
_FOOTNOTE = re.compile(r"[#*]|(notes?|source|примечание|примітка|источник|джерело)\b.*:", re.I)


def read_table(
    grid: Grid, decimal: str | None, time_unit: str | None, notes: list[str]
) -> tuple[dict[str, Any], dict[str, int]]:
    """The model's keys that the table gives, and the row at which each block starts."""
    columns = read_columns(grid)
    grid = grid._replace(rows=_data_rows(grid, columns, notes))
    columns = settle_numbers(columns, grid, decimal, notes)
    mapping: dict[str, Any] = {"time_unit": settle_units(columns, grid, time_unit, notes), "blocks": {}}
    first_rows = {}
    for name, rows in _rows_by_block(grid, columns, notes).items():
        mapping["blocks"][name] = _block(rows, columns, mapping)
        first_rows[name] = rows[0][0]
    return {key: value for key, value in mapping.items() if value is not None}, first_rows


def _data_rows(grid: Grid, columns: Sequence[Column], notes: list[str]) -> list[Row]:
    rows: list[Row] = []
    skipped = []
    titles = grid.header[1]
    unnamed = [index for index, title in enumerate(titles) if title == "" and index > columns[0].index]
    for row in grid.rows:
        number, cells = row
        if _is_total(row, rows, columns) or (len(cells) == 1 and _FOOTNOTE.match(str(cells[0]))):
            skipped.append(str(number))
        elif cells != titles:
            for index in (*unnamed, *range(len(titles), len(cells))):
                if index < len(cells) and cells[index] != "" and (grid.comma_separated or figure(cells[index])):
                    hint = "; a decimal comma needs quotes in a comma-separated file" * grid.comma_separated
                    raise ModelError(f"{cells[index]!r} has no header{hint}", f"row {number}, column {index + 1}")
            rows.append(row)
    if skipped:
        notes.append(f"Rows left out as totals or footnotes: {some(skipped, 10)}.")
    if not rows:
        raise ModelError("has a header, but no rows of parts")
    return rows


def _is_total(row: Row, above: Sequence[Row], columns: Sequence[Column]) -> bool:
    names = [column.cell(row) for column in columns if column.key in ("block", "option") and column.cell(row) != ""]
    label = str(names[0] if names else next(cell for cell in row[1] if cell != ""))
    if len(names) < 2 and _TOTAL.fullmatch(label):
        return True
    has_failure = any(column.cell(row) != "" for column in columns if column.key in (*FAILURE_KEYS, *LAW_KEYS))
    if names:
        return not has_failure and bool(_TOTAL.match(label))
    sums = [_sums_up(column, row, above) for column in columns if column.key == "resource" and figure(column.cell(row))]
    if has_failure and sums and all(sums) and len(above) > 1:
        raise ModelError("has no name and adds up the rows above; label it `total`, or name it", f"row {row[0]}")
    return bool(sums) and all(sums) and not has_failure


def _sums_up(column: Column, row: Row, above: Sequence[Row]) -> bool:
    for mark in ".,":
        figures = (figure(column.cell(each)) for each in chain([row], above))
        values = (float(each.readings.get(mark, math.nan)) if each else 0.0 for each in figures)
        rest = total = next(values)
        for value in values:
            if not (rest := rest - value) >= -1e-9 * total:
                break
        if total and abs(rest) <= 1e-9 * total:
            return True
    return False


def _rows_by_block(grid: Grid, columns: Sequence[Column], notes: list[str]) -> dict[str, list[Row]]:
    column = next(column for column in columns if column.key == "block")
    blocks: dict[str, list[Row]] = {}
    spelling: dict[str, str] = {}
    headings: dict[str, int] = {}
    respelt: dict[str, None] = {}
    name = None
    for row in grid.rows:
        if given := column.read(row):
            name = spelling.setdefault(given.casefold(), given)
            if name != given:
                respelt[name] = None
        if name is None:
            raise column.error("is empty, and no row above names a block", row[0])
        rows = blocks.setdefault(name, [])
        if sum(cell != "" for cell in row[1]) > bool(given):
            rows.append(row)
        else:
            headings[name] = row[0]
    for name, number in headings.items():
        if not blocks[name]:
            raise column.error(f"the block {name!r} has no figures", number)
    if respelt:
        notes.append(f"Names that differ only in letter case were read as one block: {some(respelt)}.")
    return blocks


def _block(rows: Sequence[Row], columns: Sequence[Column], model: dict[str, Any]) -> dict[str, Any]:
    block: dict[str, Any] = {}
    parts: dict[str, Part] = {}
    for row in rows:
        keys: dict[str, Any] = {"uses": {}}
        for column in columns:
            if (value := column.read(row)) is None:
                continue
            if column.resource:
                keys["uses"][column.resource] = value
            elif column.key in GROUP_CHECKS or column.key == "mission_time":
                if (earlier := (block if column.key in GROUP_CHECKS else model).setdefault(column.key, value)) != value:
                    raise column.error(f"is {value!r} here but {earlier!r} above; it must be the same", row[0])
            elif column.key != "block":
                keys[column.key] = value
        if len(rows) == 1 and "option" not in keys:
            return block | _part_keys(keys, row[0])
        name = keys.pop("option", f"option {len(parts) + 1}")
        if name in parts:
            raise ModelError(f"the block already has an option {name!r}", f"row {row[0]}")
        parts[name] = checks.at(f"row {row[0]}", lambda keys: Part(**keys), {"name": name, **_part_keys(keys, row[0])})
    return block | {"options": list(parts.values())}


def _part_keys(keys: dict[str, Any], number: int) -> dict[str, Any]:
    law = {key: keys.pop(key) for key in LAW_KEYS if key in keys}
    if "life" in keys:
        law["law"] = keys.pop("life")
    if law:
        keys["life"] = checks.at(f"row {number}", as_law, {"law": "weibull", **law})
    if not any(key in keys for key in FAILURE_KEYS):
        raise ModelError("gives no reliability, failure rate or other failure figure", f"row {number}")
    return {key: value for key, value in keys.items() if value != {}}


def merged(mapping: Mapping[str, Any], table: Mapping[str, Any]) -> dict[str, Any]:
    """A model file's keys together with those of its parts table. No block key may stand in both."""
    blocks = dict(table["blocks"])
    for name, keys in checks.at("blocks", checks.table, mapping.get("blocks", {})).items():
        from_table = blocks.get(name, {})
        if both := [key for key in checks.at(f"blocks.{name}", checks.table, keys) if key in from_table]:
            raise ModelError(f"{both[0]} is given in the parts table too", f"blocks.{name}")
        blocks[name] = {**from_table, **keys}
    if "mission_time" in table and mapping.get("mission_time", table["mission_time"]) != table["mission_time"]:
        raise ModelError("differs from that of the parts table", "mission_time")
    return {**table, **mapping, "blocks": blocks}

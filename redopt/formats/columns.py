"""The columns of a parts table: what each one holds, and how its cells are read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from redopt.formats import headers
from redopt.formats.grid import Grid, Row, Unreadable
from redopt.formats.headers import CHANCES, KEY_OF, RATES, RESOURCE_OF, TIMES, Heading
from redopt.formats.numerals import Figure, figure, marks_proven
from redopt.model import checks
from redopt.model.block import BLOCK_CHECKS, FAILURE_KEYS
from redopt.model.errors import ModelError, nearest, some

_NAMES = ("block", "option")
_WORDS = ("standby", "switch_mode", "law", "life")
_FLAGS = ("keep_installed", "mixing", "load_sharing", "stops_on_failure")
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "да", "так", "истина", "істина"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "нет", "ні", "ложь", "хибність"), False
)
_MODE_STEMS = {
    "hot": ("горяч", "нагруж", "гаряч", "навантаж"),
    "warm": ("тепл", "тёпл", "облегч", "полегш"),
    "cold": ("холод", "ненагруж", "ненавантаж"),
}
_DASHES = ("-", "–", "—")


@dataclass
class Column:
    index: int
    title: str
    head: Heading
    key: str  # a key of the model, or "resource"
    resource: str = ""
    factor: Decimal = Decimal(1)
    mark: str | None = None
    currency: str | None = None

    def cell(self, row: Row) -> Any:
        return row[1][self.index] if self.index < len(row[1]) else ""

    def error(self, cause: str, row_number: int) -> ModelError:
        return ModelError(cause, f"row {row_number}, column {self.title!r}")

    def read(self, row: Row) -> Any:
        """The cell's checked value, or None if it is blank."""
        try:
            value = self._value(self.cell(row))
            check = checks.not_negative if self.resource else BLOCK_CHECKS.get(self.key)
            return check(value) if check and value is not None and self.key != "life" else value
        except ModelError as error:
            raise self.error(error.cause, row[0]) from None

    def _value(self, cell: Any) -> Any:
        if isinstance(cell, Unreadable):
            raise ModelError(f"holds {cell.what}")
        if self.resource and cell == "":
            raise ModelError("is empty; write 0 if the part uses none")
        if cell == "" or cell in _DASHES:
            return 0.0 if self.resource else None
        word = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        if self.key in _NAMES:
            return checks.text(word)
        if self.key in _FLAGS:
            return _TRUTH.get(word.lower(), word)
        if self.key == "standby":
            modes = [_mode(each) for each in re.split(r" ?[,;/|] ?| or ", word.lower())]
            return modes if len(modes) > 1 else modes[0]
        if self.key in _WORDS or (self.key == "restart_time" and word.lower() == "inf"):
            return word.lower().replace(" ", "_")
        return self._number(cell)

    def _number(self, cell: Any) -> float:
        found = figure(cell)
        if found is None:
            raise ModelError(f"{checks.shown(cell)} is not a number")
        if found.currency:
            self.currency = self.currency or found.currency
            if not self.resource or found.currency != self.currency:
                raise ModelError(f"{cell!r} is in a currency that does not belong in this column")
        if found.percent and self.key not in (*CHANCES, "resource"):
            raise ModelError(f"{cell!r} is a percentage, which {self.key} is not")
        return float(self._reading(found, cell) * (1 if found.percent else self.factor))

    def _reading(self, found: Figure, cell: Any) -> Decimal:
        values = sorted(set(found.readings.values()))
        if len(values) > 1 and self.key not in CHANCES:
            if self.mark is None:
                raise ModelError(f"{cell!r} could be {values[0]:f} or {values[1]:.0f}; give decimal as '.' or ','")
            return found.readings[self.mark]
        return values[0]


def _mode(word: str) -> str:
    return next((mode for mode, stems in _MODE_STEMS.items() if word.startswith(stems)), word)


def read_columns(grid: Grid) -> list[Column]:
    """The columns with a known header or none that is known; remarks by name are left out."""
    number, titles = grid.header
    columns = []
    for index, title in enumerate(titles):
        if title != "" and not str(title).startswith("Unnamed: "):
            head = headers.heading(str(title))
            columns.append(Column(index, str(title), head, head.key or "resource"))
    for role, candidates in (("block", ("part",)), ("option", ("part", "kind"))):
        spare = [column for key in candidates for column in columns if column.key == key]
        if spare and not any(column.key == role for column in columns):
            spare[0].key = role
    for column in columns:
        _check_header(column, grid, {column.key for column in columns})
    keys = [column.key for column in columns]
    if "block" not in keys:
        raise ModelError(
            f"no column names the blocks; head one `block` (found: {some(map(str, titles))})", f"row {number}"
        )
    if not {*FAILURE_KEYS, "law", "shape"} & {*keys}:
        raise ModelError(
            "no column says how parts fail; head one `reliability`, `failure_rate` or `mtbf`", f"row {number}"
        )
    return [column for column in columns if column.key not in ("part", "kind", "remark")]


def _check_header(column: Column, grid: Grid, keys: set[str]) -> None:
    number = grid.header[0]
    if column.key in ("diagram", "repair"):
        raise column.error(
            f"{column.key} cannot be given in a table; set it in a model file that names the table", number
        )
    if column.key in headers.LAW_KEYS and not keys & {"law", "life", "shape"}:
        raise column.error("is a parameter of a lifetime law, but no column names the `law`", number)
    if column.key != "resource" or column.head.name in RESOURCE_OF:
        return
    guess = nearest(column.head.name.replace("_", " "), [word for word in KEY_OF if len(word) > 3], 0.8)
    if guess is None and sorted(column.head.name) in map(sorted, ("mtbf", "mttf", "mttr")):
        guess = nearest(column.head.name, ("mtbf", "mttf", "mttr"))
    if guess and KEY_OF[guess] not in ("part", "kind", "remark"):
        textual = KEY_OF[guess] in (*_NAMES, *_WORDS, *_FLAGS)
        if textual or any(figure(column.cell(row)) for row in grid.rows):
            raise column.error(f"unknown header; did you mean {KEY_OF[guess]!r}? If not, rename the column", number)


def settle_numbers(columns: Sequence[Column], grid: Grid, decimal: str | None, notes: list[str]) -> list[Column]:
    """Tell resources from remarks, and find each column's decimal mark."""
    if decimal not in (None, ".", ","):
        raise ModelError(f"decimal must be '.' or ',', not {decimal!r}")
    kept, proven, remarks = [], {}, []
    for column in columns:
        cells = {cell for row in grid.rows if (cell := column.cell(row)) != "" and cell not in _DASHES}
        figures = [] if column.key in _NAMES else [figure(cell) for cell in cells]
        if column.key == "resource":
            numeric = sum(each is not None for each in figures)
            if not cells or (2 * numeric < len(cells) and column.head.name not in RESOURCE_OF):
                remarks += [column.title] * bool(cells)
                continue
            column.resource = RESOURCE_OF.get(column.head.name, column.head.name)
        proven[column.index] = marks_proven(figures)
        kept.append(column)
    in_file = set().union(*proven.values())
    for column in kept:
        marks = proven[column.index] or in_file
        if not marks and grid.comma_separated and not any("," in str(column.cell(row)) for row in grid.rows):
            marks = {"."}
        column.mark = decimal or (min(marks) if len(marks) == 1 else None)
    _check_repeats(kept, grid.header[0])
    if remarks:
        notes.append(f"Columns read as remarks: {some(remarks, 10)}.")
    if resources := [column.resource for column in kept if column.resource]:
        notes.append(f"Columns read as resources: {some(resources, 10)}.")
    return kept


def _check_repeats(columns: Sequence[Column], number: int) -> None:
    seen: dict[str, Column] = {}
    for column in columns:
        first = seen.setdefault(column.resource or column.key, column)
        if first is not column:
            raise column.error(f"means {column.resource or column.key}, as {first.title!r} does; rename one", number)


def settle_units(columns: Sequence[Column], grid: Grid, model_unit: str | None, notes: list[str]) -> str | None:
    """Scale every rate and time to one unit of time, and return that unit."""
    ukrainian = bool(re.search("[іїєґ]|напрацювання", " ".join(map(str, grid.header[1])).lower()))
    units = {}
    for column in columns:
        try:
            column.factor, units[column.index] = headers.unit_of(column.head, ukrainian)
        except ModelError as error:
            raise column.error(error.cause, grid.header[0]) from None
    stated = {unit for unit in units.values() if unit}
    if not stated:
        return None
    common = headers.time_unit(model_unit) if model_unit else min(stated) if len(stated) == 1 else "h"
    if common is None:
        raise ModelError(f"the table states its unit of time, which cannot be converted to the model's {model_unit!r}")
    for column in columns:
        unit = units[column.index]
        if unit:
            ratio = headers.hours_in(unit) / headers.hours_in(common)
            column.factor *= 1 / ratio if column.key in RATES else ratio
        elif column.key in (*RATES, *TIMES) and stated != {"h"}:
            raise column.error(f"states no unit of time, while others are in {some(sorted(stated))}", grid.header[0])
    if stated != {"h"} or common != "h":
        notes.append(f"Times and rates are in the unit {common!r}, and so is the mission time.")
    return common

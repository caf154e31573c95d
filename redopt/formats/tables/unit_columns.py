"""Columns that give, row by row, the unit of a time, a rate or an amount in another column."""

import re
from decimal import Decimal

from redopt.formats.tables.amounts import is_amount_unit
from redopt.formats.tables.cell import BLANKS, Cell, as_text
from redopt.formats.tables.column import Column
from redopt.formats.tables.header_units import Unit, plain, unit_of
from redopt.formats.tables.headers import heading
from redopt.formats.tables.numerals import figure
from redopt.formats.tables.vocabulary import Role
from redopt.model.units import Dimension

_UNITS_HEADER = re.compile(
    r"(?:(.+?) \(?)?(?:units?|uom|unit of measure|einheit|unité|unidad|ед\.? изм\.?)\)?(?:\.\d)?"
)


def apply_unit_columns(columns: list[Column]) -> None:
    """Writes each such unit after its figure, which is then read as "10 years" in one cell is."""
    for position, column in enumerate(columns):
        found = _UNITS_HEADER.fullmatch(plain(column.title))
        # `MTBF (per unit)` and `Cost per unit` hold figures.
        if column.chosen or not found or not column.cells or column.dimension or column.is_numeric():
            continue
        measured = _measured(found[1], column, columns[:position], columns)
        for figures in measured:
            _join(figures, column)
        if measured:
            column.become(Role.REMARK, f"it gives the unit of {' and '.join(repr(each.title) for each in measured)}")


def _measured(subject: str | None, units: Column, before: list[Column], columns: list[Column]) -> list[Column]:
    """`MTBF unit` names its column, `Time unit` speaks of all, and `Unit` of the nearest to its left, if any."""
    bare = [column for column in columns if _is_bare(column)]
    if subject and (named := [column for column in bare if column.meaning == heading(subject).meaning]):
        return named
    if subject and all(is_amount_unit(as_text(cell)) for cell in units.cells):
        return [column for column in columns if plain(column.title) == subject]
    fitting = [column for column in bare if _fits(column, units)]
    if subject == "time":
        return fitting
    return [column for column in fitting if column in before][-1:] or fitting[:1]


def _is_bare(column: Column) -> bool:
    if column.dimension not in (Dimension.TIME, Dimension.RATE) or column.head.name in ("fit", "fpmh"):
        return False
    return unit_of(column.head.unit, column.dimension) == Unit()


def _fits(column: Column, units: Column) -> bool:
    assert column.dimension
    # Units A and B are machines, and A is no year there.
    found = [unit_of(as_text(cell), column.dimension) for cell in units.cells if cell != "A"]
    return 2 * sum(bool(unit and unit.time) for unit in found) > len(units.cells)


def _join(figures: Column, units: Column) -> None:
    for row in figures.rows:
        cell, unit = row.at(figures.index), row.at(units.index)
        if figure(cell) and unit not in BLANKS:
            row.cells[figures.index] = f"{_digits(cell)} {as_text(unit)}"
    figures.forget_cells()


def _digits(cell: Cell) -> str:
    """A workbook's number is written with no decimal mark, so that none has to be guessed."""
    if not isinstance(cell, float):
        return as_text(cell)
    sign, digits, power = Decimal(repr(cell)).as_tuple()
    return f"{'-' if sign else ''}{''.join(map(str, digits))}e{power}"

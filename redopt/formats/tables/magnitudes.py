"""Signs that a column's figures are in another unit than they were read in."""

import re
from collections.abc import Iterator

from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import Column, having
from redopt.formats.tables.grid import Grid
from redopt.formats.tables.header_units import plain
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import Role
from redopt.model.units import Dimension

_UNIT_IN_WORDS = re.compile(
    r"(\bin |[(\[])(years|months|weeks|days|minutes|thousands?|millions?|fits?)\b"
    r"|\bfpmh\b|(\bper|/) ?(million|year|annum|1e\d|10\^?\d)"
)
_MOST_MONTHS = 120  # between proof tests; in hours that is five days
_LEAST_ODD_RATE = 0.1  # in an hour
_MOST_PLAIN_RATE = 1  # where nothing names a unit of time; handbooks give more, per million hours
_LEAST_ODD_BETA = 0.5
_LEAST_ODD_PERCENT = 0.5  # 0.5% is no reliability, and 0.5 is one


def warn_of_magnitudes(grid: Grid, columns: list[Column], time_unit: str | None, reading: Reading) -> None:
    for column in columns:
        if not column.chosen and (doubt := _doubt(column, time_unit)):
            reading.warnings.append(doubt)
    bare = [column for column in columns if _is_bare(column) and not column.chosen]
    lone_cells = [as_text(row.cells[0]) for row in grid.rows if len(row.cells) == 1] if bare else []
    if bare and (said := next(filter(_names_a_unit, [*grid.asides, *lone_cells]), None)):
        reading.warnings.append(
            f"{said!r} seems to state a unit, but stands outside the table and was not read. Put it in the header, "
            f'or say it as in --column "{bare[0].title}={_example(bare[0])}".'
        )
    for column in having(columns, Role.REMARK):
        if column.head.name == "currency" and not column.chosen and len(_words(column)) > 1:
            reading.warnings.append(
                f"{column.title!r} names several currencies, but the amounts were added up as they stand. Convert them "
                "to one."
            )


def _doubt(column: Column, time_unit: str | None) -> str | None:
    if column.meaning in ("reliability", "availability") and column.unit.percent:
        low = next((number for number in _bare_numbers(column) if _LEAST_ODD_PERCENT <= number <= 1), None)
        if low is None:
            return None
        return f"{column.title!r} is in percent, so {low:g} was read as {low:g}%. If it means {100 * low:g}%, write so."
    if column.meaning == "common_cause" and column.head.name in ("beta", "β") and not column.unit.percent:
        if max(_bare_numbers(column), default=0) < _LEAST_ODD_BETA:
            return None
        return (
            f"{column.title!r} was read as the share of failures that have a common cause, but is very high for that. "
            "If it is in percent, put % in the header; if it is a Weibull shape, give the scale in a column `Eta`. "
            f'To confirm, say --column "{column.title}=common_cause".'
        )
    if column.meaning not in ("test_interval", "failure_rate") or not _is_bare(column):
        return None
    largest = max(_bare_numbers(column))
    if column.meaning == "test_interval" and time_unit in (None, "h") and largest <= _MOST_MONTHS:
        how = "in hours, which is very short"
    elif column.meaning == "failure_rate" and time_unit == "h" and largest >= _LEAST_ODD_RATE:
        how = "per hour, which is very high"
    elif column.meaning == "failure_rate" and time_unit is None and largest > _MOST_PLAIN_RATE:
        how = "per hour, or per the unit of a bare mission time"
    else:
        return None
    return (
        f"{column.title!r} states no unit, and was read {how}. Put one in the header, or say it as in "
        f'--column "{column.title}={_example(column)}".'
    )


def _is_bare(column: Column) -> bool:
    """Whether it holds times or rates of which neither the header nor the cell gives the unit."""
    is_timed = column.dimension in (Dimension.TIME, Dimension.RATE)
    return is_timed and column.unit.time is None and next(_bare_numbers(column), None) is not None


def _bare_numbers(column: Column) -> Iterator[float]:
    for found in column.figures.values():
        if not found.unit and not found.percent:
            yield float(found.readings.get(column.mark or "", min(found.readings.values())))


def _names_a_unit(text: str) -> bool:
    return bool(_UNIT_IN_WORDS.search(plain(text)))


def _example(column: Column) -> str:
    return f"{column.meaning} ({'per million hours' if column.dimension is Dimension.RATE else 'years'})"


def _words(column: Column) -> set[str]:
    return {as_text(cell).lower() for cell in column.cells}

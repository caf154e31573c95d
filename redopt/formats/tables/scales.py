"""Each column's decimal mark and unit, and the one unit of time that the model is given."""

import re

from redopt.formats.tables.amounts import amount_ratio, is_amount_unit
from redopt.formats.tables.column import AMOUNTS, USES, Column, first, having
from redopt.formats.tables.grid import Grid
from redopt.formats.tables.header_units import EXAMPLES, FIT, Unit, conversion, mission_of, unit_of
from redopt.formats.tables.headers import typed_unit
from redopt.formats.tables.numerals import marks_proven
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import NAMES, OVER_A_MISSION, Role
from redopt.model.errors import ModelError, some
from redopt.model.units import Dimension, time_unit_named


def settle_marks(columns: list[Column], grid: Grid, decimal: str | None) -> None:
    """A column's decimal mark is the one that its cells prove, or else the one that the file's do."""
    if decimal not in (None, ".", ","):
        raise ModelError(f"decimal must be '.' or ',', not {decimal!r}")
    numeric = [column for column in columns if column.meaning not in (*NAMES, Role.REMARK, Role.VOTING)]
    proven = {column: marks_proven(column.figures.values()) for column in numeric}
    in_file: set[str] = set().union(*proven.values())
    for column in numeric:
        marks = proven[column] or in_file
        if not marks and grid.comma_separated and not any("," in str(cell) for cell in column.cells):
            marks = {"."}
        column.mark = decimal or (min(marks) if len(marks) == 1 else None)


def settle_times(columns: list[Column], grid: Grid, model_unit: str | None, reading: Reading) -> str | None:
    """Scale every rate and time to one unit of time, and return that unit if the table states any."""
    ukrainian = bool(re.search("[іїєґ]|напрацювання", " ".join(grid.titles).lower()))
    for column in columns:
        column.ukrainian = ukrainian
        _read_header_unit(column, grid.header.number)
    timed = [column for column in columns if column.dimension in (Dimension.TIME, Dimension.RATE)]
    in_headers = {column.unit.time for column in timed if column.unit.time}
    in_cells = {column: _units_in_cells(column) for column in timed}
    stated = in_headers.union(*in_cells.values())
    common = _common_unit(in_headers, model_unit) if stated else None
    for column in timed:
        column.target = FIT if column.meaning == "fit" else Unit(time=common)
    if (detected := first(columns, Role.DETECTED_RATE)) and (rate := first(columns, "failure_rate", "fit")):
        detected.target = rate.target
    for column in columns:
        if column.dimension:
            column.scale = conversion(column.unit, column.target, column.dimension)
    if common is None:
        return None
    for column in timed:
        if column.unit.time is None and any(not found.unit for found in column.figures.values()):
            _check_bare_figures(column, in_headers, stated, common, grid.header.number, reading)
    if stated != {common}:
        reading.time_units = tuple(sorted({*stated, common}))
    if stated != {"h"} or common != "h":
        reading.notes.append(f"Times and rates are in the unit {common!r}, and so is a mission time that states none.")
    return common


def _read_header_unit(column: Column, header_row: int) -> None:
    if column.dimension is None or (column.meaning in OVER_A_MISSION and mission_of(column.head.unit)):
        return
    unit = unit_of(column.head.unit, column.dimension, column.ukrainian)
    if unit is None:
        text = column.head.unit.strip("()[], ")
        cause = f"cannot tell what {text!r} means for {column.meaning}; known units are such as"
        examples = EXAMPLES[column.dimension]
        way = f'If the column is something else, say so, as with --column "{column.title}=remark"'
        if column.dimension is not Dimension.CHANCE:
            usual = examples.partition(",")[0]
            way = f'To give the right one, say it as in --column "{column.title}={column.meaning} ({usual})"'
        raise column.error(f"{cause} {examples}. {way}", header_row)
    if unit == Unit() and column.head.name == "fpmh":
        unit = unit_of("fpmh", Dimension.RATE) or unit
    if column.meaning == "fit":
        if unit not in (Unit(), FIT):
            raise column.error("FIT is failures in 1e9 hours, which the header's unit is not", header_row)
        unit = FIT
    elif column.meaning == "failure_rate" and unit == FIT:
        column.meaning = "fit"
    column.unit = unit


def mission_in_header(columns: list[Column], model_unit: str | None, in_cells: object, header_row: int) -> object:
    """The mission time, in the model's unit: that of "Reliability (5 years)", or else what a column of them gave."""
    mission = in_cells
    for column in having(columns, *OVER_A_MISSION):
        if stated := mission_of(column.head.unit):
            time = float(conversion(stated, Unit(time=_common_unit(set(), model_unit)), Dimension.TIME))
            if mission not in (None, time):
                raise column.error("states another mission time than the rest of the table", header_row)
            mission = time
    return mission


def _units_in_cells(column: Column) -> set[str]:
    assert column.dimension
    texts = {found.unit for found in column.figures.values() if found.unit}
    units = {unit.time for text in texts if (unit := unit_of(text, column.dimension, column.ukrainian)) and unit.time}
    if column.meaning == "test_interval" and len(column.figures) < len(column.cells):
        units.add("h")  # a word, such as "annual"
    return units


def _common_unit(in_headers: set[str], model_unit: str | None) -> str:
    if model_unit is None:
        return min(in_headers) if len(in_headers) == 1 else "h"
    if common := time_unit_named(model_unit):
        return common
    raise ModelError(f"the table states its unit of time, which cannot be converted to the model's {model_unit!r}")


def _check_bare_figures(
    column: Column, in_headers: set[str], stated: set[str], common: str, header_row: int, reading: Reading
) -> None:
    if in_headers - {"h"}:
        raise column.error(f"states no unit of time, while others are in {some(sorted(stated))}", header_row)
    if stated != {common}:
        reading.warnings.append(
            f"Figures with no unit in {column.title!r} were read in the unit {common!r}, though the table has "
            f"{some(sorted(stated - {common}))} too. Put their unit in the header, or after each."
        )


def settle_amounts(columns: list[Column], header_row: int) -> dict[str, str]:
    """Finds the unit of each resource, capacity and demand, and returns those of the resources."""
    for column in having(columns, *AMOUNTS):
        in_cells = (found.unit or found.currency for found in column.figures.values())
        in_first_cell = next(filter(None, in_cells), "")
        column.amount_unit = typed_unit(column.title, column.head) or in_first_cell
        has_bare = any(not found.unit for found in column.figures.values())
        units = {found.unit for found in column.figures.values() if found.unit}
        if not typed_unit(column.title, column.head) and units:
            _check_cell_units(column, units, has_bare, header_row)
    pairs = [(first(columns, "capacity"), first(columns, "demand"))]
    for running in having(columns, "uses_running"):
        pairs += [(plain, running) for plain in having(columns, Role.RESOURCE) if plain.resource == running.resource]
    for leader, follower in pairs:
        if leader and follower and leader.amount_unit and follower.amount_unit:
            ratio = amount_ratio(follower.amount_unit, leader.amount_unit)
            if ratio is None:
                cause = f"is in {follower.amount_unit}, but {leader.title!r} is in {leader.amount_unit}"
                raise follower.error(cause, header_row)
            follower.scale = ratio
    units_of = [column for meaning in reversed(USES) for column in having(columns, meaning)]
    return {column.resource: column.amount_unit for column in units_of if column.amount_unit}


def _check_cell_units(column: Column, units: set[str], has_bare: bool, header_row: int) -> None:
    """With no unit in the header, 5 beside "2 k" or "500 g" and "2 kg" could be either."""
    if has_bare and (len(units) > 1 or not is_amount_unit(min(units))):
        raise column.error(
            f"has figures in {some(sorted(units))} and in no unit; put the unit in the header", header_row
        )

"""What each column means: from its header, from the user's word, and from the columns beside it."""

import re
from collections.abc import Mapping
from itertools import pairwise

from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import INTERVALS, Column, first, having, standby_mode
from redopt.formats.tables.grid import Grid
from redopt.formats.tables.header_units import plain
from redopt.formats.tables.headers import Heading, heading, matches
from redopt.formats.tables.numerals import rough_value
from redopt.formats.tables.reading import Surroundings
from redopt.formats.tables.unit_columns import apply_unit_columns
from redopt.formats.tables.vocabulary import (
    DEPENDABILITY,
    DIMENSION_OF,
    FIGURES,
    LAW_KEYS,
    NOT_IN_TABLES,
    ROW_TOTAL,
    UNITS_OF_MEASURE,
    Guess,
    Role,
)
from redopt.formats.tables.voting import is_unmistakable, voting
from redopt.model.block import BLOCK_KEYS
from redopt.model.errors import ModelError, unknown
from redopt.model.units import Dimension

# What a user may say that a column is.
MEANINGS: tuple[str, ...] = (
    *map(str, Role),
    *(key for key in BLOCK_KEYS if key not in (*NOT_IN_TABLES, "life", "name")),
    *LAW_KEYS,
    "mission_time",
)
# Headers that are everyday words too: "Availability: in stock", "Duty: continuous", "Location: rack 3".
_EVERYDAY = ("availability", "duty", "capacity", "demand", "coverage", "location", "fit", "common_cause")
_QUANTITY = re.compile(r"^(?!.*[x×*] )(.* )?(qty|quantity)\b")
_STOCK = re.compile(r"stock|order|hand|reel|pack|price|cost|min|max|fit|rate")
_ON_DUTY = ("duty", "running", "operating", "working", "in service", "in operation", "online")
_LAWS = re.compile(r"weibull|exponential|gamma|(log ?)?normal")


def headed_columns(grid: Grid, chosen: Mapping[str, str]) -> list[Column]:
    """The columns that have a title, each with the meaning that the user or else the title gives it."""
    columns = []
    for index, title in enumerate(grid.titles):
        if title and not title.startswith("Unnamed: "):
            head = heading(title)
            columns.append(Column(index, title, head, head.meaning, grid.rows))
    for wanted, meaning in chosen.items():
        exact = [column for column in columns if plain(column.title) == plain(wanted)]
        found = exact or [column for column in columns if matches(column.title, wanted)]
        if not found:
            raise unknown("column", wanted, [column.title for column in columns], "columns")
        for column in found:
            _choose(column, meaning)
    return columns


def _choose(column: Column, meaning: str) -> None:
    """The meaning may state a unit, as a header does: "mtbf (years)"."""
    word = meaning.strip().lower().replace(" ", "_")
    said = Heading(word, word, "") if word in MEANINGS else heading(meaning)
    if said.meaning not in MEANINGS:
        raise unknown("meaning", meaning, MEANINGS, f"columns.{column.title}")
    if said.unit:
        column.head = column.head._replace(unit=said.unit)
    column.chosen = True
    column.become(said.meaning, "as asked")


def settle_keys(columns: list[Column], around: Surroundings) -> None:
    """Settles the headers whose meaning depends on their cells, or on the other columns."""
    open_columns = [column for column in columns if not column.chosen]
    apply_unit_columns(columns)
    open_columns = [column for column in open_columns if not column.reason]
    _settle_words(open_columns)
    _settle_duty_and_standby(columns, open_columns)
    _settle_links(columns, open_columns, around)
    _settle_counts(columns, open_columns)
    _settle_laws(columns, open_columns)
    _settle_capacity(columns, open_columns, around)
    for column in having(open_columns, Role.MODE_RATIO, Role.FAILURE_MODE):
        if not first(columns, Role.FAILURE_MODE) or (column.meaning == Role.FAILURE_MODE and column.is_numeric()):
            column.become(Guess.UNKNOWN)
    if first(columns, Role.FAILURE_MODE):
        for column in having(open_columns, Guess.UNKNOWN, Role.FAILURE_MODE):
            is_ratio = column.head.name in ("α", "alpha", "ratio", "failure mode") and column.is_numeric()
            if is_ratio and not first(columns, Role.MODE_RATIO):
                column.become(Role.MODE_RATIO, "it stands beside the failure modes")


def _settle_words(columns: list[Column]) -> None:
    for column in columns:
        words = [as_text(cell).lower().strip(".") for cell in column.cells] if _may_be_words(column) else []
        if not words:
            continue
        if column.head.name in ("unit", "units"):
            if all(UNITS_OF_MEASURE.fullmatch(word) for word in words):
                column.become(Role.REMARK, "units of measure")
        elif column.head.name == "distribution":
            if not all(_LAWS.fullmatch(word) for word in words):
                column.become(Guess.UNKNOWN)
        elif column.meaning == "test_interval" and any(word in INTERVALS for word in words):
            continue
        elif not any(column.dimension is not Dimension.CHANCE or not each.unit for each in column.figures.values()):
            column.become(Role.REMARK, "it holds no figures")


def _may_be_words(column: Column) -> bool:
    if column.head.name in ("unit", "units", "distribution"):
        return True
    is_abbreviation = column.meaning in (*DIMENSION_OF, "error_factor") and len(column.head.name) <= len("eta")
    return column.meaning in _EVERYDAY or is_abbreviation


def _settle_duty_and_standby(columns: list[Column], open_columns: list[Column]) -> None:
    """A schedule of plant counts the units on duty and those on standby, which add up to the quantity."""
    duty = next((column for column in open_columns if column.head.name in _ON_DUTY and not column.head.unit), None)
    standby, total = first(open_columns, "standby"), first(columns, "units", Role.PARTS_COUNT)
    if not (duty and standby and standby.is_numeric()):
        return
    if total is None:
        if all(as_text(cell).isdigit() for cell in duty.cells) and not first(columns, "required"):
            duty.become("required", f"it stands beside {standby.title!r}")
            standby.become(Role.SPARES, "it counts the spares")
        return
    counts = [[rough_value(row.at(column.index)) or 0 for column in (duty, standby, total)] for row in total.rows]
    if all(working + waiting == installed for working, waiting, installed in counts):
        duty.become("required", f"with {standby.title!r} it adds up to {total.title!r}")
        standby.become(Role.REMARK, "it counts the spares")


def _settle_links(columns: list[Column], open_columns: list[Column], around: Surroundings) -> None:
    ends = having(columns, Role.FROM, Role.TO)
    for meaning in (Role.FROM, Role.TO):
        # `Source` beside `From` is where the figures came from.
        rivals = sorted(having(ends, meaning), key=lambda end: (not end.chosen, end.head.name in ("source", "target")))
        for column in rivals[1:]:
            column.become(Guess.UNKNOWN)
    start, end = first(columns, Role.FROM), first(columns, Role.TO)
    if start and end and not around.has_structure and (start.chosen or end.chosen or _are_nodes(start, end)):
        return
    for column in having(open_columns, Role.FROM, Role.TO):
        if column.head.name in ("from", "to") and not (start and end) and _would_name_blocks(column, columns):
            continue  # it is refused, for the lack of its other end
        column.become(Role.REMARK if start and end else Guess.UNKNOWN)


def _would_name_blocks(column: Column, columns: list[Column]) -> bool:
    names = (Role.BLOCK, Guess.COMPONENT, Guess.MEMBER, Guess.DESCRIPTION, Guess.LABEL)
    return not column.is_numeric() and not having(columns, *names)


def _are_nodes(start: Column, end: Column) -> bool:
    cells = [*start.cells, *end.cells]
    is_date = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}|a date or time.*")
    if not cells or any(is_date.fullmatch(as_text(cell)) for cell in cells):
        return False
    if start.head.name in ("source", "origin"):
        return len(start.rows) == 1 or not set(start.cells).isdisjoint(end.cells) or len(start.cells) == 1
    return True


def _settle_counts(columns: list[Column], open_columns: list[Column]) -> None:
    for column in having(open_columns, Role.VOTING):
        words = [as_text(cell) for cell in column.cells]
        if words and all(map(standby_mode, words)) and not first(columns, "standby"):
            column.become("standby", "it holds standby modes")
        elif not column.is_numeric() and not any(voting(word) or word.lower() == "majority" for word in words):
            column.become(Role.REMARK, "it holds no voting that is known")
        elif {word.lower() for word in words} & {"y", "yes", "да"}:
            column.become(Role.REMARK, "it does not say how many units must work")
    for column in having(open_columns, Guess.UNKNOWN, Guess.KIND):
        words = [as_text(cell) for cell in column.cells]
        is_telling = column.head.name in ("architecture", "configuration", "config", "arrangement")
        if any(map(voting if is_telling else is_unmistakable, words)) and (is_telling or all(map(voting, words))):
            column.become(Role.VOTING, "it holds votings")
    for column in having(open_columns, Guess.UNKNOWN):
        name = column.head.name
        if (
            _QUANTITY.search(name)
            and not _STOCK.search(name)
            and not DEPENDABILITY.search(name)
            and column.is_numeric()
        ):
            is_second = first(columns, "units", Role.PARTS_COUNT)
            column.become(Role.REMARK if is_second else Role.PARTS_COUNT, "a second quantity" if is_second else "")
    by_name = {column.head.name: column for column in open_columns}
    needed, total = by_name.get("k") or by_name.get("m") or first(columns, "required"), by_name.get("n")
    is_pair = (
        needed
        and total
        and needed.is_numeric()
        and total.is_numeric()
        and (needed.head.name == "k" or not is_row_number(total))
    )
    if needed and total and is_pair and not first(columns, "units", Role.PARTS_COUNT):
        needed.become("required", needed.reason if needed.meaning == "required" else "k of n")
        total.become("units", "k of n")
    for column in having(columns, "required"):
        if column.chosen and column.head.meaning == Role.PARTS_COUNT and not first(columns, "units", Role.PARTS_COUNT):
            column.become(Role.PARTS_COUNT, "as asked")


def is_row_number(column: Column) -> bool:
    """Whether the column's numbers rise from row to row, as 1, 2, 3 or 10, 20, 30 do."""
    numbers = [number for row in column.rows if (number := rough_value(row.at(column.index))) is not None]
    return numbers[:1] in ([0], [1], [10]) and all(low < high for low, high in pairwise(numbers))


def _settle_laws(columns: list[Column], open_columns: list[Column]) -> None:
    if first(columns, "scale") and not first(columns, "shape"):
        for column in having(open_columns, "common_cause"):
            if column.head.name in ("beta", "β"):
                column.become("shape", "it stands beside a Weibull scale")
    if first(columns, "law", "life", "shape"):
        return
    for column in having(open_columns, *LAW_KEYS):
        if column.head.name in ("location", "eta", "η", "sd"):
            column.become(Guess.UNKNOWN)


def _settle_capacity(columns: list[Column], open_columns: list[Column], around: Surroundings) -> None:
    if first(columns, "capacity") and not first(columns, "demand") and not around.has_demand:
        load = next((column for column in open_columns if column.head.name == "load" and column.figures), None)
        if load:
            load.become("demand", "it stands beside the capacity")
        else:
            for column in having(open_columns, "capacity"):
                column.become(Guess.UNKNOWN, "no demand is given")
    if not first(columns, "capacity") and not around.has_figures:
        for column in having(open_columns, "demand"):
            column.become(Guess.UNKNOWN, "no capacity is given")


def check_keys(columns: list[Column], header_row: int, around: Surroundings) -> None:
    """Refuses keys that cannot stand in this table, and a table that lacks what it needs."""
    for column in columns:
        if column.meaning in NOT_IN_TABLES:
            cause = f"{column.meaning} cannot be given in a table; set it in a model file that names the table"
            raise column.error(cause, header_row)
        if column.meaning in LAW_KEYS and not first(columns, "law", "life", "shape"):
            raise column.error("is a parameter of a lifetime law, but no column names the `law`", header_row)
    if not first(columns, *FIGURES) and not around.has_figures:
        cause = (
            "no column says how a part fails; head one `reliability`, `failure_rate`, `fit`, `mtbf` or `availability`"
        )
        if any(column.reason == ROW_TOTAL and DEPENDABILITY.search(column.head.name) for column in columns):
            cause += ". It must be the figure of one part: divide the row's total by its quantity"
        raise ModelError(cause, f"row {header_row}" if header_row else "")

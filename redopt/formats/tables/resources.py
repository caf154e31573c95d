"""The columns that are no key: which are resources, which are remarks, and which must be refused."""

import math
import re

from redopt.formats.tables.advice import likely_way, slip_for
from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import FLAGS, USES, WORDS, Column, first, having
from redopt.formats.tables.header_units import plain
from redopt.formats.tables.headers import heading
from redopt.formats.tables.naming import is_by_count
from redopt.formats.tables.numerals import rough_value
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import (
    DEPENDABILITY,
    EXTENDED,
    FIGURES,
    MEANING_OF,
    MONEY,
    NOT_ADDITIVE,
    RESOURCE_OF,
    ROW_TOTAL,
    Guess,
    Role,
)
from redopt.model.errors import some

_RUNNING = re.compile(r"^uses running[ .:]+(.+)|^(.+?) (?:when |while )running$|^(running (?!cost|hours|time).+)")
_UNIT_OF_RATES = re.compile(r"\b(fit|fpmh|1 ?/ ?(h|hr|hour|ч)|per million hours)\b")
_ROUNDING = 0.005
_MOST_SHOWN = 10


def settle_resources(columns: list[Column], header_row: int, reading: Reading) -> None:
    _set_extensions_aside(columns, reading)
    for column in having(columns, Guess.UNKNOWN):
        _check_spelling(column, header_row)
    for column in having(columns, Guess.UNKNOWN):
        _settle(column)
    _refuse_unknown_figures(having(columns, Guess.UNKNOWN), header_row)
    for column in having(columns, *USES):
        _name_resource(column)
    _check_repeats(columns, header_row)
    remarks = [column.title for column in having(columns, Role.REMARK) if column.cells and _is_news(column)]
    if remarks:
        reading.notes.append(f"Columns read as remarks: {some(remarks, _MOST_SHOWN)}.")
    if resources := list(dict.fromkeys(column.resource for column in having(columns, *USES))):
        reading.notes.append(f"Columns read as resources: {some(resources, _MOST_SHOWN)}.")


def _is_news(remark: Column) -> bool:
    return not remark.chosen and (remark.head.meaning == Guess.UNKNOWN or bool(remark.reason))


def _set_extensions_aside(columns: list[Column], reading: Reading) -> None:
    """A column of quantity x figure would count each part as often as its row has parts."""
    if is_by_count(columns):
        return
    count = first(columns, Role.PARTS_COUNT, "units")
    candidates = [each for each in having(columns, Guess.UNKNOWN, "failure_rate", "fit") if each.figures]
    for column in candidates:
        if column.chosen:
            continue
        others = [each for each in candidates if each is not column and each.meaning != Role.REMARK]
        if count is None:
            _read_total_as_figure(column, columns)
        elif factor := next((other for other in others if _is_extension(column, count, other)), None):
            column.become(Role.REMARK, f"it is {count.title!r} times {factor.title!r}")
        elif EXTENDED.search(plain(column.title)):
            column.become(Role.REMARK, ROW_TOTAL)
            per_unit = heading(EXTENDED.sub("", plain(column.title)).strip(" .()") or column.title)
            if per_unit.name in RESOURCE_OF and not any(
                _resource_name(other) == RESOURCE_OF[per_unit.name] for other in others
            ):
                reading.warnings.append(
                    f"{column.title!r} was taken for the total of each row, and left out. If it is the "
                    f'{per_unit.name} of one unit, say --column "{column.title}=resource".'
                )


def _read_total_as_figure(column: Column, columns: list[Column]) -> None:
    """With no column of counts, `Total FIT` is the figure of its row."""
    head = heading(re.sub(r"\btotal\b", "", plain(column.title)).strip() or column.title)
    if column.meaning == Guess.UNKNOWN and head.meaning in ("fit", "failure_rate") and not first(columns, *FIGURES):
        column.head = head
        column.become(head.meaning, "no other column says how parts fail")


def _is_extension(column: Column, count: Column, factor: Column) -> bool:
    """Whether each of the column's cells is the count times the factor's, and that can hardly be chance."""
    is_likely = (
        bool(EXTENDED.search(plain(column.title)))
        or _resource_name(column) == _resource_name(factor)
        or {column.meaning, factor.meaning} <= {"failure_rate", "fit"}
    )
    if column.head.is_known and not is_likely:
        return False
    telling = set()
    for row in column.rows:
        product, units, each = (rough_value(row.at(of.index)) for of in (column, count, factor))
        if product is not None and units is not None and each is not None:
            if not math.isclose(product, units * each, rel_tol=_ROUNDING):
                return False
            if units > 1 and each:
                telling.add(each)
    return len(telling) >= (1 if is_likely else 2)


def _check_spelling(column: Column, header_row: int) -> None:
    name = column.head.name.replace("_", " ")
    if name != "unit" and (column.head.is_known or MONEY.search(name) or NOT_ADDITIVE.search(name)):
        return
    guess = slip_for(name)
    if guess is None:
        return
    meaning = MEANING_OF[guess]
    if meaning in (Role.BLOCK, Role.OPTION, *WORDS, *FLAGS) or column.is_numeric(units_too=True):
        cause = f"unknown header; did you mean {guess!r}? If not, rename the column, or {_ways_to_say(column)}"
        raise column.error(cause, header_row)


def _ways_to_say(column: Column) -> str:
    return f'say what it is, as with --column "{column.title}=remark"'


def _settle(column: Column) -> None:
    """Leaves a column unknown if it must be refused."""
    title = plain(column.title)
    is_known_resource = _resource_name(column) in RESOURCE_OF.values() or bool(_RUNNING.match(plain(column.head.name)))
    if not column.cells:
        column.become(Role.REMARK, "it is empty")
    elif _describes_dependability(column) and column.is_numeric(units_too=True):
        return
    elif NOT_ADDITIVE.search(plain(column.head.name)) and not MONEY.search(title):
        column.become(Role.REMARK, "its figures do not add up")
    elif column.is_numeric(units_too=is_known_resource) or column.head.name in RESOURCE_OF:
        is_running = _RUNNING.match(plain(column.head.name)) or re.search(r"\brunning\b", column.head.unit)
        column.meaning = "uses_running" if is_running else Role.RESOURCE
    else:
        column.become(Role.REMARK, "it holds text")


def _describes_dependability(column: Column) -> bool:
    name = plain(column.head.name)
    if MONEY.search(plain(column.title)) or any(found.currency for found in column.figures.values()):
        return False
    if name.split()[-1:] in (["mass"], ["weight"], ["power"], ["volume"]):
        return False
    is_temperature = bool(re.search(r"\btemp", name))
    return not is_temperature and bool(DEPENDABILITY.search(name) or _UNIT_OF_RATES.search(column.head.unit))


def _refuse_unknown_figures(columns: list[Column], header_row: int) -> None:
    if not columns:
        return
    column, *others = columns
    cause = (
        "describes failure, repair, testing or voting, but is no key of the model, and cannot be summed as a resource"
    )
    if way := likely_way(column):
        cause += f'. {way}. To leave it out, say --column "{column.title}=remark"'
    else:
        cause += f"; {_ways_to_say(column)}, or with a key in place of remark"
    if others:
        cause += f". The same holds for {some((repr(other.title) for other in others), _MOST_SHOWN)}"
    raise column.error(cause, header_row)


def _resource_name(column: Column) -> str:
    return RESOURCE_OF.get(column.head.name, column.head.name)


def _name_resource(column: Column) -> None:
    column.resource = _resource_name(column)
    if column.meaning == "uses_running" and (found := _RUNNING.match(plain(column.head.name))):
        name = next(group for group in found.groups() if group)
        column.resource = RESOURCE_OF.get(name, name)
    if not column.head.is_known or column.head.name in RESOURCE_OF:
        return
    column.resource = re.split(r"[,(\[]", as_text(column.title))[0].strip().lower() or column.resource


def _check_repeats(columns: list[Column], header_row: int) -> None:
    seen: dict[tuple[str, str], Column] = {}
    for column in columns:
        # These may stand twice: the rows say whether they agree.
        if column.meaning in (Role.REMARK, Role.GROUP, Role.VOTING):
            continue
        meaning = "units" if column.meaning == Role.PARTS_COUNT else column.meaning
        earlier = seen.setdefault((meaning, column.resource), column)
        if earlier is not column:
            cause = (
                f"means {column.resource or meaning}, as {earlier.title!r} does; rename one, or {_ways_to_say(column)}"
            )
            raise column.error(cause, header_row)

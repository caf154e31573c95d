"""Signs that a table says how many units there are, or how many must work, where that is not read."""

import re

from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import Column, first, having
from redopt.formats.tables.numerals import rough_value
from redopt.formats.tables.reading import Reading, Surroundings
from redopt.formats.tables.vocabulary import Role

_REDUNDANCY = re.compile(
    r"\b\doo\d\b|\b\d ?[x×] ?\d+ ?%|\bn ?\+ ?\d\b|\((spare|stand-?by|back-?up|redundant)\)"
    r"|\b(\d|one) (on )?stand-?by\b|\d ?a/b\b",
    re.IGNORECASE,
)
_NAME_OF_A_SPARE = re.compile(r"\b(stand-?by|back-?up|redundant|spare) \w|\w (stand-?by|spare)$", re.IGNORECASE)
# P-101A or PSU A. Exercises call any two blocks Component A and Component B.
_TAG_OF_A_TRAIN = re.compile(
    r"(?!(?i:block|component|element|item|module|part|section|stage|subsystem|system|unit) )"
    r"([A-Z]{1,4}-?\d{2,5}[ -]?|\w{3,} )([AB])"
)
_SEVERAL_DESIGNATORS = re.compile(r"([A-Z]{1,3})\d+ ?[-,; ] ?\1\d+.*")
_DESIGNATORS = ("ref des", "refdes", "reference designator", "designator", "reference", "ref", "designators")
_NEEDED = ("minimum", "operating", "running", "working", "in service", "in operation", "online", "active")


def warn_of_unread_counts(columns: list[Column], around: Surroundings, reading: Reading) -> None:
    if around.has_structure or around.all_required or around.required or around.has_demand:
        return
    if having(columns, Role.VOTING, "required", "demand"):
        return
    unsaid = [column for column in columns if not column.chosen]
    if total := first(columns, "units", Role.PARTS_COUNT):
        for column in having(unsaid, Role.RESOURCE):
            if column.head.name in _NEEDED and _is_within(column, total):
                reading.warnings.append(
                    f"{column.title!r} was read as a resource. If it says how many units must work, say --column "
                    f'"{column.title}=required"; if not, --column "{column.title}=resource".'
                )
        if total.meaning == "units" or any(rough_value(cell) != 1 for cell in total.cells):
            return
    for column in having(unsaid, Role.BLOCK, Role.GROUP, Role.REMARK):
        if doubt := _doubt(column):
            reading.warnings.append(
                f'{doubt}, but each row was read as one unit that is needed. To confirm, say --column "{column.title}='
                f'{column.meaning}"; else {_way(column)}.'
            )


def _is_within(part: Column, total: Column) -> bool:
    pairs = [(rough_value(row.at(part.index)), rough_value(row.at(total.index))) for row in total.rows]
    return all(some <= whole for some, whole in pairs if some is not None and whole is not None)


def _doubt(column: Column) -> str | None:
    texts = [as_text(cell) for cell in column.cells]
    if column.head.name in _DESIGNATORS:
        several = next(filter(_SEVERAL_DESIGNATORS.fullmatch, texts), None)
        return f"{several!r} in {column.title!r} seems to name several parts" if several else None
    # A remark that is nothing but a voting has its warning already.
    if said := next((text for text in texts if _REDUNDANCY.search(text) and not _REDUNDANCY.fullmatch(text)), None):
        return f"{said!r} in {column.title!r} seems to speak of redundancy"
    if column.meaning != Role.REMARK and (said := next(filter(_NAME_OF_A_SPARE.search, texts), None)):
        return f"{said!r} in {column.title!r} seems to be a spare"
    first_of: dict[str, str] = {}
    for found in filter(None, map(_TAG_OF_A_TRAIN.fullmatch, texts)):
        if (other := first_of.setdefault(found[1], found[0])) != found[0]:
            return f"{other!r} and {found[0]!r} in {column.title!r} may back each other up"
    return None


def _way(column: Column) -> str:
    if column.head.name in _DESIGNATORS:
        return "add a column `Qty`"
    if column.meaning == Role.GROUP:
        return "give the structure in a model file"
    return "give such units one row, with a column `Voting` such as 1oo2"

"""Signs that a table may mean something else than it was read as."""

import re
import unicodedata
from collections.abc import Iterable

from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import Column, having
from redopt.formats.tables.grid import Grid
from redopt.formats.tables.header_units import plain
from redopt.formats.tables.meanings import is_row_number
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import MONEY, Role
from redopt.model.errors import some

# A mark between two digits is part of the number, and + tells names apart as a letter does.
_STRAY_MARKS = re.compile(r"(?<!\d)[^\w+]+|[^\w+]+(?!\d)|_")
_CYRILLIC_TWINS = str.maketrans("авекмнорстухі", "abekmhopctyxi")
# What a remark's header or one of its cells may say, and what the reading then lacks.
_TELLING_REMARKS = (
    (
        re.compile(r"redundan|parallel|standby|back-?up|voting|резерв|^spared\b|installed spare"),
        re.compile(
            r"(in )?parallel|(hot |cold |warm )?(stand-?by|spare)|redundant|duty ?/ ?stand-?by|\doo\d|n ?\+ ?\d"
        ),
        "seems to speak of redundancy. Say that with columns `units` and `required`, or `Voting`",
    ),
    (
        re.compile(r"^(dn[pfi]|fitted|populated?|excluded?)$"),
        re.compile(r"dn[pfi]|do not (fit|place|populate|install)|not (fitted|populated|installed)|candidate|planned"),
        "seems to mark parts that are not installed. Delete their rows, or give them 0 units",
    ),
    (
        re.compile(r"^(direct(ed|ion)|one[ -]way)$"),
        re.compile(r"one[ -]way|unidirectional"),
        "seems to give links a direction. They were read as working both ways; a model file can set `directed`",
    ),
)
_VAGUE_COUNTS = re.compile(r"n|no|nr|number|num|amount|total|population|trains|strings|circuits|(number|no\.?|#) of .+")
_NUMBERINGS = ("n", "no", "nr", "number", "num")
_TIME_IN_USE = re.compile(r"\b(operating|run|running|op) ?(hours|hrs|time)\b|^utili[sz]ation$")
_COUNTED_IN = re.compile(r"(?:\bper\b|/) ?(\w{3,}?)(?:s|y|ies)?\b")
_LOT_SIZES = re.compile(r"per|price (per|unit|basis|qty)|per (qty|quantity)|(pack|lot|reel) (size|qty|quantity)")
_DENIALS = {"no", "n", "none", "false", "0", "both", "нет", "ні"}


def warn_of_twins(names: Iterable[str], kind: str, reading: Reading) -> None:
    seen: dict[str, str] = {}
    twins = []
    for name in names:
        text = name.casefold()
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text).translate(_CYRILLIC_TWINS)
        other = seen.setdefault(_STRAY_MARKS.sub("", text) or name, name)
        if other != name:
            twins.append(f"{other!r} and {name!r}")
    if twins:
        reading.warnings.append(
            f"Some names are nearly the same, and were read as different {kind}s: {some(twins)}. "
            f"If they are one {kind}, spell them alike."
        )


def warn_of_looks(grid: Grid, columns: list[Column], reading: Reading) -> None:
    looks = grid.looks
    read = [column for column in columns if column.meaning != Role.REMARK]
    if hidden := [str(row.number) for row in grid.rows if row.number in looks.hidden_rows]:
        reading.warnings.append(
            f"Hidden rows were read like the others: {some(hidden, 10)}. Delete those that do not belong."
        )
    if looks.struck_cells:
        numbers = [row.number for row in grid.rows]
        struck = [str(number) for number in numbers if any((number, each.index) in looks.struck_cells for each in read)]
        if struck:
            reading.warnings.append(
                f"Rows with struck-out cells were read like the others: {some(struck, 10)}. "
                "Delete those that do not belong."
            )
    for column in read:
        if not column.chosen and any(column.index in span for span in looks.hidden_columns):
            reading.warnings.append(
                f"The hidden column {column.title!r} was read as {column.meaning}. "
                f'To leave it out, say --column "{column.title}=remark".'
            )


def warn_of_merged(grid: Grid, columns: list[Column], reading: Reading) -> None:
    """A voting or a price that is merged over several blocks is more likely theirs together than that of each."""
    shared = {each.index: each for each in having(columns, Role.VOTING, "required", Role.RESOURCE) if not each.chosen}
    merged = [(numbers, shared[index]) for numbers, index in grid.looks.merged_down if index in shared]
    block_in = {number: name for name, numbers in reading.rows.items() for number in numbers} if merged else {}
    for numbers, column in merged:
        names = list(dict.fromkeys(block_in[number] for number in numbers if number in block_in))
        if len(names) > 1 and column.index in shared:
            del shared[column.index]  # one warning for a column
            reading.warnings.append(
                f"A cell of {column.title!r} is merged over {some(names)}, and was read as holding for each of them "
                "alone. If it is for them together, make them one row; if not, unmerge it and fill each row."
            )


def warn_of_remarks(columns: list[Column], reading: Reading) -> None:
    for column in having(columns, Role.REMARK):
        if not column.chosen and (doubt := _doubt_about(column, columns)):
            reading.warnings.append(
                f"{column.title!r} was read as a remark, but {doubt}. "
                f'If it is only a remark, say --column "{column.title}=remark".'
            )
    for column in having(columns, Role.RESOURCE):
        if not column.chosen and _may_count(column, columns):
            reading.warnings.append(
                f'{column.title!r} was read as a resource. If it counts the parts, say --column "{column.title}='
                f'parts_count"; if not, --column "{column.title}=resource".'
            )
        elif not column.chosen and _TIME_IN_USE.search(column.head.name) and not MONEY.search(column.title.lower()):
            reading.warnings.append(
                f"{column.title!r} was read as a resource, and every part as running all the time. Give the share of "
                f'time that it runs in a column `duty`; or say --column "{column.title}=remark".'
            )


def warn_of_factors(columns: list[Column], reading: Reading) -> None:
    """A column that multiplies or divides another, as `Boards` does `Qty per board`, and `Per` a price."""
    counts = having(columns, "units", Role.PARTS_COUNT)
    holders = [(count, found[1]) for count in counts if (found := _COUNTED_IN.search(count.title.lower()))]
    has_cost = any(column.resource == "cost" for column in columns)
    for column in having(columns, Role.RESOURCE, Role.REMARK):
        name = column.head.name
        if column.chosen or not column.is_numeric() or {as_text(cell) for cell in column.cells} <= {"1"}:
            continue
        count = next((count for count, stem in holders if re.search(rf"\b{stem}(s|y|ies)?$", name)), None)
        if count is not None:
            doubt = f"{count.title!r} was not multiplied by {column.title!r}. If it should be, give the totals in it"
        elif has_cost and _LOT_SIZES.fullmatch(name):
            doubt = f"Costs were not divided by {column.title!r}. If they are for so many parts, give the cost of one"
        else:
            continue
        reading.warnings.append(f'{doubt}. Then, or otherwise, say --column "{column.title}=remark".')


def _doubt_about(remark: Column, columns: list[Column]) -> str | None:
    name = plain(remark.head.name)
    words = {as_text(cell).lower() for cell in remark.cells}
    has_counts = bool(having(columns, Role.VOTING, "required", "demand"))
    is_network = bool(having(columns, Role.FROM))
    applies = (not has_counts, not having(columns, "min_units", "units"), is_network)
    for (header, cell, doubt), may_matter in zip(_TELLING_REMARKS, applies, strict=True):
        if may_matter and ((header.search(name) and words - _DENIALS) or any(map(cell.fullmatch, words))):
            return doubt
    if name in ("include", "included", "in scope", "enabled") and words & _DENIALS:
        return "seems to mark rows that do not count. Every row was read: delete those"
    if name in ("level", "lvl", "bom level") and len(words) > 1:
        return "seems to nest parts in assemblies. Every row was counted once, as it stands: keep the lowest rows alone"
    if _may_count(remark, columns):
        return f'may count the parts: then say --column "{remark.title}=parts_count", or units'
    return None


def _may_count(column: Column, columns: list[Column]) -> bool:
    if not _VAGUE_COUNTS.fullmatch(column.head.name):
        return False
    if having(columns, "units", Role.PARTS_COUNT) or not column.is_numeric():
        return False
    texts = [as_text(cell) for cell in column.cells]
    # Under `No.` a number may stand on each of a block's options, so only small ones that go up and down are in doubt.
    is_count = all(text.isdigit() and len(text) < len("1000") for text in texts) and texts != ["1"]
    is_sorted = is_count and texts == sorted(texts, key=int) and column.head.name in ("no", "nr")
    return is_count and not is_sorted and (column.head.name not in _NUMBERINGS or not is_row_number(column))

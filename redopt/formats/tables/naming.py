"""Which columns name the blocks, their options, and the groups that they are listed in."""

import re

from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import Column, first, having
from redopt.formats.tables.numerals import rough_value
from redopt.formats.tables.rows import TOTAL_WORD
from redopt.formats.tables.vocabulary import DEPENDABILITY, MEANING_OF, OVER_A_MISSION, Guess, Role
from redopt.model.errors import ModelError, some

_ITEM_NUMBER = re.compile(r"#?\d+([.,-]\d+)*[a-z.]?")
_NAME_GUESSES = (Guess.COMPONENT, Guess.MEMBER, Guess.DESCRIPTION, Guess.KIND, Guess.LABEL)
_LABELS = [word for word, meaning in MEANING_OF.items() if meaning == Guess.LABEL]


def settle_names(columns: list[Column], header_row: int) -> None:
    for column in having(columns, *_NAME_GUESSES):
        if not column.cells:
            column.become(Role.REMARK, "it is empty")
    _set_numbers_aside(columns)
    block = _block_column(columns)
    if block is None and not first(columns, Role.FROM):
        found = some(column.title for column in columns)
        cause = f"no column names the blocks; head one `block` (found: {found})"
        if any(rough_value(column.title) is not None for column in columns):
            cause += ". Each part must be a row, and not a column"
        raise ModelError(cause, f"row {header_row}" if header_row else "")
    if block:
        block.meaning = Role.BLOCK
        if not first(columns, Role.FROM):
            _settle_beside(block, columns)
    for column in having(columns, *_NAME_GUESSES):
        is_amount = column.head.name in ("unit", "module", "cable", "server", "node", "service") and column.is_numeric()
        column.become(Guess.UNKNOWN if is_amount else Role.REMARK)


def _is_numbered(column: Column) -> bool:
    texts = [as_text(cell) for row in column.rows if len(row.cells) > 1 and (cell := row.at(column.index)) != ""]
    return all(_ITEM_NUMBER.fullmatch(text) or TOTAL_WORD.search(text) for text in texts)


def _set_numbers_aside(columns: list[Column]) -> None:
    """Item 1, 2, 3... is no name, where another column has one."""
    for column in having(columns, Guess.MEMBER):
        if column.head.name in ("item", "unit") and _is_numbered(column):
            others = having(columns, Guess.COMPONENT, Guess.MEMBER, Guess.DESCRIPTION)
            is_line_number = first(columns, Role.BLOCK) and column.head.name == "item" and first(columns, Role.OPTION)
            if len(others) > 1 or is_line_number:
                column.become(Role.REMARK, "it only numbers the rows")
            elif first(columns, Role.BLOCK) and column.head.name == "unit":
                column.become(Guess.UNKNOWN)  # most likely `units`, misspelt


def _block_column(columns: list[Column]) -> Column | None:
    if blocks := having(columns, Role.BLOCK):
        # Of `Subsystem` and `Assembly`, the finer one names the blocks.
        block = max(blocks, key=lambda column: (column.chosen, column.head.name == "block", len(column.cells)))
        for column in blocks:
            if column is not block:
                column.become(Role.GROUP, f"it groups the blocks of {block.title!r}")
        return block
    labels = sorted(having(columns, Guess.LABEL), key=lambda column: _LABELS.index(column.head.name))
    if first(columns, Role.FROM):
        names = [*having(columns, Guess.COMPONENT, Guess.MEMBER), *labels]
        rows = len(columns[0].rows)
        return next((name for name in names if len(name.cells) == rows or first(columns, Role.OPTION)), None)
    named = first(columns, Guess.COMPONENT, Guess.MEMBER) or first(columns, Guess.DESCRIPTION)
    if named:
        return named
    words = [
        column
        for column in having(columns, Guess.KIND, Guess.UNKNOWN)
        if column.cells and not column.is_numeric(units_too=True) and not DEPENDABILITY.search(column.head.name)
    ]
    # The column that tells most rows apart.
    best = max([*labels, *words[:1]], key=lambda column: len(column.cells), default=None)
    if best:
        best.reason = "no other column names the blocks"
    return best


def _settle_beside(block: Column, columns: list[Column]) -> None:
    """A second column of names gives a block's options, or the blocks of a group."""
    second = first(columns, Guess.COMPONENT, Guess.MEMBER)
    option = first(columns, Role.OPTION)
    if option:
        if (
            second
            and not block.chosen
            and _is_filled(option)
            and _repeats(block, option)
            and not first(columns, Role.FAILURE_MODE)
        ):
            _regroup(block, second)
        return
    kind = first(columns, Guess.KIND)
    if second is None and kind is None:
        second = first(columns, Guess.DESCRIPTION)
    has_several_rows = _repeats(block)
    if second and first(columns, Role.FAILURE_MODE):
        if second.meaning != Guess.DESCRIPTION and not block.chosen:
            _regroup(block, second)
    elif second and second.meaning != Guess.COMPONENT and has_several_rows and not block.chosen:
        if second.meaning != Guess.DESCRIPTION or not is_by_count(columns):
            _regroup(block, second)
            if kind and _repeats(block, second) and not first(columns, Role.PARTS_COUNT):
                kind.become(Role.OPTION)
    elif second and second.meaning != Guess.DESCRIPTION:
        second.become(Role.OPTION)
    elif kind and not first(columns, Role.FAILURE_MODE):
        kind.become(Role.OPTION)


def _is_filled(column: Column) -> bool:
    return all(column.rows[index].at(column.index) != "" for _, index in _names_down(column))


def _regroup(group: Column, block: Column) -> None:
    group.become(Role.GROUP, f"it only groups the blocks of {block.title!r}")
    block.become(Role.BLOCK, f"each row is a block, listed under {group.title!r}")


def _names_down(column: Column) -> list[tuple[str, int]]:
    """The name that holds in each row of figures, and the row's index. A blank continues the name above."""
    names, name = [], ""
    for index, row in enumerate(column.rows):
        name = as_text(row.at(column.index)).casefold() or name
        if len(row.cells) - row.cells.count("") > 1:
            names.append((name, index))
    return names


def _repeats(outer: Column, inner: Column | None = None) -> bool:
    """Whether a name, or a pair of names, stands on more than one row."""
    inner_names = {index: name for name, index in _names_down(inner)} if inner else {}
    names = [(name, inner_names.get(index)) for name, index in _names_down(outer)]
    return len(set(names)) < len(names)


def is_by_count(columns: list[Column]) -> bool:
    """Whether each block's rows give its reliability with 1, 2, 3... units."""
    block, units = first(columns, Role.BLOCK), first(columns, "units", Role.PARTS_COUNT)
    if not block or not units or first(columns, Role.OPTION) or not first(columns, *OVER_A_MISSION):
        return False
    counts: dict[str, list[float]] = {}
    for name, index in _names_down(block):
        counts.setdefault(name, []).append(rough_value(units.rows[index].at(units.index)) or 0)
    several = [listed for listed in counts.values() if len(listed) > 1]
    return bool(several) and all(map(counts_up, several))


def counts_up(counts: list[float]) -> bool:
    return sorted(counts) == list(range(1, len(counts) + 1))

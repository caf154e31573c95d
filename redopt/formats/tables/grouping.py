"""Gathers the rows of a table into blocks, and gives each block a name of its own."""

from collections import Counter
from dataclasses import dataclass

from redopt.formats.tables.cell import Row
from redopt.formats.tables.column import Column, first, having
from redopt.formats.tables.doubts import warn_of_twins
from redopt.formats.tables.lines import Line, LineReader, with_modes_added
from redopt.formats.tables.naming import is_by_count
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import Guess, Role
from redopt.model.errors import some


@dataclass
class Entry:
    """The rows of one block, and the names that it could go by, from the plainest on."""

    names: list[str]
    lines: list[Line]


class Speller:
    """Takes names that differ only in letter case for one, spelt as it first was."""

    def __init__(self) -> None:
        self.spelling: dict[str, str] = {}
        self.respelt: dict[str, None] = {}

    def read(self, column: Column, row: Row) -> str | None:
        given = column.read(row)
        if not isinstance(given, str):
            return None
        name = self.spelling.setdefault(given.casefold(), given)
        if name != given:
            self.respelt[name] = None
        return name

    def report(self, kind: str, reading: Reading) -> None:
        if self.respelt:
            reading.notes.append(
                f"Names that differ only in letter case were read as one {kind}: {some(self.respelt)}."
            )
        warn_of_twins(self.spelling.values(), kind, reading)


def read_line(row: Row, reader: LineReader, option: Column | None) -> Line:
    line = reader.read(row)
    if option and (name := option.read(row)):
        line.values[Role.OPTION] = name
    return line


def blocks_of(columns: list[Column], rows: list[Row], reader: LineReader, reading: Reading) -> dict[str, list[Line]]:
    block = first(columns, Role.BLOCK)
    assert block
    entries = _entries(block, columns, rows, reader, reading)
    if modes := first(columns, Role.FAILURE_MODE):
        _add_modes(entries, modes, reading)
    elif not first(columns, Role.OPTION) and not is_by_count(columns):
        entries = _apart_if_parts(entries, block, columns, reading)
    elif option := first(columns, Role.OPTION):
        _warn_of_components(entries, block, option, reading)
    if groups := having(columns, Role.GROUP):
        reading.notes.append(
            f"Each {block.title!r} is a block, and all are needed; {groups[-1].title!r} only groups them. "
            f'To read them as the options of a block, say --column "{block.title}=option".'
        )
    return named(entries)


def _entries(
    block: Column, columns: list[Column], rows: list[Row], reader: LineReader, reading: Reading
) -> list[Entry]:
    groups, option = having(columns, Role.GROUP), first(columns, Role.OPTION)
    naming = [*groups, block]
    speller = Speller()
    entries: dict[tuple[str, ...], Entry] = {}
    headings: dict[tuple[str, ...], int] = {}
    titles = []
    path: list[str | None] = [None] * len(naming)
    above: list[str | None] = []
    key: tuple[str, ...] = ()
    for row in rows:
        given = [_text(group, row) for group in groups] if groups else []
        given.append(speller.read(block, row))
        is_heading = len(row.cells) - row.cells.count("") == 1
        if is_heading and not any(given) and not _is_figure_alone(row, columns):
            titles.append(str(row.number))
            continue
        if given != path:
            path = _continued(path, given)
        if is_heading and any(given[:-1]):
            continue
        if path != above:
            above, names = path, [name for name in path if name]
            if not names:
                raise block.error("is empty, and no row above names a block", row.number)
            key = tuple([name.casefold() for name in names])
            if key not in entries:
                entries[key] = Entry(_names(names, groups) if groups else names, [])
        if is_heading and any(given):
            headings[key] = row.number
        else:
            entries[key].lines.append(read_line(row, reader, option))
    speller.report("block", reading)
    if titles:
        reading.notes.append(f"Rows left out as headings: {some(titles, 10)}.")
    empty = {entries[key].names[0]: number for key, number in headings.items() if not entries[key].lines}
    _leave_out_headings(empty, block, columns, reading)
    return [entry for entry in entries.values() if entry.lines]


def _text(column: Column, row: Row) -> str | None:
    value = column.read(row)
    return value if isinstance(value, str) else None


def _is_figure_alone(row: Row, columns: list[Column]) -> bool:
    index = len(row.cells) - 1
    return any(column.index == index and column.meaning != Role.REMARK for column in columns)


def _continued(path: list[str | None], given: list[str | None]) -> list[str | None]:
    """A blank continues the name above it, until a column further out names something new."""
    result: list[str | None] = []
    is_new = False
    for old, new in zip(path, given, strict=True):
        result.append(new if new or is_new else old)
        is_new = is_new or result[-1] != old
    return result


def _names(path: list[str], groups: list[Column]) -> list[str]:
    longer = [" / ".join(path[start:]) for start in reversed(range(len(path)))]
    # "capacitor" is a better name than the "10 uF" that describes it.
    is_part = bool(groups) and groups[-1].head.meaning in (Guess.COMPONENT, Guess.MEMBER) and not groups[-1].chosen
    return [path[-2], *longer[1:]] if is_part and len(path) > 1 else longer


def _leave_out_headings(empty: dict[str, int], block: Column, columns: list[Column], reading: Reading) -> None:
    if not empty:
        return
    if not first(columns, Role.PARTS_COUNT):
        name, number = next(iter(empty.items()))
        raise block.error(f"the block {name!r} has no figures", number)
    rows = some(f"{number} ({name})" for name, number in empty.items())
    reading.warnings.append(
        f"Rows with a name and nothing else were left out as headings: {rows}. A part needs figures."
    )


def _add_modes(entries: list[Entry], modes: Column, reading: Reading) -> None:
    has_several = any(len(entry.lines) > 1 for entry in entries)
    for entry in entries:
        by_option: dict[str | None, list[Line]] = {}
        for line in entry.lines:
            by_option.setdefault(line.name(Role.OPTION), []).append(line)
        entry.lines = [
            with_modes_added(lines) if len(lines) > 1 or Role.MODE_RATIO in lines[0].values else lines[0]
            for lines in by_option.values()
        ]
    if has_several and not modes.chosen:
        reading.warnings.append(
            f"The rates of each part's rows under {modes.title!r} were added up: any mode fails the part. Delete the "
            f'rows of modes that do not, or confirm with --column "{modes.title}=failure_mode".'
        )


def _apart_if_parts(entries: list[Entry], block: Column, columns: list[Column], reading: Reading) -> list[Entry]:
    """With no option column, rows of one name are unnamed options; but in a list of equipment they are all needed."""
    repeated = [entry.names[0] for entry in entries if len(entry.lines) > 1]
    if not repeated:
        return entries
    if first(columns, Role.GROUP) or _lists_parts(entries, block):
        if not block.chosen:
            reading.warnings.append(
                f"Some names stand on several rows: {some(repeated)}. Each row was read as a block of its own, and all "
                "are needed. If they are alternatives, name them in a column `option`."
            )
        return [Entry(entry.names, [line]) for entry in entries for line in entry.lines]
    has_counts = any(all("units" in line.values for line in entry.lines) for entry in entries if len(entry.lines) > 1)
    if has_counts or (block.head.meaning != Role.BLOCK and not block.chosen):
        reading.warnings.append(
            f"Some names stand on several rows: {some(repeated)}. The rows were read as the options of one block. If "
            "each is needed, give each a name of its own; if not, name them in a column `option`."
        )
    return entries


def _lists_parts(entries: list[Entry], block: Column) -> bool:
    if block.head.meaning == Guess.DESCRIPTION and not block.chosen:
        return True
    lines = [line for entry in entries if len(entry.lines) > 1 for line in entry.lines]
    return all(line.values.get(Role.PARTS_COUNT) for line in lines)


def _warn_of_components(entries: list[Entry], block: Column, option: Column, reading: Reading) -> None:
    several = [entry.names[0] for entry in entries if len(entry.lines) > 1]
    if several and option.head.meaning == Guess.COMPONENT and not option.chosen and not block.chosen:
        reading.warnings.append(
            f"The rows under {option.title!r} were read as alternatives: each {block.title!r} needs only one of its "
            f'components ({some(several)}). If it needs them all, say --column "{option.title}=block"; if not, '
            f'--column "{option.title}=option".'
        )


def named(entries: list[Entry]) -> dict[str, list[Line]]:
    """Each block under the plainest of its names that no other block could go by."""
    claims = Counter([name.casefold() for entry in entries for name in entry.names])
    if max(claims.values(), default=1) == 1:
        return {entry.names[0]: entry.lines for entry in entries}
    blocks: dict[str, list[Line]] = {}
    for entry in entries:
        name = next((name for name in entry.names if claims[name.casefold()] == 1), entry.names[-1])
        while claims[name.casefold()] > 1 or name in blocks:
            name = f"{name} (row {entry.lines[0].number})"
        blocks[name] = entry.lines
    return blocks

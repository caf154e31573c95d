"""A table with `From` and `To`: its rows are the links of a network."""

from collections.abc import Sequence

from redopt.formats.tables.cell import Row
from redopt.formats.tables.column import Column, first
from redopt.formats.tables.grouping import Entry, Speller, named, read_line
from redopt.formats.tables.lines import Line, LineReader
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import Role
from redopt.model.errors import some, unknown

Link = tuple[str, str, str]


def links_of(
    columns: list[Column], rows: list[Row], reader: LineReader, reading: Reading
) -> tuple[dict[str, list[Line]], list[Link]]:
    """The blocks, and the link that each one is. Rows between the same nodes are parallel links, or else options."""
    block, option = first(columns, Role.BLOCK), first(columns, Role.OPTION)
    speller = Speller()
    entries: list[Entry] = []
    ends: list[tuple[str, str]] = []
    known: dict[tuple[str | None, frozenset[str]], Entry] = {}
    for row in rows:
        name = block.read(row) if block else None
        is_continued = option and entries and not name and not any(_end_cells(columns, row))
        if is_continued:
            entries[-1].lines.append(read_line(row, reader, option))
            continue
        start, end = _ends(columns, row, speller)
        key = (str(name) if name else None, frozenset((start, end)))
        if not (option and key in known):
            pair = f"{start}-{end}"
            known[key] = Entry([str(name), f"{name} / {pair}"] if name else [pair], [])
            entries.append(known[key])
            ends.append((start, end))
        known[key].lines.append(read_line(row, reader, option))
    speller.report("node", reading)
    _warn_of_doubles(entries, ends, reading)
    blocks = named(entries)
    return blocks, [(start, end, name) for (start, end), name in zip(ends, blocks, strict=True)]


def _end_cells(columns: list[Column], row: Row) -> list[bool]:
    return [row.at(column.index) != "" for column in columns if column.meaning in (Role.FROM, Role.TO)]


def _ends(columns: list[Column], row: Row, speller: Speller) -> tuple[str, str]:
    nodes = []
    for role in (Role.FROM, Role.TO):
        column = first(columns, role)
        assert column
        node = speller.read(column, row)
        if node is None:
            raise column.error("is empty; a link needs a node at each end", row.number)
        if node in nodes:
            raise column.error(
                f"is {node!r} at both ends; a node that fails goes in a model file, under nodes", row.number
            )
        nodes.append(node)
    return nodes[0], nodes[1]


def _warn_of_doubles(entries: list[Entry], ends: list[tuple[str, str]], reading: Reading) -> None:
    unnamed = {pair for entry, pair in zip(entries, ends, strict=True) if len(entry.names) == 1}
    if both_ways := sorted(f"{start}-{end}" for start, end in unnamed if start < end and (end, start) in unnamed):
        reading.warnings.append(
            f"Some links are listed in both directions: {some(both_ways)}. Each row was read as a link of its own, "
            "which works both ways. If two rows are one link, delete one; if not, name them in a column `link`."
        )
    first_rows: dict[str, int] = {}
    shared = {
        entry.names[0]
        for entry in entries
        if first_rows.setdefault(entry.names[0], entry.lines[0].number) != entry.lines[0].number
    }
    if shared:
        reading.warnings.append(
            f"Some links stand on several rows: {some(sorted(shared))}. Each row was read as a link of its own, which "
            "fails independently. If that is so, give each its own name in a column `link`."
        )


def terminals_among(links: list[Link], terminals: Sequence[str] | str) -> list[str] | str:
    """The terminals as the table spells them. One text may hold several, with commas between."""
    spelling = {node.casefold(): node for link in links for node in link[:2]}
    given = [terminals] if isinstance(terminals, str) else [str(node) for node in terminals]
    if [node.lower() for node in given] == ["all"]:
        return "all"
    nodes = []
    for text in given:
        for node in [text] if text.casefold() in spelling else map(str.strip, text.split(",")):
            if node.casefold() not in spelling:
                raise unknown("node", node, spelling.values(), "terminals")
            nodes.append(spelling[node.casefold()])
    return nodes

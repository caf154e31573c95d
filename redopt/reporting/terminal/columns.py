"""A table in a given width. Text wraps; figures never do, and columns that do not fit go on below."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from redopt.reporting.terminal.letters import longest_word, printable, width_of, wrapped
from redopt.reporting.views.pieces import Table

_GAP = "  "
_NARROWEST_TEXT = 12
_WIDEST_WORD = 24


@dataclass
class _Column:
    title: str
    cells: list[str]
    is_text: bool
    width: int = 0

    def natural_width(self) -> int:
        return max(map(width_of, (self.title, *self.cells)))

    def snug_width(self) -> int:
        """With its title on two lines, where that makes it narrower."""
        title = longest_word(self.title)
        while len(wrapped(self.title, title)) > 2:
            title += 1
        return max(title, *map(width_of, self.cells))

    def least_width(self, room: int) -> int:
        title = min(longest_word(self.title), _WIDEST_WORD)
        if not self.is_text:
            return max(title, *map(width_of, self.cells))
        words = min(max(map(longest_word, self.cells)), _WIDEST_WORD, room // 2)
        return min(self.natural_width(), max(title, words, _NARROWEST_TEXT))

    def lines(self, text: str) -> list[str]:
        return wrapped(text, self.width)

    def padded(self, text: str) -> str:
        padding = " " * (self.width - width_of(text))
        return text + padding if self.is_text else padding + text


def table_lines(table: Table, room: int, encoding: str) -> Iterator[str]:
    rows = table.shown_rows()
    columns = [
        _Column(
            printable(table.titles[at], encoding),
            [printable(row[at], encoding) for row in rows],
            at < table.text_columns,
        )
        for at in table.used_columns()
    ]
    for index, group in enumerate(_groups(columns, room)):
        if index:
            yield ""
        yield from _lines(group, room, printable("─", encoding))


def _total(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _groups(columns: list[_Column], room: int) -> list[list[_Column]]:
    """As many columns side by side as fit. Each group starts with the first column, which names the rows."""
    first, *others = columns
    groups = [[first]]
    for column in others:
        if len(groups[-1]) > 1 and _total([each.least_width(room) for each in (*groups[-1], column)]) > room:
            groups.append([first])
        groups[-1].append(column)
    return groups


def _fit(columns: list[_Column], room: int) -> None:
    """Narrows the column that has most to give, until all fit."""
    widths = [column.natural_width() for column in columns]
    if _total(widths) > room:
        widths = [column.snug_width() for column in columns]
    least = [column.least_width(room) for column in columns]
    while _total(widths) > room:
        widest = max(range(len(columns)), key=lambda at: widths[at] - least[at])
        if widths[widest] <= least[widest]:
            break
        widths[widest] -= 1
    if _total(widths) > room and columns[0].is_text:
        widths[0] = max(1, widths[0] - (_total(widths) - room))
    for column, width in zip(columns, widths, strict=True):
        column.width = width


def _lines(columns: list[_Column], room: int, rule: str) -> Iterator[str]:
    _fit(columns, room)

    def row(cells: list[list[str]]) -> list[str]:
        return [
            _GAP.join(column.padded(text) for column, text in zip(columns, line, strict=True)).rstrip()
            for line in zip_longest(*cells, fillvalue="")
        ]

    # Titles of unlike height stand on the rule.
    yield from reversed(row([column.lines(column.title)[::-1] for column in columns]))
    yield rule * _total([column.width for column in columns])
    for at in range(len(columns[0].cells)):
        yield from row([column.lines(column.cells[at]) for column in columns])

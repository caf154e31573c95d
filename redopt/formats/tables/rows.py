"""Which rows hold parts, and which are totals, headings or footnotes."""

import math
import re
from itertools import chain

from redopt.formats.tables.cell import Row, as_text
from redopt.formats.tables.column import Column, first, having
from redopt.formats.tables.grid import Grid
from redopt.formats.tables.numerals import figure, rough_value
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import FIGURES, Guess, Role
from redopt.model.errors import ModelError, some

_TOTALS = r"(grand |sub-? ?)?(totals?|sum|итого|итог|всего|сумма|разом|всього|усього|підсумок|сума|σ)"
_TOTAL = re.compile(rf"{_TOTALS} ?:?", re.IGNORECASE)
TOTAL_WORD = re.compile(rf"\b{_TOTALS}\b", re.IGNORECASE)
_WHOLE_SYSTEM = re.compile(
    r"(the |whole |complete |overall )?(system|overall|loop|sif|система)\b.{0,20}", re.IGNORECASE
)
_FOOTNOTE = re.compile(r"[#*]|(notes?|source|примечание|примітка|источник|джерело)\b.*:", re.IGNORECASE)
_NAMING = (Role.BLOCK, Role.OPTION, Role.GROUP, Role.FROM, Guess.COMPONENT, Guess.MEMBER)
_ADDING_UP = ("failure_rate", "fit", "failure_probability", "unavailability")
_ROUNDING = 0.005  # of a total that was typed, and not computed
_MOST_SHOWN = 10


def part_rows(grid: Grid, columns: list[Column], reading: Reading) -> list[Row]:
    """The rows of parts. This is settled before the names are, since a total would pass for one."""
    rows: list[Row] = []
    skipped = []
    judge = _Judge(columns, reading)
    for row in grid.rows:
        if row.cells == grid.header.cells:
            continue
        is_footnote = len(row.cells) == 1 and _FOOTNOTE.match(as_text(row.cells[0]))
        if is_footnote or (judge.may_be_total(row) and judge.is_total(row, rows)):
            skipped.append(str(row.number))
            grid.asides.append(as_text(row.cells[0]))
        else:
            rows.append(row)
    if skipped:
        which = "row" if len(skipped) == 1 else "rows"
        reading.notes.append(f"Left out as totals or footnotes: {which} {some(skipped, _MOST_SHOWN)}.")
    if not rows:
        raise ModelError("has a header, but no rows of parts")
    _check_untitled_cells(grid, rows, columns[0].index if columns else 0)
    return rows


def _check_untitled_cells(grid: Grid, rows: list[Row], first_index: int) -> None:
    untitled = [index for index, title in enumerate(grid.titles) if not title and index > first_index]
    for number, cells in rows:
        if not untitled and len(cells) <= len(grid.titles):
            continue
        for index in chain(untitled, range(len(grid.titles), len(cells))):
            if index < len(cells) and cells[index] != "" and (grid.comma_separated or figure(cells[index])):
                hint = "; a decimal comma needs quotes in a comma-separated file" if grid.comma_separated else ""
                raise ModelError(f"{cells[index]!r} has no header{hint}", f"row {number}, column {index + 1}")


class _Judge:
    def __init__(self, columns: list[Column], reading: Reading) -> None:
        self.reading = reading
        names = having(columns, *_NAMING)
        only_numbers = all(column.is_numeric() for column in names)
        self.names = [*names, *having(columns, Guess.DESCRIPTION, Guess.LABEL)] if only_numbers else names
        texts = {cell for column in self.names for cell in column.cells if isinstance(cell, str)}
        self.suspects = {text for text in texts if TOTAL_WORD.search(text) or _WHOLE_SYSTEM.fullmatch(text)}
        self.descriptions = [column for column in having(columns, Guess.DESCRIPTION) if column not in self.names]
        self.figures = having(columns, *FIGURES)
        self.amounts = having(columns, Guess.UNKNOWN, Role.RESOURCE, Role.PARTS_COUNT)
        self.rates = having(columns, *_ADDING_UP)
        self.count = first(columns, Role.PARTS_COUNT, "units")

    def may_be_total(self, row: Row) -> bool:
        """A quick test that nearly every row fails."""
        is_named = False
        for column in self.names:
            cell = row.at(column.index)
            if cell in self.suspects:
                return True
            is_named = is_named or cell != ""
        return not is_named

    def is_total(self, row: Row, above: list[Row]) -> bool:
        names = [as_text(cell) for column in self.names if (cell := row.at(column.index)) != ""]
        if not names:
            return self._is_unnamed_total(row, above)
        if len(names) == 1 and _TOTAL.fullmatch(names[0]):
            return True
        says_total = any(map(TOTAL_WORD.search, names))
        if not says_total and not (len(names) == 1 and _WHOLE_SYSTEM.fullmatch(names[0])):
            return False
        if self.figures and not self._has_figure(row):
            return says_total
        if len(above) > 1 - says_total and any(self._adds_up(rate, row, above, _ROUNDING) for rate in self.rates):
            return True
        if says_total or (len(above) > 1 and names[0].lower() in ("system", "overall", "система")):
            self.reading.warnings.append(
                f"Row {row.number} ({', '.join(names)}) was read as a part. If it is a total, name it `total`."
            )
        return False

    def _has_figure(self, row: Row) -> bool:
        return any(row.at(column.index) != "" for column in self.figures)

    def _is_unnamed_total(self, row: Row, above: list[Row]) -> bool:
        label = as_text(next(cell for cell in row.cells if cell != ""))
        has_figure = self._has_figure(row)
        if _TOTAL.fullmatch(label) or (TOTAL_WORD.search(label) and not has_figure):
            return True
        if any(row.at(column.index) != "" for column in self.descriptions):
            return False
        filled = [column for column in self.amounts if figure(row.at(column.index))] or self.rates
        filled = [column for column in filled if figure(row.at(column.index))]
        if not filled or not all(self._adds_up(column, row, above, 1e-9) for column in filled):
            return False
        if has_figure and len(above) > 1:
            raise ModelError(
                "has no name and adds up the rows above; label it `total`, or name it", f"row {row.number}"
            )
        return not has_figure

    def _adds_up(self, column: Column, row: Row, above: list[Row], tolerance: float) -> bool:
        """Whether the row's figure is the sum of all above, or of the last few: plain, or times their counts."""
        is_labelled = tolerance == _ROUNDING
        for mark in ".,":
            total = _number(row, column, mark)
            for count in (None, self.count) if self.count and self.count is not column else (None,):
                running = 0.0
                for each in reversed(above):
                    weight = rough_value(each.at(count.index)) if count else 1.0
                    running += _number(each, column, mark) * (1.0 if weight is None else weight)
                    if not running <= total * (1 + tolerance):
                        break
                    if total and running >= total * (1 - tolerance) and (is_labelled or each is above[0]):
                        return True
        return False


def _number(row: Row, column: Column, mark: str) -> float:
    found = figure(row.at(column.index))
    return float(found.readings.get(mark, math.nan)) if found else 0.0

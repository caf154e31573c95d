"""One column of a table: what it was taken to mean, and how its cells become values."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from redopt.formats.tables.amounts import amount_ratio
from redopt.formats.tables.cell import BLANKS, Cell, Row, Unreadable, as_text
from redopt.formats.tables.header_units import EXAMPLES, Unit, conversion, unit_of
from redopt.formats.tables.headers import Heading
from redopt.formats.tables.numerals import Figure, figure_with_unit
from redopt.formats.tables.vocabulary import DIMENSION_OF, NAMES, Role
from redopt.formats.tables.voting import Voting, voting
from redopt.model import checks
from redopt.model.block import BLOCK_KEYS
from redopt.model.errors import ModelError
from redopt.model.units import Dimension

Value = float | int | bool | str | tuple[str, ...] | Voting

USES = (Role.RESOURCE, "uses_running")
AMOUNTS = (*USES, "capacity", "demand")
WORDS = ("standby", "switch_mode", "law", "life")
FLAGS = ("keep_installed", "mixing", "load_sharing", "stops_on_failure")
_COUNTS = (Role.PARTS_COUNT, "units", "required", "min_units", "max_units")
_CHECKED_AS: dict[str, str] = {Role.PARTS_COUNT: "units", Role.DETECTED_RATE: "failure_rate"}
_DASHES = ("-", "–", "—")
_NOT_FITTED = ("dnp", "dnf", "dni", "not fitted")
_TRUE = ("true", "yes", "y", "1", "да", "так", "истина", "істина")
_FALSE = ("false", "no", "n", "0", "нет", "ні", "ложь", "хибність")
_STANDBY_STEMS = {
    "hot": ("hot", "active", "горяч", "нагруж", "гаряч", "навантаж"),
    "warm": ("warm", "тепл", "тёпл", "облегч", "полегш"),
    "cold": ("cold", "холод", "ненагруж", "ненавантаж"),
}
INTERVALS = {
    "daily": "1 day",
    "weekly": "1 week",
    "monthly": "1 month",
    "quarterly": "3 months",
    **dict.fromkeys(("annual", "annually", "yearly"), "1 year"),
}


@dataclass(eq=False)
class Column:
    index: int
    title: str
    head: Heading
    meaning: str  # a key of the model or a Role; a Guess until it is settled
    rows: list[Row] = field(repr=False)
    chosen: bool = False  # the user said what it means
    counts_spares: bool = False  # a voting whose cells give only the 1 of N+1
    reason: str = ""  # why it means this, where the header alone does not say
    resource: str = ""
    amount_unit: str = ""  # of a resource, a capacity or a demand
    unit: Unit = field(default_factory=Unit)  # of a time, a rate or a chance, as the header states it
    target: Unit = field(default_factory=Unit)  # and as the model is given it
    scale: Decimal = Decimal(1)  # from the header's unit to the model's
    ukrainian: bool = False
    mark: str | None = None
    _currency: str | None = None
    _values: dict[Cell, Value | None] = field(default_factory=dict, repr=False)

    def become(self, meaning: str, reason: str = "") -> None:
        self.counts_spares = meaning == Role.SPARES
        self.meaning, self.reason = Role.VOTING if self.counts_spares else meaning, reason

    def use_rows(self, rows: list[Row]) -> None:
        if len(rows) < len(self.rows):
            self.forget_cells()
        self.rows = rows

    def forget_cells(self) -> None:
        for cached in ("cells", "figures"):
            vars(self).pop(cached, None)

    @cached_property
    def cells(self) -> list[Cell]:
        """The different cells that are not blank, from the top down."""
        index = self.index
        filled = dict.fromkeys([cells[index] for _, cells in self.rows if index < len(cells)])
        return [cell for cell in filled if cell not in BLANKS]

    @cached_property
    def figures(self) -> dict[Cell, Figure]:
        """Those of the cells that are numbers, with or without a unit."""
        return {cell: found for cell in self.cells if (found := figure_with_unit(cell))}

    @property
    def dimension(self) -> Dimension | None:
        return DIMENSION_OF.get(self.meaning)

    def is_numeric(self, units_too: bool = False) -> bool:
        """Whether at least half of the cells are numbers."""
        count = sum(units_too or not found.unit for found in self.figures.values())
        return bool(self.cells) and 2 * count >= len(self.cells)

    def error(self, cause: str, row_number: int) -> ModelError:
        place = f"row {row_number}, " if row_number else ""
        return ModelError(cause, f"{place}column {self.title!r}")

    def read(self, row: Row) -> Value | None:
        """The cell's checked value, or None if it is blank."""
        cell = row.at(self.index)
        if cell in self._values and not isinstance(cell, bool):  # True is equal to 1.0, but is not read alike
            return self._values[cell]
        try:
            value = self._value(cell)
        except ModelError as error:
            is_percent = self.dimension is Dimension.CHANCE and "% write" in error.cause
            raise self.error(error.cause + (", or put % in the header" if is_percent else ""), row.number) from None
        if not isinstance(cell, bool):
            self._values[cell] = value
        return value

    def _value(self, cell: Cell) -> Value | None:
        if isinstance(cell, Unreadable):
            is_duration = self.dimension is Dimension.TIME and cell.what.startswith("a date or time")
            raise ModelError(
                f"holds {cell.what}" + ("; write a duration as a number, such as 6 h" if is_duration else "")
            )
        if self.meaning in NAMES:
            return None if cell == "" or cell in _DASHES else checks.text(as_text(cell))
        if self.meaning in USES:
            if cell == "":
                raise ModelError("is empty; write 0 if the part uses none")
            return 0.0 if cell in _DASHES else checks.not_negative(self._number(cell))
        if cell in BLANKS:
            return None
        if self.meaning == Role.PARTS_COUNT and as_text(cell).lower() in _NOT_FITTED:
            return 0
        value = self._word(as_text(cell))
        if value is None:
            value = self._number(
                INTERVALS.get(as_text(cell).lower(), cell) if self.meaning == "test_interval" else cell
            )
        return self._checked(value)

    def _word(self, text: str) -> Value | None:
        """The value of a cell that is not meant to be a number."""
        word = text.lower()
        if self.meaning in FLAGS:
            return word in _TRUE if word in (*_TRUE, *_FALSE) else text
        if self.meaning == "standby":
            modes = tuple(standby_mode(each) or each for each in re.split(r" ?[,;/|] ?| or ", word))
            return modes if len(modes) > 1 else modes[0]
        if self.meaning in WORDS or (self.meaning, word) in (("restart_time", "inf"), ("required", "majority")):
            return word.replace(" ", "_")
        if self.counts_spares:
            if not re.fullmatch(r"[0-9]{1,5}", text):
                raise ModelError(f"the number of spares must be 0, 1, 2..., not {text!r}")
            return voting(f"N+{text}")
        if self.meaning == Role.VOTING:
            if found := voting(text):
                return found
            if word != "majority":
                raise ModelError(f"cannot tell how many units {text!r} needs; write it as 2oo3, 2 of 3, N+1 or 2N")
            return word
        return voting(text) if self.meaning == "required" and any(map(str.isdigit, text)) else None

    def _checked(self, value: Value) -> Value:
        if isinstance(value, Voting) or self.meaning == "life":
            return value
        if self.meaning == Role.MODE_RATIO:
            return checks.probability(value)
        if key := BLOCK_KEYS.get(_CHECKED_AS.get(self.meaning, self.meaning)):
            key.check(value)
        return int(value) if self.meaning in _COUNTS and isinstance(value, float) else value

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, float) and self.scale == 1:  # a workbook's own number needs no reading
            return cell
        found = self.figures.get(cell) or figure_with_unit(cell)
        if found is None:
            raise ModelError(f"{checks.shown(cell)} is not a number")
        if found.currency:
            self._currency = self._currency or found.currency
            if self.meaning not in USES or found.currency != self._currency:
                raise ModelError(f"{cell!r} is in a currency that does not belong in this column")
        return float(self._reading(found, cell) * self._factor(found, cell))

    def _factor(self, found: Figure, cell: Cell) -> Decimal:
        if found.unit:
            return self._factor_of_unit(found, cell)
        if not found.percent:
            return self.scale
        if self.unit.percent:
            return self.scale * 100  # the cell's sign and the header's are the same one
        if self.dimension is Dimension.CHANCE or self.meaning in AMOUNTS:
            return Decimal(1)
        raise ModelError(f"{cell!r} is a percentage, which {self.meaning} is not")

    def _factor_of_unit(self, found: Figure, cell: Cell) -> Decimal:
        if self.dimension:
            unit = unit_of(found.unit, self.dimension, self.ukrainian)
            if unit is None or (found.percent and self.dimension is Dimension.TIME):
                raise ModelError(f"cannot tell what {cell!r} means; known units are such as {EXAMPLES[self.dimension]}")
            return conversion(unit, self.target, self.dimension) if unit != Unit() else self.scale
        if self.meaning in _COUNTS and re.fullmatch(r"pcs?\.?|ea|off|x|units?|шт\.?", found.unit.lower()):
            return Decimal(1)
        if self.meaning not in AMOUNTS:
            raise ModelError(f"{checks.shown(cell)} is not a number")
        ratio = amount_ratio(found.unit, self.amount_unit)
        if ratio is None:
            raise ModelError(f"{cell!r} is not a number in the column's unit, {self.amount_unit or 'which is none'}")
        return ratio * self.scale

    def _reading(self, found: Figure, cell: Cell) -> Decimal:
        low, high = min(found.readings.values()), max(found.readings.values())
        if low == high or self.dimension is Dimension.CHANCE:
            return low
        if self.mark is None:
            raise ModelError(f"{cell!r} could be {low:f} or {high:.0f}; give decimal as '.' or ','")
        return found.readings[self.mark]


def standby_mode(word: str) -> str | None:
    return next((mode for mode, stems in _STANDBY_STEMS.items() if word.lower().startswith(stems)), None)


def having(columns: list[Column], *meanings: str) -> list[Column]:
    return [column for column in columns if column.meaning in meanings]


def first(columns: list[Column], *meanings: str) -> Column | None:
    return next((column for column in columns if column.meaning in meanings), None)

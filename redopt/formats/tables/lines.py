"""The values of one row, with figures that say the same thing reduced to the keys of a part."""

import math
from dataclasses import dataclass
from decimal import Decimal

from redopt.formats.tables.cell import Row
from redopt.formats.tables.column import USES, Column, Value, first, having
from redopt.formats.tables.header_units import FIT, Unit, conversion
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import NAMES, UNDETECTED_RATE, Role
from redopt.model.errors import ModelError
from redopt.model.units import Dimension

RATE_KEYS = ("failure_rate", "fit", "mtbf", "mttf")
_ROUNDING = 0.02  # between two figures of which one was worked out from the other, and rounded


@dataclass(slots=True)
class Line:
    """One row. `values` are by the meaning of their columns, and lack those that are blank."""

    number: int
    values: dict[str, Value]
    uses: dict[str, dict[str, float]]  # under "uses" and "uses_running"

    def figure(self, key: str) -> float | None:
        value = self.values.get(key)
        return value if isinstance(value, (int, float)) else None

    def name(self, role: Role) -> str | None:
        value = self.values.get(role)
        return value if isinstance(value, str) else None

    def error(self, cause: str) -> ModelError:
        return ModelError(cause, f"row {self.number}")


class LineReader:
    def __init__(self, columns: list[Column], time_unit: str | None, reading: Reading) -> None:
        self._reading = reading
        self._columns = [column for column in columns if column.meaning not in (Role.REMARK, *NAMES, *USES)]
        self._resources = [
            ("uses" if column.meaning == Role.RESOURCE else column.meaning, column) for column in having(columns, *USES)
        ]
        self._titles = {column.meaning: column.title for column in self._columns}
        self._per_fit = float(conversion(FIT, Unit(time=time_unit), Dimension.RATE))
        self._rates = [key for key in RATE_KEYS if key in self._titles]
        rate = first(columns, "failure_rate", "fit")
        self._rate_key = rate.meaning if rate else ""
        self._is_undetected = bool(rate and not rate.chosen and rate.head.name in UNDETECTED_RATE.split("|"))
        self._splits_rate = self._is_undetected or Role.DETECTED_RATE in self._titles
        self._has_modes = Role.FAILURE_MODE in {column.meaning for column in columns}

    def read(self, row: Row) -> Line:
        line = Line(row.number, {}, {})
        for column in self._columns:
            value = column.read(row)
            if value is not None and line.values.setdefault(column.meaning, value) != value:
                line.values[f"second {column.meaning}"] = value
        for key, column in self._resources:
            if self._has_modes and row.at(column.index) == "":
                continue
            amount = column.read(row)
            assert isinstance(amount, float)
            line.uses.setdefault(key, {})[column.resource] = amount
        if len(self._rates) > 1:
            self._keep_one_rate(line)
        if self._splits_rate and (Role.DETECTED_RATE in line.values or "coverage" in line.values):
            self._add_detected(line)
        return line

    def _note(self, text: str) -> None:
        if text not in self._reading.notes:
            self._reading.notes.append(text)

    def _rate(self, line: Line, key: str) -> float:
        figure = line.figure(key) or 0.0
        if key in ("mtbf", "mttf"):
            return 1 / figure
        return figure * self._per_fit if key == "fit" else figure

    def _keep_one_rate(self, line: Line) -> None:
        given = [key for key in self._rates if key in line.values]
        for key in given[1:]:
            kept, dropped = self._titles[given[0]], self._titles[key]
            if not math.isclose(self._rate(line, given[0]), self._rate(line, key), rel_tol=_ROUNDING):
                advice = f'give only one, or say --column "{dropped}=remark"'
                raise line.error(f"{kept!r} and {dropped!r} give different failure rates; {advice}")
            del line.values[key]
            self._note(f"{dropped!r} agrees with {kept!r}, which is taken where a row has both.")

    def _add_detected(self, line: Line) -> None:
        """A safety sheet's λDU is only the share of the failures that diagnostics miss."""
        undetected, coverage = line.figure(self._rate_key), line.figure("coverage")
        detected = line.figure(Role.DETECTED_RATE)
        if undetected is None or (detected is not None and not self._is_undetected):
            title = self._titles.get(Role.DETECTED_RATE, "coverage")
            raise line.error(f"{title!r} needs the rate of undetected failures beside it, headed λDU")
        if detected is not None:
            total = float(Decimal(repr(undetected)) + Decimal(repr(detected)))
            share = detected / total if total else 0.0
            if coverage is not None and abs(coverage - share) > _ROUNDING:
                raise line.error(f"the coverage is {coverage:.0%}, but the two rates make it {share:.0%}")
            del line.values[Role.DETECTED_RATE]
            line.values["coverage"] = share
            self._note("The failure rate is λDU + λDD, and the coverage is the share of λDD in it.")
        elif coverage is not None and coverage < 1:
            total = undetected / (1 - coverage)
            self._note("λDU is what diagnostics miss, so the failure rate is λDU / (1 - coverage).")
        else:
            raise line.error("with a coverage of 100%, λDU does not give the failure rate; add a column λDD")
        line.values[self._rate_key] = total
        if "test_interval" not in self._titles:
            self._note("With no test interval, every failure counts alike, whether or not it is detected.")


def with_modes_added(lines: list[Line]) -> Line:
    """One part from the rows of its failure modes: their rates add up, and all else must agree."""
    part = Line(lines[0].number, {}, {})
    keys = {key for line in lines for key in RATE_KEYS if key in line.values}
    if len(keys) != 1:
        raise lines[0].error("the failure modes of a part need failure rates or MTBFs, all in one column")
    (key,) = keys
    is_time = key in ("mtbf", "mttf")
    rates, of_part = [], None
    for line in lines:
        ratio = line.figure(Role.MODE_RATIO)
        figure = line.figure(key)
        if figure is None and ratio is not None:
            figure = of_part  # the part's rate is often written on its first row alone
        if figure is None:
            raise line.error("gives no failure rate for this failure mode")
        of_part = figure
        rates.append((1 / figure if is_time else figure) * (1.0 if ratio is None else ratio))
        _take_over(part, line, skipped=(key, Role.MODE_RATIO))
    total = math.fsum(rates)
    part.values |= {key: 1 / total} if is_time and total else {"failure_rate" if is_time else key: total}
    return part


def _take_over(part: Line, line: Line, skipped: tuple[str, ...]) -> None:
    differing = [
        key for key, value in line.values.items() if key not in skipped and part.values.setdefault(key, value) != value
    ]
    for kind, amounts in line.uses.items():
        known = part.uses.setdefault(kind, {})
        differing += [name for name, amount in amounts.items() if known.setdefault(name, amount) != amount]
    if differing:
        raise line.error(
            f"{differing[0]} differs from that of the same part's other failure modes; make it the same, or read each "
            "mode as a block by giving the column of modes the meaning block"
        )

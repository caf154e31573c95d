"""Numbers as people type them in tables: 95%, 1,5E-05, $1,200.50, 1 200,5 руб."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from redopt.formats.tables.cell import FULL_WIDTH, Cell

_CURRENCY = r"us\$|[$€£¥₽₴₹]|usd|eur|gbp|rub|uah|руб\.?|р\.|грн\.?"
_FIGURE = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>{_CURRENCY})? ?(?P<body>[0-9.,][0-9.,' ]*?)"
    rf"(?:(?:e| ?[x×*·] ?10\^?)(?P<power>[-+]?[0-9]{{1,3}}))? ?(?:(?P<percent>%)|(?P<after>{_CURRENCY}))?"
)
_NUMBER_THEN_UNIT = re.compile(
    r"(?P<number>[-+]?[0-9.,][0-9.,' ]*?(?:[eE][-+]?[0-9]+| ?[x×*·] ?10\^?[-+]?[0-9]+)?%?) ?"
    r"(?P<unit>(?![eE][-+]?[0-9])(?:[^\W\d]|/|(?<= )1/).*)"
)
_LONGEST = 60
_PLAIN = re.compile(r"[0-9]+|0\.[0-9]+")
_BODIES = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+)(?:[{mark}]([0-9]*))?")
    for mark, other in (".,", ",.")
}


class Figure(NamedTuple):
    """A cell's value under each decimal mark that can explain it."""

    readings: dict[str, Decimal]
    percent: bool = False
    currency: str | None = None
    unit: str = ""


def figure(cell: Cell) -> Figure | None:
    if isinstance(cell, float):
        return Figure(dict.fromkeys(".,", Decimal(repr(cell))))
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if _PLAIN.fullmatch(cell):
        return Figure(dict.fromkeys("." if "." in cell else ".,", Decimal(cell)))
    found = _FIGURE.fullmatch(cell.translate(FULL_WIDTH).lower().replace("−", "-").replace("’", "'").replace("е", "e"))
    if not found:
        return None
    readings = {}
    for mark, pattern in _BODIES.items():
        body = pattern.fullmatch(found["body"])
        if not body or not (body[1] or body[2]):
            continue
        digits = re.sub(r"\D", "", body[1])
        if digits == body[1] or not (found["power"] or found["percent"]):
            power = int(found["power"] or 0)
            if found["percent"]:
                power -= 2
            readings[mark] = Decimal(f"{found['sign']}{digits or 0}.{body[2] or 0}e{power}")
    return Figure(readings, bool(found["percent"]), found["before"] or found["after"]) if readings else None


def figure_with_unit(cell: Cell) -> Figure | None:
    """As `figure`, but any words may follow the number: 6800 h, 2/y, 1,5 kg."""
    if found := figure(cell):
        return found
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    pieces = _NUMBER_THEN_UNIT.fullmatch(cell)
    if pieces and (found := figure(pieces["number"])):
        return found._replace(unit=pieces["unit"])
    return None


def rough_value(cell: Cell) -> float | None:
    """A cell's number before its column's decimal mark is known: for telling whether figures add up."""
    if isinstance(cell, float):
        return cell
    found = figure_with_unit(cell)
    return float(next(iter(found.readings.values()))) if found else None


def marks_proven(figures: Iterable[Figure | None]) -> set[str]:
    """The decimal marks that some cell cannot do without."""
    return {mark for each in figures if each and len(each.readings) == 1 for mark in each.readings}

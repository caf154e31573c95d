"""Numbers as people type them in tables: 95%, 1,5E-05, $1,200.50, 1 200,5 руб."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

_CURRENCY = r"us\$|[$€£¥₽₴₹]|usd|eur|gbp|rub|uah|руб\.?|р\.|грн\.?"
_FIGURE = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>{_CURRENCY})? ?(?P<body>[0-9.,][0-9.,' ]*?)"
    rf"(?:(?:e| ?[x×*·] ?10\^?)(?P<power>[-+]?[0-9]{{1,3}}))? ?(?:(?P<percent>%)|(?P<after>{_CURRENCY}))?"
)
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


def figure(cell: Any) -> Figure | None:
    if isinstance(cell, float):
        return Figure(dict.fromkeys(".,", Decimal(repr(cell))))
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    if _PLAIN.fullmatch(cell):
        return Figure(dict.fromkeys("." if "." in cell else ".,", Decimal(cell)))
    found = _FIGURE.fullmatch(cell.lower().replace("−", "-").replace("’", "'").replace("е", "e"))
    if not found:
        return None
    readings = {}
    for mark, pattern in _BODIES.items():
        body = pattern.fullmatch(found["body"])
        if not body or not (body[1] or body[2]):
            continue
        digits = re.sub(r"\D", "", body[1])
        if digits == body[1] or not (found["power"] or found["percent"]):
            power = int(found["power"] or 0) - 2 * bool(found["percent"])
            readings[mark] = Decimal(f"{found['sign']}{digits or 0}.{body[2] or 0}e{power}")
    return Figure(readings, bool(found["percent"]), found["before"] or found["after"]) if readings else None


def marks_proven(figures: Iterable[Figure | None]) -> set[str]:
    """The decimal marks that some cell cannot do without."""
    return {mark for each in figures if each and len(each.readings) == 1 for mark in each.readings}

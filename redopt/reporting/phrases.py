"""Figures as a person would say them."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from redopt.model.units import HOURS_PER_YEAR, hours_in, time_unit_named
from redopt.reporting.wording import chance, counted, number, numeral

PER_CENT_FROM = 0.02
_MANY_DIGITS = 7
_FIT_UP_TO = 1e-5  # for each hour
_SPANS = (("year", HOURS_PER_YEAR), ("day", 24), ("hour", 1), ("minute", 1 / 60), ("second", 1 / 3600))
_PERIODS = (("year", HOURS_PER_YEAR), ("month", HOURS_PER_YEAR / 12), ("week", 168), ("day", 24))
_LARGE_NUMBERS = (("trillion", 1e12), ("billion", 1e9), ("million", 1e6))


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def rounded(value: float, digits: int = 3) -> str:
    """To so many digits, even where a whole number has more."""
    if not math.isfinite(value):
        return number(value)
    return numeral(number(float(f"{value:.{digits}g}"), digits), value)


def per_cent(q: float, digits: int = 3) -> str:
    text = f"{number(100 * q, digits)}%"
    return numeral("over 99.9%" if text == "100%" else text, q)


def availability(p: float | None, q: float | None = None) -> str:
    """In per cent, as service levels are stated, with enough digits to show that it is not 100."""
    text = chance(p, q)
    if not re.fullmatch(r"[\d.]+", text):
        return text
    return f"{(100 * Decimal(text)).normalize():f}%"


def odds(q: float, digits: int = 3, per_cent_from: float = PER_CENT_FROM) -> str:
    """A chance of failure: "33.1%", or "1 in 136" where that is easier to grasp."""
    if q >= per_cent_from or q <= 0:
        return per_cent(q, digits)
    if q < 1e-15:
        return number(q, digits)
    # "1 in 76" reads better than "1 in 75.8".
    count = float(f"{1 / q:.{max(digits - 1, 2) if 1 / q < 100 else digits}g}")
    for name, size in _LARGE_NUMBERS:
        if count >= size:
            return numeral(f"1 in {rounded(count / size, digits)} {name}", q)
    return numeral(f"1 in {rounded(count, digits)}", q)


def _in_words(hours: float, spans: Sequence[tuple[str, float]], digits: int) -> str:
    name, size = next((span for span in spans if hours >= span[1]), spans[-1])
    count = rounded(hours / size, digits)
    return f"{count} {name}" if count == "1" else f"{count} {name}s"


def downtime(unavailability: float, digits: int = 3) -> str:
    """The time down in a year: "3.2 hours", "26 minutes"."""
    hours = unavailability * HOURS_PER_YEAR
    return numeral(_in_words(hours, _SPANS[2:], digits) if hours else "0", hours)


def span(time: float, unit: str | None, digits: int = 3) -> str:
    """A time in the model's unit, which is the hour unless it names one; and in years too, if it is that long."""
    if math.isinf(time):
        return "endless"
    known = time_unit_named(unit or "h")
    text = f"{rounded(time, max(digits, 4))} {unit or 'h'}"
    if known is None or hours_in(known) >= HOURS_PER_YEAR or time * hours_in(known) < HOURS_PER_YEAR:
        return numeral(text, time)
    return numeral(f"{_in_words(time * float(hours_in(known)), _SPANS, digits)} ({text})", time)


def period(time: float, unit: str | None) -> str:
    """An interval in the largest unit of which it is a whole number: "6 months", "2 years"."""
    known = time_unit_named(unit or "h")
    if known is not None:
        for name, size in _PERIODS:
            count = time * float(hours_in(known)) / size
            if count >= 1 and math.isclose(count, round(count), rel_tol=1e-9):
                return counted(round(count), name)
    return f"{number(time)} {unit or 'h'}"


def _digits_in(value: float) -> int:
    """Up to a few: a figure that was worked out has many in every unit, and one fewer only by chance."""
    return min(len(f"{value:.11e}".partition("e")[0].replace(".", "").rstrip("0")), _MANY_DIGITS)


def _hours_in(unit: str | None) -> float | None:
    known = time_unit_named(unit or "h")
    return None if known is None else float(hours_in(known))


def time_as_given(time: float, unit: str | None) -> str:
    """A model keeps its times in one unit. One that is rounder in years or months was given so."""
    options = [(time, f"{number(time)} {unit or 'h'}")]
    if (hours := _hours_in(unit)) is not None:
        for name, size in _PERIODS[:2]:
            count = time * hours / size
            if count >= 1:
                options.append((count, f"{number(count)} {name}" if count == 1 else f"{number(count)} {name}s"))
    return min(options, key=lambda option: _digits_in(option[0]))[1]


def rate_as_given(rate: float, unit: str | None) -> str:
    """For each year, if it is rounder so; and a small rate in FIT too."""
    text, hours = f"{number(rate)} /{unit or 'h'}", _hours_in(unit)
    if hours is None or not rate:
        return text
    hourly = rate / hours
    if _digits_in(hourly * HOURS_PER_YEAR) < _digits_in(rate):
        return f"{number(hourly * HOURS_PER_YEAR)} /year"
    return f"{text} ({number(hourly * 1e9)} FIT)" if hourly < _FIT_UP_TO and hours == 1 else text


def factor(before: float, after: float) -> str:
    """How a figure has changed: "9.1 times lower", "4% higher"."""
    if before == after:
        return "the same"
    low, high = sorted((before, after))
    way = "lower" if after < before else "higher"
    if not low > 0 or math.isinf(high):
        return way
    if high >= 2 * low:
        return f"{rounded(high / low, 2 if high < 10 * low else 3)} times {way}"
    return f"{number(100 * (high - low) / before, 2)}% {way}"

"""The units of times, rates and chances, as headers and cells spell them: "(1/h)", "10⁻⁶ 1/ч", "per million hours"."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from redopt.model.units import Dimension, hours_in, time_unit_named

_PERCENT = Decimal("0.01")
_SYMBOLS = r"λ|λp|λdu|λdd|β|p|q|r|t|t1|ti|dc|mtbf|mttr|mttf"
_QUALIFIERS = r"\b(each|ea|per (unit|part|item)|predicted|estimated|value)\b|/ ?(unit|part|item)\b"
# A factor is taken only with a negative power: "λ × 10^6" is read both ways in the wild.
_RATE = re.compile(
    r"(?:[x×*·] ?)?(?P<factor>1e-\d{1,2}|%)? ?"
    r"(?:(?:failures?|f|occ|1|отказов)? ?(?:/|per|на) ?(?P<period>.+)|(?P<inverse>\D+?)\^?-1)?"
)
_MISSION = re.compile(r"(?:(?:at|for|over|in|за|@) ?)?(?:t ?= ?)?([1-9]\d{0,2}(?:[, ]?\d{3})*|\d+\.\d\d?)[ -]?(\D+)")
EXAMPLES = {Dimension.CHANCE: "%", Dimension.RATE: "1/h, FIT, per million hours", Dimension.TIME: "h, days, years"}


class Unit(NamedTuple):
    """A figure is `factor` times a time in, or a rate per, the unit `time`; None if that is not stated."""

    factor: Decimal = Decimal(1)
    time: str | None = None
    percent: bool = False


FIT = Unit(Decimal("1e-9"), "h")


def plain(text: str) -> str:
    """A header in lower case, with one spelling for each sign."""
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], text)
    text = unicodedata.normalize("NFKC", text).lower().replace("ё", "е").replace("’", "'")
    return " ".join(text.replace("−", "-").replace("–", "-").replace("_", " ").split())


@lru_cache(maxsize=256)
def unit_of(text: str, dimension: Dimension, ukrainian: bool = False) -> Unit | None:
    """The unit that the text states, or None if it is not understood."""
    text = re.sub(_QUALIFIERS, " ", plain(text))
    text = " ".join(re.sub(r"\(t\)|(?<!\d),|,(?!\d)|[()\[\]]|\.(?!\d)|\b(in|в|у)\b", " ", text).split())
    text = re.sub(rf"^({_SYMBOLS})( |$)", "", text)
    if not text:
        return Unit()
    if dimension is Dimension.CHANCE:
        if text in ("%", "percent"):
            return Unit(_PERCENT, percent=True)
        return Unit() if text in ("0-1", "probability", "fraction", "per demand", "per start", "-") else None
    text = _spelt_out(text, ukrainian)
    return _rate_unit(text) if dimension is Dimension.RATE else _time_unit(text)


def mission_of(text: str) -> Unit | None:
    """The time in a header such as "Reliability (5 years)" or "R at 1000 h": `factor` of the unit `time`."""
    found = _MISSION.fullmatch(plain(text).strip("()[], "))
    if found and found[2] != "год" and (unit := time_unit_named(found[2])):
        return Unit(Decimal(re.sub("[, ]", "", found[1])), unit)
    return None


def is_unit_of_figures(text: str) -> bool:
    """Whether the text is a percent sign, or a unit of time or of rate."""
    units = (unit_of(text, dimension) for dimension in EXAMPLES)
    return any(unit and (unit.time or unit.percent) for unit in units)


def unit_text(unit: Unit, dimension: Dimension | None) -> str:
    """A unit as it is shown: "%", "FIT", "year" or "1e-06 /h"."""
    if unit == FIT:
        return "FIT"
    if unit.percent and dimension is Dimension.CHANCE:
        return "%"
    factor = f"{float(unit.factor):g}" if unit.factor != 1 else ""
    time = f"/{unit.time}" if unit.time and dimension is Dimension.RATE else unit.time
    return f"{factor} {time or ''}".strip()


def conversion(unit: Unit, target: Unit, dimension: Dimension) -> Decimal:
    """What a figure in `unit` is multiplied by, to be in `target`."""
    factor = unit.factor / target.factor
    if unit.time is None or target.time is None:
        return factor
    ratio = hours_in(unit.time) / hours_in(target.time)
    if dimension is Dimension.RATE:
        ratio = 1 / ratio
    return factor * ratio.numerator / ratio.denominator


def _spelt_out(text: str, ukrainian: bool) -> str:
    # The same three letters are an hour in Ukrainian and a year in Russian.
    text = re.sub(r"\bгод\b", "h" if ukrainian else "year", text)
    text = re.sub(r"\b(million|млн|миллион|мільйон)\b|\b1[, ]?000[, ]?000\b(?![, ]?0)", "1e6", text)
    text = re.sub(r"(?:\b|(?<=x))(thousand|тыс|тис|1[, ]?000)\b", "1e3", text).replace("billion", "1e9")
    text = re.sub(r"\b(k|kilo)(?=(h|hrs?|hours?)$)", "1e3 ", text)
    text = re.sub(r"(?<![\w.])e(-\d)", r"1e\1", text)
    return re.sub(r"\b10(?:\^|\*\*|(?=-))(-?\d{1,2})", r"1e\1", text)


def _time_unit(text: str) -> Unit | None:
    found = re.fullmatch(r"(?:(?:[x×] ?)?(?P<factor>1e\d{1,2}))? ?(?P<word>\D+)", text)
    if found and (unit := time_unit_named(found["word"])):
        return Unit(Decimal(found["factor"] or 1), unit)
    return None


def _rate_unit(text: str) -> Unit | None:
    if text in ("fit", "fits"):
        return FIT
    if text == "fpmh":
        return Unit(Decimal("1e-6"), "h")
    found = _RATE.fullmatch(text)
    if not found:
        return None
    period_text = found["period"] or found["inverse"]
    period = _time_unit(period_text) if period_text else Unit()
    is_percent = found["factor"] == "%"
    if period is None or (is_percent and period.time is None):
        return None
    factor = _PERCENT if is_percent else Decimal(found["factor"] or 1)
    return Unit(factor / period.factor, period.time, is_percent)

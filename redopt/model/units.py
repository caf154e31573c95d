"""Figures with units, such as "8000 h", "250 FIT" and "99.995%"."""

import math
import re
import unicodedata
from enum import Enum
from fractions import Fraction
from typing import Self

from redopt.model.errors import ModelError


class Dimension(Enum):
    """What a figure measures. The value shows how to write one."""

    TIME = '"8000 h", "18 months" or "5y"'
    RATE = '"2/y", "250 FIT" or "3 per million hours"'
    CHANCE = '0.999 or "99.9%"'


HOURS_PER_YEAR = 8760
FIT = Fraction(1, 10**9)  # failures in an hour

_TIME_UNITS = {
    "s": (Fraction(1, 3600), "sec secs second seconds с сек"),
    "min": (Fraction(1, 60), "mins minute minutes мин хв"),
    "h": (Fraction(1), "hr hrs hour hours stunden heures horas ч час часа часов часы годин година години годину"),
    "day": (Fraction(24), "d days tage jours días сут сутки день дня дни дней доба діб дні днів"),
    "week": (Fraction(168), "wk wks weeks"),
    "month": (Fraction(HOURS_PER_YEAR, 12), "mo months monate mois meses мес міс"),
    "year": (Fraction(HOURS_PER_YEAR), "y yr yrs years annum a jahr jahre ans años лет года годы рік років роки"),
}
_UNIT_NAMED = {word: unit for unit, (_, words) in _TIME_UNITS.items() for word in (unit, *words.split())}
_NAMED_RATES = {"fit": FIT, "fits": FIT, "fpmh": Fraction(1, 10**6)}
_SHARES = {"": Fraction(1), "%": Fraction(1, 100), "percent": Fraction(1, 100), "ppm": Fraction(1, 10**6)}
_MULTIPLES = {"thousand": "1e3", "million": "1e6", "billion": "1e9"}
_LONGEST = 100  # characters in a figure

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_FIGURE = re.compile(rf"([-+]?{_NUMBER}) ?(.*)")
_PERIOD = re.compile(rf"(?:({_NUMBER}) ?)?(\D+)")
_PER_PERIOD = re.compile(r"(%?) ?(?:failures?|1)? ?(?:/|per ) ?(.+)")
_INVERSE_UNIT = re.compile(r"(\D+?)\^?-1")


class Timed(float):
    """A time or rate that was given with its unit. Its value is in hours until a model converts it to its own unit.

    Attributes:
        exact: The same value with no rounding, so that "18 months" is exactly 1.5 years.
        dimension: Whether it is a time or a rate.
    """

    __slots__ = ("dimension", "exact")
    exact: Fraction
    dimension: Dimension

    def __new__(cls, exact: Fraction, dimension: Dimension) -> Self:
        figure = super().__new__(cls, _rounded(exact))
        figure.exact, figure.dimension = exact, dimension
        return figure

    def __reduce__(self) -> tuple[type[Self], tuple[Fraction, Dimension]]:
        return type(self), (self.exact, self.dimension)

    def in_unit(self, time_unit: str | None) -> float:
        """The figure as a plain number in a model's unit of time, which is the hour if it names none."""
        unit = "h" if time_unit is None else time_unit_named(time_unit)
        if unit is None:
            cause = f"a figure with a unit cannot be converted to the model's time_unit, {time_unit!r}"
            raise ModelError(f"{cause}; give a bare number, or one of these as time_unit: {', '.join(_TIME_UNITS)}")
        if self.dimension is Dimension.TIME:
            return _rounded(self.exact / hours_in(unit))
        return _rounded(self.exact * hours_in(unit))


def time_unit_named(word: str) -> str | None:
    """The unit of time that a word names, such as "year" for "Yrs"; None if it names none."""
    return _UNIT_NAMED.get(_plain(word).strip("."))


def hours_in(unit: str) -> Fraction:
    """The length of a unit that `time_unit_named` gave. A year is 8760 hours, and a month a twelfth of that."""
    return _TIME_UNITS[unit][0]


def parse_figure(text: str, dimension: Dimension, time_unit: str | None = None) -> float:
    """A figure in `time_unit`. A bare number is taken to be in that unit already.

    >>> parse_figure("18 months", Dimension.TIME, "year"), parse_figure("250 FIT", Dimension.RATE)
    (1.5, 2.5e-07)
    """
    return in_unit(read_figure(text, dimension), time_unit)


def in_unit(figure: float, time_unit: str | None) -> float:
    """A figure that `read_figure` gave, as a plain number in `time_unit`."""
    return figure.in_unit(time_unit) if isinstance(figure, Timed) else figure


def read_figure(text: str, dimension: Dimension) -> float:
    """A plain number; or, where the text names a unit of time, a `Timed` one."""
    found = _FIGURE.fullmatch(_plain(text)) if len(text) <= _LONGEST else None
    if found:
        number, unit = Fraction(found[1]), found[2]
        if not unit or (dimension is Dimension.CHANCE and unit in _SHARES):
            return _rounded(number * _SHARES[unit])
        if dimension is Dimension.TIME and (hours := _hours_of_unit(unit)):
            return Timed(number * hours, dimension)
        if dimension is Dimension.RATE and (per_hour := _per_hour(unit)):
            return Timed(number * per_hour, dimension)
    cause = f"must be a number, or a {dimension.name.lower()} such as {dimension.value}, not {text[:60]!r}"
    if re.search(r"\d[, ]\d", text):
        cause += "; write the number with a decimal point, and no comma or space"
    elif found and dimension is Dimension.TIME and _per_hour(found[2]):
        cause += "; that is a rate, which goes in failure_rate or repair_rate"
    elif found and dimension is Dimension.RATE and _hours_of_unit(found[2]):
        cause += "; that is a time, which goes in mtbf or mttr"
    raise ModelError(cause)


def _hours_of_unit(unit: str) -> Fraction | None:
    """The hours in "year" or "million hours". In "5 000 h" the zeros are no unit."""
    return _hours_of_period(unit) if unit[0].isalpha() else None


def _per_hour(unit: str) -> Fraction | None:
    """One of a unit of rate, in failures an hour."""
    if unit in _NAMED_RATES:
        return _NAMED_RATES[unit]
    if found := _PER_PERIOD.fullmatch(unit):
        share, hours = _SHARES[found[1]], _hours_of_period(found[2])
    elif found := _INVERSE_UNIT.fullmatch(unit):
        share, hours = Fraction(1), _hours_of_period(found[1])
    else:
        return None
    return share / hours if hours else None


def _hours_of_period(period: str) -> Fraction | None:
    """The hours in "year", "1000 h" or "million hours"."""
    for word, number in _MULTIPLES.items():
        period = period.replace(word, number)
    found = _PERIOD.fullmatch(re.sub(r"^10\^(?=\d)", "1e", period))
    if found and (unit := time_unit_named(found[2])):
        return Fraction(found[1] or 1) * hours_in(unit)
    return None


def _plain(text: str) -> str:
    # Left to normalization, a raised digit would join the number before it: 10⁶ would be 106.
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], text)
    return " ".join(unicodedata.normalize("NFKC", text).lower().replace("−", "-").split())


def _rounded(exact: Fraction) -> float:
    try:
        return float(exact)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf

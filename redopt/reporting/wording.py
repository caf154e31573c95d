"""The names of figures, and numbers as text."""

import math
from collections.abc import Mapping
from decimal import Decimal

from redopt.analysis.result import design_text, units_text
from redopt.model.system import Choice, Spec, choice_to_dict

MISSING = "–"
LABELS = {
    "reliability": "Reliability P",
    "unreliability": "Unreliability Q",
    "failure_density": "Failure density",
    "hazard": "Hazard",
    "mttf": "MTTF",
    "availability": "Availability",
    "unavailability": "Unavailability",
    "mean_up_time": "Mean up time",
    "mean_down_time": "Mean down time",
    "downtime_per_year": "Downtime, hours a year",
    "pfd": "PFD, mean",
    "shortfall": "Mean demand not met",
    "interval_availability": "Availability over the mission",
    "interval_unavailability": "Unavailability over the mission",
    "point_availability": "Availability at the time",
    "point_unavailability": "Unavailability at the time",
    "readiness": "Operational readiness",
    "expected_unreliability": "Expected unreliability",
    "expected_unavailability": "Expected unavailability",
}
_PAIRS = (
    ("reliability", "unreliability"),
    ("availability", "unavailability"),
    ("point_availability", "point_unavailability"),
    ("interval_availability", "interval_unavailability"),
)
COMPLEMENTS = dict(_PAIRS) | {bad: good for good, bad in _PAIRS}
IN_TIME = ("mttf", "mean_up_time", "mean_down_time")
PER_TIME = ("failure_density", "hazard")


class Numeral(str):
    """A figure as text, which keeps its value for the tables that go to a file."""

    value: float


def numeral(text: str, value: float) -> Numeral:
    found = Numeral(text)
    found.value = value
    return found


def value_of(text: str) -> object:
    """What a table's cell stands for: a number, its text, or nothing."""
    if isinstance(text, Numeral):
        return text.value
    return None if text in ("", MISSING) else str(text)


def number_in(figures: Mapping[str, object], key: str) -> float | None:
    value = figures.get(key)
    return value if isinstance(value, (int, float)) else None


def number(value: float | None, digits: int = 6) -> str:
    """To so many significant digits, but never fewer than a whole number has."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return numeral("∞" if value > 0 else "-∞", value)
    if 10**3 <= abs(value) < 10**12:
        rounded = float(f"{value:.{max(digits, len(str(int(abs(value)))))}g}")
        return numeral(f"{rounded:,.12g}", value)
    mantissa, _, power = f"{value:.{digits}g}".partition("e")
    return numeral(f"{mantissa}e{int(power)}" if power else mantissa, value)


def amount(value: float | None) -> str:
    """A figure that is exact, such as a cost or a count."""
    return number(value, 12)


def cell(value: object, digits: int = 6) -> str:
    """A value of any kind."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, (int, float)):
        return number(value, digits)
    return str(value)


def chance(p: float | None, q: float | None = None) -> str:
    """A probability that may be near 1: with enough digits to show that it is not."""
    if p is None:
        return MISSING
    q = 1 - p if q is None else q
    if not q > 0 or p < 0.9:
        return number(p)
    if q < 1e-10:
        return numeral(f"1 − {number(q, 3)}", p)
    return numeral(f"{1 - Decimal(q):.{max(6, 2 - math.floor(math.log10(q)))}f}".rstrip("0"), p)


def gain(value: float | None) -> str:
    """A ratio that may be near 1."""
    if value is None or value == 1 or not abs(value - 1) <= 1e-3:
        return number(value, 5)
    return numeral(f"{value:.{min(15, 2 - math.floor(math.log10(abs(value - 1))))}f}", value)


def percent(share: float | None) -> str:
    """A share, which is called 0% or 100% only if it is."""
    if share is None or not math.isfinite(share):
        return number(share)
    if 0 < share < 0.001:
        return numeral("<0.1%", share)
    if 0.999 < share < 1 - 1e-12:
        return numeral(">99.9%", share)
    needs_decimal = 0 < abs(share) < 0.0995 or 0.99 < share <= 0.999
    return numeral(f"{share:.1%}" if needs_decimal else f"{share:.0%}", share)


def with_unit(text: str, unit: str | None) -> str:
    if not unit or not isinstance(text, Numeral) or math.isinf(text.value):
        return text
    return numeral(f"{text} {unit}", text.value)


def counted(count: int, noun: str) -> str:
    """Such as "1 unit" or "1,200 units"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def figure(figures: Mapping[str, object], key: str, time_unit: str | None = None) -> str:
    """One of the figures of LABELS, in the form that suits it."""
    value = number_in(figures, key)
    if key in COMPLEMENTS or key == "readiness":
        return chance(value, number_in(figures, COMPLEMENTS.get(key, "")))
    if key in IN_TIME:
        return with_unit(number(value), time_unit)
    if key in PER_TIME and time_unit:
        return with_unit(number(value), f"/{time_unit}")
    return number(value)


def choice_text(spec: Spec, choice: Choice, with_standby: bool = True) -> str:
    """A block's design, such as "2 × standard + 1 × heavy" or "3 (cold)". Without spares, nothing waits."""
    block = choice_to_dict(spec, choice)
    if with_standby and sum(choice.counts) > spec.needed(choice.counts):
        return design_text(block, spec.name)
    return units_text(block["units"], spec.name)


def signed(value: float, digits: int = 12) -> str:
    """An amount that is added: "+12", "-3"."""
    text = number(value, digits)
    return numeral(f"+{text}", value) if value > 0 else text


def names_its_ends(link: str, start: str, end: str) -> bool:
    """Whether a link's name, such as "Mill-Airport", says where it runs."""
    return start in link and end in link and len(link) >= len(start) + len(end)

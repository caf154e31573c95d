"""Figures and results in words, shared by the terminal and the report."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from redopt.analysis.result import design_text
from redopt.model.goal import MEASURES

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
    "point_availability": "Availability at the time",
    "point_unavailability": "Unavailability at the time",
    "readiness": "Operational readiness",
}
_PAIRS = (
    ("reliability", "unreliability"),
    ("availability", "unavailability"),
    ("point_availability", "point_unavailability"),
)
COMPLEMENTS = dict(_PAIRS) | {bad: good for good, bad in _PAIRS}
IN_TIME = ("mttf", "mean_up_time", "mean_down_time")
PER_TIME = ("failure_density", "hazard")


def number(value: Any, digits: int = 6) -> str:
    if value is None:
        return MISSING
    if isinstance(value, (str, bool)):
        return value if isinstance(value, str) else "yes" if value else "no"
    if math.isinf(value):
        return "∞"
    if 10**4 <= abs(value) < 10**12:
        return f"{float(f'{value:.{max(digits, len(str(int(value))))}g}'):,.12g}"
    mantissa, _, power = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(power)}" if power else mantissa


def amount(value: Any) -> str:
    return number(value, 12)


def chance(p: float | None, q: float | None = None) -> str:
    """A probability that may be near 1: with enough digits to show that it is not."""
    if p is None:
        return MISSING
    q = 1 - p if q is None else q
    if q <= 0 or p < 0.9:
        return number(p)
    if q < 1e-10:
        return f"1 − {number(q, 3)}"
    return f"{1 - Decimal(q):.{max(6, 2 - math.floor(math.log10(q)))}f}".rstrip("0")


def gain(value: float | None) -> str:
    """A ratio that may be near 1."""
    if value is None or value == 1 or abs(value - 1) > 1e-3:
        return number(value, 5)
    return f"{value:.{min(15, 2 - math.floor(math.log10(abs(value - 1))))}f}"


def figure(figures: Mapping[str, Any], key: str, time_unit: str | None = None) -> str:
    value = figures.get(key)
    if key in COMPLEMENTS or key == "readiness":
        return chance(value, figures.get(COMPLEMENTS.get(key, "")))
    text = number(value)
    if value is None or not time_unit or math.isinf(value):
        return text
    return f"{text} {time_unit}" if key in IN_TIME else f"{text} /{time_unit}" if key in PER_TIME else text


def goal(best: Any) -> str:
    """What was asked for."""
    name = "MTTF" if best.measure == "mttf" else best.measure
    if best.minimize is None:
        return f"the best {name}" + " within the limits" * bool(best.limits)
    if best.target is not None:
        return f"the least {best.minimize} for {name} {amount(best.target)}"
    return f"the least {best.minimize} for {MEASURES[best.measure]} {number(best.max_failure)}"


def verdict(best: Any) -> str:
    """Whether the answer is proven, in a sentence."""
    if best.status == "optimal":
        return f"Proven optimal: {goal(best)}."
    if best.status == "infeasible":
        return f"Proven infeasible. {best.reason}"
    if best.status == "unknown":
        return f"No design, and no proof that there is none. {best.reason}"
    if best.bound is None:
        return "Feasible, but not proven optimal."
    what = best.minimize or MEASURES[best.measure] or "MTTF"
    side = "above" if what == "MTTF" else "below"
    bound = f"no design has {what} {side} {number(best.bound)}"
    return f"Feasible, but not proven optimal: {bound} (gap {100 * best.gap:.4g}%)."


def parts(block: Mapping[str, Any], name: str) -> str:
    """A block's units without their standby mode."""
    return design_text({**block, "standby": "hot"}, name)

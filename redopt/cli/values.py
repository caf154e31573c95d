"""What flags hold, from the text that was typed. A figure with a unit stays text, for the library to convert."""

import re
from argparse import ArgumentTypeError
from decimal import Decimal

from redopt.model import caps

Value = bool | int | float | str

_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")


def figure(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def any_value(text: str) -> Value:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return text


def _pair(text: str, example: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (name.strip() and equals and value.strip()):
        raise ArgumentTypeError(f"{text!r} must be written like {example}")
    return name.strip(), value.strip()


def limit(text: str) -> tuple[str, Value]:
    name, amount = _pair(text, "cost=130")
    return name, any_value(amount)


def column(text: str) -> tuple[str, str]:
    return _pair(text, "Qty=units")


def varied(text: str) -> tuple[str, list[Value]]:
    name, values = _pair(text, "limits.cost=80:130:10 or blocks.pump.mtbf=4000,8000")
    return name, series(values)


def series(text: str) -> list[Value]:
    """A list with commas, or first:last:step. In a range, all but a bare 0 must have the same unit, or none."""
    if ":" not in text:
        return [any_value(each.strip()) for each in text.split(",")]
    wrong = ArgumentTypeError(f"{text!r} must be first:last:step, with 1 to {caps.SWEEP_POINTS:,} points")
    parts = [found for part in text.split(":") if (found := _NUMBER_AND_UNIT.fullmatch(part))]
    if len(parts) != 3 or text.count(":") != 2:
        raise wrong
    units = {part[2].strip() for part in parts if part[2].strip() or Decimal(part[1])}
    if len(units) > 1:
        raise ArgumentTypeError(f"{text!r} must have one unit throughout, as in 1y:5y:0.5y")
    first, last, step = (Decimal(part[1]) for part in parts)
    try:
        steps = (last - first) / step
    except ArithmeticError:
        raise wrong from None
    if not 0 <= steps < caps.SWEEP_POINTS:
        raise wrong
    unit = "".join(units)
    return [any_value(f"{first + index * step} {unit}".strip()) for index in range(int(steps) + 1)]

"""A basic event's probability as a block: a constant chance, a lifetime law, or else a formula in time."""

import math

from redopt.formats.openpsa.expressions import Value
from redopt.model import formula
from redopt.model.block import Block
from redopt.model.errors import ModelError
from redopt.model.formula import TIME, Call, Term
from redopt.model.laws import DownChance, Exponential, Weibull
from redopt.model.system import NORMAL_95

# An error factor is kept to the digits that survive the trip through sigma.
_FACTOR_DIGITS = 12
_WIDEST_SIGMA = 20


def block_of(value: Value, max_units: int | None = None) -> Block:
    term = value.term
    factor = None
    if 0 < value.sigma < _WIDEST_SIGMA:
        factor = float(f"{math.exp(NORMAL_95 * value.sigma):.{_FACTOR_DIGITS}g}")
    if not isinstance(term, Call):
        if not 0 <= term <= 1:
            raise ModelError(f"its probability must be from 0 to 1, not {term:g}")
        return Block(start_failure=term, error_factor=factor, max_units=max_units)
    if (rate := _constant_rate(term)) is not None:
        return Block(life=Exponential(rate), error_factor=factor, max_units=max_units)
    match term:
        case Call("Weibull", (float(scale), float(shape), float(shift), time)) if speed := _speed(time):
            return Block(life=Weibull(shape, scale / speed, shift / speed), max_units=max_units)
        case Call("GLM", (float(on_demand), float(own_rate), 0.0, time)) if speed := _speed(time):
            return Block(start_failure=on_demand or None, life=Exponential(own_rate * speed), max_units=max_units)
    return Block(life=DownChance(formula.text_of(term)), max_units=max_units)


def _constant_rate(term: Call) -> float | None:
    """The rate, if the term is the exponential law, as the built-in or written out."""
    match term:
        case Call("exponential", (float(rate), time)) if speed := _speed(time):
            return rate * speed
        case Call("sub", (1.0, Call("exp", (exponent,)))) if speed := _speed(formula.call("neg", exponent)):
            return speed
    return None


def _speed(term: Term) -> float | None:
    """The factor, if the term is the time times a number above 0."""
    factor = _factor_on_time(term)
    return factor if 0 < factor < math.inf else None


def _factor_on_time(term: Term) -> float:
    """Not a number unless the term is a multiple of the time."""
    if not isinstance(term, Call):
        return math.nan
    if term == TIME:
        return 1.0
    timed = [each for each in term.arguments if isinstance(each, Call)]
    numbers = math.prod(each for each in term.arguments if not isinstance(each, Call))
    if len(timed) > 1:
        return math.nan
    if term.name == "neg":
        return -_factor_on_time(timed[0])
    if term.name == "mul":
        return _factor_on_time(timed[0]) * numbers
    if term.name == "div" and isinstance(term.arguments[0], Call) and numbers:
        return _factor_on_time(timed[0]) / numbers
    return math.nan

"""Formulas in the time t, such as "mul(0.1, exponential(5e-05, t))": their terms, their text and their values."""

import math
import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from redopt.model import caps
from redopt.model.arrays import Numbers
from redopt.model.errors import ModelError, unknown
from redopt.model.formula_functions import FUNCTIONS

# Parameters that each use another twice would double a formula's length at every level.
_MOST_TERMS = 2000
_KEPT_FORMULAS = 10_000
_TOKEN = re.compile(r"[(),]|[^\s(),]+")


class Call(NamedTuple):
    """A function of terms, of which some depend on the time. `size` counts its terms and `depth` its levels."""

    name: str
    arguments: tuple["Term", ...]
    size: int = 1
    depth: int = 1


Term: TypeAlias = float | Call
TIME = Call("t", ())


def call(name: str, *arguments: Term) -> Term:
    """A function of terms, checked. It is worked out at once if none depends on the time."""
    if name not in FUNCTIONS:
        raise unknown("function", name, FUNCTIONS)
    _check_arguments(name, arguments)
    calls = [each for each in arguments if isinstance(each, Call)]
    size = 1 + len(arguments) - len(calls) + sum(each.size for each in calls)
    term = Call(name, arguments, size, 1 + max((each.depth for each in calls), default=0))
    if calls:
        if term.size > _MOST_TERMS or term.depth > caps.NESTING:
            raise ModelError(f"a formula in time may have {_MOST_TERMS:,} terms, and {caps.NESTING} levels, at most")
        if FUNCTIONS[name].ranges:
            value_at(term._replace(arguments=(*arguments[:-1], 0.0)), 0.0)  # finds figures that do not go together
        return term
    value = float(value_at(term, 0.0))
    if not math.isfinite(value):
        raise ModelError("does not give a number")
    return value


def _check_arguments(name: str, arguments: tuple[Term, ...]) -> None:
    _, counts, ranges = FUNCTIONS[name]
    fits = len(arguments) in counts if counts else len(arguments) > 0
    if not fits:
        wanted = " or ".join(map(str, counts)) or "1 or more"
        raise ModelError(f"{name} takes {wanted} arguments, not {len(arguments)}")
    if ranges is None:
        return
    for value, allowed in zip(arguments[:-1], ranges(len(arguments)), strict=True):
        if isinstance(value, Call):
            raise ModelError(f"the {allowed.name} of {name} may not depend on the time")
        if not allowed.holds(value):
            raise ModelError(f"the {allowed.name} of {name} must be {allowed.words}, not {value:g}")
    if not isinstance(arguments[-1], Call) and arguments[-1] < 0:
        raise ModelError(f"the time of {name} must be 0 or more, not {arguments[-1]:g}")


def value_at(term: Term, time: Numbers) -> Numbers:
    """Not a number where it is not defined."""
    if not isinstance(term, Call):
        return term
    if term == TIME:
        return time
    arguments = [value_at(each, time) for each in term.arguments]
    try:
        with np.errstate(all="ignore"):
            return FUNCTIONS[term.name].value(*arguments)
    except (ValueError, OverflowError) as error:
        raise ModelError(f"{term.name} has no value: {error}") from None


def chance_at(text: str, time: Numbers) -> Numbers:
    """The value of a formula that must be a probability."""
    chance = value_at(parse(text), time) + np.zeros(np.shape(time))
    wrong = ~((chance >= 0) & (chance <= 1))
    if np.any(wrong):
        value, when = np.extract(wrong, chance)[0], np.extract(wrong, time)[0]
        raise ModelError(f"{text} must be a probability, but gives {value:g} at the time {when:g}")
    return chance


def sped_up(text: str, speed: float) -> str:
    """The formula at `speed` x t."""
    return text_of(_with_time(parse(text), call("mul", speed, TIME)))


def _with_time(term: Term, time: Term) -> Term:
    """The formula with another term in place of t."""
    if not isinstance(term, Call):
        return term
    if term == TIME:
        return time
    return call(term.name, *(_with_time(each, time) for each in term.arguments))


def text_of(term: Term) -> str:
    if not isinstance(term, Call):
        return repr(term).removesuffix(".0")
    if term == TIME:
        return term.name
    return f"{term.name}({', '.join(map(text_of, term.arguments))})"


@lru_cache(maxsize=_KEPT_FORMULAS)
def parse(text: str) -> Term:
    tokens = ["", *reversed(_TOKEN.findall(text))]
    term = _term(tokens, 0)
    if tokens != [""]:
        raise ModelError(f"expected the end of the formula, found {tokens[-1]!r}")
    return term


def _term(tokens: list[str], depth: int) -> Term:
    """Take one term off the end of the list of tokens, whose first entry marks the end of the text."""
    if tokens[-1] in ("", "(", ")", ","):
        raise ModelError(f"expected a number, t or a function, found {repr(tokens[-1]) if tokens[-1] else 'the end'}")
    word = tokens.pop()
    if tokens[-1] != "(":
        return TIME if word == TIME.name else number(word)
    if depth >= caps.NESTING:
        raise ModelError(f"nested deeper than the limit of {caps.NESTING} levels")
    tokens.pop()
    arguments: list[Term] = []
    while tokens[-1] != ")":
        if arguments and tokens[-1] != ",":
            raise ModelError(f"expected ',' or ')' in {word}, found {repr(tokens[-1]) if tokens[-1] else 'the end'}")
        if arguments:
            tokens.pop()
        arguments.append(_term(tokens, depth + 1))
    tokens.pop()
    return call(word, *arguments)


def number(text: str) -> float:
    """A finite number, as XML and most languages write it."""
    try:
        value = float(text) if text.isascii() and "_" not in text else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ModelError(f"{text!r} is not a number")
    return value

"""The expressions that give probabilities: numbers, parameters, operations, built-ins and deviates."""

import math
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

from redopt.formats.openpsa.definitions import Definitions, Scope
from redopt.formats.openpsa.elements import Element
from redopt.model import caps, formula
from redopt.model.formula import TIME, Call, Term
from redopt.model.formula_functions import FUNCTIONS

_MISSION_TIME = ("system-mission-time", "mission-time")
_DEVIATES = ("uniform-deviate", "normal-deviate", "lognormal-deviate", "gamma-deviate", "beta-deviate")
# The built-ins work in hours. Tools differ on whether other units are converted, so they are not guessed at.
_UNITS_AS_THEY_ARE = ("hours", "hours-1", "bool", "int", "float", "demands")
_FULL_TEST_ARGUMENTS, _BAD_RESTART = 11, 9


class Value(NamedTuple):
    """What an expression gives.

    Attributes:
        term: A number, or a formula in the mission time. Deviates stand at their means.
        deviates: The deviates that it rests on, each by the identity of its element.
        sigma: If its only deviate is a lognormal factor on it (or on its rate), that factor's sigma; else 0.
    """

    term: Term
    deviates: frozenset[int] = frozenset()
    sigma: float = 0.0


class Expressions:
    """Works out expressions, and each parameter once.

    Attributes:
        parameters: The value of each parameter that has been used.
        warnings: Where tools read an expression in different ways.
    """

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.parameters: dict[str, Value] = {}
        self.warnings: list[str] = []

    def value(self, element: Element, scope: Scope, depth: int = 0) -> Value:
        tag = element.tag
        if depth > caps.NESTING:
            raise element.error(f"parameters form a loop, or nest deeper than {caps.NESTING} levels")
        if "unit" in element.attributes:
            _check_unit(element)
        if tag in ("float", "int"):
            return Value(_number(element))
        if tag in ("bool", "constant", "true", "false"):
            return Value(float(element.truth()))
        if tag in _MISSION_TIME:
            return Value(TIME)
        if tag == "parameter":
            return self._parameter(element, scope, depth)
        if tag in ("ite", "switch"):
            return self._choice(element, _cases(element), scope, depth)
        if tag == "histogram":
            return self._histogram(element, scope, depth)
        if tag not in FUNCTIONS and tag not in _DEVIATES:
            raise element.error("is not a supported expression")
        arguments = [self.value(child, scope, depth + 1) for child in element.children]
        if tag in _DEVIATES:
            return _deviate(element, arguments)
        if tag == "periodic-test" and len(arguments) == _FULL_TEST_ARGUMENTS and arguments[_BAD_RESTART].term:
            self._warn(element, "a bad restart is taken to follow a repair only, as in SCRAM, and not a passed test")
        # The format's table also has an exponential of four arguments, which is GLM.
        return _applied(element, "GLM" if tag == "exponential" and len(arguments) == 4 else tag, arguments)

    def _parameter(self, reference: Element, scope: Scope, depth: int) -> Value:
        name, _, definition, own_scope, _ = self._definitions.parameters.find(reference, scope)
        unit = definition.attributes.get("unit")
        if unit is not None:
            _check_unit(definition)
            if reference.attributes.get("unit", unit) != unit:
                raise reference.error(f"has the unit {reference.get('unit')!r}, but is defined in {unit!r}")
        if name not in self.parameters:
            self.parameters[name] = self.value(definition.inputs(1)[0], own_scope, depth + 1)
        return self.parameters[name]

    def _choice(self, element: Element, cases: list[Element], scope: Scope, depth: int) -> Value:
        """`cases` are conditions, each followed by its value, and then the value for when none holds."""
        open_cases = []
        last = cases[-1]
        for test, outcome in zip(cases[:-1:2], cases[1::2], strict=True):
            condition = self.value(test, scope, depth + 1)
            # A branch that is never taken is not read: it may well have no value.
            if isinstance(condition.term, Call):
                open_cases.append((condition, self.value(outcome, scope, depth + 1)))
            elif condition.term:
                last = outcome
                break
        result = self.value(last, scope, depth + 1)
        for condition, value in reversed(open_cases):
            result = _applied(element, "ite", [condition, value, result])
        return result

    def _histogram(self, element: Element, scope: Scope, depth: int) -> Value:
        if len(element.children) < 2 or any(each.tag != "bin" for each in element.children[1:]):
            raise element.error("needs its lower bound, and then one <bin> or more")
        parts = [element.children[0], *(part for each in element.children[1:] for part in each.inputs(2))]
        lowest, *rest = _constants(element, [self.value(part, scope, depth + 1) for part in parts])
        bounds, values = [lowest, *rest[::2]], rest[1::2]
        bins = [(low, high, value) for (low, high), value in zip(pairwise(bounds), values, strict=True)]
        if any(high <= low for low, high, _ in bins):
            raise element.error("its bounds must rise")
        mean = sum((high - low) * value for low, high, value in bins) / (bounds[-1] - lowest)
        if sum(values) > 0:
            by_weights = sum((low + high) / 2 * value for low, high, value in bins) / sum(values)
            self._warn(
                element,
                f"its mean is taken as the format defines it, {mean:.6g}: each bin's second figure is a value, weighed "
                f"by its width. SCRAM takes it for a weight, and gets {by_weights:.6g}; for that, write a <float>",
            )
        return Value(mean, frozenset([id(element)]))

    def _warn(self, element: Element, text: str) -> None:
        self.warnings.append(f"{element.error(text)}.")


def _check_unit(element: Element) -> None:
    unit = element.get("unit")
    if unit not in (("hours",) if element.tag in _MISSION_TIME else _UNITS_AS_THEY_ARE):
        raise element.error(f"the unit {unit!r} is not supported, since tools differ on it; give the figure in hours")


def _number(element: Element) -> float:
    text = element.get("value")
    with element.blamed():
        return formula.number(text)


def _cases(element: Element) -> list[Element]:
    if element.tag == "ite":
        return element.inputs(3)
    if not element.children or any(case.tag != "case" for case in element.children[:-1]):
        raise element.error("needs each <case>, and then the value for when none holds")
    return [*(part for case in element.children[:-1] for part in case.inputs(2)), element.children[-1]]


def _applied(element: Element, function: str, arguments: list[Value]) -> Value:
    with element.blamed():
        term = formula.call(function, *(argument.term for argument in arguments))
    uncertain = [argument for argument in arguments if argument.deviates]
    if not uncertain:
        return Value(term)
    keeps_factor = function in ("mul", "exponential") or (function == "div" and uncertain[0] is arguments[0])
    sigma = uncertain[0].sigma if keeps_factor and len(uncertain) == 1 else 0.0
    return Value(term, frozenset().union(*(argument.deviates for argument in uncertain)), sigma)


def _constants(element: Element, arguments: list[Value]) -> list[float]:
    numbers = [argument.term for argument in arguments if not isinstance(argument.term, Call)]
    if len(numbers) < len(arguments):
        raise element.error("its figures may not depend on the mission time")
    return numbers


def _deviate(element: Element, arguments: list[Value]) -> Value:
    figures = _constants(element, arguments)
    deviates = frozenset([id(element)]).union(*(argument.deviates for argument in arguments))
    if element.tag == "lognormal-deviate":
        mean, sigma = _lognormal(element, figures)
        return Value(mean, deviates, sigma if len(deviates) == 1 else 0.0)
    element.inputs(2)
    first, second = figures
    if element.tag == "uniform-deviate":
        if second < first:
            raise element.error("its upper bound is below its lower one")
        return Value((first + second) / 2, deviates)
    if element.tag == "normal-deviate":
        if second < 0:
            raise element.error("its standard deviation must be 0 or more")
        return Value(first, deviates)
    if first <= 0 or second <= 0:
        raise element.error("both its figures must be above 0")
    return Value(first * second if element.tag == "gamma-deviate" else first / (first + second), deviates)


def _lognormal(element: Element, figures: list[float]) -> tuple[float, float]:
    """The mean and sigma, from the mean, error factor and level; or, as SCRAM allows, from mu and sigma."""
    if len(figures) == 2:
        mu, sigma = figures
        if 0 <= mu < 1 <= sigma:
            raise element.error("two figures are mu and sigma; for a mean and an error factor, add the level, 0.95")
        if sigma < 0:
            raise element.error("its sigma must be 0 or more")
        with element.blamed():
            mean = formula.call("exp", mu + sigma * sigma / 2)
        assert not isinstance(mean, Call)
        return mean, sigma
    element.inputs(3)
    mean, error_factor, level = figures
    if mean < 0 or error_factor < 1 or not 0.5 < level < 1:
        raise element.error("needs a mean of 0 or more, an error factor of 1 or more, and a level between 0.5 and 1")
    return mean, math.log(error_factor) / NormalDist().inv_cdf(level)

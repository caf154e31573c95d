"""The functions of a formula in time. They are the operations and built-ins of the Open-PSA exchange format."""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Numbers


class Function(NamedTuple):
    """`counts` are the numbers of arguments that it takes; none means any number from 1 up.

    A built-in has `ranges`, which gives the name and the range of each argument but its last, the time.
    """

    value: Callable[..., Numbers]
    counts: tuple[int, ...] = ()
    ranges: Callable[[int], tuple["Range", ...]] | None = None


class Range(NamedTuple):
    name: str
    words: str
    holds: Callable[[float], bool]


def _not_negative(name: str) -> Range:
    return Range(name, "0 or more", lambda value: value >= 0)


def _positive(name: str) -> Range:
    return Range(name, "above 0", lambda value: value > 0)


def _chance(name: str) -> Range:
    return Range(name, "from 0 to 1", lambda value: 0 <= value <= 1)


_RATE, _REPAIR_RATE = _not_negative("failure rate"), _not_negative("repair rate")
_INTERVAL, _FIRST_TEST = _positive("time between tests"), _not_negative("time of the first test")
_TEST_RANGES = {
    4: (_RATE, _INTERVAL, _FIRST_TEST),
    5: (_RATE, _REPAIR_RATE, _INTERVAL, _FIRST_TEST),
    11: (
        _RATE,
        _not_negative("failure rate under test"),
        _REPAIR_RATE,
        _INTERVAL,
        _FIRST_TEST,
        _chance("chance that the test breaks it"),
        _not_negative("length of the test"),
        Range("availability under test", "0 or 1", lambda value: value in (0, 1)),
        _chance("chance that the test finds a failure"),
        _chance("chance of a bad restart"),
    ),
}


def _exponential(rate: float, time: Numbers) -> Numbers:
    return -np.expm1(-rate * time)


def _glm(on_demand: float, rate: float, repair_rate: float, time: Numbers) -> Numbers:
    """A repaired part that starts out failed with the chance `on_demand`."""
    total = rate + repair_rate
    long_run = rate / total if total else 0.0
    return on_demand * np.exp(-total * time) + long_run * _exponential(total, time)


def _weibull(scale: float, shape: float, shift: float, time: Numbers) -> Numbers:
    return _exponential(1.0, (np.maximum(time - shift, 0.0) / scale) ** shape)


class _TestedPart(NamedTuple):
    """Its states are, in this order: working, failed unseen, and under repair."""

    rate: float
    rate_under_test: float
    repair_rate: float
    interval: float
    first_test: float
    broken_by_test: float
    test_length: float
    serves_under_test: float
    found_by_test: float
    bad_restart: float

    def down_at(self, time: float) -> float:
        if time <= self.first_test:
            return -math.expm1(-self.rate * time)
        periods, since_test = divmod(time - self.first_test, self.interval)
        one_period = self._under_test(self.test_length) @ self._running(self.interval - self.test_length)
        state = self._running(self.first_test)[0] @ np.linalg.matrix_power(one_period, int(periods))
        if since_test > self.test_length:
            state = state @ self._under_test(self.test_length) @ self._running(since_test - self.test_length)
            return float(state[1:].sum())
        moves = self._under_test(since_test)
        held_by_test = 0.0 if self.serves_under_test else state[0] * moves[0, 0]
        return float((state @ moves)[1:].sum() + held_by_test)

    def _running(self, time: float) -> Floats:
        """The chances of going from each state to each other one."""
        fails = -math.expm1(-self.rate * time)
        return np.array([[1 - fails, fails, 0.0], [0.0, 1.0, 0.0], self._from_repair(time)])

    def _under_test(self, time: float) -> Floats:
        """A part that is under repair is not tested."""
        fails = self.broken_by_test + (1 - self.broken_by_test) * -math.expm1(-self.rate_under_test * time)
        found, missed = self.found_by_test, 1 - self.found_by_test
        return np.array([[1 - fails, fails * missed, fails * found], [0.0, missed, found], self._from_repair(time)])

    def _from_repair(self, time: float) -> list[float]:
        repaired = -math.expm1(-self.repair_rate * time)
        # The chance that the repair has ended, and that no new failure has followed.
        apart = abs(self.repair_rate - self.rate)
        span = -math.expm1(-apart * time) / apart if apart else time
        back = self.repair_rate * span * math.exp(-min(self.rate, self.repair_rate) * time)
        working = (1 - self.bad_restart) * back
        return [working, max(repaired - working, 0.0), math.exp(-self.repair_rate * time)]


def _periodic_test(*arguments: Numbers) -> Numbers:
    *figures, time = arguments
    if len(figures) == 3:
        # Tests and repairs take no time. At the very moment of a test, the figure is that just before it.
        rate, interval, first_test = map(float, figures)
        since_test = np.mod(time - first_test, interval)
        age = np.where(time <= first_test, time, np.where(since_test == 0, interval, since_test))
        return _exponential(rate, age)
    if len(figures) == 4:
        rate, repair_rate, interval, first_test = map(float, figures)
        part = _TestedPart(rate, rate, repair_rate, interval, first_test, 0.0, 0.0, 1.0, 1.0, 0.0)
    else:
        part = _TestedPart(*map(float, figures))
    if part.test_length > part.interval:
        raise ValueError("the test is longer than the time between tests")
    return np.array([min(part.down_at(each), 1.0) for each in np.ravel(time).tolist()]).reshape(np.shape(time))


def _folding(operation: np.ufunc) -> Function:
    return Function(lambda *terms: reduce(operation, terms))


def _truth(operation: np.ufunc, count: int) -> Function:
    return Function(lambda *terms: 1.0 * operation(*terms), (count,))


_OF_ONE = {
    "neg": np.negative,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "ceil": np.ceil,
    "floor": np.floor,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
}
FUNCTIONS: dict[str, Function] = {
    **{name: Function(operation, (1,)) for name, operation in _OF_ONE.items()},
    "pi": Function(lambda: math.pi, (0,)),
    "add": _folding(np.add),
    "sub": _folding(np.subtract),
    "mul": _folding(np.multiply),
    "div": _folding(np.divide),
    "min": _folding(np.minimum),
    "max": _folding(np.maximum),
    "mean": Function(lambda *terms: reduce(np.add, terms) / len(terms)),
    "mod": Function(np.fmod, (2,)),
    "pow": Function(np.power, (2,)),
    "not": _truth(np.logical_not, 1),
    "and": Function(lambda *terms: 1.0 * reduce(np.logical_and, terms, np.True_)),
    "or": Function(lambda *terms: 1.0 * reduce(np.logical_or, terms, np.False_)),
    "eq": _truth(np.equal, 2),
    "df": _truth(np.not_equal, 2),
    "lt": _truth(np.less, 2),
    "gt": _truth(np.greater, 2),
    "leq": _truth(np.less_equal, 2),
    "geq": _truth(np.greater_equal, 2),
    "ite": Function(np.where, (3,)),
    "exponential": Function(_exponential, (2,), lambda _: (_RATE,)),
    "GLM": Function(_glm, (4,), lambda _: (_chance("chance of failing on demand"), _RATE, _REPAIR_RATE)),
    "Weibull": Function(_weibull, (4,), lambda _: (_positive("scale"), _positive("shape"), _not_negative("shift"))),
    "periodic-test": Function(_periodic_test, tuple(_TEST_RANGES), _TEST_RANGES.__getitem__),
}

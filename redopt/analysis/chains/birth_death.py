"""The birth-death chain, in closed form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redopt.analysis.chains.chain import Chain
from redopt.model import caps, checks
from redopt.model.arrays import Floats
from redopt.model.errors import ModelError


@dataclass(frozen=True)
class BirthDeath:
    """A chain of states 0 to n, which moves one state at a time.

    Attributes:
        births: For each state i but the last, the rate from i to i + 1.
        deaths: For each of those, the rate from i + 1 back to i.

    >>> pair = BirthDeath(births=[2, 1], deaths=[4, 4])
    >>> (pair.stationary() * 13).round(12).tolist()
    [8.0, 4.0, 1.0]
    >>> pair.passage_time(0, 2)
    3.5
    """

    births: Sequence[float]
    deaths: Sequence[float]

    def __post_init__(self) -> None:
        checks.check_fields(self, dict.fromkeys(("births", "deaths"), _rates))
        if len(self.births) != len(self.deaths):
            raise ModelError(
                f"births lists {len(self.births)} rates and deaths {len(self.deaths)}; they must be as many"
            )

    def stationary(self) -> Floats:
        """The long-run probability of each state, for a chain that starts in state 0."""
        return stationary(self.births, self.deaths)

    def passage_time(self, start: int, end: int) -> float:
        """The mean time from entering `start` to first reaching `end`; infinite if that is not certain."""
        count = len(self.births)
        for name, state in (("start", start), ("end", end)):
            if checks.at(name, lambda value: checks.whole(value, 0), state) > count:
                raise ModelError(f"unknown state {state}; the states are 0 to {count}", name)
        if start <= end:
            return climbing_time(self.births, self.deaths, int(start), int(end))
        return climbing_time(self.deaths[::-1], self.births[::-1], int(count - start), int(count - end))


def _rates(value: object) -> tuple[float, ...]:
    rates = checks.items(value.tolist() if isinstance(value, np.ndarray) else value, checks.not_negative)
    if len(rates) >= caps.CHAIN_STATES:
        raise ModelError(f"{len(rates) + 1:,} states are above the limit of {caps.CHAIN_STATES:,}")
    return rates


def stationary(births: Sequence[float], deaths: Sequence[float]) -> Floats:
    # Weights are kept as mantissa and exponent, since their ratios can pass the range of a float.
    mantissas, exponents = np.zeros(len(births) + 1), np.zeros(len(births) + 1, int)
    mantissa, exponent, first = 1.0, 0, 0
    mantissas[0] = mantissa
    for state, (birth, death) in enumerate(zip(births, deaths, strict=True), 1):
        if not birth:
            break
        if death:
            mantissa, shift = math.frexp(mantissa * birth / death)
            exponent += shift
        else:
            first = state
        mantissas[state], exponents[state] = mantissa, exponent
    mantissas[:first] = 0
    weights: Floats = np.ldexp(mantissas, np.clip(exponents - exponents[mantissas > 0].max(), -2000, 0))
    return weights / float(weights.sum())


def climbing_time(births: Sequence[float], deaths: Sequence[float], start: int, end: int) -> float:
    """The mean time from one state to first reaching a higher one."""
    step = total = 0.0
    for state in range(end):
        fallback = deaths[state - 1] * step if state and deaths[state - 1] else 0.0
        step = (1 + fallback) / births[state] if births[state] else math.inf
        if state >= start:
            total += step
    return total


def by_failed_units(births: Sequence[float] | Floats, deaths: Sequence[float] | Floats, down_from: int) -> Chain:
    """The chain of a block's number of failed units."""
    lower = np.arange(len(births))
    source, target = np.append(lower, lower + 1), np.append(lower + 1, lower)
    down = np.arange(len(births) + 1) >= down_from
    return Chain(source, target, np.array([*births, *deaths], float), down, lambda state: f"{state} failed")


def dying(onward: Sequence[float], sudden: float = 0.0) -> Chain:
    """A block without repair. From each up state it loses a unit at an `onward` rate, or goes down at `sudden`."""
    last = len(onward)
    up = np.arange(last)
    target, rate = np.append(up + 1, np.full(last, last)), np.append(onward, np.full(last, sudden))
    down = np.arange(last + 1) == last
    return Chain(np.tile(up, 2), target, rate, down, lambda state: "down" if state == last else f"{state} failed")

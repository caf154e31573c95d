"""The birth-death chain, in closed form."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.chains.chain import Chain
from redopt.model import caps, checks
from redopt.model.errors import ModelError


@dataclass(frozen=True)
class BirthDeath:
    """States 0 to n. `births[i]` is the rate from i to i + 1, and `deaths[i]` the rate from i + 1 back to i.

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

    def stationary(self) -> Any:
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


def _rates(value: Any) -> tuple[float, ...]:
    rates = checks.items(value.tolist() if isinstance(value, np.ndarray) else value, checks.not_negative)
    if len(rates) >= caps.CHAIN_STATES:
        raise ModelError(f"{len(rates) + 1:,} states are above the limit of {caps.CHAIN_STATES:,}")
    return rates


def stationary(births: Sequence[float], deaths: Sequence[float]) -> Any:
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
    weights = np.ldexp(mantissas, np.clip(exponents - exponents[mantissas > 0].max(), -2000, 0))
    return weights / weights.sum()


def climbing_time(births: Sequence[float], deaths: Sequence[float], start: int, end: int) -> float:
    step = total = 0.0
    for state in range(end):
        fallback = deaths[state - 1] * step if state and deaths[state - 1] else 0.0
        step = (1 + fallback) / births[state] if births[state] else math.inf
        total += step if state >= start else 0.0
    return total


def as_chain(births: Sequence[float], deaths: Sequence[float], failed_from: int, name: Callable[[int], str]) -> Chain:
    lower = np.arange(len(births))
    source, target = np.append(lower, lower + 1), np.append(lower + 1, lower)
    return Chain(source, target, np.array([*births, *deaths], float), np.arange(len(births) + 1) >= failed_from, name)

"""Independent units of which some number must work: binomial and Poisson-binomial tails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.model.laws import Curve, Life

_SUMMED_TERMS = 200


def hot_group(units: Sequence[Curve], counts: Sequence[int], required: int) -> Curve:
    """The group's curve from `counts` of each kind of unit, all floats or all arrays."""
    total = sum(counts)
    if total == 1:
        return units[list(counts).index(1)]
    # Count whichever decides sooner: the working units, or the failed ones.
    by_working = required <= total - required + 1
    needed = required if by_working else total - required + 1
    if max(counts) == total and total * needed > _SUMMED_TERMS:
        return _binomial(units[list(counts).index(total)], total, required)
    exactly: list[Any] = [1.0] + [0.0] * (needed - 1)
    # The rate at which some unit fails while exactly j of the others are counted.
    critical: list[Any] = [0.0] * needed
    enough = 0.0
    for (p, q, f), count in zip(units, counts, strict=True):
        counted, passed = (p, q) if by_working else (q, p)
        for _ in range(count):
            enough = enough + exactly[-1] * counted
            for j in range(needed - 1, 0, -1):
                critical[j] = critical[j] * passed + critical[j - 1] * counted + f * exactly[j]
                exactly[j] = exactly[j] * passed + exactly[j - 1] * counted
            critical[0] = critical[0] * passed + f * exactly[0]
            exactly[0] = exactly[0] * passed
    return Curve(enough, sum(exactly), critical[-1]) if by_working else Curve(sum(exactly), enough, critical[-1])


def _binomial(unit: Curve, total: int, required: int) -> Curve:
    from scipy.special import xlogy

    spares = total - required
    p, q = beta_tails(spares + 1, required, unit.q, unit.p)
    ways = math.lgamma(total + 1) - math.lgamma(required) - math.lgamma(spares + 1)
    return Curve(p, q, unit.f * np.exp(ways + xlogy(required - 1, unit.p) + xlogy(spares, unit.q)))


def beta_tails(a: float, b: float, x: Any, rest: Any) -> tuple[Any, Any]:
    """1 - I_x(a, b) and I_x(a, b), from whichever of x and rest = 1 - x carries the digits."""
    from scipy.special import betainc, betaincc

    small = x < 0.5
    return np.where(small, betaincc(a, b, x), betainc(b, a, rest)), np.where(
        small, betainc(a, b, x), betaincc(b, a, rest)
    )


@dataclass(frozen=True, eq=False)
class HotGroup(Life):
    lives: Sequence[Life]
    counts: Sequence[int]
    required: int

    def at(self, time: Any) -> Curve:
        return hot_group([life.at(time) for life in self.lives], self.counts, self.required)

    def constant_rate(self) -> float | None:
        return total_rate(self.lives, self.counts) if sum(self.counts) == self.required else None


def total_rate(lives: Sequence[Life], counts: Sequence[int]) -> float | None:
    """The constant failure rate of units in series, if all have one."""
    total = 0.0
    for life, count in zip(lives, counts, strict=True):
        if (rate := life.constant_rate()) is None:
            return None
        total += rate * count
    return total

"""Estimates and their confidence intervals."""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats

# With more values than this, Student's t is the normal law.
_MANY = 5000


class Estimate(NamedTuple):
    """`value` is None where the runs show only a bound."""

    value: float | None
    low: float
    high: float

    def complement(self) -> "Estimate":
        return Estimate(None if self.value is None else 1 - self.value, 1 - self.high, 1 - self.low)

    def times(self, factor: float) -> "Estimate":
        return Estimate(None if self.value is None else self.value * factor, self.low * factor, self.high * factor)

    def relative_error(self) -> float:
        return (self.high - self.low) / 2 / self.value if self.value else math.inf


class Moments(NamedTuple):
    """The number of some values, their sum, and the sum of their squares. These add up over batches."""

    runs: float = 0.0
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        with np.errstate(over="ignore"):
            return cls(len(values), float(np.sum(values)), float(np.sum(np.square(values))))

    @classmethod
    def joined(cls, batches: Iterable["Moments"]) -> "Moments":
        return cls(*map(sum, zip(*batches, strict=True)))


def proportion(hits: float, runs: float, confidence: float) -> Estimate:
    """The exact interval of Clopper and Pearson; one-sided if there was no hit, or no miss."""
    if hits in (0, runs):
        none = Estimate(None, 0.0, -math.expm1(math.log1p(-confidence) / runs))
        return none.complement() if hits else none
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low, high = betaincinv(hits, runs - hits + 1, tail), betaincinv(hits + 1, runs - hits, 1 - tail)
    return Estimate(hits / runs, float(low), float(high))


def mean(values: Moments, confidence: float, most: float = math.inf) -> Estimate:
    """Of values from 0 to `most`."""
    count, total, squares = values
    if total == math.inf:
        return Estimate(total, total, total)
    error = math.inf
    if count > 1 and squares < math.inf:
        error = math.sqrt(max(squares - total / count * total, 0) / (count - 1) / count)
    return _around(total / count, error, count, confidence, most)


def quotient(tops: Floats, bottoms: Floats, confidence: float, most: float = math.inf) -> Estimate:
    """The ratio of two totals, from their parts in stretches that are about independent."""
    value = float(tops.sum() / bottoms.sum())
    error = float(np.std(tops - value * bottoms, ddof=1) / bottoms.mean()) / math.sqrt(len(tops))
    return _around(value, error, len(tops), confidence, most)


def _around(value: float, error: float, count: float, confidence: float, most: float) -> Estimate:
    if count > _MANY:
        width = NormalDist().inv_cdf((1 + confidence) / 2)
    else:
        from scipy.special import stdtrit

        width = float(stdtrit(max(count - 1, 1), (1 + confidence) / 2))
    return Estimate(min(value, most), max(value - width * error, 0.0), min(value + width * error, most))

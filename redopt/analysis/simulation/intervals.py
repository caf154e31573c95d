"""Estimates and their confidence intervals."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np


class Estimate(NamedTuple):
    """`value` is None where the runs show only a bound."""

    value: float | None
    low: float
    high: float

    def complement(self) -> "Estimate":
        return Estimate(None if self.value is None else 1 - self.value, 1 - self.high, 1 - self.low)

    def relative_error(self) -> float:
        return (self.high - self.low) / 2 / self.value if self.value else math.inf


def moments(values: Any) -> Any:
    """Count, sum and sum of squares: these add up over batches."""
    with np.errstate(over="ignore"):
        return np.array([len(values), np.sum(values), np.sum(np.square(values))], float)


def proportion(hits: float, runs: float, confidence: float) -> Estimate:
    """The exact interval of Clopper and Pearson; one-sided if there was no hit, or no miss."""
    if hits in (0, runs):
        none = Estimate(None, 0.0, -math.expm1(math.log1p(-confidence) / runs))
        return none.complement() if hits else none
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    return Estimate(
        hits / runs, float(betaincinv(hits, runs - hits + 1, tail)), float(betaincinv(hits + 1, runs - hits, 1 - tail))
    )


def mean(sums: Any, confidence: float, most: float = math.inf) -> Estimate:
    count, total, squares = map(float, sums)
    if total == math.inf:
        return Estimate(total, total, total)
    known = count > 1 and squares < math.inf
    error = math.sqrt(max(squares - total / count * total, 0) / (count - 1) / count) if known else math.inf
    return _around(total / count, error, count, confidence, most)


def quotient(tops: Any, bottoms: Any, confidence: float, most: float = math.inf) -> Estimate:
    """The ratio of two totals, from their parts in stretches that are about independent."""
    value = float(tops.sum() / bottoms.sum())
    error = float(np.std(tops - value * bottoms, ddof=1) / bottoms.mean()) / math.sqrt(len(tops))
    return _around(value, error, len(tops), confidence, most)


def _around(value: float, error: float, count: float, confidence: float, most: float) -> Estimate:
    if count > 5000:
        width = NormalDist().inv_cdf((1 + confidence) / 2)
    else:
        from scipy.special import stdtrit

        width = float(stdtrit(max(count - 1, 1), (1 + confidence) / 2))
    return Estimate(min(value, most), max(value - width * error, 0.0), min(value + width * error, most))

"""Lives that are made from other lives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Life, cumulative_hazard, from_hazard


def in_series(first: Curve, second: Curve) -> Curve:
    return Curve(first.p * second.p, first.q + first.p * second.q, first.f * second.p + first.p * second.f)


def mixed(curves: Sequence[Curve], weights: Sequence[Numbers]) -> Curve:
    """The mean of some curves."""
    p: Numbers = 0.0
    q: Numbers = 0.0
    f: Numbers = 0.0
    for curve, weight in zip(curves, weights, strict=True):
        p, q, f = p + weight * curve.p, q + weight * curve.q, f + weight * curve.f
    return Curve(p, q, f)


def averaged(curve: Curve, weights: Floats, axis: int = 0) -> Curve:
    """The mean along one axis."""
    return Curve(*(np.moveaxis(each, axis, -1) @ weights for each in np.broadcast_arrays(*curve)))


def stacked(curves: Sequence[Curve], axis: int = 0) -> Curve:
    """Some curves as one, along a new axis."""
    figures = np.broadcast_arrays(*(figure for curve in curves for figure in curve))
    return Curve(*(np.stack(figures[first::3], axis) for first in range(3)))


def best_of(curves: Sequence[Curve]) -> Curve:
    """At each time, the curve that is likeliest to work."""
    p, q, f = curves[0]
    for other in curves[1:]:
        better = np.where(other.q < 0.5, other.q < q, other.p > p)
        p, q, f = np.maximum(p, other.p), np.minimum(q, other.q), np.where(better, other.f, f)
    return Curve(p, q, f)


def total_rate(lives: Sequence[Life], counts: Sequence[int]) -> float | None:
    """The constant failure rate of units in series, if all have one."""
    total = 0.0
    for life, count in zip(lives, counts, strict=True):
        rate = life.constant_rate()
        if rate is None:
            return None
        total += rate * count
    return total


@dataclass(frozen=True, eq=False)
class Combined(Life):
    """At each time, some function of other lives' curves."""

    combine: Callable[[Sequence[Curve]], Curve]
    lives: Sequence[Life]

    def at(self, time: Numbers) -> Curve:
        return self.combine([life.at(time) for life in self.lives])


@dataclass(frozen=True, eq=False)
class AllNeeded(Combined):
    """A combination that fails with the first of its units, of which there are `counts`."""

    counts: Sequence[int]

    def constant_rate(self) -> float | None:
        return total_rate(self.lives, self.counts)


@dataclass(frozen=True, eq=False)
class Mixture(Life):
    """One of some lives, each with its chance."""

    lives: Sequence[Life]
    weights: Sequence[Numbers]

    def at(self, time: Numbers) -> Curve:
        return mixed([life.at(time) for life in self.lives], self.weights)


@dataclass(frozen=True, eq=False)
class LevelMean(Life):
    """A life under a load curve, averaged over the levels."""

    life: Life
    weights: Floats

    def at(self, time: Numbers) -> Curve:
        shape = (len(self.weights), *np.shape(time))
        return averaged(Curve(*(np.broadcast_to(each, shape) for each in self.life.at(time))), self.weights)


@dataclass(frozen=True)
class Dead(Life):
    """It never works."""

    def at(self, time: Numbers) -> Curve:
        nothing = np.zeros(np.shape(time))
        return Curve(nothing, nothing + 1, nothing)

    def constant_rate(self) -> float:
        return math.inf


@dataclass(frozen=True, eq=False)
class MayNotStart(Life):
    """A life that, with the chance `missing`, does not begin."""

    life: Life
    missing: Numbers

    def at(self, time: Numbers) -> Curve:
        return in_series(Curve(1 - self.missing, self.missing, 0.0), self.life.at(time))


@dataclass(frozen=True, eq=False)
class Started(Life):
    """A life that may not begin, given that it has."""

    life: Life

    def at(self, time: Numbers) -> Curve:
        start, now = self.life.at(0.0), self.life.at(time)
        failed = np.maximum(np.where(start.q < 0.5, now.q - start.q, start.p - now.p), 0)
        return Curve(now.p / start.p, failed / start.p, now.f / start.p)


@dataclass(frozen=True, eq=False)
class HazardShare(Life):
    """A life with its cumulative hazard multiplied by `share`, which is above 0."""

    life: Life
    share: Numbers

    def at(self, time: Numbers) -> Curve:
        p, q, f = self.life.at(time)
        rate = self.life.constant_rate()
        if rate is not None and rate < math.inf:
            # Taken from the rate, a hazard too large for p to show is still right.
            return from_hazard(self.share * rate * time, self.share * rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            return from_hazard(self.share * cumulative_hazard(p, q), self.share * np.divide(f, p))

    def constant_rate(self) -> float | None:
        rate = self.life.constant_rate()
        return None if rate is None or np.ndim(self.share) else rate * float(self.share)

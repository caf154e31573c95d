"""The sums of like lives of any law, by numerical convolution. Each sum has a grid of its own, however narrow."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.lives import stacked
from redopt.analysis.blocks.spares.grid import (
    Grid,
    Landmarks,
    Tabulated,
    finite_at,
    landmarks_of,
    without_location,
)
from redopt.analysis.blocks.spares.positions import Sums
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Law, Life
from redopt.runtime.clock import check_running

# Ever finer: points in time, and the step between the nodes of an integral.
TIERS = ((100, 0.2), (150, 0.14), (256, 0.09), (512, 0.045), (1024, 0.02))
_LAST_HAZARD = 700.0
# The nodes go to within exp(-this) of both ends, where a density may be infinite.
_REACH = 150.0
# The 10th and 90th percentiles of a normal law are this many standard deviations apart.
_DEVIATIONS = 2.56
_NOTHING = 1e-300
_landmarks_of = lru_cache(maxsize=16)(landmarks_of)


class _Sum(NamedTuple):
    life: Life
    grid: Grid
    marks: Landmarks


class ConvolvedSums(Sums):
    """A sum is that of its two halves, so 1,000 lives take about twenty convolutions."""

    def __init__(self, life: Life, tier: int) -> None:
        life, self._location = without_location(life)
        self._points, self._step = TIERS[tier]
        marks = _landmarks_of(life, _LAST_HAZARD)
        grid = Grid(marks, 2 * self._points)
        # A copy of a sub-diagram is slow to work out, so it too is read from a table.
        one = life if isinstance(life, Law) else Tabulated(grid, finite_at(life, grid.times))
        self._sums = {1: _Sum(one, grid, marks)}

    def at(self, counts: range, time: Numbers) -> Curve:
        curves = []
        for count in counts:
            since = time - count * self._location
            curve = self._sum(count).life.at(np.maximum(since, 0.0))
            curves.append(curve._replace(f=np.where(since < 0, 0.0, curve.f)))
        return stacked(curves)

    def times_around(self, count: int) -> Floats:
        """Times that span the sum of so many lives."""
        return self._sum(count).grid.times + count * self._location

    def _sum(self, count: int) -> _Sum:
        if count not in self._sums:
            check_running()
            half = count // 2
            self._sums[count] = self._added(self._sum(half), self._sum(count - half), half / count)
        return self._sums[count]

    def _added(self, first: _Sum, second: _Sum, share: float) -> _Sum:
        """`share` is the first one's part of all the lives."""
        # A sum can end early only if one of its halves does, and late only if one does.
        soonest, usual, latest = np.logaddexp(first.marks[:3], second.marks[:3]).tolist()
        width = math.hypot(share * first.marks.width, (1 - share) * second.marks.width)
        grid = Grid(Landmarks(soonest, usual, latest, width), self._points)
        before, after, weights = self._nodes(share, math.hypot(first.grid.width, second.grid.width) / _DEVIATIONS)
        times = grid.times[:, None]
        density = _density(first.life, times * before) * times * weights
        rest = finite_at(second.life, times * after)
        p = (density * rest.p).sum(1) + first.life.at(grid.times).p
        q, f = (density * rest.q).sum(1), (density * rest.f).sum(1)
        # Only the integrand of the smaller of P and Q has its peak among the nodes. The density says which that is.
        mass = f * grid.times * np.gradient(grid.logs)
        rough = np.cumsum(mass) - mass / 2
        p, q = np.where(rough < 0.5, 1 - q, p), np.where(rough < 0.5, q, 1 - p)

        low, middle, high = np.interp(np.array([0.1, 0.5, 0.9]) * rough[-1], rough, grid.logs).tolist()
        earliest = grid.logs[q < _NOTHING].max(initial=grid.logs[0])
        latest = grid.logs[p < _NOTHING].min(initial=grid.logs[-1])
        return _Sum(Tabulated(grid, Curve(p, q, f)), grid, Landmarks(earliest, middle, latest, high - low))

    def _nodes(self, share: float, spread: float) -> tuple[Floats, Floats, Floats]:
        """A rule on 0 to 1: each node, its distance from 1, and its weight.

        Given their sum, narrow lives are all about equal. So in log odds the nodes crowd within `spread` of `share`.
        """
        spread = min(spread, 1.0)
        last = math.ceil(math.asinh(_REACH / spread) / self._step)
        steps = self._step * np.arange(-last, last + 1)
        log_odds = math.log(share / (1 - share)) + spread * np.sinh(steps)
        before, after = 1 / (1 + np.exp(-log_odds)), 1 / (1 + np.exp(log_odds))
        return before, after, self._step * spread * np.cosh(steps) * before * after


def _density(life: Life, times: Floats) -> Numbers:
    return life.density_at(times) if isinstance(life, Tabulated) else finite_at(life, times).f

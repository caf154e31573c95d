"""The sums of like lives of any law, by numerical convolution. Each sum has a grid of its own, however narrow."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from redopt.analysis.blocks.lives import stacked
from redopt.analysis.blocks.spares.grid import (
    Grid,
    Landmarks,
    Reader,
    Tabulated,
    crowded_nodes,
    finite_at,
    landmarks_of,
)
from redopt.analysis.blocks.spares.positions import Sums
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Law, Life, Weibull
from redopt.runtime.clock import check_running

# Ever finer: points in time, and nodes in each half of an integral.
TIERS = ((100, 64), (160, 96), (256, 160), (512, 320), (1024, 640))
_LAST_HAZARD = 700.0
# How far the nodes crowd at an end, where a density may be infinite, and at the peak.
_AT_END, _AT_PEAK = 5.7, 4.0
_landmarks_of = lru_cache(maxsize=16)(landmarks_of)


class ConvolvedSums(Sums):
    def __init__(self, life: Life, tier: int) -> None:
        # A failure-free time would put a kink inside every integral, and only shifts each sum.
        self._shift = life.location if isinstance(life, Weibull) else 0.0
        life = replace(life, location=0.0) if isinstance(life, Weibull) else life
        self._points, nodes = TIERS[tier]
        self._nodes = crowded_nodes(_AT_END, _AT_PEAK, nodes)
        self._marks = _landmarks_of(life, _LAST_HAZARD)
        first = Grid(self._marks, 2 * self._points)
        # A copy of a sub-diagram is slow to work out, so it too is read from a table.
        self._one = life if isinstance(life, Law) else Tabulated(first, finite_at(life, first.times))
        self._grids = [first]
        self._sums: list[Life] = [self._one]
        self._next = self._marks

    def at(self, counts: range, time: Numbers) -> Curve:
        self._extend(counts.stop - 1)
        curves = []
        for count in counts:
            since = time - count * self._shift
            curve = self._sums[count - 1].at(np.maximum(since, 0.0))
            curves.append(curve._replace(f=np.where(since < 0, 0.0, curve.f)))
        return stacked(curves)

    def times_around(self, count: int) -> Floats:
        """Times that span the sum of so many lives."""
        self._extend(count)
        return self._grids[count - 1].times + count * self._shift

    def _extend(self, count: int) -> None:
        while len(self._sums) < count:
            check_running()
            self._add_one()

    def _add_one(self) -> None:
        count = len(self._sums) + 1
        # The sum can end early only if some life does, and late only if some life does.
        grid = Grid(
            Landmarks(
                self._marks.first + math.log(count),
                self._next.middle + math.log(count / (count - 1)),
                self._marks.last + math.log(count),
                self._next.width * math.sqrt((count - 1) / count),
            ),
            self._points,
        )
        # Given their sum, narrow lives are all about equal. So the integral is split there, and its nodes crowd
        # on the peak from both sides.
        near_end, near_peak, weights = self._nodes
        own, times = 1 / count, grid.times[:, None]
        earlier = times * np.concatenate([(1 - own) * near_end, 1 - own + own * near_peak])
        last = finite_at(self._one, times * np.concatenate([own + (1 - own) * near_peak, own * near_end]))
        density = self._density(earlier) * times * np.concatenate([(1 - own) * weights, own * weights])
        p = (density * last.p).sum(1) + self._sums[-1].at(grid.times).p
        q, f = (density * last.q).sum(1), (density * last.f).sum(1)
        # Only the integrand of the smaller of P and Q has its peak there. The density says which that is.
        mass = f * grid.times * np.gradient(grid.logs)
        rough = np.cumsum(mass) - mass / 2
        self._grids.append(grid)
        self._sums.append(Tabulated(grid, Curve(np.where(rough < 0.5, 1 - q, p), np.where(rough < 0.5, q, 1 - p), f)))
        low, middle, high = np.interp(np.array([0.1, 0.5, 0.9]) * rough[-1], rough, grid.logs).tolist()
        self._next = self._next._replace(middle=middle, width=high - low)

    def _density(self, times: Floats) -> Numbers:
        """That of the latest sum."""
        latest = self._sums[-1]
        if isinstance(latest, Tabulated):
            return Reader(latest.grid, times).read(latest.table.f)
        return finite_at(latest, times).f

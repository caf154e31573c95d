"""Curves as tables over time, for numerical convolution."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at, time_at_hazard
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Life

_LOG_FLOOR = -700.0
_STENCIL = 8
_EARLIEST_LOG = -660.0
# A grid starts no more than this far before the middle, in log time.
_LOG_LEAD = 90.0
_WIDEST = 3.0
_NARROWEST = 1e-9
_FAR = 1e250


class Landmarks(NamedTuple):
    """Log times: before which a life is all but sure to last, its middle, and by which it is all but sure to end.

    `width` is the distance from its 10th to its 90th percentile.
    """

    first: float
    middle: float
    last: float
    width: float


def landmarks_of(life: Life, last_hazard: float) -> Landmarks:
    """Of a life that may never end, these are the landmarks of the part that does."""
    ending = float(quiet_at(life, _FAR).q)
    hazards = -np.log1p(-ending * np.array([1e-300, 0.1, 0.5, 0.9, 1 - 1e-15]))
    if ending == 1:
        hazards[-1] = last_hazard
    first, low, middle, high, last = np.log(np.clip(time_at_hazard(life, hazards), 1 / _FAR, _FAR)).tolist()
    return Landmarks(first, middle, last, high - low)


class Grid:
    """Times that are dense around a life's middle and thin out, on a log scale, far from it."""

    def __init__(self, marks: Landmarks, points: int) -> None:
        self.middle, self.width = marks.middle, min(max(marks.width, _NARROWEST), _WIDEST)
        first = min(max(marks.first, marks.middle - _LOG_LEAD, _EARLIEST_LOG), marks.middle - self.width)
        last = max(marks.last, marks.middle + self.width)
        ends = np.arcsinh((np.array([first, last]) - self.middle) / self.width)
        self.first, self.step = ends[0], (ends[1] - ends[0]) / (points - 1)
        self.logs: Floats = self.middle + self.width * np.sinh(np.linspace(ends[0], ends[1], points))
        self.times: Floats = np.exp(self.logs)


class Reader:
    """Reads tables of positive values on a grid at some times, by interpolating their logarithms."""

    def __init__(self, grid: Grid, times: Numbers) -> None:
        with np.errstate(divide="ignore"):
            logs = np.clip(np.log(times), -1e4, 1e4)
        count = len(grid.logs)
        place = (np.arcsinh((logs - grid.middle) / grid.width) - grid.first) / grid.step
        self._left = np.clip(place, 0, count - 2).astype(np.intp)
        self._share = (logs - grid.logs[self._left]) / np.diff(grid.logs)[self._left]
        self._start = np.clip(self._left - _STENCIL // 2 + 1, 0, count - _STENCIL)
        self._offset = place - self._start
        self._past = place > count - 1
        self._inside = (place >= 0) & ~self._past
        self._at_zero = np.asarray(times) <= 0

    def read(self, values: Numbers) -> Floats:
        table = np.log(np.clip(values, math.exp(_LOG_FLOOR), 1e300))
        # Newton's forward differences, by Horner's rule.
        curved = np.zeros(np.shape(self._offset))
        for order in range(_STENCIL - 1, -1, -1):
            curved *= self._offset - order
            curved += (np.diff(table, order) / math.factorial(order))[self._start]
        # A polynomial would swing wildly beside a value that has underflowed, and outside the grid.
        smooth = np.convolve(table <= _LOG_FLOOR + 1, np.ones(_STENCIL), "valid") == 0
        straight = table[self._left] + self._share * np.diff(table)[self._left]
        found = np.where(smooth[self._start] & self._inside, curved, straight)
        found = np.where(self._past, np.minimum(found, table[-1]), found)
        return np.where(found > _LOG_FLOOR + 1, np.exp(np.minimum(found, -_LOG_FLOOR)), 0.0)

    def read_curve(self, curve: Curve) -> Curve:
        p, q, f = map(self.read, curve)
        q = np.where(self._at_zero, 0.0, q)
        return Curve(np.where(p < 0.5, p, 1 - q), np.where(p < 0.5, 1 - p, q), f)


@dataclass(frozen=True, eq=False)
class Tabulated(Life):
    grid: Grid
    table: Curve

    def at(self, time: Numbers) -> Curve:
        return Reader(self.grid, time).read_curve(self.table)


def finite_at(life: Life, times: Floats) -> Curve:
    """A life's curve, with 0 where its density is infinite: no node of an integral rests on that."""
    curve = life.at(times)
    return curve._replace(f=np.nan_to_num(curve.f, nan=0.0, posinf=0.0))


def crowded_nodes(first: float, last: float, count: int) -> tuple[Floats, Floats, Floats]:
    """A double-exponential rule on 0 to 1: each node, its distance from 1, and its weight.

    The nodes crowd at both ends, to within exp(-sinh) of `first` and of `last`.
    """
    steps, step = np.linspace(-first, last, count, retstep=True)
    before, after = 1 / (1 + np.exp(-np.sinh(steps))), 1 / (1 + np.exp(np.sinh(steps)))
    return before, after, step * np.cosh(steps) * before * after

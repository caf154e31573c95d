"""Curves as tables over time, for numerical convolution."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at, time_at_hazard
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Life, Weibull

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


class Table:
    """Positive values on a grid, made ready for interpolating their logarithms."""

    def __init__(self, values: Numbers) -> None:
        self.logs = np.log(np.clip(values, math.exp(_LOG_FLOOR), 1e300))
        self.differences = [np.diff(self.logs, order) / math.factorial(order) for order in range(_STENCIL)]
        # A polynomial would swing wildly beside a value that has underflowed.
        self.smooth_from = np.convolve(self.logs <= _LOG_FLOOR + 1, np.ones(_STENCIL), "valid") == 0


class Reader:
    """Reads tables on a grid at some times."""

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

    def read(self, table: Table) -> Floats:
        # Newton's forward differences, by Horner's rule.
        curved = np.zeros(np.shape(self._offset))
        for order in range(_STENCIL - 1, -1, -1):
            curved *= self._offset - order
            curved += table.differences[order][self._start]
        straight = table.logs[self._left] + self._share * table.differences[1][self._left]
        found = np.where(table.smooth_from[self._start] & self._inside, curved, straight)
        found = np.where(self._past, np.minimum(found, table.logs[-1]), found)
        return np.where(found > _LOG_FLOOR + 1, np.exp(np.clip(found, _LOG_FLOOR, -_LOG_FLOOR)), 0.0)


class Tabulated(Life):
    """A life, from its `curve` at the times of a grid."""

    def __init__(self, grid: Grid, curve: Curve) -> None:
        self.grid = grid
        self._p, self._q, self._f = map(Table, curve)

    def at(self, time: Numbers) -> Curve:
        reader = Reader(self.grid, time)
        p, q = reader.read(self._p), np.where(np.asarray(time) <= 0, 0.0, reader.read(self._q))
        return Curve(np.where(p < 0.5, p, 1 - q), np.where(p < 0.5, 1 - p, q), reader.read(self._f))

    def density_at(self, times: Floats) -> Floats:
        return Reader(self.grid, times).read(self._f)


def finite_at(life: Life, times: Floats) -> Curve:
    """A life's curve, with 0 where its density is infinite: no node of an integral rests on that."""
    curve = life.at(times)
    return curve._replace(f=np.nan_to_num(curve.f, nan=0.0, posinf=0.0))


def without_location(life: Life) -> tuple[Life, float]:
    """The life after its failure-free time, and that time. Left in, it would put a kink inside every integral."""
    if isinstance(life, Weibull):
        return replace(life, location=0.0), life.location
    return life, 0.0

"""Warm and cold spares by numerical convolution, on ever finer grids until two of them agree."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import time_at_hazard
from redopt.analysis.blocks.positions import Position, block_curve
from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.laws import Curve, Life

_TIERS = ((160, 100), (320, 200), (640, 400), (1280, 800))  # points in time, and in each integral
_WANTED_ERROR = 1e-7
_WORST_ERROR = 0.02
_FLOOR = -700.0
_STENCIL = 8


class _Grid:
    """Times that are dense around the life's middle and thin out, on a log scale, far from it."""

    def __init__(self, life: Life, most_spares: int, points: int) -> None:
        low, middle, high, last = np.log(np.clip(time_at_hazard(life, np.array([0.1, 0.7, 2.3, 80])), 1e-250, 1e250))
        self.middle, self.width = middle, max(min(high - low, 3.0), 0.2)
        ends = np.arcsinh(np.array([max(-90, -660 - middle), last + math.log(most_spares + 1) - middle]) / self.width)
        self.first, self.step = ends[0], (ends[1] - ends[0]) / (points - 1)
        self.logs = middle + self.width * np.sinh(np.linspace(ends[0], ends[1], points))

    def reader(self, times: Any) -> Any:
        """A function that reads a table of positive values at these times, by interpolating their logs."""
        with np.errstate(divide="ignore"):
            logs = np.clip(np.log(times), -1e4, 1e4)
        place = (np.arcsinh((logs - self.middle) / self.width) - self.first) / self.step
        left = np.clip(np.floor(place), 0, len(self.logs) - 2).astype(np.int32)
        share = (logs - self.logs[left]) / (self.logs[left + 1] - self.logs[left])
        start = np.clip(left - _STENCIL // 2 + 1, 0, len(self.logs) - _STENCIL)
        past, offset = place > len(self.logs) - 1, place - start
        inside = (place >= 0) & ~past

        def read(values: Any) -> Any:
            table = np.log(np.clip(values, math.exp(_FLOOR), 1e300))
            curved: Any = 0.0
            for order in range(_STENCIL - 1, -1, -1):
                curved = np.diff(table, order)[start] + curved * (offset - order) / (order + 1)
            # A polynomial would swing wildly beside a value that has underflowed, and outside the grid.
            smooth = np.convolve(table <= _FLOOR + 1, np.ones(_STENCIL), "valid")[start] == 0
            found = np.where(smooth & inside, curved, table[left] + share * (table[left + 1] - table[left]))
            found = np.where(past, np.minimum(found, table[-1]), found)
            return np.where(found > _FLOOR + 1, np.exp(np.minimum(found, 700)), 0.0)

        return read


class _Renewal:
    """One position's draws of spares, tabulated one spare after another."""

    def __init__(self, life: Life, ageing: float, switch: float, most_spares: int, tier: int) -> None:
        points, nodes = _TIERS[tier]
        self.grid, self.switch = _Grid(life, most_spares, points), switch
        times = np.exp(self.grid.logs)
        # A double-exponential rule: its nodes crowd at both ends, where densities may be infinite.
        steps, step = np.linspace(-5.7, 5.7, nodes, retstep=True)
        before, after = (1 / (1 + np.exp(sign * np.sinh(steps))) for sign in (-1, 1))
        drawn_at = times[:, None] * before
        self._weights = times[:, None] * (step * np.cosh(steps) * before * after)
        self._read = self.grid.reader(drawn_at)
        self._spare = _finite(life.at(ageing * drawn_at + times[:, None] * after))
        self._dead = life.at(ageing * times).q if ageing else 0.0
        first = _finite(life.at(times))
        self._failing, self._drawing = first.f, switch * first.f
        self._lost, self._lost_rate = (1 - switch) * first.q, (1 - switch) * first.f
        self.rows = [(first.p, first.q, first.f)]
        self._density = self._read(self._drawing) * self._weights

    def extend(self, spares: int) -> None:
        while len(self.rows) <= spares:
            working = (self._density * self._spare.p).sum(1)
            self._failing = (self._density * self._spare.f).sum(1)
            self._drawing = self.switch * self._failing + self._dead * self._drawing
            self._density = self._read(self._drawing) * self._weights
            if self.switch < 1:
                self._lost = self._lost + (1 - self.switch) * (self._read(self._failing) * self._weights).sum(1)
                self._lost_rate = self._lost_rate + (1 - self.switch) * self._failing
            self.rows.append((working, self._density.sum(1) + self._lost, self._drawing + self._lost_rate))


def _finite(curve: Curve) -> Curve:
    return curve._replace(f=np.nan_to_num(curve.f, nan=0.0, posinf=0.0))


_renewal = lru_cache(maxsize=6)(_Renewal)


class ConvolvedStandby(Life):
    def __init__(self, life: Life, required: int, spares: int, ageing: float, switch: float) -> None:
        if spares > caps.CONVOLVED_SPARES:
            raise ModelError(f"warm or cold spares of this lifetime law are limited to {caps.CONVOLVED_SPARES}")
        self._key = (life, ageing, switch, 12 if spares <= 12 else caps.CONVOLVED_SPARES)
        self._required, self._spares = required, spares

    def _table(self, tier: int) -> tuple[_Grid, Curve]:
        renewal = _renewal(*self._key, tier)
        renewal.extend(self._spares)
        working, beyond, rate = np.array(renewal.rows[: self._spares + 1]).transpose(1, 0, 2)
        return renewal.grid, block_curve(Position(working, beyond), rate, self._required)

    @cached_property
    def _settled(self) -> tuple[Any, Any, float]:
        with np.errstate(all="ignore"):
            fine = self._table(0)
            for tier in range(1, len(_TIERS)):
                coarse, fine = fine, self._table(tier)
                times = np.exp(fine[0].logs)
                error = _difference(coarse, fine, times[np.minimum(fine[1].p, fine[1].q) > 1e-12])
                if error < _WANTED_ERROR:
                    break
        if not error < _WORST_ERROR:
            raise ModelError("numerical convolution does not settle for this lifetime law in standby; use simulate")
        return coarse, fine, error

    def at(self, time: Any) -> Curve:
        return _read(self._settled[1], time)

    def error(self, time: float | None) -> float:
        """The relative change from the last grid but one, where P and Q exceed 1e-12 and at `time`."""
        coarse, fine, error = self._settled
        return max(error, _difference(coarse, fine, np.array([time] if time else [])))


def _read(table: tuple[_Grid, Curve], time: Any) -> Curve:
    p, q, f = map(table[0].reader(time), table[1])
    return Curve(np.where(p < 0.5, p, 1 - q), np.where(p < 0.5, 1 - p, q), f)


def _difference(coarse: tuple[_Grid, Curve], fine: tuple[_Grid, Curve], times: Any) -> float:
    rough, better = (np.minimum(*_read(table, times)[:2]) for table in (coarse, fine))
    return float(np.max(np.abs(rough - better) / np.maximum(better, 1e-290), initial=0.0))

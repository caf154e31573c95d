"""Warm spares of any law, by numerical convolution: one position's draws, tabulated one spare after another."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.spares.grid import (
    Grid,
    Reader,
    Table,
    Tabulated,
    finite_at,
    landmarks_of,
    without_location,
)
from redopt.analysis.blocks.spares.positions import Position, Spares, block_curve
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Law, Life
from redopt.runtime.clock import check_running

# Ever finer: points in time, and nodes in each integral.
TIERS = ((160, 100), (320, 200), (640, 400), (1280, 800))
_LAST_HAZARD = 80.0
# The nodes go to within exp(-sinh(this)) of both ends, where a density may be infinite.
_AT_END = 5.7
# The grid must also serve the later spares, whose lives end well past the first one's.
_LEAST_WIDTH = 0.2


class _Row(NamedTuple):
    """A position's last unit so far, on the grid of times from `start`, which is the soonest that it can end.

    The figures are those of `Position`, but only this unit's own switchover counts as `lost`.
    """

    start: float
    figures: Position


class _Draws(NamedTuple):
    """For each time on the grid, the nodes of the integral over when the spare was drawn, and its figures by then."""

    reader: Reader
    weights: Floats
    spare: Curve


class Renewal:
    """A spare that is drawn at time u has the age `ageing` × u, and may be dead already."""

    def __init__(self, life: Life, ageing: float, switch: float, most_spares: int, tier: int) -> None:
        points, nodes = TIERS[tier]
        life, self._location = without_location(life)
        marks = landmarks_of(life, _LAST_HAZARD)
        last = marks.last + math.log(min(most_spares + 1, 1 / ageing))
        self.grid = Grid(marks._replace(last=last, width=max(marks.width, _LEAST_WIDTH)), points)
        if not isinstance(life, Law):
            # A copy of a sub-diagram is slow to work out, so it is read from a table.
            own = Grid(marks, 2 * points)
            life = Tabulated(own, finite_at(life, own.times))
        self._life, self._ageing, self._switch = life, ageing, switch
        self._before, self._after, self._weights = _crowded_nodes(nodes)
        self._from_zero = self._draws_until(self.grid.times, 0.0)
        p, q, f = map(np.asarray, finite_at(life, self.grid.times))
        first = Position(p, switch * q, (1 - switch) * q, switch * f, (1 - switch) * f)
        self._rows = [_Row(self._location, first)]

    def _draws_until(self, latest: Floats, gap: float) -> _Draws:
        """Draws count from the start of the last row, and times from that of the next, which is `gap` later."""
        times, kept = self.grid.times, 1 - self._ageing
        least_age = np.maximum(self._ageing * times - kept * gap, 0.0)
        ages = least_age[:, None] + kept * latest[:, None] * self._after
        reader = Reader(self.grid, latest[:, None] * self._before)
        return _Draws(reader, latest[:, None] * self._weights, finite_at(self._life, ages))

    def _add_one(self) -> None:
        switch, times, last = self._switch, self.grid.times, self._rows[-1]
        asking = Table(last.figures.wanting_rate)
        gap = max(self._location - self._ageing * last.start, 0.0)
        draws, asked, not_yet_ageing = self._from_zero, last.figures.wanting_rate, np.zeros(len(times))
        if gap:
            # A spare that was drawn after `latest` is still within its failure-free time.
            latest = np.minimum(times + gap, times / (1 - self._ageing))
            draws, asked = self._draws_until(latest, gap), Reader(self.grid, times + gap).read(asking)
            span = times + gap - latest
            later = Reader(self.grid, latest[:, None] + span[:, None] * self._before)
            not_yet_ageing = later.read(asking) @ self._weights * span
        drawing = draws.reader.read(asking) * draws.weights
        working = (drawing * draws.spare.p).sum(1) + not_yet_ageing
        failing = (drawing * draws.spare.f).sum(1)
        dead = self._life.at(np.maximum(self._ageing * (times + last.start + gap) - self._location, 0.0)).q
        wanting_rate, lost_rate = switch * failing + dead * asked, (1 - switch) * failing
        figures = Position(working, self._integral(wanting_rate), self._integral(lost_rate), wanting_rate, lost_rate)
        self._rows.append(_Row(last.start + gap, figures))

    def _integral(self, rate: Floats) -> Floats:
        if not rate.any():
            return rate
        totals: Floats = (self._from_zero.reader.read(Table(rate)) * self._from_zero.weights).sum(1)
        return totals

    def block(self, spares: Spares) -> tuple[Life, Floats]:
        """The block's life, and times that span it."""
        while len(self._rows) <= spares.count:
            check_running()
            self._add_one()
        rows = self._rows[: spares.count + 1]
        if self._location:
            tables = [[Table(figure) for figure in row.figures] for row in rows]
            starts = [row.start for row in rows]
            # The sum of the positions' draws can run out as soon as each has had its share.
            soonest = starts[0 if spares.switch < 1 else spares.count // spares.required]
            return _Staggered(self.grid, starts, tables, spares), self.grid.times + soonest
        return Tabulated(self.grid, _block_curve([row.figures for row in rows], spares)), self.grid.times


@dataclass(frozen=True, eq=False)
class _Staggered(Life):
    """With a failure-free time each row `starts` later than the one before, so they share no grid."""

    grid: Grid
    starts: list[float]
    tables: list[list[Table]]
    spares: Spares

    def at(self, time: Numbers) -> Curve:
        rows, asked = [], np.ones(np.shape(time))
        for start, tables in zip(self.starts, self.tables, strict=True):
            reader = Reader(self.grid, np.maximum(time - start, 0.0))
            row = Position(*(np.where(time > start, reader.read(table), 0.0) for table in tables))
            rows.append(row._replace(working=np.where(time > start, row.working, asked)))
            asked = row.wanting
        p, q, f = _block_curve(rows, self.spares)
        return Curve(np.where(p < 0.5, p, 1 - q), np.where(p < 0.5, 1 - p, q), f)


def _block_curve(rows: list[Position], spares: Spares) -> Curve:
    position = Position(*np.moveaxis(np.array(rows), 1, 0))
    in_all = position._replace(lost=position.lost.cumsum(0), lost_rate=position.lost_rate.cumsum(0))
    return block_curve(in_all, spares)


def _crowded_nodes(count: int) -> tuple[Floats, Floats, Floats]:
    """A double-exponential rule on 0 to 1: each node, its distance from 1, and its weight."""
    steps, step = np.linspace(-_AT_END, _AT_END, count, retstep=True)
    before, after = 1 / (1 + np.exp(-np.sinh(steps))), 1 / (1 + np.exp(np.sinh(steps)))
    return before, after, step * np.cosh(steps) * before * after

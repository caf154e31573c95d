"""Warm spares of any law, by numerical convolution: one position's draws, tabulated one spare after another."""

import math

import numpy as np

from redopt.analysis.blocks.spares.grid import Grid, Reader, Tabulated, crowded_nodes, finite_at, landmarks_of
from redopt.analysis.blocks.spares.positions import Position, Spares, block_curve
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Law, Life
from redopt.runtime.clock import check_running

# Ever finer: points in time, and nodes in each integral.
TIERS = ((160, 100), (320, 200), (640, 400), (1280, 800))
_LAST_HAZARD = 80.0
_AT_END = 5.7
# The grid must also serve the later spares, whose lives end well past the first one's.
_LEAST_WIDTH = 0.2


class Renewal:
    """A spare that is drawn at time u has the age `ageing` × u, and may be dead already."""

    def __init__(self, life: Life, ageing: float, switch: float, most_spares: int, tier: int) -> None:
        points, nodes = TIERS[tier]
        marks = landmarks_of(life, _LAST_HAZARD)
        last = marks.last + math.log(min(most_spares + 1, 1 / ageing))
        self.grid = Grid(marks._replace(last=last, width=max(marks.width, _LEAST_WIDTH)), points)
        self._switch, times = switch, self.grid.times
        if not isinstance(life, Law):
            # A copy of a sub-diagram is slow to work out, so it is read from a table.
            own = Grid(marks, 2 * points)
            life = Tabulated(own, finite_at(life, own.times))
        before, after, weights = crowded_nodes(_AT_END, _AT_END, nodes)
        drawn_at = times[:, None] * before
        self._weights = times[:, None] * weights
        self._reader = Reader(self.grid, drawn_at)
        self._spare = finite_at(life, ageing * drawn_at + times[:, None] * after)
        self._dead = life.at(ageing * times).q
        p, q, f = map(np.asarray, finite_at(life, times))
        self._rows = [Position(p, switch * q, (1 - switch) * q, switch * f, (1 - switch) * f)]
        self._drawing = self._under_integral(switch * f)

    def _under_integral(self, rate: Numbers) -> Floats:
        """A rate over time, at the nodes of the integral up to each time, and times their weights."""
        terms: Floats = self._reader.read(rate) * self._weights
        return terms

    def _add_one(self) -> None:
        switch, before = self._switch, self._rows[-1]
        working = (self._drawing * self._spare.p).sum(1)
        failing = (self._drawing * self._spare.f).sum(1)
        wanting_rate = switch * failing + self._dead * before.wanting_rate
        self._drawing = self._under_integral(wanting_rate)
        lost, lost_rate = before.lost, before.lost_rate
        if switch < 1:
            lost = lost + (1 - switch) * self._under_integral(failing).sum(1)
            lost_rate = lost_rate + (1 - switch) * failing
        self._rows.append(Position(working, self._drawing.sum(1), lost, wanting_rate, lost_rate))

    def block(self, spares: Spares) -> Tabulated:
        while len(self._rows) <= spares.count:
            check_running()
            self._add_one()
        position = Position(*np.array(self._rows[: spares.count + 1]).transpose(1, 0, 2))
        return Tabulated(self.grid, block_curve(position, spares))

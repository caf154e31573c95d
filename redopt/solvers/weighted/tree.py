"""The least risk within limits: depth first through the blocks, with many nodes of a level at a time."""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.problem import NEGLIGIBLE, TIE
from redopt.solvers.weighted.bounds import Bound
from redopt.solvers.weighted.curves import Curves

_BATCH_WORK = 1_000_000
_FIXED_WORK = 20_000  # of a batch, however small


class _Nodes(NamedTuple):
    """Part designs of one level, by rising bound: the rows picked, the slack left, and the bound."""

    picks: Indices
    left: Floats
    floors: Floats

    def take(self, which: slice | Indices | Flags) -> "_Nodes":
        return _Nodes(self.picks[which], self.left[which], self.floors[which])


class Tree:
    """One search for the design of least risk, among those with at most `max_risk`.

    Attributes:
        best: The rows of the best design so far, by block.
        risk: Its risk.
        nodes: How many part designs have been bounded.
    """

    _curves: Curves
    _bound: Bound

    def __init__(self, max_risk: float, gap: float) -> None:
        self._max_risk, self._gap = max_risk, gap
        self._waiting: list[_Nodes] = []
        self._least_cut = self._known_floor = 0.0
        self._batches = 0
        self._is_cleared = False
        self.best: Indices | None = None
        self.risk = math.inf
        self.nodes = 0

    def offer(self, rows: Indices, risk: float) -> None:
        """Take a design that fits, if it is the best yet."""
        if risk <= self._max_risk and (self.best is None or risk < self.risk):
            self.best, self.risk = rows, risk

    def clear(self, above: float) -> None:
        """Drop what is waiting. From here on, the designs that `plant` does not bring have more risk than this."""
        self._known_floor, self._waiting = self.floor, []
        self._least_cut, self._is_cleared = math.nextafter(above, math.inf), True

    def know(self, floor: float) -> None:
        """Take a bound that holds for the designs of interest."""
        self._known_floor = max(self._known_floor, min(floor, self.of_interest))

    def plant(self, curves: Curves, bound: Bound, slack: Floats) -> None:
        """After `clear`: the designs to search."""
        self._curves, self._bound, self._batches = curves, bound, 0
        if (slack >= 0).all():
            self._waiting = [_Nodes(np.zeros((1, 0), np.int64), slack[None], np.array([self._known_floor]))]

    @property
    def of_interest(self) -> float:
        """The most risk that a design may have and still matter."""
        return min(self.risk, self._max_risk)

    @property
    def floor(self) -> float:
        """No design has less risk than this."""
        least = min([self._least_cut, *(float(nodes.floors[0]) for nodes in self._waiting)])
        return min(self.risk, max(least, self._known_floor))

    @property
    def finished(self) -> bool:
        return self._is_cleared and not self._waiting

    @property
    def proven(self) -> bool:
        return self.finished and (self._least_cut == math.inf or self._least_cut > self._cutoff(0.0))

    def _cutoff(self, gap: float) -> float:
        """The greatest bound with which a node is still of interest."""
        if self.best is None:
            return self._max_risk
        return min(self.risk * (1 - max(TIE, gap)) - NEGLIGIBLE, sys.float_info.max)

    def run(self, clock: Clock, goes_on: Callable[["Tree"], bool]) -> None:
        """Search while the clock runs and `goes_on` says so."""
        while self._waiting:
            nodes = self._worth_it(self._waiting.pop())
            if not len(nodes.floors):
                continue
            level = nodes.picks.shape[1]
            # One node at a time finds a first design soon; after that, larger batches cost less for each node.
            most = _BATCH_WORK // (len(self._curves.rows[level]) * self._bound.work)
            size = max(1, min(most, self._batches - len(self._curves.rows)))
            if size < len(nodes.floors):
                self._waiting.append(nodes.take(slice(size, None)))
            children = self._branch(nodes.take(slice(size)))
            self._batches += 1
            self.nodes += children
            # The first dive is always made, unless the time is up.
            spent = clock.is_out(children * self._bound.work + _FIXED_WORK)
            if (spent and (self._batches >= len(self._curves.rows) or not clock.left())) or not goes_on(self):
                break

    def _worth_it(self, nodes: _Nodes) -> _Nodes:
        count = int(np.searchsorted(nodes.floors, self._cutoff(self._gap), "right"))
        if count < len(nodes.floors):
            self._least_cut = min(self._least_cut, float(nodes.floors[count]))
        return nodes.take(slice(count))

    def _branch(self, nodes: _Nodes) -> int:
        curves, level = self._curves, nodes.picks.shape[1]
        excess = curves.excess[level]
        fits = np.ones((len(nodes.floors), len(excess)), bool)
        for resource in range(excess.shape[1]):
            fits &= excess[:, resource] <= nodes.left[:, resource, None]
        if curves.repeats[level]:
            # Two blocks that are alike can swap their rows, so one order of the two is enough.
            fits &= np.arange(len(excess)) >= nodes.picks[:, -1:]
        parents, rows = np.nonzero(fits)
        if not len(rows):
            return 0
        left = nodes.left[parents] - excess[rows]
        floors = self._bound.of_children(nodes.picks, parents, rows, left)
        wanted = floors <= self._cutoff(self._gap)
        self._least_cut = min(self._least_cut, float(floors[~wanted].min(initial=math.inf)))
        order = np.flatnonzero(wanted)[np.argsort(floors[wanted], kind="stable")]
        if len(order):
            picks = np.column_stack([nodes.picks[parents[order]], rows[order]])
            if level + 1 < len(curves.rows):
                self._waiting.append(_Nodes(picks, left[order], floors[order]))
            else:
                self.offer(curves.design(picks[0]), float(floors[order[0]]))
        return len(rows)

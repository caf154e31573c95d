"""Finds good designs for a long search, by simulated annealing on the diagram itself. It proves nothing.

Q is linear in each block's q. So one pass up the diagram, and one down it, can draw every block's row anew in turn.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.runtime.kernel import Kernel
from redopt.solvers.structures.diagram import FAILS, WORKS, Diagram, Rows
from redopt.solvers.structures.record import NO_COST, Record

# No one setting suits all models, so runs take these in turn: the first heat, and the fine for being off a limit.
_SETTINGS = ((0.4, 0.15), (0.3, 0.04), (0.1, 0.1), (0.6, 0.06), (0.15, 0.02))
_COOLING = 0.1  # the last heat, as a share of the first
_FIRST_WORK, _WORK_GROWTH, _MOST_WORK = 1e8, 1.2, 4e8  # of a run
_LEAST_SWEEPS = 100
_FIRST_PRICE, _PRICE_STEP, _LEAST_PRICE = 0.2, 1.02, 1e-3
_LEAST_FALL = 1e-12  # the least share of Q that one change is taken to leave: rounding hides the rest
_LEAST_FAILURE = 1e-300
_DRAWS = 20_011


class _Landscape(NamedTuple):
    """The problem, with all use counted in typical spares.

    Attributes:
        diagram: The structure.
        nodes: Its nodes, by block.
        nodes_from: Where each block's run of them starts.
        rows: The blocks' tables.
        half_ticks: By resource.
        cost: The index of the minimized resource, or NO_COST.
    """

    diagram: Diagram
    nodes: Indices
    nodes_from: Indices
    rows: Rows
    half_ticks: Floats
    cost: int


class _Wanderer(NamedTuple):
    """A design on its way.

    Attributes:
        picks: Its rows.
        excess: By resource: its use beyond the limit.
        prices: By resource: the log Q that a spare is worth. It rises while the limit is passed, and else falls.
        below: By node: the chance of failure from there.
        above: By node: the chance of getting there.
    """

    picks: Indices
    excess: Floats
    prices: Floats
    below: Floats
    above: Floats


def _pass_up(land: _Landscape, design: _Wanderer) -> float:
    """Returns Q, and makes ready for the way down. A kernel cannot share `diagram`'s pass: see `Kernel`."""
    diagram, rows, below = land.diagram, land.rows, design.below
    below[WORKS], below[FAILS] = 0.0, 1.0
    for node in range(2, len(diagram)):
        row = design.picks[diagram[node, 0]]
        below[node] = rows.p[row] * below[diagram[node, 1]] + rows.q[row] * below[diagram[node, 2]]
    design.above[:] = 0.0
    design.above[-1] = 1.0
    return float(below[-1])


def _anneal(
    land: _Landscape, design: _Wanderer, to_beat: float, fine: float, heats: Floats, noise: Floats, best: Indices
) -> None:
    """Draw each block's row anew, once at each heat, which is in the price of a typical spare.

    `best` gets each design that fits and whose Q is under `to_beat`. The next must then fail less, or cost less.
    """
    diagram, rows, use = land.diagram, land.rows, land.rows.use
    picks, excess, prices, below, above = design
    drawn = 0
    for heat in heats:
        failure, temperature = _pass_up(land, design), heat * prices.sum()
        for block in range(len(picks)):
            now, slope = picks[block], 0.0
            for at in range(land.nodes_from[block], land.nodes_from[block + 1]):
                node = land.nodes[at]
                slope += above[node] * (below[diagram[node, 2]] - below[diagram[node, 1]])
            lowest, pick, picked_failure = math.inf, now, failure
            for row in range(rows.starts[block], rows.starts[block + 1]):
                value = max(failure + slope * (rows.q[row] - rows.q[now]), _LEAST_FALL * failure, _LEAST_FAILURE)
                drawn = drawn + 1 if drawn + 1 < len(noise) else 0
                energy, fits = math.log(value) - temperature * noise[drawn], True
                for resource in range(len(excess)):
                    over = excess[resource] + use[row, resource] - use[now, resource]
                    energy += prices[resource] * (over + fine * over * over)
                    fits = fits and over <= 0
                if energy < lowest:
                    lowest, pick, picked_failure = energy, row, value
                if fits and value < to_beat:
                    for other in range(len(picks)):
                        best[other] = row if other == block else picks[other]
                    if land.cost == NO_COST:
                        to_beat = value
                    else:
                        excess[land.cost] = use[now, land.cost] - use[row, land.cost] + land.half_ticks[land.cost]
            picks[block], failure = pick, picked_failure
            for resource in range(len(excess)):
                excess[resource] += use[pick, resource] - use[now, resource]
            for at in range(land.nodes_from[block], land.nodes_from[block + 1]):
                node = land.nodes[at]
                above[diagram[node, 1]] += above[node] * rows.p[pick]
                above[diagram[node, 2]] += above[node] * rows.q[pick]
        for resource in range(len(excess)):
            step = _PRICE_STEP if excess[resource] > 0 else 1 / _PRICE_STEP
            prices[resource] = min(max(prices[resource] * step, _LEAST_PRICE), 1 / _LEAST_PRICE)


_ANNEAL = Kernel(_anneal, _pass_up)


class Annealing:
    """Offers a record designs, a run at a time. Runs are seeded, so every search gives the same design.

    Attributes:
        work: All that it has done.
    """

    def __init__(self, record: Record, clock: Clock) -> None:
        self._record, self._problem, self._clock = record, record.problem, clock
        self._sweep_work = 8 * len(self._problem.diagram) + 30 * self._problem.rows.use.size
        self._spare = np.maximum(self._problem.spare_use, 1)
        self.work, self._runs = 0.0, 0

    @cached_property
    def _landscape(self) -> _Landscape:
        problem = self._problem
        nodes = 2 + np.argsort(problem.diagram[2:, 0], kind="stable")
        nodes_from = np.searchsorted(problem.diagram[nodes, 0], np.arange(problem.count + 1))
        rows = problem.rows._replace(use=problem.rows.use / self._spare)
        return _Landscape(problem.diagram, nodes, nodes_from, rows, 0.5 / self._spare, self._record.cost)

    @property
    def next_work(self) -> float:
        """That of the next run; infinite if the diagram is too large for runs to be of use."""
        least = _LEAST_SWEEPS * self._sweep_work
        if least > _MOST_WORK:
            return math.inf
        return max(min(_FIRST_WORK * _WORK_GROWTH ** min(self._runs, 100), _MOST_WORK), least)

    def step(self) -> None:
        """One run, from the best design."""
        record, problem, work = self._record, self._problem, self.next_work
        goal, spare = record.goal(), self._spare
        start = problem.rows.starts[:-1] if record.best is None else record.best
        # Half a tick keeps a design that just meets a limit inside it, whatever the rounding.
        excess = (problem.used(start) - goal.limits - 0.5) / spare
        size = len(problem.diagram)
        design = _Wanderer(start.copy(), excess, np.full(len(spare), _FIRST_PRICE), np.empty(size), np.empty(size))
        heat, fine = _SETTINGS[self._runs % len(_SETTINGS)]
        heats = np.geomspace(heat, _COOLING * heat, math.ceil(work / self._sweep_work))
        noise, best = np.random.default_rng(self._runs).gumbel(size=_DRAWS), start.copy()
        _ANNEAL(self._landscape, design, -math.expm1(-record.to_beat), fine, heats, noise, best)
        record.offer(best)
        self.work, self._runs = self.work + work, self._runs + 1
        self._clock.is_out(work)

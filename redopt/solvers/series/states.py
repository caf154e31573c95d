"""The dynamic program within a width: part designs grow from both ends, and the two lists are joined."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.problem import TIE
from redopt.solvers.series.join import AMOUNTS, COST, REDUCED, Unfinished, best_pair
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation

ShortIndices = NDArray[np.int32]

MOST_CELLS = 120_000_000
# These decide speed, never the answer.
_SWEPT_FROM = 75
_GROWTH_BETWEEN_SWEEPS = 1.6
_STATES_AT_ONCE = 20_000
_SHIFTS = (0.1, -0.1, 0.4, -0.4)  # of a multiplier, as shares of the width that an average move's amount then takes
_JOIN_REACH = 1.2  # pairs a little beyond the width are worth finding: they are good designs to beat
_STAGES_ALWAYS_RUN = 8


class _Extension(NamedTuple):
    """The steps numbered from `first` on: each one's step before, and the row that it took."""

    first: int
    parents: ShortIndices
    rows: ShortIndices


class _PartDesigns:
    """Departures from the base rows. `values` is by line (reduced cost, cost, each resource) and part design."""

    def __init__(self, lines: int) -> None:
        self.values: Floats = np.zeros((lines, 1))
        self.size_when_swept = _SWEPT_FROM
        self._last_steps: ShortIndices = np.zeros(1, np.int32)
        self._trail: list[_Extension] = []
        self._steps = 1

    def __len__(self) -> int:
        return len(self._last_steps)

    def extend(self, moves: Floats, rows: ShortIndices, width: float) -> None:
        """Add each state with each move of one block. No reduced cost is negative, so one past the width stays so."""
        if len(self) * len(rows) > 10 * MOST_CELLS:
            raise Unfinished
        move, parent = np.nonzero(self.values[REDUCED] <= width - moves[REDUCED, :, None])
        if (len(self) + len(move)) * (len(moves) + 2) > MOST_CELLS:
            raise Unfinished
        self._trail.append(_Extension(self._steps, self._last_steps[parent], rows[move]))
        self.values = np.concatenate([self.values, self.values.take(parent, 1) + moves.take(move, 1)], axis=1)
        self._last_steps = np.append(self._last_steps, np.arange(self._steps, self._steps + len(move), dtype=np.int32))
        self._steps += len(move)

    def keep(self, states: Indices) -> None:
        self.values, self._last_steps = self.values.take(states, 1), self._last_steps[states]

    def rows(self, state: int) -> list[int]:
        rows, step = [], self._last_steps[state]
        for first, parents, taken in reversed(self._trail):
            if first <= step < first + len(taken):
                rows.append(taken[step - first])
                step = parents[step - first]
        return rows


class _Tests(NamedTuple):
    """Inequalities `weights @ values <= allowed` that a part design must pass, by test and stage for each list."""

    weights: Floats
    allowed_from_first: Floats
    allowed_from_last: Floats


class Program:
    """One run over the rows whose reduced cost is within `width`. Each block that has such a row is a stage."""

    def __init__(self, knapsack: Knapsack, relaxation: Relaxation, width: float) -> None:
        self.knapsack, self.base, self.prices, self.width = knapsack, relaxation.base, relaxation.prices, width
        self.left = knapsack.limits - knapsack.use[:, self.base].sum(1)
        if knapsack.whole:
            # The target has a margin of TIE. Giving up some of it lets no rounding pass a design that does not fit.
            self.left[-1] -= TIE / 4 * knapsack.limits[-1]
        rows = np.flatnonzero(relaxation.reduced <= width)
        blocks = np.searchsorted(knapsack.starts, rows, "right") - 1
        base = self.base[blocks]
        moves = np.vstack(
            [
                relaxation.reduced[rows],
                knapsack.cost[rows] - knapsack.cost[base],
                knapsack.use[:, rows] - knapsack.use[:, base],
            ]
        )
        # A row that lowers neither the cost nor any amount is no better than its block's base row.
        useful = np.flatnonzero((moves[COST:] < 0).any(0))
        nearest = np.full(len(self.base), np.inf)
        np.minimum.at(nearest, blocks[useful], moves[REDUCED, useful])
        order = useful[np.lexsort((blocks[useful], nearest[blocks[useful]]))]
        self.rows, self.moves = rows[order].astype(np.int32), moves[:, order]
        self.edges = np.append(np.flatnonzero(np.diff(blocks[order], prepend=-1)), len(order))
        self.stages: list[tuple[int, int, int]] = []
        self.size = 0

    def run(self, clock: Clock) -> Indices | None:
        """The best design found. If any lies within the width, this is the best of all."""
        from_first, from_last = _PartDesigns(len(self.moves)), _PartDesigns(len(self.moves))
        first_open, last_open = 0, len(self.edges) - 2
        while first_open <= last_open:
            if len(from_first) <= len(from_last):
                states, stage = from_first, first_open
                first_open += 1
            else:
                states, stage = from_last, last_open
                last_open -= 1
            part = slice(self.edges[stage], self.edges[stage + 1])
            states.extend(self.moves[:, part], self.rows[part], self.width)
            if len(states) > _GROWTH_BETWEEN_SWEEPS * states.size_when_swept:
                allowed = self._tests.allowed_from_first if states is from_first else self._tests.allowed_from_last
                self._sweep(states, allowed[:, stage])
            self.stages.append((int(self.rows[part.start]), part.stop - part.start, len(states)))
            if clock.is_out(len(states) + 100) and len(self.stages) > _STAGES_ALWAYS_RUN:
                raise Unfinished
            if not len(states):
                return None
        self.size = len(from_first) + len(from_last)
        pair = best_pair(from_first.values, from_last.values, self.left, self.prices, _JOIN_REACH * self.width, clock)
        if pair is None:
            return None
        design, taken = self.base.copy(), np.array(from_first.rows(pair[0]) + from_last.rows(pair[1]), int)
        design[np.searchsorted(self.knapsack.starts, taken, "right") - 1] = taken
        return design

    @cached_property
    def _tests(self) -> _Tests:
        """The dual bound holds at any multipliers of 0 or more, and each limit holds by itself.

        So a design within the width passes these tests whole; and a part design passes them with the most help that
        the blocks still to come could give.
        """
        count = len(self.left)
        average_move = np.abs(self.moves[AMOUNTS:]).mean(1) + 1e-300
        full_shift = np.diag(np.minimum(self.width / average_move, 1e290))
        shifts = np.vstack([*(share * full_shift for share in _SHIFTS), -np.diag(self.prices)])
        shifts = np.maximum(shifts, -self.prices)
        weights = np.zeros((len(shifts) + count, AMOUNTS + count))
        weights[: len(shifts), REDUCED] = 1
        weights[:, AMOUNTS:] = np.vstack([shifts, np.eye(count)])

        allowed = weights[:, AMOUNTS:] @ self.left + self.width * weights[:, REDUCED]
        greatest_sums = np.abs(self.left) + np.abs(self.moves[AMOUNTS:]).sum(1)
        allowed += 1e-13 * (np.abs(weights[:, AMOUNTS:]) @ greatest_sums)  # for rounding
        most_help = np.minimum(np.minimum.reduceat(weights @ self.moves, self.edges[:-1], axis=1), 0)
        from_earlier = np.cumsum(most_help, 1) - most_help
        from_later = np.cumsum(most_help[:, ::-1], 1)[:, ::-1] - most_help
        return _Tests(weights, allowed[:, None] - from_later, allowed[:, None] - from_earlier)

    def _sweep(self, states: _PartDesigns, allowed: Floats) -> None:
        passing = [
            (self._tests.weights @ states.values[:, start : start + _STATES_AT_ONCE] <= allowed[:, None]).all(0)
            for start in range(0, len(states), _STATES_AT_ONCE)
        ]
        states.keep(np.flatnonzero(np.concatenate(passing)))
        if len(states) > 1:
            if self.knapsack.whole:
                states.keep(_unbeaten(states.values[-1], states.values[COST:-1]))
            else:
                states.keep(_unbeaten(states.values[COST], states.values[AMOUNTS:]))
        states.size_when_swept = max(len(states), _SWEPT_FROM)


def _unbeaten(risk: Floats, amounts: Floats) -> Indices:
    """Of states alike in all whole amounts, the one of least risk; with one amount, only the undominated.

    Whatever completes a state that is dropped completes the one that beats it, to a design at least as good.
    """
    if len(amounts) == 1:
        order = np.lexsort((risk, amounts[0]))
        least_before = np.minimum.accumulate(risk[order])[:-1]
        unbeaten: Indices = order[np.append(True, risk[order[1:]] < least_before)]
        return unbeaten
    # Sorting by a fingerprint brings like states together; they are then compared in full.
    fingerprint = np.pi ** -np.arange(len(amounts)) @ amounts
    order = np.argsort(fingerprint)
    twins = np.flatnonzero(np.diff(fingerprint[order]) == 0)
    like_the_last = np.zeros(len(order), bool)
    like_the_last[twins[(amounts[:, order[twins]] == amounts[:, order[twins + 1]]).all(0)] + 1] = True
    if not like_the_last.any():
        return np.arange(len(order))
    firsts, risk = np.flatnonzero(~like_the_last), risk[order]
    group_of = np.cumsum(~like_the_last) - 1
    best = np.flatnonzero(risk == np.minimum.reduceat(risk, firsts)[group_of])
    return np.take(order, best[np.searchsorted(best, firsts)])

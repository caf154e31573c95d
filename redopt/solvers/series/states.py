"""The dynamic program within a gap: part designs grow from both ends, and the two lists are joined."""

from typing import Any

import numpy as np

from redopt.runtime.clock import Clock
from redopt.solvers.series.join import best_pair
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation

MOST_CELLS = 120_000_000
_SWEPT_FROM = 150


class Unfinished(Exception):
    pass


class _List:
    """Part designs as departures from the base rows. Their lines are reduced cost, cost, and each resource."""

    def __init__(self, lines: int) -> None:
        self.values, self.tips = np.zeros((lines, 1)), np.zeros(1, np.int32)
        self._trail: list[tuple[int, Any, Any]] = []
        self._steps = 1
        self.swept = _SWEPT_FROM / 2

    def __len__(self) -> int:
        return len(self.tips)

    def extend(self, moves: Any, rows: Any, gap: float) -> None:
        """Add each state with each move of one block, where the reduced costs allow."""
        move, parent = np.nonzero(self.values[0] <= gap - moves[0, :, None])
        if (len(self) + len(move)) * (len(moves) + 2) > MOST_CELLS:
            raise Unfinished
        self._trail.append((self._steps, self.tips[parent], rows[move]))
        self.values = np.concatenate([self.values, self.values.take(parent, 1) + moves.take(move, 1)], axis=1)
        self.tips = np.append(self.tips, np.arange(self._steps, self._steps + len(move), dtype=np.int32))
        self._steps += len(move)

    def keep(self, states: Any) -> None:
        self.values, self.tips = self.values.take(states, 1), self.tips[states]

    def rows(self, state: int) -> list[int]:
        rows, tip = [], self.tips[state]
        for first, parents, taken in reversed(self._trail):
            if first <= tip < first + len(taken):
                rows.append(taken[tip - first])
                tip = parents[tip - first]
        return rows


class Program:
    """One run over the rows whose reduced cost is within `gap`."""

    def __init__(self, knapsack: Knapsack, relaxation: Relaxation, rows: Any, gap: float) -> None:
        self.knapsack, self.base, self.prices, self.gap = knapsack, relaxation.base, relaxation.prices, gap
        self.left = knapsack.limits - knapsack.use[:, self.base].sum(1)
        blocks = np.searchsorted(knapsack.starts, rows, "right") - 1
        base = self.base[blocks]
        moves = np.vstack([relaxation.reduced[rows], knapsack.cost[rows] - knapsack.cost[base]])
        moves = np.vstack([moves, knapsack.use[:, rows] - knapsack.use[:, base]])
        useful = np.flatnonzero((moves[1:] < 0).any(0))
        nearest = np.full(len(self.base), np.inf)
        np.minimum.at(nearest, blocks[useful], moves[0, useful])
        order = useful[np.lexsort((blocks[useful], nearest[blocks[useful]]))]
        self.rows, self.moves = rows[order].astype(np.int32), moves[:, order]
        self.edges = np.append(np.flatnonzero(np.diff(blocks[order], prepend=-1)), len(order))
        self.stages: list[tuple[int, int, int]] = []
        self.size = 0
        self._tests: Any = None

    def run(self, clock: Clock) -> Any:
        """The best design found. If any lies within the gap, this is the best of all."""
        near, far = lists = _List(len(self.moves)), _List(len(self.moves))
        low, high = 0, len(self.edges) - 1
        while low < high:
            side = int(len(far) < len(near))
            states, stage = lists[side], high - 1 if side else low
            low, high = low + 1 - side, high - side
            part = slice(self.edges[stage], self.edges[stage + 1])
            if len(states) * (part.stop - part.start) > 10 * MOST_CELLS:
                raise Unfinished
            states.extend(self.moves[:, part], self.rows[part], self.gap)
            if len(states) > 1.6 * states.swept:
                self._sweep(states, self._outlook(side, stage))
            self.stages.append((int(self.rows[part.start]), part.stop - part.start, len(states)))
            if clock.is_out(len(states) + 100) and len(self.stages) > 8:
                raise Unfinished
            if not len(states):
                return None
        self.size = len(near) + len(far)
        pair = best_pair(near.values, far.values, self.left, self.prices, 1.2 * self.gap)
        if pair is None:
            return None
        design, taken = self.base.copy(), np.array(near.rows(pair[0]) + far.rows(pair[1]), int)
        design[np.searchsorted(self.knapsack.starts, taken, "right") - 1] = taken
        return design

    def _outlook(self, side: int, stage: int) -> tuple[Any, Any]:
        """Tests that every state must pass: bounds at other multipliers, given the best the blocks to come can do."""
        if self._tests is None:
            count = len(self.left)
            reach = np.abs(self.moves[2:]).mean(1) + 1e-300
            shifts = [
                sign * np.diag(np.minimum(size * self.gap / reach, 1e290)) for size in (0.1, 0.4) for sign in (1, -1)
            ]
            shifts = np.maximum(np.vstack([*shifts, -np.diag(self.prices)]), -self.prices)
            weights = np.zeros((6 * count, count + 2))
            weights[: 5 * count, 0], weights[: 5 * count, 2:], weights[5 * count :, 2:] = 1, shifts, np.eye(count)
            allowed = weights[:, 2:] @ self.left + self.gap * weights[:, 0]
            allowed += 1e-13 * (np.abs(weights[:, 2:]) @ (np.abs(self.left) + np.abs(self.moves[2:]).sum(1)))
            help_ = np.minimum(np.minimum.reduceat(weights @ self.moves, self.edges[:-1], axis=1), 0)
            before, after = np.cumsum(help_, 1) - help_, np.cumsum(help_[:, ::-1], 1)[:, ::-1] - help_
            self._tests = weights, allowed[:, None] - after, allowed[:, None] - before
        return self._tests[0], self._tests[1 + side][:, stage]

    def _sweep(self, states: _List, outlook: tuple[Any, Any]) -> None:
        weights, allowed = outlook
        parts = (states.values[:, start : start + 20_000] for start in range(0, len(states), 20_000))
        states.keep(np.flatnonzero(np.concatenate([(weights @ part <= allowed[:, None]).all(0) for part in parts])))
        if len(states) > 1:
            states.keep(_unbeaten(states.values[1:], self.knapsack.whole))
        states.swept = max(len(states), _SWEPT_FROM / 2)


def _unbeaten(values: Any, risk_last: bool) -> Any:
    """Of states alike in all whole amounts, the one of least risk; with one amount, only the undominated."""
    risk, amounts = (values[-1], values[:-1]) if risk_last else (values[0], values[1:])
    if len(amounts) == 1:
        order = np.lexsort((risk, amounts[0]))
        return order[np.append(True, risk[order[1:]] < np.minimum.accumulate(risk[order])[:-1])]
    key = np.pi ** -np.arange(len(amounts)) @ amounts
    order = np.argsort(key)
    twins = np.flatnonzero(np.diff(key[order]) == 0)
    same = np.zeros(len(order), bool)
    same[twins[(amounts[:, order[twins]] == amounts[:, order[twins + 1]]).all(0)] + 1] = True
    if not same.any():
        return np.arange(len(order))
    firsts, risk = np.flatnonzero(~same), risk[order]
    best = np.flatnonzero(risk == np.minimum.reduceat(risk, firsts)[np.cumsum(~same) - 1])
    return order[best[np.searchsorted(best, firsts)]]

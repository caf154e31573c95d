"""From rows that nearly fit to a design that does: repair what passes a limit, then spend what is left."""

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation

_CANDIDATES = 20_000
_MOST_FILLING_MOVES = 200


def rounded(knapsack: Knapsack, relaxation: Relaxation, starts: list[Indices]) -> Indices | None:
    """The best design found from each of `starts` and from the one already known, or None."""
    reduced = relaxation.reduced
    near = np.ones(len(reduced), bool)
    if len(reduced) > _CANDIDATES:
        near = reduced <= np.partition(reduced, _CANDIDATES)[_CANDIDATES]
    moves = np.flatnonzero(near)
    found = [_repaired(knapsack, moves, rows.copy()) for rows in starts]
    fitting = [_filled(knapsack, moves, rows.copy()) for rows in (*found, relaxation.known) if rows is not None]
    return min(fitting, key=knapsack.value, default=None)


def _changes(knapsack: Knapsack, moves: Indices, rows: Indices) -> tuple[Floats, Floats, Floats]:
    """For each move the change in cost and in use; and what is left of each limit."""
    now = rows[knapsack.block_of[moves]]
    left = knapsack.limits - knapsack.use[:, rows].sum(1)
    return knapsack.cost[moves] - knapsack.cost[now], knapsack.use[:, moves] - knapsack.use[:, now], left[:, None]


def _repaired(knapsack: Knapsack, moves: Indices, rows: Indices) -> Indices | None:
    """Take the move that relieves the passed limits at the least cost, until none is passed."""
    weights = 1 / np.maximum(knapsack.limits, 1e-290)
    for _ in range(4 * len(rows) + 100):
        cost, use, left = _changes(knapsack, moves, rows)
        if (left >= 0).all():
            return rows
        with np.errstate(over="ignore", invalid="ignore"):
            relief = weights @ (np.maximum(-left, 0) - np.maximum(use - left, 0))
        if not len(useful := np.flatnonzero(relief > 1e-14)):
            break
        move = moves[useful[(cost[useful] / relief[useful]).argmin()]]
        rows[knapsack.block_of[move]] = move
    return None


def _filled(knapsack: Knapsack, moves: Indices, rows: Indices) -> Indices:
    """Take the move that saves most and still fits, while there is one."""
    for _ in range(_MOST_FILLING_MOVES):
        cost, use, left = _changes(knapsack, moves, rows)
        saving = np.where((use <= left).all(0), -cost, 0.0)
        if saving.max() <= 0:
            break
        move, before = moves[saving.argmax()], rows.copy()
        rows[knapsack.block_of[move]] = move
        if not knapsack.fits(rows):
            return before
    return rows

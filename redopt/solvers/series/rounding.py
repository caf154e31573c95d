"""From rows that nearly fit to a design that does: repair what passes a limit, then spend what is left."""

from typing import Any

import numpy as np

from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation

_CANDIDATES = 20_000


def rounded(knapsack: Knapsack, relaxation: Relaxation, starts: list[Any]) -> Any:
    """The best design found from each of `starts` and from the one already known, or None."""
    reduced = relaxation.reduced
    near = np.ones(len(reduced), bool)
    if len(reduced) > _CANDIDATES:
        near = reduced <= np.partition(reduced, _CANDIDATES)[_CANDIDATES]
    moves = np.flatnonzero(near)
    found = [_repaired(knapsack, moves, rows.copy()) for rows in starts]
    fitting = [_filled(knapsack, moves, rows.copy()) for rows in (*found, relaxation.known) if rows is not None]
    return min(fitting, key=knapsack.value, default=None)


def _changes(knapsack: Knapsack, moves: Any, rows: Any) -> tuple[Any, Any, Any]:
    """For each move the change in cost and in use; and what is left of each limit."""
    now = rows[knapsack.block_of[moves]]
    left = knapsack.limits - knapsack.use[:, rows].sum(1)
    return knapsack.cost[moves] - knapsack.cost[now], knapsack.use[:, moves] - knapsack.use[:, now], left[:, None]


def _repaired(knapsack: Knapsack, moves: Any, rows: Any) -> Any:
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


def _filled(knapsack: Knapsack, moves: Any, rows: Any) -> Any:
    for _ in range(200):
        cost, use, left = _changes(knapsack, moves, rows)
        saving = -cost * (use <= left).all(0)
        if saving.max() <= 0:
            break
        move, before = moves[saving.argmax()], rows.copy()
        rows[knapsack.block_of[move]] = move
        if not knapsack.fits(rows):
            return before
    return rows

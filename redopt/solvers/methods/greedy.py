"""What the two greedy methods share: start from the lightest design, and make the move of the greatest ratio."""

from collections.abc import Callable
from typing import Any

import numpy as np

from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import NEGLIGIBLE, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

Moves = Callable[[int, int], Any]
Weights = Callable[[Any], Any]


def per_limit(question: SearchQuestion, amounts: Any) -> Any:
    """Weights that make each limited resource count by its share of `amounts`."""
    return np.where(np.isfinite(question.limits), 1 / np.maximum(amounts, 0.5), 0.0)


def lightest(space: DesignSpace, question: SearchQuestion, weights: Any) -> Any:
    """A design that fits the limits, if weighing them more and more finds one."""
    risk = space.row_risk.reshape(len(space.row_risk), -1).mean(1)
    for _ in range(40):
        rows = np.lexsort((risk, weights @ space.use, space.block_of))[space.starts] - space.starts
        over = space.used(rows) > question.limits
        if not over.any():
            return rows
        weights = weights + over * (0.3 * weights + 0.1 * per_limit(question, question.limits) * (weights == 0))
    return None


def climb(
    space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps, moves_from: Moves, weigh: Weights
) -> Any:
    """`moves_from` gives the rows that a block may go to, and `weigh` the resources' weights from what is left."""
    for pressure in (0, 0.3, 3, 30) if question.minimize is not None else (1,):
        del steps.rows[:]

        def weights(left: Any, pressure: float = pressure) -> Any:
            if question.minimize is None:
                return weigh(left)
            own = np.arange(len(left)) == question.minimize
            return own / max(space.least_use[question.minimize].sum(), 1) + pressure * weigh(left)

        rows = _climb(space, question, clock, steps, moves_from, weights)
        if rows is not None and space.answers(question, rows):
            return rows
    return None


def _climb(
    space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps, moves_from: Moves, weigh: Weights
) -> Any:
    rows = lightest(space, question, weigh(question.limits))
    if rows is None:
        return None
    if steps:
        steps.add("start", block=None, design=None, ratio=None, **steps.state(rows))
    # The matrix of moves: only the line of the block that moved is made anew.
    lines = [space.starts[block] + moves_from(block, row) for block, row in enumerate(rows.tolist())]
    risk = float(space.risk(rows))
    while risk > (NEGLIGIBLE if question.minimize is None else question.max_risk):
        moves, left = np.concatenate(lines), question.limits - space.used(rows)
        added = space.use[:, moves] - space.use[:, (space.starts + rows)[space.block_of[moves]]]
        fits = (added <= left[:, None]).all(0)
        if not fits.any() or (clock.is_out(len(moves)) and len(rows) > 50):
            break
        moves, spent = moves[fits], weigh(left) @ added[:, fits]
        gain = risk - space.risk_after(rows, moves)
        gain = np.expm1(np.minimum(gain, 50)) if space.weights is None else gain / max(risk, NEGLIGIBLE)
        ratio = np.where(gain > 1e-13 * min(risk, 1), gain / np.maximum(spent, 1e-30), 0)
        if ratio.max() <= 0:
            break
        block = space.block_of[moves[ratio.argmax()]]
        rows[block] = moves[ratio.argmax()] - space.starts[block]
        lines[block], risk = space.starts[block] + moves_from(block, rows[block]), float(space.risk(rows))
        if steps:
            steps.add("add", **steps.describe(block, rows[block]), ratio=float(ratio.max()), **steps.state(rows))
        progress.say(f"Adding units: {space.problem.minimized} {space.problem.figure(risk):.4g}")
    return rows

"""Where a greedy method starts: the lightest design that works at all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.solvers.methods.adjust import added_use, mean_risk, moved, repaired
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import CERTAIN_FAILURE, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

_REWEIGHINGS = 40
_HEAVIER = 1.3  # on a resource whose limit the lightest design passes
_FIRST_WEIGHT = 0.1
_MOST_LEVELS = 4
_MOST_BLOCKS_DROPPED = 500


class Start(NamedTuple):
    """One way to start.

    Attributes:
        working: The flat rows that a block may start from. From a design with P = 0, no single step need gain anything.
        bare: Whether optional blocks are first dropped for as long as the system still works.
    """

    working: Flags
    bare: bool = False


def starts(space: DesignSpace) -> Iterator[Start]:
    """One start; or under a load curve, one for each of a few levels that the design might be built to meet."""
    works = space.p.reshape(len(space.p), -1) > 0
    columns = [0]
    if space.problem.system.load and works.shape[1] == len(space.problem.system.load):
        columns = np.unique(np.linspace(0, works.shape[1] - 1, _MOST_LEVELS).round().astype(int)).tolist()
    for column in columns:
        yield Start(works[:, column])
        if not space.structure.in_series and any(spec.optional for spec in space.problem.system.top):
            yield Start(works[:, column], bare=True)


def first_design(
    space: DesignSpace, question: SearchQuestion, start: Start, weights: Floats, steps: Steps
) -> Indices | None:
    """A design that fits the limits, or None if none is found. `weights` are for each tick."""
    rows = _lightest(space, question, start.working, weights)
    if steps:
        steps.record(steps.at("start", rows))
    if start.bare:
        rows = _bare(space, rows, weights, steps)
    return repaired(space, question, rows, np.arange(len(space.q)), steps)


def _lightest(space: DesignSpace, question: SearchQuestion, working: Flags, weights: Floats) -> Indices:
    """Each block's lightest row, with more and more weight on any resource whose limit that passes."""
    risk, per_limit = mean_risk(space), 1 / np.maximum(question.limits, 1)
    rows = np.zeros(len(space.sizes), np.int64)
    for _ in range(_REWEIGHINGS):
        weight = weights @ space.use
        rows = np.lexsort((risk, weight, ~working, space.block_of))[space.starts] - space.starts
        over = space.used(rows) > question.limits
        if not over.any() or len(over) == 1:
            break
        first = _FIRST_WEIGHT * per_limit * max(float(weight[space.starts + rows].sum()), 1)
        weights = np.where(over, np.maximum(_HEAVIER * weights, first), weights)
    return rows


def _bare(space: DesignSpace, rows: Indices, weights: Floats, steps: Steps) -> Indices:
    """Leave out, one at a time, the block that loses least for what it frees, while the system can still work."""
    left_out = np.flatnonzero(~space.p.reshape(len(space.p), -1).any(1) & ~space.use.any(0))
    for _ in range(_MOST_BLOCKS_DROPPED):
        freed = -(weights @ added_use(space, rows, left_out))
        moves, freed = left_out[freed > 0], freed[freed > 0]
        if not len(moves):
            break
        order = np.argsort((space.risk_after(rows, moves) - space.risk(rows)) / freed, kind="stable")
        still_working = (move for move in moves[order] if space.risk(moved(space, rows, move)) < CERTAIN_FAILURE)
        if (move := next(still_working, None)) is None:
            break
        rows = moved(space, rows, move)
        if steps:
            steps.record(steps.at("drop", rows, [space.block_of[move]]))
    return rows

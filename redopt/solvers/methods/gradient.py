"""Steepest coordinate descent: one unit at a time, that of the greatest relative gain per share of the resources."""

from typing import Any

import numpy as np

from redopt.runtime.clock import Clock
from redopt.solvers.methods.greedy import climb, per_limit
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, count_columns


def gradient(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    def one_more_unit(block: int, row: int) -> Any:
        counts = space.tables[block].genes[:, count_columns(space.problem.system.top[block])]
        added, unlisted = counts - counts[row], counts[:, 0] == BEYOND
        at_the_end = (counts[row] == counts.max(0))[counts[row] > 0].any() or counts[row].sum() == counts.sum(1).max()
        return np.flatnonzero(np.where(unlisted, at_the_end, (added >= 0).all(1) & (added.sum(1) == 1)))

    return SearchOutcome(
        climb(space, question, clock, steps, one_more_unit, lambda _: per_limit(question, question.limits))
    )

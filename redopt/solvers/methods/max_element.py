"""The largest element of a matrix of gains, for every block and every move, weighted by the resources that remain."""

from typing import Any

import numpy as np

from redopt.runtime.clock import Clock
from redopt.solvers.methods.greedy import climb, per_limit
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace


def max_element(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    def any_better_row(block: int, row: int) -> Any:
        q = space.tables[block].q
        return np.flatnonzero((q < q[row]).reshape(len(q), -1).any(1))

    return SearchOutcome(climb(space, question, clock, steps, any_better_row, lambda left: per_limit(question, left)))

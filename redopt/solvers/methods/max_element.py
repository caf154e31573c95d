"""The largest element of a matrix of gains, with a line for each block and a column for each better design of it."""

import numpy as np

from redopt.model.arrays import Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.greedy import Rule, better_rows, greedy
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace


def max_element(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    def any_better_row(block: int, row: int) -> Indices:
        return np.flatnonzero(better_rows(space, block, row))

    return greedy(space, question, clock, steps, Rule(any_better_row, by_what_is_left=True, whole_matrix=True))

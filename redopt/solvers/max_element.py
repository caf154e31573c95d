"""The largest element of a matrix of gains, for every block and every move, weighted by the resources that remain."""

from typing import Any

import numpy as np

from redopt.solvers.clock import Clock
from redopt.solvers.greedy import climb, per_limit
from redopt.solvers.problem import Outcome, Question
from redopt.solvers.space import Space
from redopt.solvers.steps import Steps


def max_element(space: Space, question: Question, clock: Clock, steps: Steps) -> Outcome:
    def any_better_row(block: int, row: int) -> Any:
        q = space.tables[block].q
        return np.flatnonzero((q < q[row]).reshape(len(q), -1).any(1))

    return Outcome(climb(space, question, clock, steps, any_better_row, lambda left: per_limit(question, left)))

"""Steepest coordinate descent: one small step at a time, that of the greatest relative gain for its resources."""

from functools import partial

import numpy as np

from redopt.model.arrays import Flags, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.greedy import Rule, better_rows, greedy
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, count_columns


def gradient(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    return greedy(space, question, clock, steps, Rule(partial(_small_steps, space)))


def _small_steps(space: DesignSpace, block: int, row: int) -> Indices:
    """The better rows that one more unit, or a change of part, leads to."""
    spec, genes = space.problem.system.top[block], space.tables[block].genes
    counts = genes[:, count_columns(spec)].astype(np.int64)
    listed = genes[:, 0] != BEYOND
    if not listed[row]:
        return np.zeros(0, np.int64)
    better = better_rows(space, block, row) & listed
    change, units = counts - counts[row], counts.sum(1)

    # Where one more unit is no better, as under a majority vote, the step is the fewest that are.
    allowed = _fewest(better & (change >= 0).all(1) & change.any(1), units)
    at_the_end = not allowed.any()
    allowed |= better & (change.sum(1) == 0) & (np.abs(change).sum(1) <= 2)
    if spec.inner:
        allowed |= better & (change.sum(1) == 0) & (counts[:, 0] == counts[row, 0])
    else:
        for option in range(len(spec.options)):
            allowed |= _fewest(better & (counts[:, option] == units), units)
    if at_the_end or (counts[row] == counts.max(0))[counts[row] > 0].any():
        allowed |= ~listed
    return np.flatnonzero(allowed)


def _fewest(among: Flags, units: Indices) -> Flags:
    return among & (units == units[among].min()) if among.any() else among

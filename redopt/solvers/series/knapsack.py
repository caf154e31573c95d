"""Blocks in series as a multiple-choice knapsack, and both problems in terms of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from redopt.solvers.problem import NEGLIGIBLE, TIE, UNSETTLED_TIES, SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Take one row from each block: least total `cost`, with each line of `use` adding up to at most its limit.

    In the direct problem the cost is `whole`, and the last line is the risk; all other lines are whole numbers.
    """

    cost: Any
    use: Any
    limits: Any
    starts: Any
    whole: bool
    hint: Any = None  # multipliers of a problem that differs little
    known: Any = None  # rows that fit

    @cached_property
    def sizes(self) -> Any:
        return np.diff(self.starts, append=len(self.cost))

    @cached_property
    def block_of(self) -> Any:
        return np.repeat(np.arange(len(self.starts)), self.sizes)

    def least(self, values: Any) -> Any:
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def cheapest(self, values: Any) -> Any:
        """For each block, its first row of least value."""
        if self._even:
            return self.starts + values.reshape(len(self.starts), -1).argmin(1)
        rows = np.flatnonzero(values == np.repeat(self.least(values), self.sizes))
        return rows[np.searchsorted(rows, self.starts)]

    @cached_property
    def _even(self) -> bool:
        return bool((self.sizes == self.sizes[0]).all())

    def fits(self, rows: Any) -> bool:
        return bool((self.use[:, rows].sum(1) <= self.limits).all())

    def value(self, rows: Any) -> float:
        return math.inf if rows is None else float(self.cost[rows].sum())

    def only(self, rows: Any) -> "Knapsack":
        """With just these rows, given in order and with one at least for each block."""
        starts = np.searchsorted(rows, self.starts)
        return replace(self, cost=self.cost[rows], use=self.use[:, rows], starts=starts, known=None)

    def to_beat(self, value: float) -> float:
        """The greatest value that counts as better than this one."""
        return value - 1 if self.whole else value * (1 - TIE / 2) - NEGLIGIBLE

    def rounded(self, bound: float) -> float:
        return max(0.0, math.ceil(bound - 1e-6 - 1e-12 * abs(bound)) if self.whole else bound)


def knapsack_of(space: DesignSpace, question: SearchQuestion) -> Knapsack:
    limited = np.isfinite(question.limits)
    use, limits = space.use if limited.all() else space.use[limited], question.limits[limited]
    if question.minimize is None:
        return Knapsack(space.row_risk, use, limits, space.starts, False)
    # With no target to speak of, a limit above every sum keeps the risk as the last line.
    most = min(question.max_risk, 2 * float(np.maximum.reduceat(space.row_risk, space.starts).sum()) + 1)
    return Knapsack(
        space.use[question.minimize], np.vstack([use, space.row_risk]), np.append(limits, most), space.starts, True
    )


def solve_with(
    engine: Callable[[Knapsack], SearchOutcome], space: DesignSpace, question: SearchQuestion, ties: bool = True
) -> SearchOutcome:
    """Put a question to an engine whose rows are flat. In the direct problem, a second run settles the ties."""
    knapsack = knapsack_of(space, question)
    key = f"multipliers {knapsack.whole} {np.isfinite(question.limits)}"
    limits, hint, known = space.cache.get(key, (None, None, None))
    if known is not None:
        near = np.abs(limits - knapsack.limits) <= 0.02 * limits
        knapsack = replace(knapsack, hint=hint if near.all() else None, known=known if knapsack.fits(known) else None)
    outcome = engine(knapsack)
    space.cache[key] = (knapsack.limits, outcome.prices, outcome.rows)
    if outcome.prices is not None:
        prices, limited = np.zeros(len(question.limits)), np.isfinite(question.limits)
        prices[limited] = outcome.prices[: limited.sum()]
        outcome.prices = prices
    if outcome.rows is None:
        return outcome
    if ties and outcome.proven and knapsack.whole:
        second = engine(replace(knapsack_of(space, question.at_cost(knapsack.value(outcome.rows))), known=outcome.rows))
        if second.rows is not None and space.row_risk[second.rows].sum() < space.row_risk[outcome.rows].sum():
            outcome.rows = second.rows
        if not second.proven:
            outcome.notes.append(UNSETTLED_TIES)
    outcome.rows = outcome.rows - space.starts
    return outcome

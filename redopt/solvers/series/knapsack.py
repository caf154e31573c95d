"""Blocks in series as a multiple-choice knapsack, and both problems in terms of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.news import tell_best
from redopt.solvers.problem import NEGLIGIBLE, TIE, UNSETTLED_TIES, SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

# Limits within this share of the last problem's are near enough for its multipliers to serve.
_NEAR = 0.02

# Takes a line of text, the best rows so far, and the bound.
Teller = Callable[[str, Indices | None, float | None], None]


def _tell_nobody(text: str, rows: Indices | None, bound: float | None) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Take one row from each block: least total `cost`, with each line of `use` adding up to at most its limit.

    Attributes:
        cost: By row: the risk; or, in the direct problem, the ticks of the minimized resource.
        use: By line and row. All lines are whole numbers, but that in the direct problem the last is the risk.
        limits: By line.
        starts: Each block's first row.
        whole: Whether the costs are whole numbers: the direct problem.
        hint: The multipliers of a problem that differs little.
        known: The rows of a design that fits.
        gap: A design may be returned, unproven, once the bound is within this share of it.
        tell: Passes news of the search on to whoever watches.
    """

    cost: Floats
    use: Floats
    limits: Floats
    starts: Indices
    whole: bool
    hint: Floats | None = None
    known: Indices | None = None
    gap: float = 0.0
    tell: Teller = _tell_nobody

    @cached_property
    def sizes(self) -> Indices:
        return np.diff(self.starts, append=len(self.cost))

    @cached_property
    def block_of(self) -> Indices:
        return np.repeat(np.arange(len(self.starts)), self.sizes)

    @cached_property
    def _blocks_are_equally_long(self) -> bool:
        return bool((self.sizes == self.sizes[0]).all())

    def least(self, values: Floats) -> Floats:
        """The least value in each block, along the last axis."""
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def worst(self) -> float:
        """The cost of the dearest design."""
        return float(np.maximum.reduceat(self.cost, self.starts).sum())

    def cheapest(self, values: Floats) -> Indices:
        """For each block, its first row of least value."""
        if self._blocks_are_equally_long:
            within: Indices = values.reshape(len(self.starts), -1).argmin(1)
            return self.starts + within
        rows = np.flatnonzero(values == np.repeat(self.least(values), self.sizes))
        return rows[np.searchsorted(rows, self.starts)]

    def fits(self, rows: Indices) -> bool:
        return bool((self.use[:, rows].sum(1) <= self.limits).all())

    def value(self, rows: Indices | None) -> float:
        return math.inf if rows is None else float(self.cost[rows].sum())

    def covers_every_block(self, rows: Indices) -> bool:
        """Whether these rows, given in order, hold one at least of each block."""
        return bool(np.diff(np.searchsorted(rows, self.starts), append=len(rows)).all())

    def only(self, rows: Indices, known: Indices | None = None) -> "Knapsack":
        """With just these rows, which are in order and cover every block. `known` must be among them."""

        def tell(text: str, best: Indices | None, bound: float | None) -> None:
            self.tell(text, None if best is None else rows[best], bound)

        return replace(
            self,
            cost=self.cost[rows],
            use=self.use[:, rows],
            starts=np.searchsorted(rows, self.starts),
            known=None if known is None else np.searchsorted(rows, known),
            tell=tell,
        )

    def tell_if_it_fits(self, text: str, rows: Indices | None, bound: float | None) -> None:
        """For a search that leaves some lines out."""
        self.tell(text, rows if rows is not None and self.fits(rows) else None, bound)

    def to_beat(self, value: float) -> float:
        """The greatest value that counts as better than this one."""
        return value - 1 if self.whole else value * (1 - TIE / 2) - NEGLIGIBLE

    def rounded(self, bound: float) -> float:
        """A bound on whole costs holds for the next whole number too, once what rounding may have added is off it."""
        if self.whole:
            bound = math.ceil(bound - 1e-6 - 1e-12 * abs(bound))
        return max(0.0, bound)

    def is_close_enough(self, rows: Indices | None, bound: float) -> bool:
        return self.gap > 0 and rows is not None and bound >= self.value(rows) * (1 - self.gap)


def knapsack_of(space: DesignSpace, question: SearchQuestion) -> Knapsack:
    def tell(text: str, rows: Indices | None, bound: float | None) -> None:
        tell_best(space, question, text, None if rows is None else rows - space.starts, bound)

    limited = np.isfinite(question.limits)
    use = space.use if limited.all() else space.use[limited]
    limits = question.limits[limited]
    if question.minimize is None:
        return Knapsack(space.row_risk, use, limits, space.starts, whole=False, gap=question.gap, tell=tell)
    # With no target to speak of, a limit above every sum keeps the risk as the last line.
    above_all = 2 * float(np.maximum.reduceat(space.row_risk, space.starts).sum()) + 1
    return Knapsack(
        space.use[question.minimize],
        np.vstack([use, space.row_risk]),
        np.append(limits, min(question.max_risk, above_all)),
        space.starts,
        whole=True,
        gap=question.gap,
        tell=tell,
    )


class _LastAnswer(NamedTuple):
    """What the last question on the same lines found. It gives the next one a start, and decides nothing."""

    limits: Floats
    prices: Floats | None
    rows: Indices


def solve_with(
    engine: Callable[[Knapsack], SearchOutcome], space: DesignSpace, question: SearchQuestion, ties: bool = True
) -> SearchOutcome:
    """Put a question to an engine whose rows are flat. In the direct problem, a second run settles the `ties`."""
    knapsack = knapsack_of(space, question)
    limited = np.isfinite(question.limits)
    key = f"last answer {knapsack.whole} {limited}"
    if isinstance(last := space.cache.get(key), _LastAnswer):
        is_near = (np.abs(last.limits - knapsack.limits) <= _NEAR * last.limits).all()
        known = last.rows if knapsack.fits(last.rows) else None
        knapsack = replace(knapsack, hint=last.prices if is_near else None, known=known)

    outcome = engine(knapsack)
    space.cache[key] = None if outcome.rows is None else _LastAnswer(knapsack.limits, outcome.prices, outcome.rows)
    if outcome.prices is not None:
        prices = np.zeros(len(question.limits))
        prices[limited] = outcome.prices[: limited.sum()]
        outcome.prices = prices
    if outcome.rows is None:
        return outcome

    rows = outcome.rows
    if ties and outcome.proven and knapsack.whole:
        at_that_cost = knapsack_of(space, question.at_cost(knapsack.value(rows)))
        second = engine(replace(at_that_cost, known=rows))
        if second.rows is not None and at_that_cost.value(second.rows) < at_that_cost.value(rows):
            rows = second.rows
        if not second.proven:
            outcome.notes.append(UNSETTLED_TIES)
    outcome.rows = rows - space.starts
    return outcome

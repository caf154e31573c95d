"""A set of designs that the cut search has still to rule out, with what it has learned about them."""

import math
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.solvers.structures.packed import PackedProblem
from redopt.solvers.structures.record import Goal

# No q is taken to be under this share of the cutoff. That raises a product by far less than the room left for rounding.
_LEAST_Q = 1e-20


def log_q_of(q: Floats, cutoff: float) -> Floats:
    return np.log(np.maximum(q, _LEAST_Q * min(cutoff, 1.0)))


@dataclass
class Branch:
    """Only the first three fields bear on a proof. All else steers the search.

    Attributes:
        live: By row: whether its designs may take it.
        holds_for: No design of this goal takes a row that has been dropped.
        floor: None of its wanted designs has a value under this.
        begins: By row: whether it begins a level.
        prices: By resource: the risk that a tick saves.
        reference: By block: its likely log q.
        variance: By block: how unsure that is.
        doubt: By block: what the bound would gain if its row were known.
        minimizers: The designs at which the last bounds were reached. They show what those bounds overlooked.
        shortfall: How far the last bound was under the cutoff, in risk.
        rounds: How many it has had.
        stalls: How many of them gained little since it was last split.
        work: What they all took, since then.
        is_part: Whether it has been split from another.
        effort: Longer lists of cuts go with more of it.
        widenings: How often the cap on its tables has been raised.
        shares: Whether its products are better shared out than put in tables.
        compared_at: The number of products at which that was last tried.
    """

    live: Flags
    holds_for: Goal
    floor: float
    begins: Flags
    prices: Floats
    reference: Floats
    variance: Floats
    doubt: Floats
    minimizers: list[Indices] = field(default_factory=list)
    shortfall: float = math.inf
    rounds: int = 0
    stalls: int = 0
    work: float = 0.0
    is_part: bool = False
    effort: int = 0
    widenings: int = 0
    shares: bool = False
    compared_at: float = math.inf

    def trim(self, problem: PackedProblem, limits: Floats) -> bool:
        """Drop the rows that do not fit with the least that each other block uses. False if a block has none left."""
        starts, use = problem.rows.starts[:-1], problem.rows.use
        while np.logical_or.reduceat(self.live, starts).all():
            least = np.minimum.reduceat(np.where(self.live[:, None], use, np.inf), starts)
            unfit = self.live & (use - least[problem.block_of] > limits - least.sum(0)).any(1)
            if not unfit.any():
                return True
            self.live &= ~unfit
        return False

    def halves(self, problem: PackedProblem) -> list["Branch"]:
        """Part the rows of the block in most doubt into those as good as its reference, and the worse ones."""
        is_open = np.add.reduceat(self.live, problem.rows.starts[:-1]) > 1
        if not is_open.any():
            return [self]
        block = np.where(is_open, self.doubt, -np.inf).argmax()
        rows = np.flatnonzero(self.live & (problem.block_of == block))
        better = np.searchsorted(problem.rows.q[rows], 1.02 * math.exp(self.reference[block]), side="right")
        middle = min(max(int(better), 1), len(rows) - 1)
        return [self.without(rows[middle:]), self.without(rows[:middle])]

    def without(self, rows: Indices) -> "Branch":
        other = deepcopy(self)
        other.live[rows], other.is_part = False, True
        other.stalls, other.work, other.widenings = 0, 0.0, max(self.widenings - 1, 0)
        return other


def whole(problem: PackedProblem, goal: Goal, picks: Indices) -> Branch:
    """All designs. The first prices are those at which the blocks, each changed alone from `picks`, use up the room."""
    rows, starts = problem.rows, problem.rows.starts[:-1]
    prices = goal.cutoff / np.maximum(goal.limits - problem.least, 1)
    losses, costs = problem.effects(picks)[problem.block_of] * rows.q, (rows.use * prices).sum(1)
    low, high = -25.0, 8.0
    for _ in range(10):
        middle = (low + high) / 2
        totals = losses + math.exp(middle) * costs
        is_least = totals == np.minimum.reduceat(totals, starts)[problem.block_of]
        if np.minimum.reduceat(np.where(is_least, costs, np.inf), starts).sum() > goal.limits @ prices:
            low = middle
        else:
            high = middle
    return Branch(
        live=np.ones(len(rows.q), bool),
        holds_for=Goal(np.full(len(prices), np.inf), math.inf),
        floor=0.0,
        begins=np.zeros(len(rows.q), bool),
        prices=prices * math.exp(high),
        reference=log_q_of(rows.q[picks], goal.cutoff),
        variance=np.zeros(problem.count),
        doubt=np.zeros(problem.count),
    )

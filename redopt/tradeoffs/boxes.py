"""The front of any structure, from optimal designs at chosen budgets.

A box of budgets is covered by the best design at some budget above it. If that design fits the box's top, it is
also the best for every budget between its own use and the top, so only the rest of the box is still open.
"""

import heapq
import math
from copy import copy
from itertools import count
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime import progress
from redopt.solvers.problem import SearchQuestion
from redopt.solvers.search import DeepeningSearch
from redopt.tradeoffs.designs import Designs

# A box that is wider than this share of the whole is halved, so that a front that is cut short is spread evenly.
_HALVED_ABOVE = 1 / 64
# Until the boxes are that narrow, no budget gets more than this share of the time limit.
_TIME_SHARE = 1 / 16


class Box(NamedTuple):
    """Budgets from `low` to `high`, in ticks. A known design that uses `cover` is as reliable as any within `high`."""

    low: Floats
    high: Floats
    cover: Floats


def by_boxes(search: DeepeningSearch, traded: int, most_designs: int) -> Designs:
    """The front over the problem's first `traded` resources, widest open box first."""
    space, limits = search.space, search.problem.question.limits
    budgets = _Budgets(search, traded)
    low = space.least_use.sum(1)[:traded]
    # No design uses more than the sum of each table's most.
    high = np.minimum(limits, np.maximum.reduceat(space.use, space.starts, axis=1).sum(1))[:traded]
    span, order = np.maximum(high - low, 1), count()
    waiting = [(0.0, next(order), Box(low, high, np.full(traded, math.inf)))]
    while waiting:
        box = waiting[0][-1]
        if (box.cover > box.high).any():
            is_narrow = bool(((box.high - box.low) / span <= _HALVED_ABOVE).all())
            cover = budgets.best_at(box.high, to_the_end=is_narrow)
            if cover is not None:
                box = box._replace(cover=cover)
            elif is_narrow:
                break
        heapq.heappop(waiting)
        for part in _split(box, span):
            heapq.heappush(waiting, (-_open_shares(part, span).max(), next(order), part))
        if len(budgets.found) >= most_designs or search.clock.is_out():
            break
        progress.say(f"Finding the front: {len(budgets.found):,} designs")
    # A design that was not found lies in a box that is still waiting, so it uses at least that box's `low`.
    shortfall = np.max([np.zeros(traded), *(box.cover - box.low for _, _, box in waiting)], axis=0)
    rows = np.array(budgets.found, np.int64).reshape(len(budgets.found), len(space.tables))
    use = np.array([space.used(each) for each in rows]).reshape(len(rows), len(limits))
    risk = space.risks(rows.T) if len(rows) else np.empty(0)
    return Designs(risk, use, rows, shortfall, budgets.gap_used, bool(waiting and budgets.unsettled))


def _open_shares(box: Box, span: Floats) -> Floats:
    """How much of each resource's whole range is open in the box."""
    return np.asarray((np.minimum(box.cover, box.high + 1) - box.low) / span)


def _split(box: Box, span: Floats) -> list[Box]:
    """The parts of a box that may hold designs which its cover does not match at no more use."""
    shares = _open_shares(box, span)
    if shares.max() <= 0:
        return []
    is_settled = (box.cover <= box.high).all()
    axis = int(shares.argmax() if is_settled else ((box.high - box.low) / span).argmax())
    end = box.cover[axis] if is_settled else box.high[axis]
    # The last budget of the lower part. Above 2^53 a float skips whole numbers, but so do the designs' sums.
    last = np.floor(np.nextafter(end, -math.inf))
    if shares[axis] > _HALVED_ABOVE or not is_settled:
        last = (box.low[axis] + last) // 2
    high, low = box.high.copy(), box.low.copy()
    high[axis], low[axis] = last, np.ceil(np.nextafter(last, math.inf))
    parts = [box._replace(high=high), box._replace(low=low)]
    return [part for part in parts if (part.low <= part.high).all() and _open_shares(part, span).max() > 0]


class _Budgets:
    """Solves at budgets, and remembers the answers.

    Attributes:
        found: The designs that meet the target, as rows.
        unsettled: The budgets whose search was cut short.
        gap_used: The gap at which some search stopped; 0 if none did.
    """

    def __init__(self, search: DeepeningSearch, traded: int) -> None:
        self._search, self._traded = search, traded
        self.found: list[Indices] = []
        self.unsettled: set[tuple[float, ...]] = set()
        self.gap_used = 0.0
        self._budgets, self._uses = np.empty((2, 64, traded))
        self._solved = 0

    def best_at(self, budget: Floats, to_the_end: bool) -> Floats | None:
        """What the best design within a budget uses: -1 if none meets the target, and None if that is not settled."""
        budgets, uses = self._budgets[: self._solved], self._uses[: self._solved]
        # The best design of a larger budget is the best of this one too, if it fits.
        same = np.flatnonzero(((budgets >= budget) & (uses <= budget)).all(1))
        if len(same):
            return np.array(uses[same[0]])
        if tuple(budget) in self.unsettled and not to_the_end:
            return None
        use = self._solve(budget, to_the_end)
        if use is None:
            self.unsettled.add(tuple(budget))
            return None
        if self._solved == len(self._budgets):
            self._budgets, self._uses = np.tile(self._budgets, (2, 1)), np.tile(self._uses, (2, 1))
        self._budgets[self._solved], self._uses[self._solved] = budget, use
        self._solved += 1
        return use

    def _solve(self, budget: Floats, to_the_end: bool) -> Floats | None:
        search, asked = self._search, self._search.problem.question
        clock = copy(search.clock)
        if not to_the_end:
            clock.limit = min(clock.limit, clock.elapsed() + clock.limit * _TIME_SHARE)
        question = SearchQuestion(np.append(budget, asked.limits[self._traded :]), gap=asked.gap)
        outcome = search.solve(question, clock)
        risk = math.inf if outcome.rows is None else search.space.risk(outcome.rows)
        if outcome.rows is None or risk > asked.max_risk:
            is_hopeless = outcome.proven or (outcome.bound or 0.0) > asked.max_risk
            return np.full(self._traded, -1.0) if is_hopeless else None
        self.found.append(outcome.rows)
        if not outcome.proven:
            if not question.is_close_enough(risk, outcome.bound or 0.0):
                return None
            self.gap_used = asked.gap
        return search.space.used(outcome.rows)[: self._traded]

"""The front of any structure, from optimal designs at chosen budgets.

A box of budgets is covered by the best design at some budget above it. If that design fits the box's top, it is
also the best for every budget between its own use and the top, so only the rest of the box is still open.
"""

import heapq
import math
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from redopt.runtime import progress
from redopt.solvers.problem import SearchQuestion
from redopt.solvers.search import DeepeningSearch

_HALVED_ABOVE = 1 / 64


class Designs(NamedTuple):
    """`step`: every design of the true front is matched by one here that uses at most so many ticks more."""

    risk: Any
    use: Any
    rows: Any
    step: Any


def by_boxes(solver: DeepeningSearch, count_over: int, most_designs: int) -> Designs:
    space, question, clock = solver.space, solver.problem.question, solver.clock
    over = slice(count_over)
    low = space.least_use.sum(1)[over]
    high = np.minimum(question.limits, np.maximum.reduceat(space.use, space.starts, axis=1).sum(1))[over]
    designs: list[Any] = []
    # For each budget solved: the budget, and what its best design uses; -1 where none is good enough.
    solved, known = np.empty((64, 2, count_over)), 0

    def best_at(budget: Any) -> Any:
        nonlocal solved, known
        earlier = solved[:known]
        if (same := np.flatnonzero(((earlier[:, 0] >= budget) & (earlier[:, 1] <= budget)).all(1))).size:
            return earlier[same[0], 1].copy()
        outcome = solver.solve(SearchQuestion(np.append(budget, question.limits[count_over:])))
        good = outcome.rows is not None and space.risk(outcome.rows) <= question.max_risk
        if good:
            designs.append(outcome.rows)
        if not outcome.proven:
            return None
        solved = solved if known < len(solved) else np.concatenate([solved, solved])
        solved[known] = budget, space.used(outcome.rows)[over] if good else -np.ones(count_over)
        known += 1
        return solved[known - 1, 1].copy()

    top = best_at(high)
    step = np.full(count_over, math.inf) if top is None else np.zeros(count_over)
    span, order = np.maximum(high - low, 1), count()
    boxes = [] if top is None else [(0.0, next(order), low, high, top)]
    while boxes and len(designs) < most_designs and not clock.is_out():
        _, _, low, high, cover = boxes[0]
        if (cover > high).any() and (cover := best_at(high)) is None:
            break
        heapq.heappop(boxes)
        axis = int(((cover - low) / span).argmax())
        if cover[axis] <= low[axis]:
            continue
        wide = (cover[axis] - low[axis]) / span[axis] > _HALVED_ABOVE
        cut = (low[axis] + cover[axis] - 1) // 2 if wide else cover[axis] - 1
        below, above = high.copy(), low.copy()
        below[axis], above[axis] = cut, cut + 1
        for corners in ((low, below), (above, high)):
            if (reach := ((cover - corners[0]) / span).max()) > 0:
                heapq.heappush(boxes, (-reach, next(order), *corners, cover))
        progress.say(f"Finding the front: {len(designs):,} designs")
    step = np.max([step, *(cover - low for _, _, low, _, cover in boxes)], axis=0)
    rows = np.array(designs, int).reshape(len(designs), len(space.tables))
    use = np.array([space.used(each) for each in rows]).reshape(len(rows), len(question.limits))
    return Designs(space.risk(rows.T) if len(rows) else np.empty(0), use, rows, step)

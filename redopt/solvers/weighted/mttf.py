"""The best MTTF. It is an integral of P over time, so a row is a whole curve, and the search bounds it by envelopes."""

import math
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import gauss_panels, log_time_span
from redopt.analysis.design.behaviour import Behaviour
from redopt.model.errors import ModelError
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.max_element import max_element
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import TIE, SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

_WORK = 1e9
_MARGIN = 1.5


def time_grid(designs: list[Behaviour], clock: Clock) -> tuple[Any, Any]:
    """Times and weights that integrate P for these designs, and for all that lie between them."""
    spans: list[Any] = []
    for design in designs:
        clock.check()
        spans.append(log_time_span(design.life, design.scale))
    if any(span is None for span in spans):
        raise ModelError("some design never fails, so its MTTF is infinite; give the measure reliability", "measure")
    first, last = min(span[0] for span in spans) - _MARGIN, max(span[-1] for span in spans) + _MARGIN
    # Early on P is flat, and wide panels do.
    busy = min(span[0] for span in spans) + 6
    edges = np.append(np.arange(first, busy, 1.5), np.arange(busy, max(last, busy) + 0.4, 0.4))
    times, weights = gauss_panels(edges[:-1], edges[1:], 8)
    return np.append(math.exp(first) / 2, times), np.append(math.exp(first), weights)


def search(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    """Depth first. A block that is still open counts, at each time, as the best of its rows that could fit."""
    clock = clock.allowing(_WORK if clock.limit == math.inf else math.inf)
    minimize, count = question.minimize, len(space.tables)
    useful = [_undominated(table.q, table.use) for table in space.tables]
    tables = [table.take(rows) for table, rows in zip(space.tables, useful, strict=True)]
    least = space.least_use.T
    best = max_element(space, question, clock, Steps()).rows
    cost, risk = (math.inf, math.inf) if best is None else (space.objective(question, best), float(space.risk(best)))
    waiting: list[tuple[float, list[int], Any]] = [(0.0, [], least.sum(0))]
    nodes = 0
    while waiting and not (
        nodes and clock.is_out((count + len(tables[0].q)) * len(space.weights) + 20_000 * count / 4)
    ):
        floor, chosen, use = waiting.pop()
        limits = question.limits if minimize is None else question.at_cost(cost).limits
        tied = minimize is None or use[minimize] == cost
        if (use > limits).any() or floor > (risk * (1 - TIE) if tied else question.max_risk):
            continue
        if (block := len(chosen)) == count:
            best, risk = np.array([rows[row] for rows, row in zip(useful, chosen, strict=True)]), floor
            cost = space.objective(question, best)
            if steps:
                steps.add("better", nodes=nodes, **steps.state(best))
            continue
        uses = use - least[block] + tables[block].use
        rows = np.flatnonzero((uses <= limits).all(1))
        chances = [(table.p[row], table.q[row]) for table, row in zip(tables, chosen, strict=False)]
        chances.append((tables[block].p[rows], tables[block].q[rows]))
        for table, own in zip(tables[block + 1 :], least[block + 1 :], strict=True):
            fits = (uses[rows, None] - own + table.use <= limits).all(2)[..., None]
            chances.append((np.where(fits, table.p, 0).max(1), np.where(fits, table.q, 1).min(1)))
        if len(rows):
            floors = space.risk_from(chances)
            order = np.argsort(-floors if minimize is None else -uses[rows, minimize], kind="stable")
            waiting += [(float(floors[i]), [*chosen, int(rows[i])], uses[rows[i]]) for i in order]
        if (nodes := nodes + 1) % 256 == 0:
            progress.say(f"Searching for the best MTTF: {nodes:,} nodes")
    bound = min([cost, *(floor if minimize is None else use[minimize] for floor, _, use in waiting)])
    return SearchOutcome(best, bound, not waiting)


def _undominated(q: Any, use: Any) -> Any:
    kept: list[int] = []
    for row in np.lexsort((q.sum(1), use.sum(1))):
        if not ((use[kept] <= use[row]).all(1) & (q[kept] <= q[row] * (1 + 1e-13)).all(1)).any():
            kept.append(row)
    return np.array(kept)

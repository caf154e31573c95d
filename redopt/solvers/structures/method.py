"""Both problems through the native search. The direct one is a run of inverse ones, on ever smaller budgets."""

import math
from typing import Any

import numpy as np

from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import CERTAIN_FAILURE, UNSETTLED_TIES, SearchOutcome, SearchQuestion
from redopt.solvers.structures.layout import Layout
from redopt.solvers.structures.search import Search
from redopt.solvers.tables.space import DesignSpace

_PROBE_WORK = 3e7


def native(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    layout = space.cache.get("layout")
    if layout is None or (layout.limits < question.limits).any():
        layout = space.cache["layout"] = Layout(space, np.maximum(question.limits, space.reach), clock)
        space.cache["designs"] = []
    if layout.rows is None:
        return SearchOutcome(proven=True)
    if question.minimize is not None:
        return _direct(layout, question, clock, steps)
    search = Search(layout, question.limits, clock)
    for picks in space.cache["designs"][-3:]:
        search.offer(picks)
    proven = search.run()
    space.cache["designs"].append(search.best)
    for nodes, value, bound in search.history:
        steps.add("search", nodes=nodes, best=math.exp(value) if value <= 0 else None, bound=math.exp(min(bound, 0)))
    bound = -math.log1p(-math.exp(search.bound)) if search.bound < -1e-15 else CERTAIN_FAILURE
    return SearchOutcome(None if search.best is None else layout.design(search.best), bound, proven)


def _direct(layout: Layout, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    cost = question.minimize
    cutoff = math.log(-math.expm1(-question.max_risk)) + 5e-13
    best: Any = None
    floor = low = float(layout.least[cost])
    high = float(layout.finite(question.limits)[cost]) + 1

    def attempt(budget: float, clock: Clock, any_will_do: bool, known: Any = None) -> bool:
        """Whether the search at this budget came to its end."""
        nonlocal best, floor, high
        search = Search(
            layout, question.at_cost(budget).limits, clock, cutoff, cutoff - 1e-12 if any_will_do else -math.inf
        )
        search.offer(known)
        finished = search.run()
        if search.best is not None:
            best, high = search.best, float(layout.used(search.best)[cost])
        elif finished:
            floor = budget + 1
        if steps.space:
            found = "yes" if search.best is not None else "no" if finished else "unknown"
            steps.add(
                "budget", budget=steps.space.problem.amount(cost or 0, budget), reaches_target=found, nodes=search.nodes
            )
        return finished

    attempt(high - 1, clock, True)
    while best is not None and high - low > 1 and not clock.is_out(_PROBE_WORK / 100):
        budget = (low + high) // 2
        attempt(budget, clock.allowing(_PROBE_WORK), True)
        low = low if high <= budget else budget + 1
    while best is not None and floor < high and not clock.is_out():
        attempt(high - 1, clock, False)
    if best is None:
        return SearchOutcome(None, floor, floor >= high)
    settled = floor < high or attempt(high, clock, False, best)
    return SearchOutcome(layout.design(best), floor, floor >= high, notes=[UNSETTLED_TIES] * (not settled))

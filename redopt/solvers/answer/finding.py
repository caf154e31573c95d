"""What a search found for the user's problem, in the user's terms: a design, not rows; amounts, not ticks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from redopt.analysis.uncertainty.expectation import ExpectedChances
from redopt.model.arrays import Floats
from redopt.model.system import Design, resources_used
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.choose import Method, choose
from redopt.solvers.money.cheapest import least_total_cost
from redopt.solvers.money.records import PriceRange
from redopt.solvers.problem import TIE, Problem, SearchOutcome
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.ticks import MOST_TICKS

ROUNDED_AMOUNTS = "The amounts have too many digits to settle whether a better design just fits the limits."
_FIRST_DESIGN_GAP = 0.5
_ENOUGH_TICKS = 1e7  # in a design's cost, for the rounding of its units not to matter to its size


@dataclass(frozen=True)
class Finding:
    """A design that has not yet been evaluated again.

    Attributes:
        design: None if there is none, or none was found.
        risk: Its risk, as the search believed it.
        bound: On what is minimized, as users see it.
        proven: The design is optimal, or there is none.
        tolerance: The relative error of `risk`, if it rests on numerical figures.
        price_range: For the least total cost, the prices at which the design stays the best.
        search: The search, if it got as far as its tables; for the questions that follow.
        outcome: Its answer, if that was one set of rows.
    """

    design: Design | None = None
    risk: float = math.inf
    bound: float | None = None
    proven: bool = False
    notes: tuple[str, ...] = ()
    tolerance: float = 0.0
    price_range: PriceRange | None = None
    search: DeepeningSearch | None = None
    outcome: SearchOutcome | None = None


def find(problem: Problem, method: Method, clock: Clock, steps: bool, brief: bool) -> Finding:
    """If `brief`, the tables need not serve for the next unit."""
    try:
        found = _search(_with_fine_ticks(problem, clock), method, clock, steps, brief)
    except Stopped:
        return Finding()
    if found.design is None or problem.exact_ticks or fits_limits(problem, found.design):
        return found
    # Rounding down let in a design that does not fit. Its bound holds still, and rounding up gives one that fits.
    try:
        safe = _search(replace(problem, round_up=True), method, clock, steps, brief)
    except Stopped:
        safe = Finding()
    if found.proven and safe.design is not None and _is_same(safe.bound, found.bound) and safe.proven:
        return safe
    return replace(safe, bound=found.bound, proven=False, notes=(*safe.notes, ROUNDED_AMOUNTS), price_range=None)


def fits_limits(problem: Problem, design: Design) -> bool:
    return are_within_limits(problem, resources_used(problem.system, design, problem.system.installed()))


def are_within_limits(problem: Problem, used: Mapping[str, float]) -> bool:
    return all(used[name] <= limit * (1 + TIE) for name, limit in problem.limits.items())


def _is_same(first: float | None, second: float | None) -> bool:
    return first is not None and second is not None and math.isclose(first, second, rel_tol=TIE)


def _search(problem: Problem, method: Method, clock: Clock, steps: bool, brief: bool) -> Finding:
    if not problem.structure.in_series:
        # The design is checked on this diagram. Built now, it is built within the time limit.
        _ = problem.structure.circuit
    search = DeepeningSearch(
        problem, method, problem.question.limits if brief or problem.in_money else one_more(problem), clock
    )
    if problem.in_money:
        best = least_total_cost(search, brief)
        found = Finding(best.design, best.risk, best.bound, best.proven, price_range=best.price_range)
    else:
        outcome = search.solve(problem.question, show=steps)
        bound = None if outcome.bound is None or outcome.bound == math.inf else problem.as_shown(outcome.bound)
        found = Finding(bound=bound, proven=bool(outcome.proven), notes=tuple(outcome.notes), outcome=outcome)
        if outcome.rows is not None:
            found = replace(found, design=search.design(outcome.rows), risk=search.space.risk(outcome.rows))
    if isinstance(search.chances, ExpectedChances) and search.chances.estimated:
        # A sampled figure may be on either side of the truth, so it proves nothing.
        notes = (*found.notes, *search.chances.notes())
        found = replace(found, bound=None, proven=False, notes=notes, tolerance=math.inf, price_range=None)
    if search.builder.grid is not None:
        found = replace(found, tolerance=search.builder.grid.tolerance)
    return replace(found, search=search)


def one_more(problem: Problem) -> Floats:
    """The limits with one more unit of each resource, in ticks; as far as sums of ticks stay exact."""
    limits = problem.question.limits
    more = [
        problem.limit_in_ticks(i, problem.limits.get(name, math.inf) + 1) for i, name in enumerate(problem.resources)
    ]
    return np.where(np.isfinite(limits), np.maximum(limits, np.minimum(more, MOST_TICKS)), math.inf)


def _with_fine_ticks(problem: Problem, clock: Clock) -> Problem:
    """Where a huge price has made the ticks of the minimized resource too coarse for the small ones: finer ticks.

    The best design costs no more than any design that meets the target. What is dearer than one such design cannot be
    afforded, and need not set the tick.
    """
    minimize = problem.question.minimize
    if minimize is None or problem.in_money:
        return problem
    name = problem.resources[minimize]
    while problem.rough[minimize]:
        safe = replace(problem, round_up=True)
        search = DeepeningSearch(safe, choose(safe), safe.question.limits, clock)
        rows = search.solve(safe.question._replace(gap=_FIRST_DESIGN_GAP)).rows
        if rows is None:
            break
        cost = resources_used(problem.system, search.design(rows), problem.system.installed())[name]
        coarse, problem = problem, problem.within({**problem.limits, name: max(cost, 0.0)})
        if cost * coarse.ticks[minimize] >= _ENOUGH_TICKS or problem.ticks[minimize] <= coarse.ticks[minimize]:
            break
    return problem

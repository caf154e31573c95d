"""Dynamic programming over undominated part designs, kept small by reduced costs.

A design costs at least the dual bound plus its rows' reduced costs. So only rows whose reduced cost is within a guessed
width can be in a design that good. A design found within the width is optimal; if there is none, the bound rises by
the width, and the width grows.
"""

import math
from dataclasses import replace

import numpy as np

from redopt.model.arrays import Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import TIE, SearchOutcome, SearchQuestion
from redopt.solvers.series.join import Unfinished
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.relaxation import Relaxation, relax
from redopt.solvers.series.rounding import rounded
from redopt.solvers.series.states import Program
from redopt.solvers.tables.space import DesignSpace

# How much the width grows after a run of fewer than so many states. These decide speed, never the answer.
_GROWTH = ((100, 2.5), (3000, 1.6), (100_000, 1.3), (math.inf, 1.15))
_STRETCH = 1.15  # a run is made this much wider, if that makes it the last


def dp(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    return solve_with(lambda knapsack: solve(knapsack, clock, steps), space, question)


def solve(knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    if knapsack.whole and knapsack.use[-1].max() > knapsack.limits[-1]:
        # No risk is negative, so a row that misses the target alone is in no design. Left in, its size would drown
        # the digits of the sums that decide whether other designs meet the target.
        return _solve_among(np.flatnonzero(knapsack.use[-1] <= knapsack.limits[-1]), knapsack, clock, steps)
    relaxation = relax(knapsack)
    if relaxation is None:
        return SearchOutcome(proven=True)
    # A limit with no price seldom binds, and would only keep states apart. Leaving it out only admits more designs, so
    # the bound holds, and a best design that fits anyway is the best. Bring the limit in if it is passed.
    lines = relaxation.prices > 0
    if knapsack.whole:
        lines[-1] = True
    while not lines.all():
        fewer = replace(knapsack, use=knapsack.use[lines], limits=knapsack.limits[lines], tell=knapsack.tell_if_it_fits)
        outcome = _widen(fewer, replace(relaxation, prices=relaxation.prices[lines]), clock, steps)
        outcome.prices = relaxation.prices
        if outcome.rows is None or knapsack.fits(outcome.rows):
            return outcome
        lines |= knapsack.use[:, outcome.rows].sum(1) > knapsack.limits
    return _widen(knapsack, relaxation, clock, steps)


def _solve_among(rows: Indices, knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    """Solve with just these rows, where no other can be in the best design."""
    if not knapsack.covers_every_block(rows):
        return SearchOutcome(proven=True)
    outcome = solve(knapsack.only(rows, knapsack.known), clock, steps)
    if outcome.rows is not None:
        outcome.rows = rows[outcome.rows]
    return outcome


def _widen(knapsack: Knapsack, relaxation: Relaxation, clock: Clock, steps: Steps) -> SearchOutcome:
    dual_bound, noise, prices = relaxation.bound, relaxation.noise, relaxation.prices
    best = rounded(knapsack, relaxation, [relaxation.base]) if knapsack.gap else relaxation.known
    bound = knapsack.rounded(dual_bound - noise)
    worst = knapsack.worst() * (1 + TIE)
    width = _first_width(knapsack, relaxation)
    while True:
        if _drowns(knapsack, noise, best):
            # No cost is negative, so a row that costs more than a whole known design is in no better one.
            rows = np.flatnonzero(knapsack.cost <= knapsack.value(best))
            return _solve_among(rows, replace(knapsack, known=best, hint=None), clock, steps)
        wanted = worst if best is None else knapsack.to_beat(knapsack.value(best))
        if wanted < bound:
            return SearchOutcome(best, None if best is None else knapsack.value(best), True, prices)
        if knapsack.is_close_enough(best, bound):
            return SearchOutcome(best, bound, False, prices)

        if knapsack.whole:
            width = max(np.floor(dual_bound + width), bound) - dual_bound
        is_last = _STRETCH * width >= wanted - dual_bound
        if is_last:
            width = wanted - dual_bound
        program = Program(knapsack, relaxation, width + noise)
        try:
            found = program.run(clock)
        except Unfinished:
            best = rounded(knapsack, replace(relaxation, known=best), [relaxation.base])
            return SearchOutcome(best, bound, False, prices)
        steps.stages(program, width)
        if found is not None and knapsack.fits(found) and knapsack.value(found) < knapsack.value(best):
            best = found

        # The best design within the width has been found, so any better one lies beyond the width.
        if is_last:
            bound = math.inf
        elif knapsack.whole:
            bound = round(dual_bound + width) + 1
        else:
            bound = knapsack.rounded(dual_bound + width)
        width *= next(growth for states, growth in _GROWTH if program.size < states)
        knapsack.tell(f"Dynamic program: {program.size:,} states", best, min(bound, knapsack.value(best)))


def _first_width(knapsack: Knapsack, relaxation: Relaxation) -> float:
    """One that admits a dozen rows or so beside the base ones."""
    others = relaxation.reduced[relaxation.reduced > 1e3 * relaxation.noise]
    if not len(others):
        return math.inf
    count = min(4 + 4 * len(knapsack.limits), len(knapsack.starts), len(others) - 1)
    return float(np.partition(others, count)[count])


def _drowns(knapsack: Knapsack, noise: float, rows: Indices | None) -> bool:
    """Whether rows far worse than a whole known design bring rounding that would hide its last digits."""
    if knapsack.whole or rows is None:
        return False
    value = knapsack.value(rows)
    return value > 0 and noise > TIE * value and bool(knapsack.cost.max() > 2 * value)

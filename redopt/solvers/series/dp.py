"""Dynamic programming over undominated part designs, kept small by reduced costs.

Only rows whose reduced cost is within a guessed gap can be in a design that good. A design found within the gap is
optimal; if there is none, the bound rises by the gap, and the gap widens.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.relaxation import Relaxation, relax
from redopt.solvers.series.rounding import rounded
from redopt.solvers.series.states import Program, Unfinished
from redopt.solvers.tables.space import DesignSpace


def dp(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    return solve_with(lambda knapsack: solve(knapsack, clock, steps), space, question)


def solve(knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    relaxation = relax(knapsack)
    if relaxation is None:
        return SearchOutcome(proven=True)
    # A limit with no price seldom binds, and would only keep states apart. Bring it in if it is passed.
    lines = relaxation.prices > 0
    lines[-1:] |= knapsack.whole
    while not lines.all():
        fewer = replace(knapsack, use=knapsack.use[lines], limits=knapsack.limits[lines])
        outcome = _widen(fewer, replace(relaxation, prices=relaxation.prices[lines]), clock, steps)
        outcome.prices = relaxation.prices
        if outcome.rows is None or knapsack.fits(outcome.rows):
            return outcome
        lines |= knapsack.use[:, outcome.rows].sum(1) > knapsack.limits
    return _widen(knapsack, relaxation, clock, steps)


def _widen(knapsack: Knapsack, relaxation: Relaxation, clock: Clock, steps: Steps) -> SearchOutcome:
    reduced, floor, noise = relaxation.reduced, relaxation.bound, relaxation.noise
    best, bound = relaxation.known, floor - noise
    worst = float(np.maximum.reduceat(knapsack.cost, knapsack.starts).sum()) * (1 + 1e-12)
    gap = _first_gap(knapsack, relaxation)
    while (wanted := worst if best is None else knapsack.to_beat(knapsack.value(best))) >= knapsack.rounded(bound):
        if _drowns(knapsack, noise, best):
            return _rescaled(knapsack, best, clock, steps)
        if knapsack.whole:
            gap = max(np.floor(floor + gap), knapsack.rounded(bound)) - floor
        last = 1.15 * gap >= wanted - floor
        gap = wanted - floor if last else gap
        program = Program(knapsack, relaxation, np.flatnonzero(reduced <= gap + noise), gap + noise)
        try:
            found = program.run(clock)
        except Unfinished:
            relaxation = replace(relaxation, known=best)
            return SearchOutcome(
                rounded(knapsack, relaxation, [relaxation.base]), knapsack.rounded(bound), False, relaxation.prices
            )
        steps.stages(program, gap)
        if found is not None and knapsack.fits(found) and knapsack.value(found) < knapsack.value(best):
            best = found
            if _drowns(knapsack, noise, best):
                return _rescaled(knapsack, best, clock, steps)
        if last:
            break
        bound = floor + gap + 0.5 * knapsack.whole
        gap *= 2.5 if program.size < 100 else 1.6 if program.size < 3000 else 1.3 if program.size < 100_000 else 1.15
        progress.say(f"Dynamic program: {program.size:,} states, widening the gap")
    return SearchOutcome(best, None if best is None else knapsack.value(best), True, relaxation.prices)


def _first_gap(knapsack: Knapsack, relaxation: Relaxation) -> float:
    """One that admits a dozen rows or so beside the base ones."""
    reduced = relaxation.reduced
    others = reduced[reduced > 1e3 * relaxation.noise]
    count = min(4 + 4 * len(knapsack.limits), len(knapsack.starts), len(others) - 1)
    return float(np.partition(others, count)[count]) if len(others) else np.inf


def _drowns(knapsack: Knapsack, noise: float, rows: Any) -> bool:
    value = knapsack.value(rows)
    return not knapsack.whole and noise > 1e-12 * value > 0 and knapsack.cost.max() > 2 * value


def _rescaled(knapsack: Knapsack, known: Any, clock: Clock, steps: Steps) -> SearchOutcome:
    """Start again without the rows that a known design rules out, whose size would drown its digits."""
    rows = np.flatnonzero(knapsack.cost <= knapsack.value(known))
    outcome = solve(replace(knapsack.only(rows), known=np.searchsorted(rows, known), hint=None), clock, steps)
    outcome.rows = rows[outcome.rows]
    return outcome

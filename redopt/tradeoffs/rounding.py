"""What is left to settle on a front whose amounts had too many digits for ticks, and were rounded down."""

import math

import numpy as np

from redopt.solvers.problem import NEGLIGIBLE, TIE, Problem, risk_of
from redopt.solvers.tables.dominance import undominated
from redopt.tradeoffs.front import Point
from redopt.tradeoffs.points import LIMIT_ROUNDING, column_of

# Rounding may take this share from an amount, and the front is still complete: designs so close count as equal.
_SAME_AMOUNT = 1e-6


def mended_for_rounding(
    problem: Problem, points: list[Point], traded: int, notes: list[str]
) -> tuple[list[Point], str | None]:
    """The points that truly fit and are truly unbeaten; and why the front may then lack some, if it may."""
    flaw = None
    for index, name in enumerate(problem.resources[:traded]):
        lost = _share_lost(problem, index)
        if problem.rough[index] and lost > _SAME_AMOUNT:
            flaw = f"The amounts of {name} span too many digits, unless a limit on {name} cuts the largest"
        elif TIE < lost <= _SAME_AMOUNT:
            notes.append(f"Totals of {name} that agree to {int(-math.log10(lost))} digits count as equal.")
    limits = {name: limit * (1 + LIMIT_ROUNDING) for name, limit in problem.limits.items()}
    fitting = [point for point in points if all(point["resources"][name] <= limits[name] for name in limits)]
    if len(fitting) < len(points):
        # A design that does not fit may have beaten one that does.
        flaw = "The amounts have too many digits to settle which designs just fit the limits"
    if not fitting:
        return [], flaw
    if problem.robust:
        risk = column_of(fitting, f"expected_{problem.minimized}")
    else:
        risk = risk_of(column_of(fitting, problem.measure), column_of(fitting, problem.minimized))
    amounts = [[point["resources"][name] for point in fitting] for name in problem.resources[:traded]]
    ranks = np.array([np.unique(each, return_inverse=True)[1] for each in amounts], float).T
    kept = undominated(np.maximum(risk, NEGLIGIBLE), ranks, TIE)
    return [fitting[index] for index in kept[np.lexsort(ranks[kept].T[::-1])]], flaw


def _share_lost(problem: Problem, resource: int) -> float:
    """The most that rounding takes from any one unit's amount."""
    name = problem.resources[resource]
    given = (uses.get(name, 0.0) for option in problem.system.options() for uses in (option.uses, option.uses_running))
    amounts = np.hstack(list(given))
    amounts = amounts[amounts > 0]
    return float(np.max(1 - problem.in_ticks(amounts, resource) / (amounts * problem.ticks[resource]), initial=0))

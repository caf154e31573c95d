"""What a MILP solver needs in order to be right near P = 1: few rows, and an objective scaled by a known design."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation, relax
from redopt.solvers.series.rounding import rounded
from redopt.solvers.tables.dominance import undominated


def undominated_rows(knapsack: Knapsack, rows: Any) -> Any:
    lines = np.vstack([knapsack.cost[rows], knapsack.use[:, rows]])
    risk, amounts = (lines[-1], lines[:-1].T) if knapsack.whole else (lines[0], lines[1:].T)
    edges = np.append(np.searchsorted(rows, knapsack.starts), len(rows))
    kept = [start + undominated(risk[start:end], amounts[start:end], 0) for start, end in pairwise(edges)]
    return rows[np.sort(np.concatenate(kept))]


def _promising(knapsack: Knapsack, relaxation: Relaxation, known: Any) -> Any:
    """The rows that a known design does not rule out, and its own."""
    value, least = knapsack.value(known), knapsack.least(knapsack.use)
    room = (knapsack.limits * (1 + 1e-14) - least.sum(1))[:, None] + least[:, knapsack.block_of]
    useful = (relaxation.reduced <= value - relaxation.bound + relaxation.noise) & (knapsack.cost <= value)
    rows = undominated_rows(knapsack, np.flatnonzero(useful & (knapsack.use <= room).all(0)))
    return rows if known is None else np.union1d(rows, known)


def solve_scaled(knapsack: Knapsack, solver: Callable[[Knapsack], SearchOutcome], steps: Steps) -> SearchOutcome:
    """Run a solver on the promising rows, and again if it finds a design so much better that the scale was poor."""
    if (relaxation := relax(replace(knapsack, hint=None))) is None:
        return SearchOutcome(proven=True)
    known = rounded(knapsack, relaxation, [relaxation.base])
    bound = knapsack.rounded(relaxation.bound - relaxation.noise)
    while True:
        rows = _promising(knapsack, relaxation, known)
        if len(np.unique(knapsack.block_of[rows])) < len(knapsack.starts):
            return SearchOutcome(proven=True)
        steps.add("model", rows=len(knapsack.cost), rows_kept=len(rows), limits=len(knapsack.limits))
        part = replace(knapsack.only(rows), known=None if known is None else np.searchsorted(rows, known))
        outcome = solver(part)
        if outcome.rows is not None and part.value(outcome.rows) < knapsack.value(known):
            known = rows[outcome.rows]
        if not outcome.proven or knapsack.whole or not 0 < 8 * knapsack.value(known) < objective_size(part):
            return SearchOutcome(
                known, max(bound, outcome.bound or 0), outcome.proven, relaxation.prices, outcome.notes
            )


def objective_size(knapsack: Knapsack) -> float:
    """A value that the optimum does not pass."""
    worst = float(np.maximum.reduceat(knapsack.cost, knapsack.starts).sum())
    return max(min(worst, knapsack.value(knapsack.known)), 1e-290)

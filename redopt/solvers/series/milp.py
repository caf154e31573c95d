"""What a MILP solver needs in order to be right near P = 1: few rows, and an objective scaled by a known design."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from redopt.model.arrays import Flags, Indices
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation, relax
from redopt.solvers.series.rounding import rounded
from redopt.solvers.tables.dominance import undominated

_POOR_SCALE = 8  # the solver runs again if its design is this many times better than the one that set the scale


def undominated_rows(knapsack: Knapsack, rows: Indices) -> Indices:
    """Those of `rows` that no other of the same block matches in the cost and in every line."""
    lines = np.vstack([knapsack.cost[rows], knapsack.use[:, rows]])
    if knapsack.whole:
        risk, amounts = lines[-1], lines[:-1].T
    else:
        risk, amounts = lines[0], lines[1:].T
    edges = np.append(np.searchsorted(rows, knapsack.starts), len(rows))
    kept = [start + undominated(risk[start:end], amounts[start:end], 0) for start, end in pairwise(edges)]
    return np.take(rows, np.sort(np.concatenate(kept)))


def leaves_room(knapsack: Knapsack) -> Flags:
    """By row: whether it fits beside the least that every other block uses. One that does not is in no design."""
    least = knapsack.least(knapsack.use)
    room = (knapsack.limits * (1 + 1e-14) - least.sum(1))[:, None] + least[:, knapsack.block_of]
    fits: Flags = (knapsack.use <= room).all(0)
    return fits


def _promising(knapsack: Knapsack, relaxation: Relaxation, known: Indices | None) -> Indices:
    """The rows that a known design does not rule out, and its own."""
    value = knapsack.value(known)
    # A design costs at least each of its rows, and at least the bound plus each row's reduced cost.
    could_beat = (knapsack.cost <= value) & (relaxation.reduced <= value - relaxation.bound + relaxation.noise)
    rows = undominated_rows(knapsack, np.flatnonzero(could_beat & leaves_room(knapsack)))
    return rows if known is None else np.union1d(rows, known)


def solve_scaled(knapsack: Knapsack, solver: Callable[[Knapsack], SearchOutcome], steps: Steps) -> SearchOutcome:
    """Run a solver on the promising rows, and again if it finds a design so much better that the scale was poor."""
    relaxation = relax(replace(knapsack, hint=None))
    if relaxation is None:
        return SearchOutcome(proven=True)
    known = rounded(knapsack, relaxation, [relaxation.base])
    dual_bound = knapsack.rounded(relaxation.bound - relaxation.noise)
    while True:
        rows = _promising(knapsack, relaxation, known)
        if not knapsack.covers_every_block(rows):
            return SearchOutcome(proven=True)
        steps.add("model", rows=len(knapsack.cost), rows_kept=len(rows), limits=len(knapsack.limits))
        part = knapsack.only(rows, known)
        outcome = solver(part)
        if outcome.rows is not None and part.value(outcome.rows) < knapsack.value(known):
            known = rows[outcome.rows]
        scale_was_poor = not knapsack.whole and 0 < _POOR_SCALE * knapsack.value(known) < objective_size(part)
        if not (outcome.proven and scale_was_poor):
            bound = max(dual_bound, outcome.bound or 0)
            return SearchOutcome(known, bound, outcome.proven, relaxation.prices, outcome.notes)


def objective_size(knapsack: Knapsack) -> float:
    """A value that the optimum does not pass."""
    return max(min(knapsack.worst(), knapsack.value(knapsack.known)), 1e-290)

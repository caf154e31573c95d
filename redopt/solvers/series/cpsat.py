"""Branch and bound through the CP-SAT solver of OR-Tools, in whole numbers throughout."""

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from redopt.model.arrays import Floats
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import TIE, SearchOutcome, SearchQuestion
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.milp import objective_size, solve_scaled
from redopt.solvers.tables.space import DesignSpace

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

_MOST_WORKERS = 8
_POLL_SECONDS = 0.1


def ortools(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    return solve_with(lambda knapsack: solve(knapsack, clock, steps), space, question)


def solve(knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    return solve_scaled(knapsack, lambda part: _run(part, clock, steps), steps)


def _whole(risks: Floats, size: float) -> tuple[list[int], float]:
    """Risks rounded down to some 14 digits of `size`, or as many as 64-bit sums allow; and their unit.

    Rounding down cuts off no design from a limit, and leaves every bound on the objective true.
    """
    shares = risks / size
    steps = min(2.0**47, 2.0**61 / max(float(shares.sum()), 1))
    return np.floor(shares * steps).astype(np.int64).tolist(), size / steps


def _run(knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    if clock.is_out():
        return SearchOutcome()
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in knapsack.cost]
    for start, size in zip(knapsack.starts, knapsack.sizes, strict=True):
        model.add_exactly_one(taken[start : start + size])
    for line, (use, limit) in enumerate(zip(knapsack.use, knapsack.limits.tolist(), strict=True), 1):
        if knapsack.whole and line == len(knapsack.limits):
            amounts, unit = _whole(use, limit)
        else:
            amounts, unit = use.astype(np.int64).tolist(), 1.0
        model.add(cp_model.LinearExpr.weighted_sum(taken, amounts) <= min(int(limit / unit), sum(amounts)))
    if knapsack.whole:
        costs, unit = knapsack.cost.astype(np.int64).tolist(), 1.0
    else:
        costs, unit = _whole(knapsack.cost, objective_size(knapsack))
    model.minimize(cp_model.LinearExpr.weighted_sum(taken, costs))

    while True:
        solver, status = _search(model, knapsack, clock)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return SearchOutcome(proven=status == cp_model.INFEASIBLE and knapsack.known is None)
        rows = np.flatnonzero([solver.boolean_value(each) for each in taken])
        if knapsack.fits(rows):
            break
        model.add_bool_or([~taken[row] for row in rows])  # rounding let in a design that just misses the target
    steps.add("search", branches=solver.num_branches, conflicts=solver.num_conflicts)

    # With a gap to stop at, the solver says OPTIMAL of any design within it.
    closed = not knapsack.gap or solver.best_objective_bound >= solver.objective_value
    outcome = SearchOutcome(rows, math.floor(solver.best_objective_bound) * unit, status == cp_model.OPTIMAL and closed)
    value = knapsack.value(rows)
    if outcome.proven and outcome.bound is not None and outcome.bound < value * (1 - TIE):
        share = 1 - outcome.bound / value
        outcome.notes.append(
            f"OR-Tools works in whole numbers, so designs within a share of {share:.0e} count as tied."
        )
    return outcome


def _search(
    model: "cp_model.CpModel", knapsack: Knapsack, clock: Clock
) -> tuple["cp_model.CpSolver", "cp_model.CpSolverStatus"]:
    """Solve on another thread, so that this one can see Ctrl-C."""
    from concurrent.futures import ThreadPoolExecutor, wait

    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.absolute_gap_limit = 0
    settings.relative_gap_limit = knapsack.gap
    settings.catch_sigint_signal = False
    settings.num_workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    settings.max_time_in_seconds = min(clock.left(), 1e9)
    # Its presolve is not safe with coefficients this large, and the rows are already reduced.
    settings.cp_model_presolve = False
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while not wait([running], _POLL_SECONDS).done:
                knapsack.tell(f"Branch and bound in OR-Tools: {len(knapsack.cost):,} rows", knapsack.known, None)
                if clock.is_out():
                    solver.stop_search()
        finally:
            solver.stop_search()
    return solver, running.result()

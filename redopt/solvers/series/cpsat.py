"""Branch and bound through the CP-SAT solver of OR-Tools, in whole numbers throughout."""

import math
import os
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.milp import objective_size, solve_scaled
from redopt.solvers.tables.space import DesignSpace


def ortools(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    return solve_with(lambda knapsack: solve(knapsack, clock, steps), space, question)


def solve(knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    return solve_scaled(knapsack, lambda part: _run(part, clock, steps), steps)


def _whole(values: Any, size: float) -> tuple[list[int], float]:
    """Risks rounded down to some 14 digits of `size`, or as many as 64-bit sums allow; and their unit."""
    shares = values / size
    steps = min(2.0**47, 2.0**61 / max(float(shares.sum()), 1))
    return np.floor(shares * steps).astype(np.int64).tolist(), size / steps


def _run(knapsack: Knapsack, clock: Clock, steps: Steps) -> SearchOutcome:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in knapsack.cost]
    for start, size in zip(knapsack.starts, knapsack.sizes, strict=True):
        model.add_exactly_one(taken[start : start + size])
    for line, (use, limit) in enumerate(zip(knapsack.use, knapsack.limits.tolist(), strict=True), 1):
        is_risk = knapsack.whole and line == len(knapsack.limits)
        amounts, unit = _whole(use, limit) if is_risk else (use.astype(np.int64).tolist(), 1.0)
        model.add(cp_model.LinearExpr.weighted_sum(taken, amounts) <= min(int(limit / unit), sum(amounts)))
    whole_costs = knapsack.cost.astype(np.int64).tolist(), 1.0
    costs, unit = whole_costs if knapsack.whole else _whole(knapsack.cost, objective_size(knapsack))
    model.minimize(cp_model.LinearExpr.weighted_sum(taken, costs))
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.absolute_gap_limit = settings.relative_gap_limit = 0
    settings.catch_sigint_signal = False
    settings.num_workers = min(os.cpu_count() or 1, 8)
    # Its presolve is not safe with coefficients this large, and the rows are already reduced.
    settings.cp_model_presolve = False
    while True:
        settings.max_time_in_seconds = min(clock.left(), 1e9)
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, model)
            while not wait([running], 0.1).done:
                progress.say(f"Branch and bound in OR-Tools: {len(taken):,} rows")
                if clock.is_out():
                    solver.stop_search()
        if (status := running.result()) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return SearchOutcome(proven=status == cp_model.INFEASIBLE and knapsack.known is None)
        rows = np.flatnonzero([solver.boolean_value(each) for each in taken])
        if knapsack.fits(rows):
            break
        model.add_bool_or([~taken[row] for row in rows])  # rounding let in a design that just misses the target
    steps.add("search", branches=solver.num_branches, conflicts=solver.num_conflicts)
    return SearchOutcome(rows, math.floor(solver.best_objective_bound) * unit, status == cp_model.OPTIMAL)

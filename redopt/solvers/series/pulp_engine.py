"""The knapsack as a PuLP problem, for PuLP 3.3 and 4: to write to a file, or for any solver that PuLP finds."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np

from redopt.model.errors import ModelError, unknown
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series import dp
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.milp import objective_size, solve_scaled
from redopt.solvers.tables.space import DesignSpace

_WRITTEN_SCALE, _SOLVED_SCALE = 1e6, 1e9


def linear_program(
    knapsack: Knapsack, rows: Sequence[str], blocks: Sequence[str], lines: Sequence[str]
) -> tuple[Any, list[Any]]:
    """The problem and its variables, under the given names. Coefficients are taken as they are."""
    import pulp

    program = pulp.LpProblem("redopt", pulp.LpMinimize)
    if hasattr(program, "add_variable"):
        taken = [program.add_variable(name, 0, 1, "Binary") for name in rows]
    else:
        taken = [pulp.LpVariable(name, 0, 1, "Binary") for name in rows]

    def total(values: Any) -> Any:
        return pulp.lpSum(value * each for each, value in zip(taken, values.tolist(), strict=True))

    program += total(knapsack.cost), "objective"
    for name, start, size in zip(blocks, knapsack.starts, knapsack.sizes, strict=True):
        program += pulp.lpSum(taken[start : start + size]) == 1, name
    for name, use, limit in zip(lines, knapsack.use, knapsack.limits.tolist(), strict=True):
        if use.any():
            program += total(use) <= limit, name
    return program, taken


def with_risk_scaled(knapsack: Knapsack, scale: float = _WRITTEN_SCALE) -> tuple[Knapsack, float]:
    """Risk in a unit that makes a good design's about `scale`, clear of solvers' absolute tolerances."""
    if not knapsack.whole:
        unit = objective_size(knapsack) / scale
        return replace(knapsack, cost=knapsack.cost / unit), unit
    units = np.append(np.ones(len(knapsack.limits) - 1), knapsack.limits[-1] / scale)
    return replace(knapsack, use=knapsack.use / units[:, None], limits=knapsack.limits / units), float(units[-1])


def _in_whole_numbers(knapsack: Knapsack) -> Knapsack:
    """Some of PuLP's solvers take nothing else. Rounding risks down cuts off no design."""
    scaled, _ = with_risk_scaled(knapsack, _SOLVED_SCALE)
    use = np.floor(scaled.use)
    return replace(scaled, cost=np.floor(scaled.cost), use=use, limits=np.minimum(np.rint(scaled.limits), use.sum(1)))


def solver_name(name: str) -> str:
    """PuLP's own name for a solver that it finds on this machine."""
    import pulp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = pulp.listSolvers(onlyAvailable=True)
    aliases = ("PULP_CBC_CMD", "COIN_CMD") if name.upper() == "CBC" else (name.upper(), f"{name.upper()}_CMD")
    for known in found:
        if known.upper() in aliases:
            return known
    raise unknown("solver (or one that is not installed)", name, ["ortools", "native", *found], "solver")


def through_pulp(name: str, space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    def engine(knapsack: Knapsack) -> SearchOutcome:
        outcome = solve_scaled(knapsack, lambda part: _run(name, part, clock), steps)
        # A floating-point solver proves only to its tolerances, so the proof is ours.
        check = dp.solve(replace(knapsack, known=outcome.rows), clock, Steps())
        if check.rows is not None and knapsack.value(check.rows) <= knapsack.to_beat(knapsack.value(outcome.rows)):
            check.notes.append(f"{name} stopped short of the optimum; the design is the dynamic program's.")
            return check
        return replace(check, rows=outcome.rows, notes=[f"The answer of {name} was checked by the dynamic program."])

    return solve_with(engine, space, question)


def _run(name: str, knapsack: Knapsack, clock: Clock) -> SearchOutcome:
    import pulp

    names = (
        [f"{kind}{i}" for i in range(len(each))]
        for kind, each in zip("xbr", (knapsack.cost, knapsack.starts, knapsack.limits), strict=True)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        program, taken = linear_program(_in_whole_numbers(knapsack), *names)
        solver = pulp.getSolver(
            name, msg=False, timeLimit=None if clock.left() == math.inf else math.ceil(clock.left())
        )
        solver.optionsDict.update(dict.fromkeys({"gapRel", "gapAbs"} & signature(type(solver)).parameters.keys(), 0))
        try:
            program.solve(solver)
        except pulp.PulpSolverError as error:
            if clock.is_out():
                return SearchOutcome()
            raise ModelError(f"{name} failed: {error}", "solver") from None
    rows = knapsack.cheapest(-np.array([each.value() or 0.0 for each in taken]))
    return SearchOutcome(rows, None, True) if knapsack.fits(rows) else SearchOutcome()

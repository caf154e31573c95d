"""What is the best design? The one entry point to all methods: pose, search, verify, and say what else is known."""

import time as timer
from collections.abc import Mapping
from dataclasses import replace

from redopt.analysis.design.assumptions import assumptions
from redopt.analysis.design.behaviour import Behaviour
from redopt.model import checks
from redopt.model.enums import Status
from redopt.model.errors import ModelError
from redopt.model.keys import Figure
from redopt.model.model import Model, command
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers import news
from redopt.solvers.answer.diagnosis import diagnose
from redopt.solvers.answer.finding import Finding, find
from redopt.solvers.answer.next_unit import next_unit, shadow_prices
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.answer.side_by_side import method_rows
from redopt.solvers.answer.verification import verified
from redopt.solvers.choose import METHODS, Method, choose
from redopt.solvers.money.remarks import point_design
from redopt.solvers.posing import pose
from redopt.solvers.problem import Problem

NOTHING_WORKS = "The design never works: within the limits no design does, or its chance is too small for a float."


@command
def optimize(
    model: Model,
    *,
    limits: Mapping[str, float] | None = None,
    target: Figure | None = None,
    max_failure: Figure | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    method: str = "auto",
    solver: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: Figure | None = None,
    time_limit: Figure | None = None,
    steps: bool = False,
    gap: Figure | None = None,
    robust: bool | None = None,
) -> Optimum:
    """With a `target` or `max_failure`, the design of least `minimize`; without, that of the best `measure`.

    Limits hold in both. An argument that is left out takes its value from the model.

    Args:
        model: From `load`, or built in Python.
        limits: The most of each resource, such as `{"cost": 100}`. They add to the model's own, or replace them.
        target: The least reliability, availability or MTTF to reach: 0.999, "99.9%" or "5y".
        max_failure: In place of `target`, the greatest unreliability or unavailability. It keeps its digits near 0.
        minimize: The resource to spend least of, by default `cost`. `total_cost` needs `economics`, and no target.
        measure: `reliability`, `availability` or `mttf`.
        method: `auto`, one of the six methods of docs/methods.md, or `all` to run them side by side.
        solver: The engine of branch and bound: `native`, `ortools`, or a solver that PuLP finds.
        mixing: Whether a block may hold units of several options, for blocks that do not say.
        max_units: The most units in a block, for blocks that do not say.
        time: When the reliability is wanted, in place of `mission_time`.
        time_limit: In seconds. Then, as at Ctrl-C, the best design so far is returned with its bound.
        steps: Whether to keep the method's working.
        gap: Stop as soon as the design is proven to be within this share of the best, such as 0.01 or "1%".
        robust: Choose the design, and meet the target, on the figure that is expected under each `error_factor`.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9}, "b": {"reliability": 0.5}}})
    >>> best = redopt.optimize(model, limits={"units": 5})
    >>> best.status, best.design["b"]["units"], round(best.reliability, 6)
    ('optimal', {'b': 3}, 0.86625)
    """
    start = timer.perf_counter()
    seconds = None if time_limit is None else checks.at("time_limit", checks.not_negative, time_limit)
    clock = Clock(seconds)
    checks.at("steps", checks.flag, steps)
    problem = pose(
        model,
        limits=limits,
        target=target,
        max_failure=max_failure,
        minimize=minimize,
        measure=measure,
        mixing=mixing,
        max_units=max_units,
        time=time,
        gap=gap,
        robust=robust,
    )
    if method == "all":
        result = _all_methods(model, problem, solver, seconds, steps)
    else:
        with clock.running(), news.advising(clock):
            result = solve(model, problem, method, solver, clock, steps)
    return replace(result, seconds=timer.perf_counter() - start)


def solve(
    model: Model,
    problem: Problem,
    method: str,
    solver: str | None,
    clock: Clock,
    steps: bool = False,
    brief: bool = False,
) -> Optimum:
    """The result for a problem, under a clock that is running. If `brief`, no further problem is solved beside it."""
    chosen = choose(problem, method, solver, steps)
    found = find(problem, chosen, clock, steps, brief)
    notes = [*model.notes, *assumptions(Behaviour(problem.system, {}), problem.time), *found.notes]
    minimize = problem.question.minimize
    result = Optimum(
        status=Status.UNKNOWN,
        measure=problem.measure,
        limits=dict(problem.limits),
        target=problem.goal.target,
        max_failure=problem.goal.max_failure,
        minimize=None if minimize is None else problem.resources[minimize],
        robust=problem.robust,
        time=None if problem.system.timeless else problem.time,
        steps=found.search.steps.rows if steps and found.search else None,
        method=chosen.name,
        solver=chosen.solver,
        notes=tuple(notes),
        _model=model,
        _problem=problem,
    )
    if found.design is None and found.proven:
        reason, reachable = diagnose(problem, clock)
        return replace(result, status=Status.INFEASIBLE, reason=reason, reachable=reachable)
    why_unproven = _why_unproven(found, chosen, clock)
    if found.design is None:
        reason = "The search stopped before it found a design." if clock.is_out() else f"{method} found no design."
        return replace(result, bound=found.bound, reason=reason, notes=(*result.notes, why_unproven))
    result = verified(result, problem, found, clock)
    if result.status == Status.FEASIBLE:
        if problem.goal.gap and result.gap is not None and result.gap <= problem.goal.gap and chosen.exact:
            why_unproven = f"The search stopped at the gap that was asked for, {100 * problem.goal.gap:.3g}%."
        result = replace(result, notes=(*result.notes, why_unproven))
    elif getattr(result, problem.measure) == 0:
        result = replace(result, warnings=(*result.warnings, NOTHING_WORKS))
    return result if brief else _with_alternatives(result, problem, found, chosen, clock)


def _why_unproven(found: Finding, method: Method, clock: Clock) -> str:
    if clock.interrupt.is_set():
        return "The search was interrupted before its proof was complete."
    if not clock.left():
        return "The time limit ended the search before its proof was complete."
    if not method.exact:
        return "This method is a heuristic; auto is exact."
    return found.notes[-1] if found.notes else "The search reached its limit of work or memory."


def _with_alternatives(result: Optimum, problem: Problem, found: Finding, method: Method, clock: Clock) -> Optimum:
    """What one more unit of each resource would buy; and under `robust`, the design for the stated figures."""
    if found.search and found.outcome:
        if result.status == Status.OPTIMAL and method.exact:
            result = replace(result, next_unit=next_unit(found.search, found.outcome))
        elif found.outcome.prices is not None:
            result = replace(result, next_unit=shadow_prices(found.search, found.outcome))
    if not problem.robust or clock.is_out():
        return result
    stated = replace(problem, goal=replace(problem.goal, robust=False))
    point = find(stated, method, clock, steps=False, brief=True)
    if point.design is None:
        return result
    try:
        status = Status.OPTIMAL if point.proven else Status.FEASIBLE
        return replace(result, point_design=point_design(problem, found.design, point.design, status))
    except Stopped:
        return result


def _all_methods(model: Model, problem: Problem, solver: str | None, time_limit: float | None, steps: bool) -> Optimum:
    """The result of auto, with a row for each classical method. Each has the whole time limit."""
    results: dict[str, Optimum | str] = {}
    for method in ("auto", *METHODS):
        clock, is_auto = Clock(time_limit), method == "auto"
        try:
            with clock.running():
                own_solver = solver if method == "branch_and_bound" else None
                result = solve(model, problem, method, own_solver, clock, steps and is_auto, brief=not is_auto)
            results[method] = replace(result, seconds=clock.elapsed())
        except ModelError as error:
            if is_auto or error.place == "solver":
                raise
            results[method] = error.cause
        if clock.interrupt.is_set():
            break
    best = results["auto"]
    assert isinstance(best, Optimum)
    return replace(best, methods=method_rows(problem, results))

"""What is the best design? The one entry point to all methods."""

import time as timer
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import assumptions
from redopt.model import checks
from redopt.model.enums import Status
from redopt.model.errors import ModelError
from redopt.model.model import Model, command
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.answer.next_unit import next_unit, shadow_prices
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.answer.verification import bound_as_figure, evaluated
from redopt.solvers.choose import METHODS, choose
from redopt.solvers.problem import Problem, SearchOutcome, pose
from redopt.solvers.search import DeepeningSearch, one_more


@command
def optimize(
    model: Model,
    *,
    limits: Mapping[str, float] | None = None,
    target: float | None = None,
    max_failure: float | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    method: str = "auto",
    solver: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | None = None,
    time_limit: float | None = None,
    steps: bool = False,
    gap: float | None = None,
) -> Optimum:
    """With a `target` or `max_failure`, the design of least `minimize`; without, that of the best `measure`.

    Limits hold in both. At `time_limit` (seconds) or Ctrl-C, the best design so far is returned with its bound.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9}, "b": {"reliability": 0.5}}})
    >>> best = redopt.optimize(model, limits={"units": 5})
    >>> best.status, best.design["b"]["units"], round(best.reliability, 6)
    ('optimal', {'b': 3}, 0.86625)
    """
    start, clock = timer.perf_counter(), Clock(time_limit)
    goal = {"target": target, "max_failure": max_failure, "minimize": minimize, "measure": measure}
    problem = pose(model, limits=limits, mixing=mixing, max_units=max_units, time=time, gap=gap, **goal)
    checks.at("steps", checks.flag, steps)
    if method == "all":
        result = _all_methods(model, problem, solver, time_limit, steps)
    else:
        with clock.running():
            result = solve(model, problem, method, solver, clock, steps)
    result.__dict__["seconds"] = timer.perf_counter() - start
    return result


def solve(
    model: Model,
    problem: Problem,
    method: str,
    engine: str | None,
    clock: Clock,
    steps: bool = False,
    brief: bool = False,
) -> Optimum:
    """If `brief`, what the next unit would buy is left out."""
    chosen, question = choose(problem, method, engine, steps), problem.question
    notes = [*model.notes, *assumptions(Behaviour(problem.system, {}), problem.time)]
    found: dict[str, Any] = {}
    try:
        solver = DeepeningSearch(problem, chosen, question.limits if brief else one_more(problem), clock)
        outcome = solver.solve(question, show=steps)
        found["steps"] = solver.steps.rows if steps else None
    except Stopped:
        outcome = SearchOutcome()
    notes += outcome.notes
    if outcome.rows is not None:
        found |= evaluated(solver, outcome, notes)
        if outcome.proven and chosen.exact and not brief:
            found["next_unit"] = next_unit(solver, outcome)
        elif outcome.prices is not None and not brief:
            found["next_unit"] = shadow_prices(solver, outcome)
    elif outcome.proven:
        from redopt.solvers.answer.diagnosis import diagnose

        found["reason"], found["reachable"] = diagnose(problem, clock)
    else:
        found["bound"] = bound_as_figure(problem, outcome.bound)
        found["reason"] = (
            "The search stopped before it found a design." if clock.is_out() else f"{method} found no design."
        )
    if not outcome.proven:
        notes.append(_why_unproven(clock, chosen.exact))
    return Optimum(
        **found,
        status=_status(outcome),
        measure=problem.measure,
        limits=dict(problem.limits),
        target=problem.goal.target,
        max_failure=problem.goal.max_failure,
        minimize=None if question.minimize is None else problem.resources[question.minimize],
        time=None if problem.system.timeless else problem.time,
        method=chosen.name,
        solver=chosen.solver,
        notes=tuple(notes),
        warnings=model.warnings,
        _model=model,
        _problem=problem,
    )


def _status(outcome: SearchOutcome) -> Status:
    if outcome.rows is None:
        return Status.INFEASIBLE if outcome.proven else Status.UNKNOWN
    return Status.OPTIMAL if outcome.proven else Status.FEASIBLE


def _why_unproven(clock: Clock, exact: bool) -> str:
    if clock.interrupt.is_set():
        return "The search was interrupted before its proof was complete."
    if not clock.left():
        return "The time limit ended the search before its proof was complete."
    return "The search reached its limit of work or memory." if exact else "This method is a heuristic; auto is exact."


def _all_methods(model: Model, problem: Problem, engine: str | None, time_limit: float | None, steps: bool) -> Optimum:
    """The result of auto, with a row for each classical method. Each has the whole time limit."""
    results: dict[str, Any] = {}
    for method in ("auto", *METHODS):
        clock = Clock(time_limit)
        try:
            with clock.running():
                result = solve(
                    model,
                    problem,
                    method,
                    engine if method == "branch_and_bound" else None,
                    clock,
                    steps,
                    brief=method != "auto",
                )
            results[method] = replace(result, seconds=clock.elapsed())
        except ModelError as error:
            if method == "auto" or error.place == "solver":
                raise
            results[method] = error.cause
        if clock.interrupt.is_set():
            break
    best = results["auto"]

    def value(result: Optimum) -> Any:
        return result.design and (result.resources or {}).get(result.minimize or "", getattr(result, problem.minimized))

    rows: list[dict[str, Any]] = []
    for method, result in results.items():
        if isinstance(result, str):
            rows.append({"method": method, "status": "not run", "why": result})
            continue
        own, optimum = value(result), value(best)
        gap = None if own is None or best.status != "optimal" else abs(own - optimum) / own if own else 0.0
        figures = {key: getattr(result, key) for key in dict.fromkeys((problem.measure, problem.minimized))}
        used = {name: (result.resources or {}).get(name) for name in problem.resources}
        rows.append(
            {
                "method": method,
                "status": result.status,
                **figures,
                **used,
                "gap": gap and (gap > 1e-11) * gap,
                "seconds": result.seconds,
            }
        )
    return replace(best, methods=rows)

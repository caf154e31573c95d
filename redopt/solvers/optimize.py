"""What is the best design? The one entry point to all methods."""

import math
import time as timer
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from redopt.analysis.behaviour import Behaviour
from redopt.analysis.measures import assumptions, figures_of, gains, without_spares
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, command
from redopt.model.system import Design, design_to_dict, resources_used
from redopt.solvers.clock import Clock, Stopped
from redopt.solvers.methods import METHODS, choose
from redopt.solvers.optimum import Optimum
from redopt.solvers.problem import NEGLIGIBLE, Outcome, Problem, pose
from redopt.solvers.solver import Solver, one_more

_JOINT_STATES = 2000
_NEXT_UNIT_WORK = {True: 3e4, False: 2e7}  # in series, and on other structures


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
    problem = pose(model, limits=limits, mixing=mixing, max_units=max_units, time=time, **goal)
    if method == "all":
        result = _all_methods(model, problem, solver, time_limit)
    else:
        with clock.catching_interrupt():
            result = solve(model, problem, method, solver, clock, checks.at("steps", checks.flag, steps))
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
    chosen, question = choose(problem, method, engine), problem.question
    notes = [*model.notes, *assumptions(Behaviour(problem.system, {}), problem.time)]
    found: dict[str, Any] = {}
    try:
        solver = Solver(problem, chosen, question.limits if brief else one_more(problem), clock)
        outcome = solver.solve(question, show=steps)
        found["steps"] = solver.steps.rows if steps else None
    except Stopped:
        outcome = Outcome()
    notes += outcome.notes
    if outcome.rows is not None:
        found |= _evaluated(solver, outcome, notes)
        if outcome.proven and chosen.method.exact and not brief:
            found["next_unit"] = _next_unit(solver, outcome)
        elif outcome.prices is not None and not brief:
            found["next_unit"] = _shadow_prices(solver, outcome)
    elif outcome.proven:
        from redopt.solvers.diagnosis import diagnose

        found["reason"], found["reachable"] = diagnose(problem, clock)
    else:
        found["bound"] = _bound(problem, outcome.bound)
        found["reason"] = (
            "The search stopped before it found a design." if clock.is_out() else f"{method} found no design."
        )
    if not outcome.proven:
        notes.append(_why_unproven(clock, chosen.method.exact))
    statuses = ("unknown", "infeasible") if outcome.rows is None else ("feasible", "optimal")
    return Optimum(
        **found,
        status=statuses[bool(outcome.proven)],
        measure=problem.measure,
        limits=dict(problem.limits),
        target=problem.goal.target,
        max_failure=problem.goal.max_failure,
        minimize=None if question.minimize is None else problem.resources[question.minimize],
        time=None if problem.system.timeless else problem.time,
        method=chosen.method.name,
        solver=chosen.solver,
        notes=tuple(notes),
        _model=model,
        _problem=problem,
    )


def _why_unproven(clock: Clock, exact: bool) -> str:
    if clock.interrupt.is_set():
        return "The search was interrupted before its proof was complete."
    if not clock.left():
        return "The time limit ended the search before its proof was complete."
    return "The search reached its limit of work or memory." if exact else "This method is a heuristic; auto is exact."


def _bound(problem: Problem, bound: float | None) -> float | None:
    if bound is None or bound == math.inf:
        return None
    return (
        problem.figure(bound) if problem.question.minimize is None else problem.amount(problem.question.minimize, bound)
    )


def reference_design(problem: Problem, design: Design) -> dict[str, Any]:
    """What gains compare with: the installed plant where it is kept, and no spares elsewhere."""
    bare = without_spares(problem.system, design, problem.time)
    return {name: spec.installed if spec.keep_installed else bare[name] for name, spec in problem.system.specs.items()}


def _evaluated(solver: Solver, outcome: Outcome, notes: list[str]) -> dict[str, Any]:
    """The design's figures, worked out anew from the model, and held against what the solver believed."""
    problem, system, design = solver.problem, solver.problem.system, solver.design(outcome.rows)
    figures = figures_of(Behaviour(system, design, _JOINT_STATES), problem.time, notes)
    baseline = figures_of(Behaviour(system, reference_design(problem, design), _JOINT_STATES), problem.time, [])
    resources = resources_used(system, design, system.installed())
    if any(spec.keep_installed for spec in system.top):
        notes.append("Gains compare with the installed plant, and resources count only what is added to it.")
    if figures[problem.measure] is None:
        raise ModelError(f"the {problem.measure} of the best design cannot be worked out exactly", "measure")
    risk, believed = problem.risk(figures), float(solver.space.risk(outcome.rows))
    agrees = math.isclose(min(risk, 700), min(believed, 700), rel_tol=1e-8, abs_tol=1e5 * NEGLIGIBLE)
    if not agrees and problem.measure == "mttf":
        notes.append("The search's time grid was too coarse for these lifetimes to prove the design best.")
        outcome.proven, outcome.bound, agrees = False, None, True
    within = all(resources[name] <= limit * (1 + 1e-12) for name, limit in problem.limits.items())
    if not agrees or not within or risk > problem.question.max_risk * (1 + 1e-8):
        raise RuntimeError("the solver's design failed its independent check; please report this model")
    minimize = problem.question.minimize
    value: Any = figures[problem.minimized] if minimize is None else resources[problem.resources[minimize]]
    bound = value if outcome.proven else _bound(problem, outcome.bound)
    gap = None if bound is None else abs(value - bound) / value if value and bound != value else 0.0
    return figures | {
        "design": design_to_dict(system, design),
        "resources": resources,
        "gains": gains(figures, baseline),
        "baseline": baseline,
        "bound": bound,
        "gap": gap,
        "_design": design,
    }


def _shadow_prices(solver: Solver, outcome: Outcome) -> dict[str, dict[str, Any]]:
    """The multipliers, as the fall in what is minimized for one unit of each limited resource."""
    problem, minimize = solver.problem, solver.problem.question.minimize
    per = math.exp(-float(solver.space.risk(outcome.rows))) if minimize is None else 1 / problem.ticks[minimize]
    prices = [None] * len(problem.ticks) if outcome.prices is None else (outcome.prices * problem.ticks * per).tolist()
    limited = (pair for pair in zip(problem.resources, prices, strict=True) if pair[0] in problem.limits)
    return {name: {"shadow_price": price} for name, price in limited}


def _next_unit(solver: Solver, outcome: Outcome) -> dict[str, dict[str, Any]]:
    """What one more unit of each resource would buy: the same problem solved again, within a small allowance."""
    problem, question = solver.problem, solver.problem.question
    found = _shadow_prices(solver, outcome)
    risk, used = float(solver.space.risk(outcome.rows)), solver.space.used(outcome.rows)
    solver.chosen = choose(problem, "auto", None)
    for index, name in enumerate(problem.resources):
        if index == question.minimize:
            asked = question.at_cost(problem.limit_in_ticks(index, problem.amount(index, used[index]) + 1))
        else:
            asked = question.with_limit(index, solver.reach[index])
        try:
            again = Outcome()
            if not solver.clock.is_out():
                again = solver.solve(asked, solver.clock.allowing(_NEXT_UNIT_WORK[solver.space.additive]))
        except ModelError:
            again = Outcome()
        now = (
            (risk, used)
            if again.rows is None
            else (float(solver.space.risk(again.rows)), solver.space.used(again.rows))
        )
        if asked.minimize is None:
            before, after = problem.figure(risk), problem.figure(min(risk, now[0]))
        else:
            before, after = (
                problem.amount(asked.minimize, min(used[asked.minimize], each[asked.minimize]))
                for each in (used, now[1])
            )
        figure = problem.minimized if asked.minimize is None else problem.resources[asked.minimize]
        entry = {"figure": figure, "before": before, "after": after, "proven": bool(again.proven)}
        found[name] = entry | found.get(name, {"shadow_price": None})
    return found


def _all_methods(model: Model, problem: Problem, engine: str | None, time_limit: float | None) -> Optimum:
    """The result of auto, with a row for each classical method. Each has the whole time limit."""
    results: dict[str, Any] = {}
    for method in ("auto", *METHODS):
        clock = Clock(time_limit)
        try:
            with clock.catching_interrupt():
                result = solve(
                    model,
                    problem,
                    method,
                    engine if method == "branch_and_bound" else None,
                    clock,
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

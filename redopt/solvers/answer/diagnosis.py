"""When nothing is feasible: which limit or target is to blame, and what can be reached."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from redopt.model.errors import ModelError
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.choose import choose
from redopt.solvers.problem import Problem, SearchQuestion
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.tables.listing import fewest_units

_WORK = 1e8


def diagnose(problem: Problem, clock: Clock) -> tuple[str, dict[str, Any]]:
    """The reason in words; and the least of each resource to blame, or the best figure within the limits."""
    try:
        return _blame_limits(problem, clock) or _blame_target(problem, clock)
    except (ModelError, Stopped):
        return "No design meets the limits and the target together.", {}


def _blame_limits(problem: Problem, clock: Clock) -> tuple[str, dict[str, Any]] | None:
    # Spares only add to what is used, so designs without them settle this.
    specs = {name: _without_spares(spec) for name, spec in problem.system.specs.items()}
    system = replace(problem.system, specs=specs, top=tuple(specs[spec.name] for spec in problem.system.top))
    bare, limits = replace(problem, system=system), problem.question.limits
    solver = DeepeningSearch(bare, choose(bare, "auto", None), np.full(len(limits), math.inf), clock)
    if not solver.space.sizes.all():
        name = system.top[int(solver.space.sizes.argmin())].name
        return f"The block {name!r} has no design: its lists of amounts end below the units that it needs.", {}
    least = solver.space.least_use.sum(1)
    needs = {problem.resources[i]: problem.amount(i, least[i]) for i in np.flatnonzero(least > limits).tolist()}
    if needs:
        parts = [f"{name} {need:.12g}, above its limit of {problem.limits[name]:.12g}" for name, need in needs.items()]
        return f"Even with no spares, the system needs {'; and '.join(parts)}.", needs
    if solver.solve(SearchQuestion(limits), clock.allowing(_WORK)).rows is not None:
        return None
    for index in np.flatnonzero(np.isfinite(limits)).tolist():
        outcome = solver.solve(SearchQuestion(limits, index).with_limit(index, math.inf), clock.allowing(_WORK))
        if outcome.rows is not None:
            needs[problem.resources[index]] = problem.amount(index, solver.space.used(outcome.rows)[index])
    ways = " or ".join(f"{name} to {need:.12g}" for name, need in needs.items()) or "more than one of them"
    return f"Each limit can be met, but not all together. Raise {ways}.", needs


def _without_spares(spec: Any) -> Any:
    return replace(spec, max_units=fewest_units(spec), inner=tuple(map(_without_spares, spec.inner)))


def _blame_target(problem: Problem, clock: Clock) -> tuple[str, dict[str, Any]]:
    limits = problem.question.limits
    solver = DeepeningSearch(problem, choose(problem, "auto", None), limits, clock)
    outcome = solver.solve(SearchQuestion(limits), clock.allowing(_WORK))
    if outcome.rows is None:
        raise Stopped
    best = problem.figure(float(solver.space.risk(outcome.rows)))
    found = "is" if outcome.proven else "found is"
    if problem.limits:
        within = f"within the limit{'s' * (len(problem.limits) > 1)} on {' and '.join(problem.limits)}"
    elif any(spec.max_units for spec in problem.system.specs.values()):
        within = "within max_units"
    else:
        within = "with any number of units"
    floors = [name for name, spec in problem.system.specs.items() if spec.common_cause or spec.switch < 1]
    floor = f" Common cause or a switch sets a floor in {floors[0]!r}." if floors and not problem.limits else ""
    return f"The target is out of reach: the best {problem.minimized} {within} {found} {best:.6g}.{floor}", {
        problem.minimized: best
    }

"""When nothing is feasible: which limit or target is to blame, and what can be reached."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Indices
from redopt.model.errors import ModelError
from redopt.model.system import Spec, resources_used
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.answer.floors import blame_floors
from redopt.solvers.choose import choose
from redopt.solvers.problem import Problem, SearchQuestion
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.tables.amounts import fewest_units

_WORK = 1e8


class Diagnosis(NamedTuple):
    """The reason in words; and the least of each resource to blame, or the best figure within the limits."""

    reason: str
    reachable: dict[str, float]


def diagnose(problem: Problem, clock: Clock) -> Diagnosis:
    try:
        return _blame_limits(problem, clock) or _blame_target(problem, clock)
    except (ModelError, Stopped):
        return Diagnosis("No design meets the limits and the target together.", {})


def _blame_limits(problem: Problem, clock: Clock) -> Diagnosis | None:
    # Spares only add to what is used, so designs without them settle this.
    system = problem.system.with_top([_without_spares(spec) for spec in problem.system.top])
    bare, limits = replace(problem, system=system), problem.question.limits
    search = _unlimited(bare, clock)
    if not search.space.sizes.all():
        name = system.top[int(search.space.sizes.argmin())].name
        return Diagnosis(f"The block {name!r} has no design: its lists end below the units that it needs.", {})
    passed = np.flatnonzero(search.space.least_use.sum(1) > limits).tolist()
    if needs := {problem.resources[index]: _least_amount(search, index) for index in passed}:
        parts = [f"{name} {need:.12g}, above its limit of {problem.limits[name]:.12g}" for name, need in needs.items()]
        return Diagnosis(f"Even with no spares, the system needs {'; and '.join(parts)}.", needs)
    search = DeepeningSearch(bare, choose(bare), limits, clock)
    fitting = search.solve(SearchQuestion(limits), clock.allowing(_WORK))
    if fitting.rows is not None:
        return None
    if not fitting.proven:
        raise Stopped
    for name in problem.limits:
        others = bare.within({other: most for other, most in problem.limits.items() if other != name})
        search = DeepeningSearch(others, choose(others), others.question.limits, clock)
        question = SearchQuestion(others.question.limits, problem.resources.index(name))
        if (rows := search.solve(question, clock.allowing(_WORK)).rows) is not None:
            needs[name] = _amount(search, rows, name)
    ways = " or ".join(f"{name} to {need:.12g}" for name, need in needs.items()) or "more than one of them"
    return Diagnosis(f"Each limit can be met, but not all together. Raise {ways}.", needs)


def _unlimited(problem: Problem, clock: Clock) -> DeepeningSearch:
    return DeepeningSearch(problem, choose(problem), np.full(len(problem.resources), math.inf), clock)


def _without_spares(spec: Spec) -> Spec:
    return replace(spec, max_units=fewest_units(spec), inner=tuple(map(_without_spares, spec.inner)))


def _least_amount(search: DeepeningSearch, resource: int) -> float:
    name = search.problem.resources[resource]

    def of_cheapest_rows(search: DeepeningSearch) -> float:
        return _amount(search, np.array([table.use[:, resource].argmin() for table in search.space.tables]), name)

    amount = of_cheapest_rows(search)
    if search.problem.exact_ticks:
        return amount
    # The ticks were chosen for the limit, and may not tell apart the amounts above it.
    return of_cheapest_rows(_unlimited(search.problem.within({name: amount}), search.clock))


def _amount(search: DeepeningSearch, rows: Indices, name: str) -> float:
    system = search.problem.system
    return float(resources_used(system, search.design(rows), system.installed())[name])


def _blame_target(problem: Problem, clock: Clock) -> Diagnosis:
    limits = problem.question.limits
    search = DeepeningSearch(problem, choose(problem), limits, clock)
    outcome = search.solve(SearchQuestion(limits), clock.allowing(_WORK))
    if outcome.rows is None:
        raise Stopped
    best = problem.figure(search.space.risk(outcome.rows))
    if problem.limits:
        within = f"within the {'limits' if len(problem.limits) > 1 else 'limit'} on {' and '.join(problem.limits)}"
    elif any(spec.max_units for spec in problem.system.specs.values()):
        within = "within max_units"
    else:
        within = "with any number of units"
    figure = f"expected {problem.minimized}" if problem.robust else problem.minimized
    reason = (
        f"The target is out of reach: the best {figure} {within} {'is' if outcome.proven else 'found is'} {best:.6g}."
    )
    if floors := blame_floors(search):
        reason += f" {floors}"
    return Diagnosis(reason, {problem.minimized: best})

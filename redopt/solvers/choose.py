"""The register of methods, and the choice among them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import NamedTuple

from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import Problem, SearchOutcome, SearchQuestion
from redopt.solvers.series import dp
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.tables.space import DesignSpace

Engine = Callable[[DesignSpace, SearchQuestion, Clock, Steps], SearchOutcome]


class Method(NamedTuple):
    name: str
    where: str  # its module in this package, and its function
    exact: bool = True
    series_only: bool = False
    every_design: bool = False  # it needs the dominated designs too


METHODS = {
    method.name: method
    for method in (
        Method("exhaustive", "methods.exhaustive:exhaustive", every_design=True),
        Method("lagrange", "methods.lagrange:lagrange", exact=False, series_only=True),
        Method("gradient", "methods.gradient:gradient", exact=False, every_design=True),
        Method("max_element", "methods.max_element:max_element", exact=False),
        Method("dp", "series.dp:dp", series_only=True),
        Method("branch_and_bound", "series.cpsat:ortools", series_only=True),
    )
}
_AUTO_SERIES = Method("dp", "choose:dp_then_ortools", series_only=True)
_NATIVE = Method("branch_and_bound", "structures.method:native")
_NATIVE_MTTF = Method("branch_and_bound", "weighted.mttf:search")


class Chosen(NamedTuple):
    method: Method
    solver: str | None
    engine: Engine


def choose(problem: Problem, method: str, solver: str | None) -> Chosen:
    checks.at("method", lambda name: checks.one_of("method", name, ("auto", "all", *METHODS)), method)
    additive = problem.structure.in_series and problem.measure != "mttf"
    if solver is not None and method not in ("auto", "branch_and_bound"):
        raise ModelError(f"picks the engine of branch_and_bound, and does not apply to {method}", "solver")
    if solver is not None or method == "branch_and_bound" or (method == "auto" and not additive):
        solver = checks.at("solver", checks.text, ("ortools" if additive else "native") if solver is None else solver)
        found = (
            METHODS["branch_and_bound"]
            if solver != "native"
            else _NATIVE_MTTF
            if problem.measure == "mttf"
            else _NATIVE
        )
    else:
        found = METHODS.get(method, _AUTO_SERIES)
    if found.series_only and not additive:
        why = "the measure mttf" if problem.structure.in_series else "a structure that is not in series"
        if solver:
            raise ModelError(f"{solver} does not apply to {why}; use native", "solver")
        raise ModelError(f"{method} does not apply to {why}; use branch_and_bound, or auto", "method")
    if solver not in (None, "native", "ortools"):
        from redopt.solvers.series.pulp_engine import solver_name, through_pulp

        solver = solver_name(str(solver))
        return Chosen(found, solver, partial(through_pulp, solver))
    module, function = found.where.split(":")
    return Chosen(found, solver, getattr(import_module(f"redopt.solvers.{module}"), function))


def dp_then_ortools(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    """The dynamic program; and if its states outgrow memory, branch and bound on the rows that it left."""

    def engine(knapsack: Knapsack) -> SearchOutcome:
        outcome = dp.solve(knapsack, clock, steps)
        if outcome.proven or clock.is_out() or clock.work < float("inf"):
            return outcome
        from redopt.solvers.series import cpsat

        second = cpsat.solve(replace(knapsack, known=outcome.rows), clock, steps)
        note = "The dynamic program outgrew its memory, and OR-Tools went on from its best design."
        return replace(second, bound=max(outcome.bound or 0, second.bound or 0), notes=[note])

    return solve_with(engine, space, question)

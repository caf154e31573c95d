"""The register of methods, and the choice among them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.runtime.clock import Clock
from redopt.solvers.methods.exhaustive import exhaustive
from redopt.solvers.methods.gradient import gradient
from redopt.solvers.methods.kettelle import kettelle
from redopt.solvers.methods.lagrange import lagrange
from redopt.solvers.methods.max_element import max_element
from redopt.solvers.methods.steps import Steps
from redopt.solvers.methods.tree import with_tree
from redopt.solvers.problem import Problem, SearchOutcome, SearchQuestion
from redopt.solvers.series import cpsat, dp
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.structures.method import native
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.weighted.method import weighted

Engine = Callable[[DesignSpace, SearchQuestion, Clock, Steps], SearchOutcome]


class Method(NamedTuple):
    """A way to search the tables.

    Attributes:
        name: As users give it, and as results show it.
        engine: The function that searches.
        exact: Whether it proves its design best, given the time.
        series_only: Whether it needs a risk that is the sum of the blocks' risks.
        every_design: Whether it needs the dominated designs too.
        solver: For branch and bound, the name of the engine.
    """

    name: str
    engine: Engine
    exact: bool = True
    series_only: bool = False
    every_design: bool = False
    solver: str | None = None


METHODS = {
    method.name: method
    for method in (
        Method("exhaustive", exhaustive, every_design=True),
        Method("lagrange", lagrange, exact=False, series_only=True),
        Method("gradient", gradient, exact=False, every_design=True),
        Method("max_element", max_element, exact=False),
        Method("dp", kettelle, series_only=True),
        Method("branch_and_bound", cpsat.ortools, series_only=True, solver="ortools"),
    )
}


def choose(problem: Problem, method: str = "auto", solver: str | None = None, steps: bool = False) -> Method:
    """The method that `optimize` runs for these arguments. One that does not apply to the problem is refused."""
    checks.at("method", lambda name: checks.one_of("method", name, ("auto", "all", *METHODS)), method)
    if steps and method == "branch_and_bound" and solver in (None, "native") and problem.measure != Measure.MTTF:
        # OR-Tools cannot show its tree.
        own = _branch_and_bound(problem, "native")
        return own._replace(engine=partial(with_tree, own.engine))
    if solver is not None:
        if method not in ("auto", "branch_and_bound"):
            raise ModelError(f"picks the engine of branch_and_bound, and does not apply to {method}", "solver")
        return _branch_and_bound(problem, checks.at("solver", checks.text, solver))
    obstacle = _why_not_additive(problem)
    if method in ("auto", "branch_and_bound") and obstacle:
        return _branch_and_bound(problem, "native")
    if method == "auto":
        return Method("dp", _dp_then_ortools, series_only=True)
    if METHODS[method].series_only and obstacle:
        raise ModelError(f"{method} does not apply to {obstacle}; use branch_and_bound, or auto", "method")
    return METHODS[method]


def _why_not_additive(problem: Problem) -> str | None:
    """What keeps the system's risk from being the sum of its blocks' risks, if anything does."""
    if not problem.structure.in_series:
        return "a structure that is not in series"
    if problem.measure == Measure.MTTF:
        return "the measure mttf"
    if problem.system.load:
        return "a load curve"
    return None


def _branch_and_bound(problem: Problem, solver: str) -> Method:
    if solver == "native":
        rows_are_curves = problem.measure == Measure.MTTF or problem.system.load
        return Method("branch_and_bound", weighted if rows_are_curves else native, solver=solver)
    if obstacle := _why_not_additive(problem):
        raise ModelError(f"{solver} does not apply to {obstacle}; use native", "solver")
    if solver == "ortools":
        return METHODS["branch_and_bound"]
    from redopt.solvers.series.pulp_engine import solver_name, through_pulp

    name = solver_name(solver)
    return Method("branch_and_bound", partial(through_pulp, name), series_only=True, solver=name)


def _dp_then_ortools(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    """The dynamic program; and if its states outgrow memory, branch and bound on the rows that it left."""

    def engine(knapsack: Knapsack) -> SearchOutcome:
        outcome = dp.solve(knapsack, clock, steps)
        if outcome.proven or clock.is_out() or clock.work < float("inf"):
            return outcome
        if question.is_close_enough(knapsack.value(outcome.rows), outcome.bound or 0):
            return outcome
        second = cpsat.solve(replace(knapsack, known=outcome.rows), clock, steps)
        note = "The dynamic program outgrew its memory, and OR-Tools went on from its best design."
        return replace(second, bound=max(outcome.bound or 0, second.bound or 0), notes=[note])

    return solve_with(engine, space, question)

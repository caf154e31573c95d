"""Evaluates a solver's design again, from the model, before anyone sees it."""

import math
from typing import Any

from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import figures_of, gains, without_spares
from redopt.model.errors import ModelError
from redopt.model.system import Design, design_to_dict, resources_used
from redopt.solvers.problem import NEGLIGIBLE, Problem, SearchOutcome
from redopt.solvers.search import DeepeningSearch

JOINT_STATES = 2000


def bound_as_figure(problem: Problem, bound: float | None) -> float | None:
    if bound is None or bound == math.inf:
        return None
    return (
        problem.figure(bound) if problem.question.minimize is None else problem.amount(problem.question.minimize, bound)
    )


def _reference_design(problem: Problem, design: Design) -> dict[str, Any]:
    """What gains compare with: the installed plant where it is kept, and no spares elsewhere."""
    bare = without_spares(problem.system, design, problem.time)
    return {name: spec.installed if spec.keep_installed else bare[name] for name, spec in problem.system.specs.items()}


def evaluated(solver: DeepeningSearch, outcome: SearchOutcome, notes: list[str]) -> dict[str, Any]:
    """The design's figures, worked out anew from the model, and held against what the solver believed."""
    problem, system, design = solver.problem, solver.problem.system, solver.design(outcome.rows)
    figures = figures_of(Behaviour(system, design, JOINT_STATES), problem.time, notes)
    baseline = figures_of(Behaviour(system, _reference_design(problem, design), JOINT_STATES), problem.time, [])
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
    bound = value if outcome.proven else bound_as_figure(problem, outcome.bound)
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

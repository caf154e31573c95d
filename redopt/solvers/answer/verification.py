"""Evaluates a solver's design again, from the model, before anyone sees it."""

import math
import threading
from dataclasses import replace

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.assumptions import cautions
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import KEYS, Figures, figures_of, gains, without_spares
from redopt.analysis.uncertainty.expectation import expected_failure, point_failure
from redopt.model.enums import Measure, Status
from redopt.model.errors import ModelError
from redopt.model.system import Choice, Design, design_to_dict, resources_used
from redopt.runtime.clock import Clock, Stopped
from redopt.runtime.collector import no_collecting
from redopt.solvers.answer.finding import Finding, are_within_limits
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.money.remarks import money_of, own_resources
from redopt.solvers.news import relative_gap
from redopt.solvers.problem import NEGLIGIBLE, Problem, risk_of
from redopt.solvers.search import COARSE_GRID

JOINT_STATES = 2000
OUT_OF_TIME = "There was no time for the design's other figures and its gains; analyze gives them."
LARGE_CHAIN = "The design has a large chain, so some figures and its gains were left out; analyze gives them."
_AGREEMENT = 1e-8
_LAST_RISK = 700  # past this, P has too few digits left to compare
_GRACE_SECONDS = 0.4


def verified(result: Optimum, problem: Problem, found: Finding, clock: Clock) -> Optimum:
    """The result with the design and its figures, worked out anew and held against what the solver believed."""
    # The check is never left out, so the clock that has ended the search must not end it.
    unstopped = Clock()
    unstopped.interrupt = threading.Event()
    try:
        with unstopped.running(), no_collecting():
            return _verified(result, problem, found, clock)
    except Stopped:
        raise KeyboardInterrupt from None


def _verified(result: Optimum, problem: Problem, found: Finding, clock: Clock) -> Optimum:
    design, system = found.design, problem.system
    assert design is not None
    notes = list(result.notes)
    figures, baseline = _figures_in_time(problem, design, notes, clock)
    result = replace(result, **figures)  # type: ignore[arg-type]  # each key is a field that holds a figure
    risk = _risk(problem, figures)
    if problem.robust:
        expected = expected_failure(system, design, problem.measure, problem.time)
        risk = float(risk_of(expected.p, expected.q))
        if problem.measure == Measure.AVAILABILITY:
            result = replace(result, expected_unavailability=expected.q, expected_error=expected.error)
        else:
            result = replace(result, expected_unreliability=expected.q, expected_error=expected.error)
    tolerance = _AGREEMENT + 2 * found.tolerance
    believed = min(found.risk, _LAST_RISK)
    agrees = math.isclose(min(risk, _LAST_RISK), believed, rel_tol=tolerance, abs_tol=1e5 * NEGLIGIBLE)
    if problem.measure == Measure.MTTF and not math.isclose(risk, found.risk, rel_tol=tolerance):
        found, agrees = replace(found, proven=False, bound=None), True
        notes.append(COARSE_GRID)
    used = resources_used(system, design, system.installed())
    if not agrees or not are_within_limits(problem, used) or risk > problem.question.max_risk * (1 + tolerance):
        raise RuntimeError("the solver's design failed its independent check; please report this model")
    if any(spec.keep_installed for spec in system.top):
        notes.append("Gains compare with the installed plant, and resources count only what is added to it.")
    money = money_of(problem, design, figures, notes)
    result = replace(
        result,
        status=Status.OPTIMAL if found.proven else Status.FEASIBLE,
        design=design_to_dict(system, design),
        resources=own_resources(problem, used),
        gains=None if baseline is None else gains(figures, baseline),
        baseline=baseline,
        costs=money.costs,
        total_cost=money.total_cost,
        installed_total_cost=money.installed_total_cost,
        saving=money.saving,
        price_range=found.price_range,
        notes=tuple(notes),
        warnings=(*result.warnings, *cautions(system, design)),
        _design=design,
    )
    value = result.objective
    bound = value if found.proven else found.bound
    return replace(result, bound=bound, gap=None if bound is None or value is None else relative_gap(value, bound))


def _figures_in_time(
    problem: Problem, design: Design, notes: list[str], clock: Clock
) -> tuple[Figures, Figures | None]:
    """The figures of the design and of its baseline. If they would outlast the clock, only the measure itself."""
    system = problem.system
    try:
        with _with_grace(clock).running():
            own_notes: list[str] = []
            figures = figures_of(Behaviour(system, design, JOINT_STATES), problem.time, own_notes)
            if figures[problem.measure] is None:
                notes.append(LARGE_CHAIN)
                return figures | _measure_alone(problem, design), None
            notes += own_notes
            reference = Behaviour(system, _reference_design(problem, design), JOINT_STATES)
            return figures, figures_of(reference, problem.time, [])
    except Stopped:
        notes.append(OUT_OF_TIME)
    return dict.fromkeys(KEYS) | _measure_alone(problem, design), None


def _measure_alone(problem: Problem, design: Design) -> Figures:
    """With chains as large as the tables may have had."""
    try:
        if problem.measure == Measure.MTTF:
            return {"mttf": Behaviour(problem.system, design).mttf}
        p, q, _ = point_failure(problem.system, design, problem.measure, problem.time)
    except Unsolved:
        raise ModelError(f"the {problem.measure} of the best design cannot be worked out exactly", "measure") from None
    return {problem.measure: p, problem.minimized: q}


def _with_grace(clock: Clock) -> Clock:
    """A clock that runs a little past the end of a search, however that ended."""
    longer = clock.allowing(math.inf)
    if clock.interrupt.is_set():
        longer.limit, longer.interrupt = clock.elapsed(), threading.Event()
    longer.limit = max(longer.limit, clock.elapsed()) + _GRACE_SECONDS
    return longer


def _risk(problem: Problem, figures: Figures) -> float:
    good, bad = figures[problem.measure], figures[problem.minimized]
    assert good is not None and bad is not None
    if problem.measure == Measure.MTTF:
        return 1 / good if good else math.inf
    return float(risk_of(good, bad))


def _reference_design(problem: Problem, design: Design) -> dict[str, Choice]:
    """What gains compare with: the installed plant where it is kept, and no spares elsewhere."""
    bare = without_spares(problem.system, design, problem.time)
    return {name: spec.installed if spec.keep_installed else bare[name] for name, spec in problem.system.specs.items()}

"""How a design that was chosen for one problem stands in another: is it allowed, and how far is it from the best?"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.costs import costs_at, sum_of
from redopt.analysis.uncertainty.expectation import expected_failure, point_failure
from redopt.model.enums import Measure, Standby
from redopt.model.system import BlockDesign, Choice, Design, Spec, System
from redopt.solvers.money.remarks import added_resources
from redopt.solvers.problem import TIE, Problem, risk_of

# Two routes to one figure agree only so far, so a smaller difference is no loss.
_SAME_VALUE = 1e-9


class Standing(NamedTuple):
    """A design in one problem.

    Attributes:
        figures: The measure and its complement, and what else the problem is judged by. None where there is no model.
        resources: What it uses.
        value: What the problem minimizes; or the MTTF, which it maximizes.
        fault: Why the problem does not allow the design; None if it does.
    """

    figures: dict[str, float | None]
    resources: dict[str, float]
    value: float | None
    fault: str | None


def standing(problem: Problem, blocks: Mapping[str, BlockDesign]) -> Standing | None:
    """None if the problem's blocks cannot hold the design at all."""
    system = problem.system
    design = _choices(system, blocks)
    if design is None:
        return None
    resources = added_resources(problem, design)
    figures: dict[str, float | None] = dict.fromkeys((problem.measure, problem.minimized))
    if fault := _first_fault(system.top, design, _without_model):
        return Standing(figures, resources, None, fault)
    try:
        risk, value = _evaluate(problem, design, figures)
    except Unsolved as reason:
        return Standing(figures, resources, None, str(reason))
    if problem.question.minimize is not None:
        name = problem.resources[problem.question.minimize]
        if problem.in_money and system.economics:
            figures[name] = value = sum_of(costs_at(system.economics, resources, -math.expm1(-risk)))
        else:
            value = resources[name]
    fault = _first_fault(system.top, design, _against_keys) or _against_goal(problem, resources, risk)
    return Standing(figures, resources, value, fault)


def loss_between(problem: Problem, own: float, best: float) -> float:
    """How much worse one value is than the best. It is 0 for a better one, which a heuristic's "best" may leave."""
    if math.isclose(own, best, rel_tol=_SAME_VALUE):
        return 0.0
    is_maximized = problem.measure == Measure.MTTF and problem.question.minimize is None
    return max(best - own if is_maximized else own - best, 0.0)


def _choices(system: System, blocks: Mapping[str, BlockDesign]) -> dict[str, Choice] | None:
    design = {}
    for name, spec in system.specs.items():
        units, standby = blocks[name]["units"], blocks[name]["standby"]
        counts = tuple(units.get(option.name, 0) for option in spec.options)
        if sum(counts) < sum(units.values()) or 0 < sum(counts) < spec.required:
            return None
        if any(count > option.listed_units() for option, count in zip(spec.options, counts, strict=True)):
            return None
        # With nothing to wait, every mode is the same design.
        has_spares = sum(counts) > spec.needed(counts)
        design[name] = Choice(counts, standby if has_spares or standby in spec.modes else Standby.HOT)
    return design


def _evaluate(problem: Problem, design: Design, figures: dict[str, float | None]) -> tuple[float, float]:
    """Fills in `figures`, and gives the risk with the figure that it stands for."""
    if problem.measure == Measure.MTTF:
        figures[problem.measure] = mttf = Behaviour(problem.system, design).mttf
        return (1 / mttf if mttf else math.inf), mttf
    p, q, _ = point_failure(problem.system, design, problem.measure, problem.time)
    figures[problem.measure], figures[problem.minimized] = p, q
    if problem.robust:
        p, q, _ = expected_failure(problem.system, design, problem.measure, problem.time)
        figures[f"expected_{problem.minimized}"] = q
    return float(risk_of(p, q)), q


def _first_fault(specs: Sequence[Spec], design: Design, rule: Callable[[Spec, Choice], str | None]) -> str | None:
    for spec in specs:
        choice = design[spec.name]
        if fault := rule(spec, choice):
            return f"{spec.name}: {fault}"
        if any(choice.counts) and (fault := _first_fault(spec.inner, design, rule)):
            return fault
    return None


def _without_model(spec: Spec, choice: Choice) -> str | None:
    """What the block's keys no longer allow, and were not checked for, so that it cannot be evaluated."""
    has_spares = sum(choice.counts) > spec.needed(choice.counts)
    if has_spares and choice.standby not in spec.modes:
        return f"its spares are {choice.standby}, but standby is {' or '.join(spec.modes)}"
    if max(choice.counts) < sum(choice.counts):
        is_kept_mix = spec.keep_installed and max(spec.installed.counts) < sum(spec.installed.counts)
        may_mix = any(spec.mixes_in(mode) for mode in ([choice.standby] if has_spares else spec.modes))
        if not may_mix and not is_kept_mix:
            return "it mixes options, which the block does not allow"
    return None


def _against_keys(spec: Spec, choice: Choice) -> str | None:
    units = sum(choice.counts)
    if units < spec.min_units and (units or not spec.optional):
        return f"it has {units} units, below min_units ({spec.min_units})"
    if spec.max_units is not None and units > spec.max_units:
        return f"it has {units} units, above max_units ({spec.max_units})"
    if spec.keep_installed and any(spec.installed.counts):
        pairs = list(zip(choice.counts, spec.installed.counts, strict=True))
        if any(count < kept for count, kept in pairs):
            return "it lacks installed units, which are kept"
        if not spec.mixing and any(count and not kept for count, kept in pairs):
            return "it adds an option to those installed, and mixing is off"
    return None


def _against_goal(problem: Problem, resources: Mapping[str, float], risk: float) -> str | None:
    for name, limit in problem.limits.items():
        if resources[name] > limit * (1 + TIE):
            return f"{name} is above its limit"
    return "it misses the target" if risk > problem.question.max_risk * (1 + _SAME_VALUE) else None

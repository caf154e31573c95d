"""From a model and the arguments of a call to the problem that they state, refusing what cannot be optimized."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from redopt.analysis.structure.compiled import Compiled, compiled
from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError, some
from redopt.model.goal import TOTAL_COST, Goal
from redopt.model.keys import Figure
from redopt.model.measure import default_measure
from redopt.model.model import Model, checked_time, system_of
from redopt.model.system import System, resource_named
from redopt.solvers.money.pricing import priced
from redopt.solvers.problem import MTTF_TIE, TIE, Problem, SearchQuestion, risk_of


def pose(
    model: Model,
    over: Sequence[str] = (),
    /,
    *,
    limits: Mapping[str, float] | None = None,
    target: Figure | None = None,
    max_failure: Figure | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: Figure | None = None,
    gap: Figure | None = None,
    robust: bool | None = None,
    **others: object,
) -> Problem:
    """The problem that a model states, with the arguments of `optimize` laid over it.

    `over` names the resources that a front trades off. They come first, and nothing is minimized.
    """
    time = checked_time(time)
    system = system_of(model, time, mixing, max_units)
    structure, horizon = compiled(system), system.horizon(time)
    # A front is not cut at the model's own target.
    stated = Goal(measure=model.goal.measure, robust=model.goal.robust) if over else model.goal
    goal = stated.overridden(target, max_failure, minimize, measure, robust, gap)
    given = checks.at(
        "limits", lambda value: checks.named(value, checks.not_negative), {} if limits is None else limits
    )
    limits = {resource_named(system, name, "limits"): most for name, most in (*model.limits.items(), *given.items())}
    in_money = goal.minimize == TOTAL_COST and not over and TOTAL_COST not in system.resources
    if goal.minimize and not goal.has_target and not in_money:
        raise ModelError("needs a target or max_failure to reach", "minimize")
    first = [resource_named(system, name, "over") for name in over]
    chosen = Measure(goal.measure or default_measure(system, goal, horizon, structure.in_series))
    if in_money:
        system = priced(system, chosen)
    minimizes = in_money or (goal.has_target and not over)
    if minimizes:
        first = [resource_named(system, goal.minimize or "cost", "minimize")]
    if goal.robust and chosen == Measure.MTTF:
        raise ModelError("is for the expected unreliability or unavailability, not for the measure mttf", "robust")
    _check_measure(system, structure, chosen, horizon)
    _check_blocks(system)
    resources = tuple(dict.fromkeys([*first, *limits]))
    question = SearchQuestion(np.empty(0), 0 if minimizes else None, _max_risk(goal), goal.gap or 0.0)
    if chosen == Measure.MTTF and not minimizes:
        # The gap is between MTTFs, and the risk is their reciprocal.
        question = question._replace(gap=question.gap / (1 + question.gap))
    return Problem(system, structure, horizon, chosen, limits, goal, resources, question, np.empty(0)).within(limits)


def _max_risk(goal: Goal) -> float:
    """A little above the target's own risk, so that a target which is met exactly is met."""
    if goal.max_failure is not None:
        return -math.log1p(-goal.max_failure) * (1 + TIE)
    if goal.target is None:
        return math.inf
    if goal.measure == Measure.MTTF:
        return (1 + MTTF_TIE) / goal.target
    return float(risk_of(goal.target, checks.complement(goal.target))) * (1 + TIE)


def _check_measure(system: System, structure: Compiled, measure: Measure, time: float | None) -> None:
    if not structure.coherent:
        cause = "a tree with not or xor cannot be optimized: in it a better block can make a worse system"
        raise ModelError(f"{cause}, so no bound would hold", "structure")
    if measure == Measure.AVAILABILITY:
        if lasting := [spec.name for spec in system.specs.values() if not spec.has_long_run]:
            raise ModelError(f"availability needs mttr or another repair key on {some(map(repr, lasting))}", "measure")
    elif system.long_run_only:
        cause = f"a part that has only an availability gives no {measure}"
        raise ModelError(f"{cause}; add its mtbf or mttr, or give the measure availability", "measure")
    elif system.repairable and not structure.in_series:
        cause = f"with repair, {measure} can be optimized only for blocks in series"
        raise ModelError(f"{cause}; give the measure availability", "measure")
    elif time is None and measure == Measure.RELIABILITY:
        other = Measure.AVAILABILITY if system.repairable else Measure.MTTF
        raise ModelError(f"reliability needs mission_time or time; or give the measure {other}")
    elif measure == Measure.MTTF and system.down_chances:
        raise ModelError("some events give only the chance of being down, so there is no MTTF", "measure")
    elif measure == Measure.MTTF and system.timeless:
        raise ModelError("the MTTF of bare probabilities needs mission_time or time", "measure")


def _check_blocks(system: System) -> None:
    for spec in system.specs.values():
        if spec.load_sharing and not spec.rated_units:
            raise ModelError("to optimize with load_sharing, give rated_units", f"blocks.{spec.name}")
        if spec.keep_installed and spec.max_units and spec.max_units < sum(spec.installed.counts):
            raise ModelError("max_units is below the installed units, which are kept", f"blocks.{spec.name}")

"""An optimization problem in the solvers' terms.

Amounts are whole numbers of ticks, so that a limit met exactly in decimal arithmetic is met. What is minimized is
risk: -log P, -log availability, or 1 / MTTF.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from redopt.analysis.structure.compiled import Compiled, compiled
from redopt.model import checks
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.enums import Measure
from redopt.model.errors import ModelError, some
from redopt.model.goal import MEASURES, Goal, judged_by
from redopt.model.laws import cumulative_hazard
from redopt.model.model import Model, check_resources, checked_time, system_of
from redopt.model.system import System

TIE = 1e-12  # risks that differ by less than this share are equal
CERTAIN_FAILURE = 1e4  # the risk that stands for P = 0
NEGLIGIBLE = 1e-295  # risks that differ by less than this are equal: a float has no digits left there
UNSETTLED_TIES = "The cost is proven least, but another design of the same cost may be more reliable."


class SearchQuestion(NamedTuple):
    """The least risk within `limits`; or, with `minimize`, the least of that resource with at most `max_risk`.

    Attributes:
        limits: In ticks, for each of the problem's resources. Infinite where there is no limit.
        minimize: The index of the resource to minimize, or None to minimize the risk.
        max_risk: The most risk that a design may have.
        gap: An engine may stop, unproven, once `is_close_enough` holds for its best design and its bound.
    """

    limits: Floats
    minimize: int | None = None
    max_risk: float = math.inf
    gap: float = 0.0

    def with_limit(self, resource: int, limit: float) -> "SearchQuestion":
        limits = self.limits.copy()
        limits[resource] = limit
        return self._replace(limits=limits)

    def at_cost(self, ticks: float) -> "SearchQuestion":
        """The question of the least risk for that much of the minimized resource. It asks for a full proof."""
        assert self.minimize is not None
        return self.with_limit(self.minimize, min(ticks, self.limits[self.minimize]))._replace(minimize=None, gap=0.0)

    def is_same(self, other: "SearchQuestion") -> bool:
        return self[1:] == other[1:] and np.array_equal(self.limits, other.limits)

    def is_close_enough(self, best: float, bound: float) -> bool:
        """Whether a design of the value `best` is within `gap` of a proven `bound`: both risks, Qs, or ticks.

        Q is concave in the risk and 0 with it, so a gap between two risks is at least that between their Qs.
        """
        return self.gap > 0 and best < math.inf and bound >= best * (1 - self.gap)


@dataclass
class SearchOutcome:
    """What an engine found.

    Attributes:
        rows: The best design, as a row of each block's table; None if none was found.
        bound: No design has less than this of what is minimized (risk, or ticks); None if nothing is known.
        proven: The design is optimal, or there is no design.
        prices: How far what is minimized falls for each tick of each resource, where the engine knows.
        notes: What the user should be told.
    """

    rows: Indices | None = None
    bound: float | None = None
    proven: bool = False
    prices: Floats | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Problem:
    """A model with the arguments of a call laid over it.

    Attributes:
        system: The blocks, with every key settled.
        structure: How they make up the system.
        time: When the reliability is wanted; None if the measure needs no time and none is given.
        measure: The figure by which designs are judged.
        limits: The most of each limited resource, in the user's units.
        goal: The target, as the user gave it.
        resources: Those that are limited, minimized or traded off. Arrays by resource follow this order.
        ticks: How many ticks make one unit of each resource.
        question: The problem as it is put to an engine.
    """

    system: System
    structure: Compiled
    time: float | None
    measure: Measure
    limits: Mapping[str, float]
    goal: Goal
    resources: tuple[str, ...]
    ticks: Floats
    question: SearchQuestion

    @property
    def minimized(self) -> str:
        """The name of the figure that risk stands for."""
        return judged_by(self.measure)

    def figure(self, risk: float) -> float:
        """A risk as users see it: Q, unavailability, or MTTF."""
        if self.measure == "mttf":
            return 1 / risk if risk > 0 else math.inf
        return -math.expm1(-risk)

    def risk(self, figures: Mapping[str, Any]) -> float:
        if (complement := MEASURES[self.measure]) is None:
            return 1 / figures["mttf"] if figures["mttf"] else math.inf
        return float(risk_of(figures[self.measure], figures[complement]))

    def amount(self, resource: int, ticks: float) -> float:
        return float(f"{ticks / self.ticks[resource]:.14g}")

    def as_shown(self, objective: float) -> float:
        """A value of what the question minimizes, as users see it."""
        if self.question.minimize is None:
            return self.figure(objective)
        return self.amount(self.question.minimize, objective)

    def limit_in_ticks(self, resource: int, amount: float) -> float:
        return _whole_ticks(amount, self.ticks[resource])


def risk_of(p: Numbers, q: Numbers) -> Floats:
    """-log P, from whichever of P and Q has the digits."""
    risk: Floats = np.minimum(cumulative_hazard(p, q), CERTAIN_FAILURE)
    return risk


def _whole_ticks(amount: float, ticks: float) -> float:
    return float(np.floor(amount * float(ticks) * (1 + 2e-13)))


def pose(model: Model, over: Sequence[str] = (), /, **given: Any) -> Problem:
    """The problem that a model states, with the arguments of `optimize` laid over it."""
    time = checked_time(given.get("time"))
    system = system_of(model, time, given.get("mixing"), given.get("max_units"))
    # A front is not cut at the model's own target.
    stated = Goal(measure=model.goal.measure) if over else model.goal
    goal = stated.overridden(*map(given.get, ("target", "max_failure", "minimize", "measure")))
    own_limits = {} if given.get("limits") is None else given["limits"]
    limits = {**model.limits, **checks.at("limits", lambda value: checks.named(value, checks.not_negative), own_limits)}
    check_resources(system, limits, "limits")
    check_resources(system, over, "over")
    direct = goal.target is not None or goal.max_failure is not None
    if goal.minimize and not direct:
        raise ModelError("needs a target or max_failure to reach", "minimize")
    minimize = [goal.minimize or "cost"] if direct and not over else []
    check_resources(system, minimize, "minimize")
    measure = Measure(goal.measure or Measure.RELIABILITY)
    _check_measure(system, measure, system.horizon(time))
    resources = tuple(dict.fromkeys([*over, *minimize, *limits]))
    ticks = np.array([_ticks(system, name, limits.get(name)) for name in resources])
    most = [_whole_ticks(limits.get(name, math.inf), each) for name, each in zip(resources, ticks, strict=True)]
    gap = 0.0 if given.get("gap") is None else checks.at("gap", checks.probability, given["gap"])
    if measure == Measure.MTTF and not minimize:
        gap /= 1 + gap  # the risk is the reciprocal of the MTTF
    question = SearchQuestion(np.array(most), 0 if minimize else None, _max_risk(goal) * (1 + TIE), gap)
    return Problem(system, compiled(system), system.horizon(time), measure, limits, goal, resources, ticks, question)


def _max_risk(goal: Goal) -> float:
    if goal.max_failure is not None:
        return -math.log1p(-goal.max_failure)
    if goal.target is None:
        return math.inf
    return 1 / goal.target if goal.measure == "mttf" else float(risk_of(goal.target, checks.complement(goal.target)))


def _check_measure(system: System, measure: str, time: float | None) -> None:
    structure = compiled(system)
    if not structure.coherent:
        cause = "a tree with not or xor cannot be optimized: in it a better block can make a worse system"
        raise ModelError(f"{cause}, so no bound would hold", "structure")
    if measure == "availability":
        if lasting := [spec.name for spec in system.specs.values() if not spec.repairable]:
            raise ModelError(f"availability needs mttr or another repair key on {some(map(repr, lasting))}", "measure")
    elif system.repairable and not structure.in_series:
        cause = f"with repair, {measure} can be optimized only for blocks in series"
        raise ModelError(f"{cause}; give the measure availability", "measure")
    elif time is None and measure == "reliability":
        other = "availability" if system.repairable else "mttf"
        raise ModelError(f"reliability needs mission_time or time; or give the measure {other}")
    elif measure == "mttf" and system.timeless:
        raise ModelError("the MTTF of bare probabilities needs mission_time or time", "measure")
    for spec in system.specs.values():
        if spec.load_sharing and not spec.rated_units:
            raise ModelError("to optimize with load_sharing, give rated_units", f"blocks.{spec.name}")
        if spec.keep_installed and spec.max_units and spec.max_units < sum(spec.installed.counts):
            raise ModelError("max_units is below the installed units, which are kept", f"blocks.{spec.name}")


def _ticks(system: System, resource: str, limit: float | None) -> float:
    """The fewest ticks to a unit that make every amount whole; failing that, as many as sums can hold."""
    given = {option.uses.get(resource, 0.0) for spec in system.specs.values() for option in spec.options}
    amounts = np.array(
        [each for amount in given for each in (amount if isinstance(amount, tuple) else [amount]) if each]
    )
    if not len(amounts):
        return 1.0
    total = max(min(limit or math.inf, 10 * len(system.specs) * float(amounts.max())), float(amounts.max()))
    finest = min(14 - math.floor(math.log10(total)), 300)
    for digits in range(min(0, finest), finest + 1):
        scaled = amounts * 10.0**digits
        if (np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled).all():
            return 10.0**digits / float(np.gcd.reduce(np.rint(scaled).astype(np.int64)))
    return 10.0**finest

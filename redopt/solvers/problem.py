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
from redopt.model.errors import ModelError, some
from redopt.model.goal import MEASURES, Goal, judged_by
from redopt.model.laws import cumulative_hazard
from redopt.model.model import Model, check_resources, checked_time, system_of
from redopt.model.system import System

TIE = 1e-12
CERTAIN_FAILURE = 1e4  # the risk that stands for P = 0
NEGLIGIBLE = 1e-295
UNSETTLED_TIES = "The cost is proven least, but another design of the same cost may be more reliable."


class SearchQuestion(NamedTuple):
    """The least risk within `limits`; or, with `minimize`, the least of that resource with at most `max_risk`."""

    limits: Any
    minimize: int | None = None
    max_risk: float = math.inf

    def with_limit(self, resource: int, limit: float) -> "SearchQuestion":
        limits = self.limits.copy()
        limits[resource] = limit
        return self._replace(limits=limits)

    def at_cost(self, ticks: float) -> "SearchQuestion":
        """The inverse problem with that much of the minimized resource."""
        assert self.minimize is not None
        return self.with_limit(self.minimize, min(ticks, self.limits[self.minimize]))._replace(minimize=None)


@dataclass
class SearchOutcome:
    """A row of each table, or None. `proven`: it is optimal, or there is none. `bound` is on what is minimized."""

    rows: Any = None
    bound: float | None = None
    proven: bool = False
    prices: Any = None  # how far the objective falls for each tick of each resource
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Problem:
    system: System
    structure: Compiled
    time: float | None
    measure: str
    limits: Mapping[str, float]
    goal: Goal
    resources: tuple[str, ...]  # those that are limited, minimized or traded off
    ticks: Any  # in one unit of each resource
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

    def limit_in_ticks(self, resource: int, amount: float) -> float:
        return _whole_ticks(amount, self.ticks[resource])


def risk_of(p: Any, q: Any) -> Any:
    return np.minimum(cumulative_hazard(p, q), CERTAIN_FAILURE)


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
    measure = goal.measure or "reliability"
    _check_measure(system, measure, system.horizon(time))
    resources = tuple(dict.fromkeys([*over, *minimize, *limits]))
    ticks = np.array([_ticks(system, name, limits.get(name)) for name in resources])
    most = [_whole_ticks(limits.get(name, math.inf), each) for name, each in zip(resources, ticks, strict=True)]
    question = SearchQuestion(np.array(most), 0 if minimize else None, _max_risk(goal) * (1 + TIE))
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

"""An optimization problem in the solvers' terms.

Amounts are whole numbers of ticks. What is minimized is risk: -log P, -log availability, or 1 / MTTF.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from redopt.analysis.design.chances import BlockChances
from redopt.analysis.structure.compiled import Compiled
from redopt.analysis.uncertainty.expectation import ExpectedChances
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST, Goal, judged_by
from redopt.model.laws import cumulative_hazard
from redopt.model.system import System
from redopt.solvers import ticks

TIE = 1e-12  # risks that differ by less than this share are equal
MTTF_TIE = 1e-9  # the same for MTTFs, which are integrals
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
        question: The problem as it is put to an engine.
        ticks: How many ticks make one unit of each resource.
        exact_ticks: Whether every amount is a whole number of them.
        rough: For each resource, whether rounding takes a noticeable share from an amount that can be afforded.
        round_up: Whether amounts are rounded up, so that a design surely fits; or down, so that none is lost.
    """

    system: System
    structure: Compiled
    time: float | None
    measure: Measure
    limits: Mapping[str, float]
    goal: Goal
    resources: tuple[str, ...]
    question: SearchQuestion
    ticks: Floats
    exact_ticks: bool = True
    rough: tuple[bool, ...] = ()
    round_up: bool = False

    @property
    def minimized(self) -> str:
        """The name of the figure that risk stands for."""
        return judged_by(self.measure)

    @property
    def robust(self) -> bool:
        """Whether designs are judged by their expected figure."""
        return bool(self.goal.robust)

    @property
    def in_money(self) -> bool:
        """Whether the total cost is minimized. With no economics, `total_cost` is a resource like any other."""
        return self.goal.minimize == TOTAL_COST and self.system.economics is not None

    @property
    def level_weights(self) -> Floats | None:
        """The share of time at each level of the load curve, if there is one."""
        return np.array([level.weight for level in self.system.load]) if self.system.load else None

    @property
    def additive(self) -> bool:
        """Whether the system's risk is the sum of its blocks' risks."""
        return self.structure.in_series and self.measure != Measure.MTTF and not self.system.load

    def chances_at(self, times: Numbers | None) -> BlockChances:
        """The figures of the blocks' designs, by which this problem judges them."""
        if self.robust:
            return ExpectedChances(self.system, self.measure, self.time)
        return BlockChances(self.system, self.measure, times)

    def figure(self, risk: float) -> float:
        """A risk as users see it: Q, unavailability, or MTTF."""
        if self.measure == Measure.MTTF:
            return 1 / risk if risk > 0 else math.inf
        return -math.expm1(-risk)

    def amount(self, resource: int, ticks: float) -> float:
        """Ticks in the user's units."""
        return float(f"{ticks / self.ticks[resource]:.14g}")

    def as_shown(self, objective: float) -> float:
        """A value of what the question minimizes, as users see it."""
        if self.question.minimize is None:
            return self.figure(objective)
        return self.amount(self.question.minimize, objective)

    def in_ticks(self, amounts: ArrayLike, resource: int | None = None) -> Floats:
        """Amounts of one resource; or, without one, amounts whose last axis is by resource."""
        return ticks.in_ticks(amounts, self.ticks if resource is None else self.ticks[resource], self.round_up)

    def limit_in_ticks(self, resource: int, amount: float) -> float:
        return ticks.limit_in_ticks(amount, float(self.ticks[resource]))

    def within(self, limits: Mapping[str, float]) -> "Problem":
        """The problem with ticks that suit these limits, and a question that keeps to them."""
        chosen = [ticks.tick_for(self.system, name, limits) for name in self.resources]
        most = [
            ticks.limit_in_ticks(limits.get(name, math.inf), tick.per_unit)
            for name, tick in zip(self.resources, chosen, strict=True)
        ]
        return replace(
            self,
            question=self.question._replace(limits=np.array(most)),
            ticks=np.array([tick.per_unit for tick in chosen]),
            exact_ticks=all(tick.exact for tick in chosen),
            rough=tuple(tick.rough for tick in chosen),
        )


def risk_of(p: Numbers, q: Numbers) -> Floats:
    """-log P, from whichever of P and Q has the digits."""
    risk: Floats = np.minimum(cumulative_hazard(p, q), CERTAIN_FAILURE)
    return risk

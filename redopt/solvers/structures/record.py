"""What the searches share: the best design so far, the proven bound, and so which designs are still wanted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.problem import CERTAIN_FAILURE, NEGLIGIBLE, TIE, SearchQuestion
from redopt.solvers.structures.packed import PackedProblem

# A design counts as better if its risk is under this share of the best. The rest of a tie is left for rounding.
BETTER = 1 - 0.6 * TIE
NO_COST = -1
# So that a gap which was aimed at still holds after rounding.
_INSIDE_GAP = 1 - 1e-9


class Goal(NamedTuple):
    """The designs that a search must find or rule out: those within `limits` whose risk is under `cutoff`."""

    limits: Floats
    cutoff: float

    def is_within(self, other: "Goal") -> bool:
        return self.cutoff <= other.cutoff and bool((self.limits <= other.limits).all())


class Record:
    """The state of one question. A design's *value* is what is minimized: its risk, or its ticks of `cost`.

    Attributes:
        cost: The index of the minimized resource, or NO_COST.
        best: The best design so far, or None.
        value: Its value; without a design, more than any design's.
        floor: No design has a value under this.
        to_beat: A design within the goal's limits is taken if its risk is under this.
    """

    def __init__(
        self, problem: PackedProblem, question: SearchQuestion, tell: Callable[["Record", str], None] | None = None
    ) -> None:
        self.problem, self._tell = problem, tell
        self._limits, self._gap = np.minimum(question.limits, problem.most), question.gap
        self.best: Indices | None = None
        if question.minimize is None:
            self.cost, self.floor = NO_COST, 0.0
            self.value = self.to_beat = 2 * CERTAIN_FAILURE
        else:
            self.cost, self.floor = question.minimize, float(problem.least[question.minimize])
            self.value = float(self._limits[self.cost]) + 1
            self.to_beat = math.nextafter(question.max_risk, math.inf)

    def offer(self, picks: Indices | None) -> bool:
        """Take a design if it answers the question and beats the best, and say whether it did."""
        if picks is None or ((used := self.problem.used(picks)) > self._limits).any():
            return False
        if self.cost != NO_COST and used[self.cost] >= self.value:
            return False
        risk = self.problem.risk(picks)
        if risk >= self.to_beat:
            return False
        self.best = picks.copy()
        if self.cost == NO_COST:
            self.value = self.to_beat = risk
        else:
            self.value = float(used[self.cost])
        return True

    @property
    def enough(self) -> float:
        """The floor at which the search may stop."""
        if self.cost != NO_COST:
            return self.value if self.best is None else math.ceil(self.value * (1 - self._gap * _INSIDE_GAP))
        if self.value <= NEGLIGIBLE:
            return 0.0
        if self._gap and self.best is not None:  # the gap is one of Q, as users see it
            return min(-math.log1p(math.expm1(-self.value) * (1 - self._gap * _INSIDE_GAP)), self.value * BETTER)
        return self.value * BETTER

    @property
    def is_done(self) -> bool:
        return self.floor >= self.enough

    @property
    def is_proven(self) -> bool:
        if self.cost != NO_COST:
            return self.floor >= self.value
        return self.floor >= self.value * BETTER or self.value <= NEGLIGIBLE

    def goal(self, level: float = math.inf) -> Goal:
        """The wanted designs whose value is under `level`. Goals only narrow, so what is ruled out stays so."""
        level = min(level, self.enough)
        if self.cost == NO_COST:
            return Goal(self._limits.copy(), level)
        limits = self._limits.copy()
        limits[self.cost] = math.ceil(level) - 1
        return Goal(limits, self.to_beat * BETTER)

    def rule_out(self, level: float) -> float:
        """Note a proof that `goal(level)` holds no design. Returns the floor that this proof alone gives."""
        floor = min(level, self.enough)
        if self.cost != NO_COST:
            floor = float(math.ceil(floor))  # ticks are whole
        self.floor = max(self.floor, floor)
        return floor

    def note_bound(self, risk: float, level: float = math.inf) -> float:
        """Note a proof that every design in `goal(level)` has at least this risk. Returns as `rule_out` does."""
        if risk >= self.goal(level).cutoff:
            return self.rule_out(level)
        return self.rule_out(risk if self.cost == NO_COST else 0.0)

    def tell(self, text: str) -> None:
        if self._tell is not None:
            self._tell(self, text)

"""The cut search: rounds on the branch with the lowest floor, which is split when rounds gain little."""

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np

from redopt.model.arrays import Floats
from redopt.runtime.clock import Clock
from redopt.solvers.structures.cuts.branch import Branch, whole
from redopt.solvers.structures.cuts.listing import CutList
from redopt.solvers.structures.cuts.round import Round
from redopt.solvers.structures.cuts.tuning import TUNING
from redopt.solvers.structures.packed import PackedProblem
from redopt.solvers.structures.record import Goal, Record

# The sum is close to the risk only where P is not near 0; and shares of a smaller cutoff could overflow.
_LEAST_CUTOFF, _MOST_CUTOFF = 1e-250, 5.0
# A round gains little if it leaves these shares of the rows and of the shortfall.
_ROWS_LEFT, _SHORTFALL_LEFT = 0.9, 0.7
_MOST_EFFORT = 3  # after which a branch is split
_TRIAL_ROUNDS = 4
_HOPELESS = -1.0  # a bound, as a share of the cutoff, that ends the trial
_PROMISING = 0.6  # and one that prolongs it, until the first split
_NEAR = 0.75  # and one from which a proof is likely to follow soon
_ROUNDS_AGAIN = 3
_STRIDE = 0.35  # how far from the floor toward the best design a lower proof aims
_MAIN_SHARE = 0.5  # of the work, once there are lower proofs


class Proof:
    """The branches that hold all designs in `record.goal(level)` which are not yet ruled out."""

    def __init__(self, record: Record, root: Branch, level: float) -> None:
        self.level, self.branches, self.work = level, [root], 0.0
        self._record = record

    def lowest(self) -> Branch:
        return min(self.branches, key=lambda branch: branch.floor)

    def settle(self) -> float:
        """Drop the branches that are ruled out. Returns the lowest floor of the others, which the record takes."""
        top = min(self.level, self._record.enough)
        self.branches = [branch for branch in self.branches if branch.floor < top]
        return self._record.rule_out(self.lowest().floor if self.branches else top)


class CutMemory:
    """What one question leaves for the next.

    Attributes:
        cuts: They hold for any limits.
        margin: How much higher the limits of the next question are likely to be: by a unit, and a tick for ties.
        root: The last search's designs, as they stood before they were split.
        last_work: That of its last round.
    """

    def __init__(self, problem: PackedProblem, next_unit: Floats) -> None:
        self.cuts, self.margin = CutList(problem.diagram, problem.count), np.ceil(next_unit) + 1
        self.root: Branch | None = None
        self.last_work = 0.0


class CutSearch:
    """Finds designs for a record, and raises its floor. Work is counted, so every run gives the same design.

    Once the whole has had to be split, half of the work goes to proofs of lower levels. They drop far more rows, and so
    raise the floor faster.

    Attributes:
        work: All that it has done.
        rounds: How many it has run.
        floor: The highest that it has proven by itself.
        resumes: Whether it goes on from the rows that the last question left.
    """

    def __init__(self, record: Record, clock: Clock, memory: CutMemory) -> None:
        self._record, self._problem, self._clock, self._memory = record, record.problem, clock, memory
        self.work, self.rounds, self.floor = 0.0, 0, 0.0
        self._main: Proof | None = None
        self._lower: Proof | None = None
        self._unsplit: Branch | None = None
        self._work_at_split = 0.0
        self._whole_bound = 0.0  # the last one before any split
        root = memory.root
        self.resumes = root is not None and self.applies and _is_near(record.goal(), root, self._problem)
        if root is not None and self.resumes:
            self._main = Proof(record, replace(deepcopy(root), floor=0.0), math.inf)
            # An allowance is for a search from the start. What is so nearly proven may have its last round again.
            clock.work += _ROUNDS_AGAIN * memory.last_work

    @property
    def applies(self) -> bool:
        return _LEAST_CUTOFF < self._record.goal().cutoff < _MOST_CUTOFF

    @property
    def is_on_trial(self) -> bool:
        """Whether it is too early to judge it by its floor."""
        if self.rounds < _TRIAL_ROUNDS:
            return self._whole_bound >= _HOPELESS
        return self._unsplit is None and self._whole_bound >= _PROMISING

    @property
    def is_far_off(self) -> bool:
        """Whether its first rounds have left so wide a gap that another search may be the quicker."""
        return self.rounds >= _TRIAL_ROUNDS and self._whole_bound < _NEAR

    def step(self) -> None:
        """One round."""
        proof = self._next_proof()
        branch = proof.lowest()
        rows, shortfall = branch.live.sum(), branch.shortfall
        turn = Round(self._record, self._memory.cuts, branch, proof.level, self._memory.margin, self._clock)
        turn.run()
        self.work, self.rounds, proof.work = self.work + turn.work, self.rounds + 1, proof.work + turn.work
        if self._unsplit is None:
            self._memory.root, self._memory.last_work = branch, turn.work
            self._whole_bound = turn.bound
        has_stalled = branch.live.sum() > _ROWS_LEFT * rows and branch.shortfall > _SHORTFALL_LEFT * shortfall
        if has_stalled and branch.rounds > TUNING.warm_rounds:
            self._press(proof, branch, turn.holds_all)
        self.floor = max(self.floor, proof.settle())
        self._record.tell(f"Bounding by {len(self._memory.cuts.members):,} cuts: round {self.rounds:,}")

    def _press(self, proof: Proof, branch: Branch, holds_all: bool) -> None:
        """After a round that gained little: try harder, or split the branch."""
        branch.stalls += 1
        if not holds_all:
            branch.widenings = min(branch.widenings + 1, _MOST_EFFORT)
        if branch.effort < _MOST_EFFORT:
            branch.effort += 1
            if branch.shares:
                branch.compared_at = math.inf  # tables may do better by now
            return
        if self._unsplit is None:
            self._unsplit, self._work_at_split = branch, self.work
        proof.branches = [other for other in proof.branches if other is not branch] + branch.halves(self._problem)

    def _next_proof(self) -> Proof:
        record = self._record
        if self._main is None:
            picks = self._problem.rows.starts[1:] - 1 if record.best is None else record.best
            self._main = Proof(record, whole(self._problem, record.goal(), picks), math.inf)
        if self._unsplit is None or self._main.work - self._work_at_split <= _MAIN_SHARE * (
            self.work - self._work_at_split
        ):
            return self._main
        if self._lower is None or record.floor >= self._lower.level:
            level = record.floor + _STRIDE * (record.enough - record.floor)
            self._lower = Proof(record, deepcopy(self._unsplit), level)
        return self._lower if record.goal(self._lower.level).cutoff > _LEAST_CUTOFF else self._main


def _is_near(goal: Goal, root: Branch, problem: PackedProblem) -> bool:
    """Whether a goal's designs all take live rows of an earlier search, whose prices should suit it too."""
    if not goal.is_within(root.holds_for) or root.shortfall >= root.holds_for.cutoff:
        return False
    return bool(root.prices @ (root.holds_for.limits - goal.limits) <= root.prices @ problem.spare_use)

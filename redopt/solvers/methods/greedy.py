"""What the two greedy methods share: from the lightest design, make the move of the greatest gain for its resources.

With several resources the right weights are not known, so the climb is repeated with more weight on whichever
resource ran out first, and the best climb is kept.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.model.enums import Measure
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.adjust import added_use, counted, exchanged, moved, standing
from redopt.solvers.methods.starts import Start, first_design, starts
from redopt.solvers.methods.steps import Step, Steps
from redopt.solvers.problem import NEGLIGIBLE, SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

_MOST_CLIMBS = 7
_BLOCKS_IN_ALL_CLIMBS = 1000  # a larger model gets fewer climbs
_BLOCKS_IN_ALL_EXCHANGES = 30
_FIRST_SHIFT = 3.0  # the factor on a scarce resource's weight; it shrinks when another turns out scarce
_FIRST_PRESSURE = 0.3  # with a target, the weight that a limit gets once it has been in the way
_WEIGHT_DIGITS = 3  # so that the printed weights are the ones used
_LEAST_GAIN = 1e-13  # of the risk; below it is rounding
_EQUAL = 1e-9  # ratios this close are equal by hand, and rounding must not choose between them
_LARGEST_EXPONENT = 600
_ALWAYS_FINISHED_BLOCKS = 50  # a model this small is climbed to the top even when time is out


class Rule(NamedTuple):
    """What sets one greedy method apart.

    Attributes:
        moves_from: From a block and its row, the rows of its table that it may move to.
        by_what_is_left: Resources are weighed by what is left of each, not by the limits.
        whole_matrix: The working shows every move, not only each block's best.
    """

    moves_from: Callable[[int, int], Indices]
    by_what_is_left: bool = False
    whole_matrix: bool = False


class _Climb(NamedTuple):
    """How a climb began and where it ended. `scarce` flags the resources that first barred a best move."""

    start: Start
    bias: Floats
    rows: Indices
    scarce: Flags


class _Matrix(NamedTuple):
    """The moves that gain something, as flat rows, each with its figures."""

    moves: Indices
    gain: Floats
    spent: Floats
    ratio: Floats
    barred: Flags  # by resource and move

    def best(self, among: Flags) -> int:
        """The place of the greatest ratio, the first of equal ones. Of moves that cost nothing, the greatest gain."""
        free = among & np.isinf(self.ratio)
        if free.any():
            return int(np.where(free, self.gain, -1).argmax())
        return int((among & (self.ratio >= self.ratio[among].max() * (1 - _EQUAL))).argmax())


def greedy(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps, rule: Rule) -> SearchOutcome:
    climber = _Climber(space, question, clock, rule)
    by_end: dict[bytes, _Climb] = {}
    for start in starts(space):
        for climb in climber.climbs_from(start):
            by_end.setdefault(climb.rows.tobytes(), climb)
    climbs = list(by_end.values())
    if not climbs:
        return SearchOutcome()
    best, rows = _best_after_exchanges(space, question, clock, climbs)
    if steps:
        if len(climbs) > 1:
            for number, climb in enumerate(climbs, 1):
                weights = climber.named(climber.weights(climb.bias, question.limits))
                steps.record(
                    {**steps.at("climb", climb.rows), "number": number, "weights": weights, "chosen": climb is best}
                )
        # Only the best climb is shown, so it is made again.
        best = climber.climb(best.start, best.bias, steps) or best
        rows = exchanged(space, question, best.rows, clock, steps)
    return SearchOutcome(rows if space.answers(question, rows) else None)


def _best_after_exchanges(
    space: DesignSpace, question: SearchQuestion, clock: Clock, climbs: list[_Climb]
) -> tuple[_Climb, Indices]:
    """The climb that ends best, and its design then. The fewer the blocks, the more it matters where a climb ends."""
    ranked = sorted(climbs, key=lambda climb: standing(space, question, climb.rows))
    tried = ranked[: max(_BLOCKS_IN_ALL_EXCHANGES // len(space.sizes), 1)]
    ends = [(climb, exchanged(space, question, climb.rows, clock, Steps())) for climb in tried]
    return min(ends, key=lambda end: standing(space, question, end[1]))


class _Climber:
    def __init__(self, space: DesignSpace, question: SearchQuestion, clock: Clock, rule: Rule) -> None:
        self.space, self.question, self.clock, self.rule = space, question, clock, rule
        self.counted = counted(question)
        # The resource in which the others are expressed.
        self.unit = question.minimize
        if self.unit is None and self.counted.any():
            self.unit = int(self.counted.argmax())
        self._moves: dict[tuple[int, int], Indices] = {}

    def climbs_from(self, start: Start) -> list[_Climb]:
        has_target = self.question.minimize is not None
        bias = np.where(self.counted, 0.0 if has_target else 1.0, 0.0)
        shift, last = _FIRST_SHIFT, None
        climbs: list[_Climb] = []
        for _ in range(min(_MOST_CLIMBS, max(_BLOCKS_IN_ALL_CLIMBS // len(self.space.sizes), 2))):
            if (climb := self.climb(start, bias, Steps())) is None:
                break
            climbs.append(climb)
            if self.counted.sum() <= 1 or self.clock.is_out():
                break
            if last is not None and (climb.scarce != last).any():
                shift = math.sqrt(shift)
            last = climb.scarce
            shifted = self._shifted(bias, climb.scarce, shift)
            if np.allclose(shifted, bias):
                break
            bias = shifted
        return climbs

    def _shifted(self, bias: Floats, scarce: Flags, shift: float) -> Floats:
        """More weight on the scarce resources, against the one in which all are expressed."""
        raised = np.where(scarce, np.where(bias > 0, bias * shift, _FIRST_PRESSURE), bias)
        if self.question.minimize is None:
            return np.asarray(raised / raised[self.unit])
        scarce_limits = scarce & (np.arange(len(bias)) != self.unit)
        return np.where(scarce_limits, raised, bias / shift)

    def weights(self, bias: Floats, amounts: Floats) -> Floats:
        """What one unit of each resource counts for: its share of `amounts`, which are in ticks, times its `bias`."""
        if self.unit is None:
            return np.zeros(len(bias))
        ticks = self.space.problem.ticks
        scale = amounts[self.unit] if self.question.minimize is None else self.space.least_use[self.unit].sum()
        exact = bias * (max(scale, 0.5) / ticks[self.unit]) / (np.maximum(amounts, 0.5) / ticks)
        exact[self.unit] = 1.0
        return np.array([float(f"{weight:.{_WEIGHT_DIGITS}g}") for weight in exact])

    def named(self, weights: Floats) -> dict[str, float]:
        return {name: float(weights[at]) for at, name in enumerate(self.space.problem.resources) if self.counted[at]}

    def climb(self, start: Start, bias: Floats, steps: Steps) -> _Climb | None:
        space, question = self.space, self.question
        weights = self.weights(bias, question.limits)
        rows = first_design(space, question, start, weights / space.problem.ticks, steps)
        if rows is None:
            return None
        scarce = np.zeros(len(bias), bool)
        # Only the line of the block that moved is made anew.
        lines = [self._line(block, row) for block, row in enumerate(rows.tolist())]
        enough = NEGLIGIBLE if question.minimize is None else question.max_risk
        number = 0
        while (risk := space.risk(rows)) > enough:
            number += 1
            if self.rule.by_what_is_left:
                weights = self.weights(bias, question.limits - space.used(rows))
            matrix = self._matrix(rows, risk, np.concatenate(lines), weights)
            fits: Flags = ~np.asarray(matrix.barred.any(0))
            if len(fits) and not scarce.any():
                scarce = matrix.barred[:, matrix.best(np.ones(len(fits), bool))]
            pick = matrix.best(fits) if fits.any() else None
            if steps and not steps.is_full:
                self._show(matrix, fits, pick, number, self.named(weights), steps)
            if pick is None or (self.clock.is_out(len(fits)) and len(rows) > _ALWAYS_FINISHED_BLOCKS):
                break
            block = int(space.block_of[matrix.moves[pick]])
            after = moved(space, rows, matrix.moves[pick])
            if space.risk(after) >= risk:
                break  # the gain was rounding
            rows, lines[block] = after, self._line(block, int(after[block]))
            if steps:
                step: Step = {"step": "add", "number": number, "ratio": float(matrix.ratio[pick])}
                steps.record({**step, **steps.at("add", rows, [block]), "weights": self.named(weights)})
            progress.say(f"Adding units: {space.problem.minimized} {space.problem.figure(risk):.4g}")
        return _Climb(start, bias, rows, scarce)

    def _line(self, block: int, row: int) -> Indices:
        if (block, row) not in self._moves:
            self._moves[block, row] = self.space.starts[block] + self.rule.moves_from(block, row)
        return self._moves[block, row]

    def _matrix(self, rows: Indices, risk: float, moves: Indices, weights: Floats) -> _Matrix:
        space = self.space
        after = space.risk_after(rows, moves)
        gaining = after < risk - _LEAST_GAIN * min(risk, 1) if risk < math.inf else after < risk
        moves, after = moves[gaining], after[gaining]
        added = added_use(space, rows, moves)
        spent = (weights / space.problem.ticks) @ added
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            if space.problem.measure == Measure.MTTF:
                gain = risk / after - 1
            else:
                gain = np.expm1(np.minimum(risk - after, _LARGEST_EXPONENT))
            ratio = np.where(spent > 0, gain / spent, math.inf)
        left = self.question.limits - space.used(rows)
        return _Matrix(moves, gain, spent, ratio, added > left[:, None])

    def _show(
        self, matrix: _Matrix, fits: Flags, pick: int | None, number: int, weights: dict[str, float], steps: Steps
    ) -> None:
        blocks = self.space.block_of[matrix.moves]
        shown = list(range(len(blocks)))
        if not self.rule.whole_matrix:
            lines = [blocks == block for block in np.unique(blocks)]
            shown = [matrix.best(line & fits if (line & fits).any() else line) for line in lines]
        for at in shown:
            steps.record(
                {
                    "step": "gain",
                    "number": number,
                    "design": steps.design([int(matrix.moves[at])]),
                    "gain": float(matrix.gain[at]),
                    "spent": float(matrix.spent[at]),
                    "weights": weights,
                    "ratio": float(matrix.ratio[at]),
                    "fits": bool(fits[at]),
                    "chosen": at == pick,
                }
            )


def better_rows(space: DesignSpace, block: int, row: int) -> Flags:
    """Which rows of a block's table are more reliable than this one, at some level or time if there are several."""
    table = space.tables[block]
    better = (table.q < table.q[row]) | (table.p > table.p[row])
    return np.asarray(better.reshape(len(better), -1).any(1))

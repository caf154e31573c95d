"""Importance sampling for a rare failure without repair.

Each run picks a set of blocks whose failure would fail the system, and draws their units' lives so that they often
end within the mission. A share of the runs is left unbiased, which bounds every weight. The picks follow rough
failure chances of the blocks; a poor guess costs precision, and never biases the estimate.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from redopt.analysis.blocks.assembly import Assembly
from redopt.analysis.blocks.builder import Builder
from redopt.analysis.blocks.piece import Piece
from redopt.analysis.simulation.draws import Draws
from redopt.analysis.simulation.stress import Forcing, OnLives, RaisedOdds, Shortened, Stress, StressedDraws
from redopt.model.arrays import Flags, Floats, Numbers
from redopt.model.system import Design, Spec

UNBIASED = 0.1
_PILOT_RUNS = 2000
_TUNING_RUNS = 128
_TUNING_STEPS = 12
# The logarithms of the weakest and the strongest stress that tuning tries.
_LOG_STRENGTHS = {RaisedOdds: (-4.0, 6.5), Shortened: (-7.0, 14.0)}
# Forcing alone finds the failures of blocks with up to so many hot units, or so many lives in standby.
_FEW_HOT, _FEW_WAITING = 8, 4
# Nearly all events, half of them, or a few.
_FORCINGS = (Forcing(0.9), Forcing(0.5), Forcing())
_LEAST_CHANCE = 1e-150

MoreDraws = Callable[[int], Draws]


class Importance:
    """The stresses and rough failure chances of a system's blocks, found by pilot runs from `pilot`."""

    def __init__(self, builder: Builder, design: Design, whole: Assembly, time: float, pilot: MoreDraws) -> None:
        self.whole, self.time = whole, time
        self.stresses: list[Sequence[Stress]] = []
        chances = []
        for top, block in zip(builder.system.top, whole.members, strict=True):
            tuned = [each for spec in top.family() for each in _tuned(spec, builder, design, time, pilot)]
            self.stresses.append([*_FORCINGS, *tuned])
            failed, ratio = self._run(block, self.stresses[-1], pilot(_PILOT_RUNS), np.arange(_PILOT_RUNS) % 2 == 0)
            chances.append(np.mean(failed * 2 / (1 + ratio)))
        self.chances = np.clip(chances, _LEAST_CHANCE, 1 - 1e-9)
        self.rough_failure = float(whole.structure.circuit.chances([(1 - q, q) for q in self.chances.tolist()])[1])

    def _run(self, block: Piece, stresses: Sequence[Stress], plain: Draws, stressed: Flags) -> tuple[Flags, Floats]:
        draws = StressedDraws(plain, self.time, stresses, stressed)
        return block.draw(draws) <= self.time, draws.ratio()

    def weighted_failures(self, draws: Draws) -> Floats:
        """For each run its weight if the system failed, and otherwise 0. Their mean estimates Q."""
        picker = _Picker(self.whole, self.chances)
        stressed = picker.pick(draws)
        found = [
            self._run(block, stresses, draws, own)
            for block, stresses, own in zip(self.whole.members, self.stresses, stressed, strict=True)
        ]
        with np.errstate(over="ignore", invalid="ignore"):
            likelihood = picker.likelihood([ratio for _, ratio in found])
            weights = np.nan_to_num(1 / (UNBIASED + (1 - UNBIASED) * likelihood))
        return np.where(self.whole.has_failed(np.array([failed for failed, _ in found])), weights, 0.0)


def _tuned(spec: Spec, builder: Builder, design: Design, time: float, pilot: MoreDraws) -> list[Stress]:
    """For a block of many units, stresses under which it fails about half the time: then it is on the brink."""
    if not spec.inner and sum(design[spec.name].counts) <= _FEW_WAITING:
        return []
    block, names = builder.block(spec, design), {member.name for member in spec.family()}

    def tried(stress: Stress) -> tuple[float, StressedDraws]:
        draws = StressedDraws(pilot(_TUNING_RUNS), time, [stress], np.ones(_TUNING_RUNS, bool))
        return float(np.mean(block.draw(draws) <= time)), draws

    def on_the_brink(kind: type[OnLives]) -> Stress:
        low, high = _LOG_STRENGTHS[kind]
        for _ in range(_TUNING_STEPS):
            middle = (low + high) / 2
            if tried(kind(math.exp(middle), names, time))[0] < 0.5:
                low = middle
            else:
                high = middle
        return kind(math.exp(high), names, time)

    tally = tried(Forcing())[1].tally
    stresses = []
    if tally.lives > _FEW_HOT:
        stresses.append(on_the_brink(RaisedOdds))
    if tally.has_spares and tally.lives > _FEW_WAITING:
        stresses.append(on_the_brink(Shortened))
    return stresses


class _Picker:
    """Walks down the decision diagram toward failure, and picks the blocks on the way that fail."""

    def __init__(self, whole: Assembly, chances: Floats) -> None:
        self.diagram = diagram = whole.structure.flat
        self.blocks = len(chances)
        self.block_of = np.array(diagram.variables, int)[diagram.level[1:]] - 1
        # Each node's block, and where it leads if that works and if it fails. A coherent diagram has no negations.
        self.nodes = list(zip(self.block_of.tolist(), diagram.low[1:].tolist(), diagram.high[1:].tolist(), strict=True))
        failing = np.zeros(2 * len(diagram.level))
        failing[1] = 1
        for row, (block, low, high) in enumerate(self.nodes, 1):
            failing[2 * row] = chances[block] * failing[high] + (1 - chances[block]) * failing[low]
        # At each node, the chance that its block has failed, given that the system has.
        self.share = np.append(
            0, chances[self.block_of] * failing[diagram.high[1:]] / np.maximum(failing[2::2], 1e-300)
        )

    def pick(self, draws: Draws) -> Flags:
        """Which blocks to stress, by block and run."""
        stressed = np.zeros((self.blocks, draws.runs), bool)
        refs = np.where(draws.happens(UNBIASED), 1, self.diagram.root)
        while len(live := np.flatnonzero(refs > 1)):
            rows = refs[live] >> 1
            taken = draws.random.random(len(live)) < self.share[rows]
            stressed[self.block_of[rows - 1], live] = taken
            refs[live] = np.where(taken, self.diagram.high[rows], self.diagram.low[rows])
        return stressed

    def likelihood(self, ratios: Sequence[Floats]) -> Numbers:
        """How much likelier each run is, over all the sets that might have been picked: one more pass."""
        below: dict[int, Numbers] = {0: 1.0, 1: 1.0}
        last_use = {ref: row for row, (_, low, high) in enumerate(self.nodes, 1) for ref in (low, high) if ref > 1}
        for row, (block, low, high) in enumerate(self.nodes, 1):
            share = self.share[row]
            below[2 * row] = share * ratios[block] * below[high] + (1 - share) * below[low]
            for ref in {low, high}:
                if last_use.get(ref) == row:
                    del below[ref]
        return below[self.diagram.root]

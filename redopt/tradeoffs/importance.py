"""The importance measures of a design's blocks, and the cuts that hold its risk."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from redopt.analysis.design.chances import BlockChances, mean_over_levels
from redopt.analysis.design.measures import settled
from redopt.analysis.result import defined, ratio
from redopt.analysis.structure.compiled import Compiled, compiled
from redopt.analysis.structure.cuts import Cut, CutChances, Pair, heaviest_cuts
from redopt.model.arrays import Floats
from redopt.model.enums import Measure
from redopt.model.errors import some
from redopt.model.system import Design, Spec, System

# A difference that is less than this share of its terms has lost too many digits.
_CANCELLED = 0.01
# With more blocks than this, P given a failure is not worth a pass of its own for each: it only enters G_P.
_MOST_PASSES = 1000
_PASSES_AT_ONCE = 500


class Importance(TypedDict):
    """The importance measures of a block. With repair, Q is the unavailability. None where one is not defined.

    Attributes:
        birnbaum: Q if the block has failed, less Q if it works.
        criticality: The share of Q that goes if the block never fails.
        risk_achievement: Q if the block has failed, over Q.
        risk_reduction: Q over what it is if the block never fails.
        fussell_vesely: The chance that a minimal cut that holds the block has failed, over Q.
    """

    birnbaum: float | None
    criticality: float | None
    risk_achievement: float | None
    risk_reduction: float | None
    fussell_vesely: float | None


class Stake(NamedTuple):
    """How a whole depends on one of its parts. The last axis of each array is the level of the load.

    Attributes:
        own: The part's p and q.
        effect: How much the whole's Q rises when the part goes from working to failed.
        if_working: The whole's P and Q if the part works.
        if_failed: The same if it has failed.
        rest_of_cut: The chance that all other members of some minimal cut that holds the part have failed.
    """

    own: Floats
    effect: Floats
    if_working: Floats
    if_failed: Floats
    rest_of_cut: Floats

    def whole_given(self, part: Floats) -> Floats:
        """The whole's P and Q if the part has this p and q."""
        whole: Floats = part[0] * self.if_working + part[1] * self.if_failed
        return whole

    def through(self, outer: "Stake") -> "Stake":
        """The stake in a larger whole, of which this one's whole is the part `outer`."""
        working, failed = outer.whole_given(self.if_working), outer.whole_given(self.if_failed)
        return Stake(self.own, self.effect * outer.effect, working, failed, self.rest_of_cut * outer.rest_of_cut)


class Stakes:
    """What each block of a design means to the system. A block inside a sub-diagram is taken in one copy.

    Args:
        system: The blocks and their structure.
        design: The design.
        time: The time at which reliability is taken.
        measure: Reliability or availability; by default availability if anything is repaired.
        with_cuts: Whether to work out Fussell-Vesely importance, which takes by far the longest.

    Attributes:
        whole: The system's P and Q.
        of_block: The stake of each block, by name.
        notes: What the measures rest on.
    """

    def __init__(
        self, system: System, design: Design, time: float | None, measure: str | None = None, with_cuts: bool = True
    ) -> None:
        self._system, self._design, self._with_cuts = system, design, with_cuts
        usual = Measure.AVAILABILITY if system.repairable else Measure.RELIABILITY
        self._chances = BlockChances(system, measure or usual, time)
        self.notes: list[str] = []
        self.of_block: dict[str, Stake] = {}
        whole, stakes = self._within(None)
        self.whole = settled(self.mean(whole[0]), self.mean(whole[1]))
        for spec, stake in zip(system.top, stakes, strict=True):
            self._add(spec, stake)

    def chances_of(self, spec: Spec, design: Design) -> Floats:
        """A block's p and q, by level of the load."""
        p, q = self._chances.of(spec, design)
        return np.array(settled(p, q), float).reshape(2, -1)

    def cuts(self, most: int = 10) -> list[Cut]:
        """The likeliest minimal cuts. With a load curve, each block stands at its mean over the levels."""
        own = [self.of_block[spec.name].own for spec in self._system.top]
        return heaviest_cuts(compiled(self._system), [(self.mean(p), self.mean(q)) for p, q in own], most)

    def chance_notes(self) -> list[str]:
        """The approximations in all the chances that have been asked for."""
        return self._chances.notes()

    def mean(self, by_level: Floats) -> float:
        return float(by_level[0]) if len(by_level) == 1 else float(mean_over_levels(self._system, by_level))

    def importance(self, name: str) -> Importance:
        stake, total_q = self.of_block[name], self.whole[1]
        in_a_cut = ratio(self.mean(stake.rest_of_cut * stake.own[1]), total_q)
        direct = not math.isnan(stake.if_failed[1, 0])
        return {
            "birnbaum": defined(self.mean(stake.effect)) if direct else None,
            "criticality": ratio(self.mean(stake.effect * stake.own[1]), total_q),
            "risk_achievement": ratio(self.mean(stake.if_failed[1]), total_q) if direct else None,
            "risk_reduction": ratio(total_q, self.mean(stake.if_working[1])) if direct else None,
            "fussell_vesely": None if in_a_cut is None else min(in_a_cut, 1.0),
        }

    def _add(self, spec: Spec, stake: Stake) -> None:
        self.of_block[spec.name] = stake
        if not spec.inner:
            return
        self.notes.append(
            "A block inside a sub-diagram gets its unit in every copy; its importance is that of it in one copy."
        )
        copy, stakes = self._within(spec)
        of_copy = self._copy_in_block(spec, copy, stake.own).through(stake)
        for inner, of_inner in zip(spec.inner, stakes, strict=True):
            self._add(inner, of_inner.through(of_copy))

    def _copy_in_block(self, spec: Spec, copy: Floats, block: Floats) -> Stake:
        choice = self._design[spec.name]
        copies = sum(choice.counts)
        if copies <= 1 or (spec.units_are_independent(choice) and not spec.common_cause and spec.demand is None):
            return _one_of_equals(copy, block, copies, spec.needed(choice.counts))
        self.notes.append(
            f"The copies of {spec.name!r} depend on each other, so its criticality and Fussell-Vesely importance are "
            "shared out as within one copy, and the other measures are left out for the blocks inside."
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.where(copy[1] > 0, block[1] / copy[1], 0.0)
        unknown = np.full_like(copy, math.nan)
        return Stake(copy, share, unknown, unknown, share)

    def _within(self, owner: Spec | None) -> tuple[Floats, list[Stake]]:
        """The P and Q of the system, or of one copy of a sub-diagram, and the stakes of its blocks in it."""
        structure = compiled(self._system, owner)
        specs = owner.inner if owner else self._system.top
        own = np.array([self.chances_of(spec, self._design) for spec in specs])
        # Most levels of a long load curve leave every block with the same figures as their neighbours do.
        changes = np.append(True, (own[..., 1:] != own[..., :-1]).any(axis=(0, 1)))
        levels = [[(p, q) for p, q in level] for level in own[..., changes].transpose(2, 0, 1).tolist()]
        repeated = np.cumsum(changes) - 1
        whole, effect, working, failed = (
            np.stack(figure, axis=-1)[..., repeated]
            for figure in zip(*(_conditionals(structure, level) for level in levels), strict=True)
        )
        rest = np.array(list(self._rest_of_cuts(structure, levels))).T[..., repeated]
        return whole, [Stake(*figures) for figures in zip(own, effect, working, failed, rest, strict=True)]

    def _rest_of_cuts(self, structure: Compiled, levels: Sequence[Sequence[Pair]]) -> Iterator[Sequence[float]]:
        if self._with_cuts and not structure.coherent:
            self.notes.append(
                "Fussell-Vesely importance needs minimal cuts, which a tree with not or xor does not have."
            )
        if not (self._with_cuts and structure.coherent):
            yield from np.full((len(levels), len(structure.names)), math.nan)
            return
        cuts = CutChances(structure)
        for chances in levels:
            found = cuts.of_blocks(chances)
            if any(map(math.isnan, found)):
                self.notes.append("Fussell-Vesely importance is left out where the minimal cuts are too many to hold.")
            yield found
        if bounded := [name for node, name in enumerate(structure.names, 1) if node in cuts.bounded]:
            self.notes.append(
                f"Fussell-Vesely importance is an upper bound, the rare-event sum over cuts, for {some(bounded)}."
            )


def _conditionals(structure: Compiled, chances: Sequence[Pair]) -> tuple[Floats, Floats, Floats, Floats]:
    """P and Q; and for each block its Birnbaum importance, and P and Q if it works and if it has failed."""
    whole = np.array(structure.circuit.chances(chances))
    effect = structure.circuit.birnbaum(chances)
    own = np.array(chances)
    shift = np.column_stack([effect, -effect])
    working = whole + own[:, 1:] * shift
    failed = whole - own[:, :1] * shift
    # Where a difference has lost its digits, work the figure out directly.
    lost = (working < _CANCELLED * whole).any(axis=1)
    working[lost] = _given(structure, own, np.flatnonzero(lost).tolist(), (1.0, 0.0))
    if structure.in_series:
        failed[:] = (0.0, 1.0)
    else:
        small = failed < _CANCELLED * whole
        lost = small.any(axis=1) if len(chances) <= _MOST_PASSES else small[:, 1]
        failed[lost] = _given(structure, own, np.flatnonzero(lost).tolist(), (0.0, 1.0))
    return whole, effect, working, np.maximum(failed, 0.0)


def _given(structure: Compiled, own: Floats, blocks: Sequence[int], state: Pair) -> Floats:
    """The system's P and Q with each of these blocks in turn at the p and q of `state`."""
    found = np.empty((len(blocks), 2))
    for start in range(0, len(blocks), _PASSES_AT_ONCE):
        some_blocks = blocks[start : start + _PASSES_AT_ONCE]
        table = np.repeat(own[:, :, None], len(some_blocks), axis=2)
        table[some_blocks, :, np.arange(len(some_blocks))] = state
        found[start : start + _PASSES_AT_ONCE] = np.column_stack(structure.circuit.chances([(p, q) for p, q in table]))
    return found


def _one_of_equals(unit: Floats, group: Floats, count: int, needed: int) -> Stake:
    """The stake of one of `count` independent equal units, in a group that needs `needed` of them."""
    if count < needed:
        nothing = np.zeros_like(unit[0])
        return Stake(unit, nothing, group, group, nothing)
    # The chance that each number of the other units works.
    working = np.arange(count)[:, None]
    log_ways = np.cumsum(np.log([1.0, *((count - each) / each for each in range(1, count))]))[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        up = np.where(working > 0, working * np.log(unit[0]), 0.0)
        down = np.where(working < count - 1, (count - 1 - working) * np.log(unit[1]), 0.0)
    others = np.exp(log_ways + up + down)
    if_working = np.array([others[needed - 1 :].sum(0), others[: needed - 1].sum(0)])
    if_failed = np.array([others[needed:].sum(0), others[:needed].sum(0)])
    return Stake(unit, others[needed - 1], if_working, if_failed, if_failed[1])

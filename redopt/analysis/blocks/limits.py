"""A piece that no design of a block can beat. Searches let it stand for the designs that they have not listed.

Each kind gives its own limit for endless spares. This takes the best over options, modes and counts, and carries it
through sub-diagrams: their structures are coherent, so a copy with better blocks is a better copy.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from redopt.analysis.blocks.best import Best
from redopt.analysis.blocks.builder import Builder
from redopt.analysis.blocks.group import ALWAYS_UP, Ideal
from redopt.analysis.blocks.piece import Piece, Work
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.model import caps
from redopt.model.arrays import Numbers
from redopt.model.enums import Standby
from redopt.model.errors import ModelError
from redopt.model.laws import Curve, Exponential, Life
from redopt.model.system import Choice, Design, Option, Spec

# Where more units may be worse, this many counts are tried one by one, and the kind's limit covers the rest.
_COUNTS_TRIED = 64
# With more spares than this, convolution is slower than the closer bound is worth.
_CONVOLVED_SPARES = 12


def may_convolve(spec: Spec) -> bool:
    """Whether some design of this block, not counting those inside it, rests on numerical convolution."""
    waits = any(mode != Standby.HOT for mode in spec.modes)
    any_law = any(option.life is None or option.life.constant_rate() is None for option in spec.options)
    return waits and any_law and not spec.repairable


@dataclass(frozen=True)
class Limits:
    """Blocks named in `fixed` keep that design. The others have up to `most` units, or else their max_units."""

    builder: Builder
    most: Mapping[str, float]
    fixed: Design

    def of(self, spec: Spec) -> Piece:
        if all(member.name in self.fixed for member in spec.family()):
            return self.builder.block(spec, self.fixed)
        designs = [_OrPerfect(self.builder.work, design) for design in self._candidates(spec)]
        return designs[0] if len(designs) == 1 else Best(self.builder.work, designs)

    def _candidates(self, spec: Spec) -> Iterator[Piece]:
        if spec.inner:
            units: Sequence[Piece] = [self.builder.copy(spec, [self.of(inner) for inner in spec.inner])]
            spec = spec if all(map(self._has_one_design, spec.inner)) else _with_monotone_switch(spec)
        else:
            units = self.builder.units(spec, {})
        if spec.name in self.fixed:
            yield self.builder.of_units(spec, self.fixed[spec.name], units)
            return
        mixed = len(spec.options) > 1 and (spec.mixing or np.count_nonzero(spec.installed.counts) > 1)
        if mixed and spec.tested:
            # The best option may change within the interval, so no single one bounds a mix.
            yield _perfect(self.builder.work, spec)
            return
        for mode in spec.modes:
            for option, unit in zip(spec.options, units, strict=True):
                most = self._most(spec)
                if mixed and isinstance(unit, Part) and not option.by_count:
                    option = _as_good_as_any_mix(spec, option, mode)
                    unit = replace(unit, option=option)
                else:
                    most = min(most, option.listed_units())
                yield from self._of_like_units(replace(spec, options=(option,)), unit, mode, most)

    def _most(self, spec: Spec) -> float:
        return self.most.get(spec.name, spec.max_units or math.inf)

    def _has_one_design(self, spec: Spec) -> bool:
        settled = len(spec.options) == len(spec.modes) == 1 and not spec.optional and self._most(spec) <= spec.min_units
        return (settled or spec.name in self.fixed) and all(map(self._has_one_design, spec.inner))

    def _of_like_units(self, spec: Spec, unit: Piece, mode: str, most: float) -> Iterator[Piece]:
        def with_count(count: float) -> Piece:
            return self.builder.of_units(spec, Choice((int(count),), mode), [unit])

        fewest = min(spec.min_units, most)
        if spec.keep_installed:
            fewest = min(max(fewest, sum(spec.installed.counts)), most)
        # With so many units the block is of the kind that it stays for all larger numbers.
        large = with_count(caps.UNITS + 1)
        if spec.majority or not large.more_is_better:
            last = min(most, fewest + _COUNTS_TRIED)
            yield from map(with_count, range(int(fewest), int(last) + 1))
            if most > last:
                choice = Choice((int(last),), mode)
                # A majority needs more units as it grows, which only the limit of independent ones allows for.
                known = not spec.majority or spec.units_are_independent(choice)
                yield _Endless(self.builder.work, with_count(last)) if known else _perfect(self.builder.work, spec)
            return
        if spec.common_cause and spec.repairable and fewest == 1:
            yield with_count(1)  # with repair, one unit can be better than two that have a common cause
        slow = may_convolve(spec) and mode != Standby.HOT and most > spec.needed((int(fewest),)) + _CONVOLVED_SPARES
        yield _Endless(self.builder.work, large) if most > caps.UNITS or slow else with_count(most)


def _as_good_as_any_mix(spec: Spec, option: Option, mode: str) -> Option:
    """Hot, a mix is no better at any one time than units that all have its best p and its largest size.

    Waiting, it is no better than units that all have its least rate and its least chance of not starting.
    """
    if option.capacity is not None:
        option = option._replace(capacity=max(other.capacity or 0.0 for other in spec.options))
    if mode != Standby.HOT and spec.bar_to_unlike_spares() is None:
        lives = [other.life for other in spec.options if other.life]
        longest = min(lives, key=lambda life: life.constant_rate() or 0.0)
        option = option._replace(life=longest, start_failure=min(other.start_failure for other in spec.options))
    return option


def _with_monotone_switch(spec: Spec) -> Spec:
    """A better switch, with which longer-lived copies never make a worse block.

    A dead copy is skipped, while one that is barely alive costs another switchover. Copies are found dead where they
    may not start, or age while they wait. One shared switch is at least as good as a new chance each time.
    """
    if any(option.start_failure for member in spec.family() for option in member.options):
        return replace(spec, switch=1.0)
    return replace(spec, switch_mode="shared") if Standby.WARM in spec.modes else spec


def _perfect(work: Work, spec: Spec) -> Piece:
    return Ideal(work, spec.repairable, Exponential(0.0), ALWAYS_UP)


@dataclass(eq=False)
class _OrPerfect(Piece):
    """A design; or, for a figure that no exact method gives, one that never fails."""

    work: Work
    design: Piece

    @property
    def repaired(self) -> bool:
        return self.design.repaired

    def _piece(self) -> Piece:
        return self.design

    def life(self) -> Life:
        try:
            return _LifeOrPerfect(self._piece().life())
        except (Unsolved, ModelError):
            return Exponential(0.0)

    def steady(self) -> Curve:
        try:
            return self._piece().steady()
        except (Unsolved, ModelError):
            return ALWAYS_UP

    def chain(self, most_states: int) -> Chain:
        return self._piece().chain(most_states)


class _Endless(_OrPerfect):
    """The limit of a design, worked out only when a figure is asked for."""

    def _piece(self) -> Piece:
        return self.design.endless()


@dataclass(frozen=True, eq=False)
class _LifeOrPerfect(Life):
    life: Life

    def at(self, time: Numbers) -> Curve:
        try:
            return self.life.at(time)
        except (Unsolved, ModelError):
            return Exponential(0.0).at(time)

    def constant_rate(self) -> float | None:
        return self.life.constant_rate()

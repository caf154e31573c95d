"""Blocks joined by a structure: the whole system, or one copy of a sub-diagram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at, time_at_hazard
from redopt.analysis.blocks.lives import AllNeeded, Combined, HazardShare, Started
from redopt.analysis.blocks.piece import Piece, Work
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains.chain import Chain, Unsolved, side_by_side
from redopt.analysis.chains.transient import first_failure
from redopt.analysis.structure.compiled import Compiled
from redopt.model.arrays import Flags, Floats, Numbers
from redopt.model.laws import Curve, Exponential, Life, cumulative_hazard

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant

_TABLE_POINTS = 2000
_SMALLEST, _LARGEST = 1e-300, 1e300
_LARGEST_HAZARD = 700


@dataclass(eq=False)
class Assembly(Piece):
    """`members` are in the order of the structure's names. `block` names the sub-diagram, if it is one."""

    work: Work
    block: str
    structure: Compiled
    members: Sequence[Piece]

    @property
    def repaired(self) -> bool:
        return any(member.repaired for member in self.members)

    @property
    def _is_one_block(self) -> bool:
        return self.structure.in_series and len(self.members) == 1

    def life(self) -> Life:
        return self._life

    @cached_property
    def _life(self) -> Life:
        if self._is_one_block:
            return self.members[0].life()
        if self.structure.in_series:
            lives = [member.life() for member in self.members]
            return AllNeeded(self.structure.circuit.at, lives, [1] * len(lives))
        if self.repaired:
            # Off a series, a block that has failed may be back before it matters.
            return first_failure(self.chain(self.work.most_states))
        return Combined(self.structure.circuit.at, [member.life() for member in self.members])

    def mttf(self, scale: float) -> float:
        return self.members[0].mttf(scale) if self._is_one_block else super().mttf(scale)

    def steady(self) -> Curve:
        return self.structure.circuit.at([member.steady() for member in self.members])

    def point(self) -> Life:
        return Combined(self.structure.circuit.at, [member.point() for member in self.members])

    def ready(self) -> Life:
        if not self.structure.in_series:
            return super().ready()
        if not all(member.repaired for member in self.members):
            raise Unsolved("some blocks are never repaired")
        return Combined(self.structure.circuit.at, [member.ready() for member in self.members])

    def chain(self, most_states: int) -> Chain:
        if len(self.members) > most_states.bit_length():
            raise Unsolved(
                f"the joint chain of {len(self.members):,} blocks would have more than {most_states:,} states"
            )
        chains = [member.chain(most_states) for member in self.members]
        return side_by_side(
            chains,
            self.structure.names,
            lambda states: self.structure.circuit.fails([c.down[at] for c, at in zip(chains, states, strict=True)]),
            most_states,
        )

    def draw(self, draws: "Draws") -> Floats:
        return self.life_from(np.array([member.draw(draws) for member in self.members]))

    def life_from(self, lives: Floats) -> Floats:
        """When a coherent structure fails, from its blocks' lives by block and run: by bisection among them."""
        if self.structure.in_series:
            first: Floats = lives.min(0)
            return first
        runs = np.arange(lives.shape[1])
        moments = np.vstack([np.zeros(len(runs)), np.sort(lives, 0), np.full(len(runs), math.inf)])
        low, high = np.zeros(len(runs), int), np.full(len(runs), len(moments) - 1)
        while (low < high).any():
            middle = (low + high) // 2
            fails = self.has_failed(lives <= moments[middle, runs])
            low, high = np.where(fails, low, np.minimum(middle + 1, high)), np.where(fails, middle, high)
        life: Floats = moments[high, runs]
        return life

    def has_failed(self, failed: Flags) -> Flags:
        """For each run, from its blocks' states by block and run: a walk down the decision diagram."""
        diagram = self.structure.flat
        blocks = np.array(diagram.variables, int) - 1
        refs = np.full(failed.shape[1], diagram.root)
        while len(live := np.flatnonzero(refs > 1)):
            rows = refs[live] >> 1
            onward = np.where(failed[blocks[diagram.level[rows]], live], diagram.high[rows], diagram.low[rows])
            refs[live] = onward ^ (refs[live] & 1)
        failed_runs: Flags = refs == 1
        return failed_runs

    def lay_out(self, plant: "Plant") -> int:
        return plant.add_diagram([member.lay_out(plant) for member in self.members], self.structure.flat)


@dataclass(eq=False)
class WholeCopy(Piece):
    """An unrepaired copy of a sub-diagram, known only by its life as a whole."""

    work: Work
    block: str
    copy: Piece

    @property
    def repaired(self) -> bool:
        return False

    def hazard_at(self, age: Numbers) -> Numbers:
        return cumulative_hazard(*quiet_at(self.life(), age)[:2])

    def age_at(self, hazards: Floats) -> Floats:
        """Read from a table of its life over the range of these hazards."""
        least, most = np.clip([hazards.min(), hazards.max() * 1.01], _SMALLEST, _LARGEST_HAZARD)
        levels = np.geomspace(least, most, _TABLE_POINTS)
        logs = np.log(np.clip(time_at_hazard(self.life(), levels), _SMALLEST, _LARGEST))
        ages = np.exp(np.interp(np.log(np.maximum(hazards, _SMALLEST)), np.log(levels), logs))
        ages[hazards <= self.hazard_at(0.0)] = 0
        return np.where(ages > _LARGEST / 10, math.inf, ages)

    def draw(self, draws: "Draws") -> Floats:
        return draws.life(self)


@dataclass(eq=False)
class _SharedCopy(WholeCopy):
    share: float

    def life(self) -> Life:
        return self._life

    @cached_property
    def _life(self) -> Life:
        return HazardShare(self.copy.life(), self.share) if self.share else Exponential(0.0)


@dataclass(eq=False)
class _StartedCopy(WholeCopy):
    def life(self) -> Life:
        return self._life

    @cached_property
    def _life(self) -> Life:
        return Started(self.copy.life())


def shared(unit: Piece, block: str, share: float) -> Piece:
    """A unit of `block` with only a share of its hazard."""
    if isinstance(unit, Part):
        return unit.shared(share)
    if isinstance(unit, Assembly) and unit.structure.in_series:
        parts = [member for member in unit.members if isinstance(member, Part) and not member.option.start_failure]
        if len(parts) == len(unit.members):
            return replace(unit, members=[part.shared(share) for part in parts])
    # A share of a whole copy's hazard belongs to none of its parts.
    return _SharedCopy(unit.work, block, unit, share)


def started(unit: Piece, block: str) -> Piece:
    """A unit of `block`, given that it is there."""
    if isinstance(unit, Part):
        return unit.started()
    return _StartedCopy(unit.work, block, unit) if unit.missing() else unit

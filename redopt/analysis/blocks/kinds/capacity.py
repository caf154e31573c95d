"""Independent hot units with capacities, against a demand or each level of a load curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks import supply
from redopt.analysis.blocks.kinds.hot import Hot
from redopt.analysis.blocks.lives import Combined
from redopt.analysis.blocks.piece import Piece, figure_of
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.analysis.chains.transient import first_failure
from redopt.model.arrays import Flags, Floats, Indices, Numbers
from redopt.model.laws import Curve, Life
from redopt.model.system import enough_for

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant


@dataclass(eq=False)
class Capacity(Hot):
    """It works while the working units' capacities add up to `demand`: one number, or one for each level."""

    demand: Numbers

    @property
    def sizes(self) -> list[float]:
        return [part.option.capacity or 0.0 for part in self.parts]

    @property
    def enough(self) -> Numbers:
        return enough_for(1.0) * self.demand

    def combine(self, units: Sequence[Curve]) -> Curve:
        return supply.against_demand(units, self.counts, self.sizes, self.enough)

    def is_down(self, failed: Sequence[Indices]) -> Flags:
        working = np.array(self.counts)[:, None] - np.array(failed)
        down: Flags = np.array(self.sizes) @ working < self.enough
        return down

    def life(self) -> Life:
        if self.repaired:
            return first_failure(self.chain(self.work.most_states))
        return Combined(self.combine, [unit.life() for unit in self.units])

    def chain(self, most_states: int) -> Chain:
        if np.ndim(self.demand):
            raise Unsolved("each level of the load curve has a chain of its own")
        return super().chain(most_states)

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        if time is not None and (np.ndim(time) or self.repaired):
            return None
        units = [figure_of(unit, time) for unit in self.units]
        return Curve(*supply.by_design(units, counts, self.sizes, self.enough), math.nan)

    def endless(self) -> Piece:
        return Hot(self.work, self.spec, self.units, self.counts, 1, self.standby).endless()

    def draw(self, draws: "Draws") -> Floats:
        lives = np.array([unit.draw(draws) for unit in self.each_unit()])
        # From the longest life down: the block ends with the unit that first makes up the demand.
        order = np.argsort(-lives, axis=0)
        enough = enough_for(1.0) * (draws.demands if np.ndim(self.demand) else self.demand)
        short = np.sum(np.cumsum(np.repeat(self.sizes, self.counts)[order], axis=0) < enough, axis=0)
        ends = np.vstack([np.take_along_axis(lives, order, axis=0), np.zeros(draws.runs)])
        life: Floats = ends[short, np.arange(draws.runs)]
        return life

    def lay_out(self, plant: "Plant") -> int:
        if not self.repaired:
            return plant.add_unrepaired(self)
        return plant.add_independent(self.each_part(), 1, float(self.enough))

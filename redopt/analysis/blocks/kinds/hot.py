"""Units that all run, and fail and are repaired independently. They may be unlike, or copies of a sub-diagram."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.binomial import k_of_n, k_of_n_by_design
from redopt.analysis.blocks.group import Group
from redopt.analysis.blocks.lives import AllNeeded, Combined
from redopt.analysis.blocks.piece import Piece, figure_of
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain, side_by_side
from redopt.analysis.chains.transient import first_failure
from redopt.model.arrays import Flags, Floats, Indices, Numbers
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant


class Hot(Group):
    """At any one time the block's figures follow from those of its units, by `combine`."""

    def combine(self, units: Sequence[Curve]) -> Curve:
        return k_of_n(units, self.counts, self.required)

    def is_down(self, failed: Sequence[Indices]) -> Flags:
        """For arrays that say how many units of each option have failed."""
        down: Flags = np.sum(failed, axis=0) > self.spares
        return down

    def life(self) -> Life:
        if not self.spares:
            # With no spare, repair comes too late to matter.
            return AllNeeded(self.combine, [unit.life() for unit in self.units], self.counts)
        if self.repaired:
            return first_failure(self.chain(self.work.most_states))
        return Combined(self.combine, [unit.life() for unit in self.units])

    def steady(self) -> Curve:
        return self.combine([unit.steady() for unit in self.units])

    def point(self) -> Life:
        return Combined(self.combine, [unit.point() for unit in self.units])

    def mttf(self, scale: float) -> float:
        if self.repaired and self.spares and len(self.parts) == 1:
            return birth_death.climbing_time(*self._rates(0), 0, self.spares + 1)
        return super().mttf(scale)

    def _rates(self, option: int) -> tuple[list[float], list[float]]:
        """The rates of one more failed unit of an option, and of one fewer."""
        failure, repair = self.parts[option].chain_rates()
        count = self.counts[option]
        return [failure * (count - failed) for failed in range(count)], [repair * (n + 1) for n in range(count)]

    def chain(self, most_states: int) -> Chain:
        if not self.parts:
            copy = self.units[0].chain(most_states)
            labels = [f"copy {number + 1}" for number in range(self.counts[0])]
            return side_by_side(
                [copy] * self.counts[0],
                labels,
                lambda states: self.is_down([np.sum([copy.down[each] for each in states], axis=0)]),
                most_states,
            )
        if len(self.parts) == 1 and not self.repaired:
            return birth_death.dying(self._rates(0)[0][: self.spares + 1])
        chains = [birth_death.by_failed_units(*self._rates(i), self.spares + 1) for i in range(len(self.parts))]
        if len(chains) == 1:
            return chains[0]
        return side_by_side(chains, [part.option.name for part in self.parts], self.is_down, most_states)

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        if self.repaired and time is not None:
            return None
        required = counts.sum(1) // 2 + 1 if self.spec.majority else np.full(len(counts), self.required)
        return Curve(*k_of_n_by_design([figure_of(unit, time) for unit in self.units], counts, required), math.nan)

    @property
    def more_is_better(self) -> bool:
        return not self.spec.majority

    def endless(self) -> Piece:
        return _Endless(self.work, self.spec, self.units, self.counts, self.required, self.standby)

    def draw(self, draws: "Draws") -> Floats:
        lives = np.array([unit.draw(draws) for unit in self.each_unit()])
        life: Floats = np.partition(lives, self.spares, axis=0)[self.spares]
        return life

    def lay_out(self, plant: "Plant") -> int:
        if not self.repaired:
            return plant.add_unrepaired(self)
        if self.parts:
            return plant.add_independent(self.each_part(), self.required)
        return plant.add_members([unit.lay_out(plant) for unit in self.each_unit()], self.required)


class _Endless(Hot):
    """Enough units are sure to work wherever one can. A majority is, wherever a unit works more often than not."""

    def combine(self, units: Sequence[Curve]) -> Curve:
        (unit,) = units
        if not self.spec.majority:
            works = np.where(unit.p > 0, 1.0, 0.0)
            return Curve(works, 1 - works, 0 * works)
        # Otherwise a larger odd number is worse than a smaller, and an even one worse than the odd one after it.
        odd = self.counts[0] | 1
        p, q, f = k_of_n(units, [odd], odd // 2 + 1)
        sure = unit.p > 0.5
        return Curve(np.where(sure, 1.0, p), np.where(sure, 0.0, q), np.where(sure, 0.0, f))

    def life(self) -> Life:
        if self.repaired:
            return self.ideal().life()
        unit = self.units[0].life()
        rate = unit.constant_rate()
        if rate is not None and rate < math.inf and not self.spec.majority:
            return self.ideal().life()
        return Combined(self.combine, [unit])

    def chain(self, most_states: int) -> Chain:
        return self.ideal(self.life()).chain(most_states)

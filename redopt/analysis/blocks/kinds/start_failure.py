"""Units that may not be there when called, in a block whose units affect each other.

The block's figures are the binomial mean of those of the units that are there. Independent units need none of this:
each just works with a smaller chance.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.assembly import started
from redopt.analysis.blocks.best import Best
from redopt.analysis.blocks.binomial import binomial
from redopt.analysis.blocks.group import ALWAYS_DOWN, Group
from redopt.analysis.blocks.lives import Mixture, mixed
from redopt.analysis.blocks.piece import Piece, Work, figure_of
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant

_MOST_CASES = 5000
# With more spares than this, it pays to take all cases at once.
_FEW_SPARES = 8


@dataclass(eq=False)
class StartFailure(Piece):
    """`whole` is the block as installed. `of_units` makes the same block from other units and counts."""

    work: Work
    whole: Group
    of_units: Callable[[Sequence[Piece], Sequence[int]], Group]

    @property
    def repaired(self) -> bool:
        return self.whole.repaired

    @cached_property
    def _missing(self) -> list[Numbers]:
        return [unit.missing() for unit in self.whole.units]

    @cached_property
    def _all_there(self) -> bool:
        """Whether a copy of a sub-diagram can be missing is known only once its life is worked out."""
        return not any(np.any(chance) for chance in self._missing)

    @cached_property
    def _started(self) -> list[Piece]:
        return [started(unit, self.whole.spec.name) for unit in self.whole.units]

    def _with(self, counts: Sequence[int]) -> Group:
        there = [(unit, count) for unit, count in zip(self._started, counts, strict=True) if count]
        return self.of_units([unit for unit, _ in there], [count for _, count in there])

    @cached_property
    def _cases(self) -> tuple[list[Group], list[Numbers]]:
        """The block with each number of units that may be there, and the chance of that."""
        chances = [
            binomial(n, 1 - missing, missing) for n, missing in zip(self.whole.counts, self._missing, strict=True)
        ]
        possible = [[count for count, chance in enumerate(each) if np.any(chance)] for each in chances]
        if math.prod(map(len, possible)) > _MOST_CASES:
            raise Unsolved(f"the units of {self.whole.spec.name!r} can fail to start in too many ways")
        cases = list(product(*possible))
        weights = [math.prod(each[count] for each, count in zip(chances, case, strict=True)) for case in cases]
        return [self._with(case) for case in cases], weights

    def life(self) -> Life:
        if self._all_there:
            return self.whole.life()
        if self.repaired:
            return self.whole.units[0].life()  # which says why there is none
        many_like_spares = len(self.whole.units) == 1 and self.whole.spares > _FEW_SPARES
        if many_like_spares and not self.work.many_draws and self._missing[0] < 1:
            return _AllCasesAtOnce(self)
        blocks, weights = self._cases
        return Mixture([block.life() for block in blocks], weights)

    def steady(self) -> Curve:
        if self._all_there:
            return self.whole.steady()
        blocks, weights = self._cases
        return mixed([block.steady() for block in blocks], weights)._replace(f=math.nan)

    def point(self) -> Life:
        if not self.repaired:
            return self.life()
        blocks, weights = self._cases
        return Mixture([block.point() for block in blocks], weights)

    def chain(self, most_states: int) -> Chain:
        return self.whole.chain(most_states)

    def by_number_there(self, most: int, time: Numbers | None) -> Floats:
        """For one option: p, q and f with 0, 1... `most` units there; by figure, then number, then time."""
        required = self.whole.required
        with_spares = np.arange(required + 1, most + 1)
        curves = self._with([most]).with_counts(with_spares[:, None], time)
        time_shape = () if time is None else np.shape(time)
        figures = np.empty((3, most + 1, *time_shape))
        for figure, down in zip(figures, ALWAYS_DOWN, strict=True):
            figure[:required] = down
        for count in range(required, most + 1 if curves is None else required + 1):
            figures[:, count] = np.broadcast_arrays(*figure_of(self._with([count]), time), figures[0, 0])[:3]
        if curves is not None:
            figures[:, required + 1 :] = np.broadcast_arrays(*curves)
        return figures

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        if self._all_there:
            return self.whole.with_counts(counts, time)
        missing, spec = self._missing[0], self.whole.spec
        if len(self.whole.units) > 1 or missing == 1 or spec.majority or (self.repaired and time is not None):
            return None
        # Pascal's rule: after n steps, the first place holds the mean for n units installed.
        figures = self.by_number_there(int(counts.max()), time)[:2]
        means = [figures[:, 0]]
        while figures.shape[1] > 1:
            figures = missing * figures[:, :-1] + (1 - missing) * figures[:, 1:]
            means.append(figures[:, 0].copy())
        p, q = np.stack(means, axis=1)[:, counts[:, 0]]
        return Curve(p, q, math.nan)

    @property
    def more_is_better(self) -> bool:
        return self.whole.more_is_better

    def endless(self) -> Piece:
        """A mean is no better than the best of its cases, and any number of units may be there."""
        if self._missing[0] == 1:
            return self._with([0])
        (count,) = self.whole.counts
        limit = self._with([count]).endless()
        if self.more_is_better:
            return limit
        return Best(self.work, [limit, *(self._with([fewer]) for fewer in range(self.whole.required, count))])

    def draw(self, draws: "Draws") -> Floats:
        return self.whole.draw(draws)

    def lay_out(self, plant: "Plant") -> int:
        return self.whole.lay_out(plant)


@dataclass(frozen=True, eq=False)
class _AllCasesAtOnce(Life):
    block: StartFailure

    def at(self, time: Numbers) -> Curve:
        (count,), missing = self.block.whole.counts, self.block.whole.units[0].missing()
        chances = binomial(count, 1 - missing, missing)
        return Curve(*np.tensordot(chances, self.block.by_number_there(count, time), (0, 1)))

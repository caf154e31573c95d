"""Units of one size under a load curve, where they are not simply independent parts.

Each level needs a number of them, and so makes a block of some other kind.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.lives import Combined, stacked
from redopt.analysis.blocks.piece import Piece, Work
from redopt.model.arrays import Floats, Indices
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws


@dataclass(eq=False)
class ByLevel(Piece):
    """`blocks` has one for each number needed; `block_at` says which holds at each of the `demands`, highest first."""

    work: Work
    blocks: Sequence[Piece]
    block_at: Indices
    demands: Floats

    @property
    def repaired(self) -> bool:
        return self.blocks[0].repaired

    def _by_level(self, curves: Sequence[Curve]) -> Curve:
        return Curve(*(np.asarray(figure)[self.block_at] for figure in stacked(curves)))

    def life(self) -> Life:
        return Combined(self._by_level, [block.life() for block in self.blocks])

    def steady(self) -> Curve:
        return self._by_level([block.steady() for block in self.blocks])

    def point(self) -> Life:
        return Combined(self._by_level, [block.point() for block in self.blocks])

    @property
    def more_is_better(self) -> bool:
        return all(block.more_is_better for block in self.blocks)

    def endless(self) -> Piece:
        return replace(self, blocks=[block.endless() for block in self.blocks])

    def draw(self, draws: "Draws") -> Floats:
        level = np.searchsorted(-self.demands, -draws.demands)
        lives = np.array([block.draw(draws) for block in self.blocks])
        life: Floats = lives[self.block_at[level], np.arange(draws.runs)]
        return life

"""A block that is left out, or has too few units for its job. It counts as failed."""

from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.group import ALWAYS_DOWN, Group
from redopt.analysis.blocks.lives import Dead
from redopt.analysis.blocks.piece import Piece
from redopt.analysis.chains.chain import Chain
from redopt.model.arrays import Floats
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws


class LeftOut(Group):
    def life(self) -> Life:
        return Dead()

    def steady(self) -> Curve:
        return ALWAYS_DOWN

    def point(self) -> Life:
        return Dead()

    def ready(self) -> Life:
        return Dead()

    def chain(self, most_states: int) -> Chain:
        no_moves = np.zeros(0, np.int64)
        return Chain(no_moves, no_moves, np.zeros(0), np.array([True]), lambda _: "left out")

    def endless(self) -> Piece:
        return self.ideal()

    def draw(self, draws: "Draws") -> Floats:
        return np.zeros(draws.runs)

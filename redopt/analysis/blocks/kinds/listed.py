"""A block whose reliability is stated for each number of units. It acts as one part with that figure."""

from dataclasses import replace
from typing import TYPE_CHECKING

from redopt.analysis.blocks.group import Group
from redopt.analysis.blocks.piece import Piece
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains.chain import Chain
from redopt.model.arrays import Floats
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws


class Listed(Group):
    @property
    def _whole(self) -> Part:
        (part,) = self.parts
        return replace(part, option=part.option._replace(life=part.option.by_count[self.counts[0] - 1]))

    def life(self) -> Life:
        return self._whole.life()

    def steady(self) -> Curve:
        return self._whole.steady()

    def chain(self, most_states: int) -> Chain:
        return self._whole.chain(most_states)

    @property
    def more_is_better(self) -> bool:
        return False

    def endless(self) -> Piece:
        return self.ideal()

    def draw(self, draws: "Draws") -> Floats:
        return self._whole.draw(draws)

"""The beta-factor model: a share of each unit's hazard fails all units at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.lives import AllNeeded, Combined, in_series
from redopt.analysis.blocks.piece import Piece, Work, figure_of
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains.chain import Chain, Unsolved, side_by_side
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant


def _both(curves: Sequence[Curve]) -> Curve:
    return in_series(curves[0], curves[1])


@dataclass(eq=False)
class CommonCause(Piece):
    """The block with its units' `own` share of the hazard, in series with one unit that has the `common` share."""

    work: Work
    block: str
    own: Piece
    common: Piece

    @property
    def repaired(self) -> bool:
        return self.own.repaired

    def life(self) -> Life:
        return AllNeeded(_both, [self.own.life(), self.common.life()], [1, 1])

    def steady(self) -> Curve:
        return in_series(self.own.steady(), self.common.steady())

    def point(self) -> Life:
        return Combined(_both, [self.own.point(), self.common.point()])

    def ready(self) -> Life:
        return Combined(_both, [self.own.ready(), self.common.ready()])

    def chain(self, most_states: int) -> Chain:
        if not isinstance(self.common, Part):
            raise Unsolved(f"no chain is generated for the common cause of the sub-diagram {self.block!r}")
        own = self.own.chain(most_states)
        if self.repaired:
            chains = [own, self.common.chain(most_states)]
            labels = ["units", "common cause"]
            return side_by_side(chains, labels, lambda at: own.down[at[0]] | (at[1] > 0), most_states)
        # Without repair all down states are alike.
        up = np.flatnonzero(~own.down)
        return replace(
            own,
            source=np.append(own.source, up),
            target=np.append(own.target, np.full(len(up), np.argmax(own.down))),
            rate=np.append(own.rate, np.full(len(up), self.common.chain_rates()[0])),
        )

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        own = self.own.with_counts(counts, time)
        return None if own is None else in_series(own, figure_of(self.common, time))

    @property
    def more_is_better(self) -> bool:
        """From two units on; one alone has no common cause, and is another kind of block."""
        return self.own.more_is_better

    def endless(self) -> Piece:
        return replace(self, own=self.own.endless())

    def draw(self, draws: "Draws") -> Floats:
        common = self.common.draw(draws)
        return np.minimum(common, self.own.draw(draws))

    def lay_out(self, plant: "Plant") -> int:
        if not self.repaired:
            return plant.add_unrepaired(self)
        return plant.add_members([self.own.lay_out(plant), self.common.lay_out(plant)], 2)

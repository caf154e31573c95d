"""Hot units whose failures stay hidden until a proof test. All units of the block are tested together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.integrals import gauss_rule, quiet_at
from redopt.analysis.blocks.lives import averaged
from redopt.analysis.blocks.piece import Piece, Work
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains.chain import Chain
from redopt.model.arrays import Floats
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.plant import Plant

_ORDER = 12
_UNITS_A_PANEL = 4
_MOST_PANELS = 64
_MOST_HALVINGS = 150


@dataclass(eq=False)
class Tested(Piece):
    """The long run of a `block` is its mean over one interval. It has `count` units, of the kinds in `parts`."""

    work: Work
    block: Piece
    parts: Sequence[Part]
    count: int

    @property
    def repaired(self) -> bool:
        return True

    def life(self) -> Life:
        return self.block.life()

    def point(self) -> Life:
        return self.block.point()

    def chain(self, most_states: int) -> Chain:
        return self.block.chain(most_states)

    def steady(self) -> Curve:
        interval = self.parts[0].option.test_interval
        assert interval is not None
        # Where units fail many times in an interval, all that matters happens at its start.
        failures = self.count * interval * max(float(np.max(part.failure_rate())) for part in self.parts)
        halvings = min(math.ceil(math.log2(failures)), _MOST_HALVINGS) if failures > 1 else 0
        shares, weights = _rule(halvings, min(1 + self.count // _UNITS_A_PANEL, _MOST_PANELS))
        ages = interval * shares
        if self.work.many_draws:
            return averaged(quiet_at(self.block.point(), ages[:, None]), weights, axis=-2)
        return averaged(quiet_at(self.block.point(), ages), weights, axis=-1)

    @property
    def more_is_better(self) -> bool:
        return self.block.more_is_better

    def endless(self) -> Piece:
        # What is left is the common cause, which is one unit; or a majority, whose limit has a jump in time.
        if not self.more_is_better:
            return super().endless()
        return replace(self, block=self.block.endless(), count=1)

    def lay_out(self, plant: "Plant") -> int:
        with plant.testing_together():
            return self.block.lay_out(plant)


@cache
def _rule(halvings: int, panels: int) -> tuple[Floats, Floats]:
    """Nodes and weights on 0 to 1. The range is halved again and again toward 0, and each piece has some panels."""
    ends = np.append(0.0, 0.5 ** np.arange(halvings, -1, -1))
    edges = np.interp(np.arange((halvings + 1) * panels + 1) / panels, np.arange(len(ends)), ends)
    nodes, weights = gauss_rule(_ORDER)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()

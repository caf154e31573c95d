"""Units that share a load and are never repaired: the block loses them at one rate, however many are left."""

from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.binomial import along_first_axis
from redopt.analysis.blocks.group import ALWAYS_DOWN, Group
from redopt.analysis.blocks.piece import Piece
from redopt.analysis.blocks.spares.constant_rate import ConstantRateSpares
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws


class LoadSharing(Group):
    def _life_with(self, spares: int | Indices) -> Life:
        rate = self.parts[0].failure_rate()
        return ConstantRateSpares(rate * self.spec.load(), 1, spares, 0.0, 1.0)

    def life(self) -> Life:
        return self._life_with(self.spares)

    def steady(self) -> Curve:
        return ALWAYS_DOWN

    def chain(self, most_states: int) -> Chain:
        rate, _ = self.parts[0].chain_rates()
        return birth_death.dying([rate * self.spec.load()] * (self.spares + 1))

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        if time is None or self.spec.majority:
            return None
        axes = max(np.ndim(time), np.ndim(self.parts[0].failure_rate()))
        return self._life_with(along_first_axis(counts[:, 0] - self.required, axes)).at(time)

    def endless(self) -> Piece:
        return self.ideal(long_run=ALWAYS_DOWN)

    def draw(self, draws: "Draws") -> Floats:
        (part,) = self.parts
        to_lose = np.full(draws.runs, self.spares + 1)
        if part.option.start_failure:
            for _ in range(self.counts[0]):
                to_lose -= draws.happens(part.option.start_failure)
        next_loss = part.started().shared(self.spec.load())
        now = np.zeros(draws.runs)
        for lost in range(self.spares + 1):
            now = now + np.where(lost < to_lose, next_loss.draw(draws.for_spare(now, 0.0)), 0.0)
        return now

"""Several designs of a block, standing as one that has the best of their figures. Only limits use it."""

from collections.abc import Sequence
from dataclasses import dataclass

from redopt.analysis.blocks.lives import Combined, best_of
from redopt.analysis.blocks.piece import Piece, Work
from redopt.model.laws import Curve, Life


@dataclass(eq=False)
class Best(Piece):
    work: Work
    designs: Sequence[Piece]

    @property
    def repaired(self) -> bool:
        return self.designs[0].repaired

    def life(self) -> Life:
        lives = [design.life() for design in self.designs]
        return next((life for life in lives if life.constant_rate() == 0), Combined(best_of, lives))

    def steady(self) -> Curve:
        return best_of([design.steady() for design in self.designs])

"""A block's units, and the ideal pieces that stand for endless numbers of them."""

from collections.abc import Sequence
from dataclasses import dataclass

from redopt.analysis.blocks.piece import Piece, Work
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain
from redopt.model.laws import Curve, Exponential, Life
from redopt.model.system import Spec

ALWAYS_UP = Curve(1.0, 0.0, 0.0)
ALWAYS_DOWN = Curve(0.0, 1.0, 0.0)


@dataclass(eq=False)
class Group(Piece):
    """The base of the kinds of block.

    Attributes:
        units: One unit of each option that is in use: a part, or a copy of the sub-diagram.
        counts: How many there are of each, all above 0.
        required: How many must work.
        standby: How the others wait.
    """

    work: Work
    spec: Spec
    units: Sequence[Piece]
    counts: Sequence[int]
    required: int
    standby: str

    @property
    def repaired(self) -> bool:
        return self.spec.repairable

    @property
    def spares(self) -> int:
        return sum(self.counts) - self.required

    @property
    def parts(self) -> list[Part]:
        """Its units, for a kind that takes no sub-diagram."""
        return [unit for unit in self.units if isinstance(unit, Part)]

    def each_unit(self) -> list[Piece]:
        """Every single unit, in the order listed."""
        return [unit for unit, count in zip(self.units, self.counts, strict=True) for _ in range(count)]

    def each_part(self) -> list[Part]:
        return [unit for unit in self.each_unit() if isinstance(unit, Part)]

    def ideal(self, life: Life | None = None, long_run: Curve = ALWAYS_UP) -> "Ideal":
        """A piece in this block's place, with these figures; by default one that never fails."""
        return Ideal(self.work, self.repaired, life or Exponential(0.0), long_run)


@dataclass(eq=False)
class Ideal(Piece):
    """Figures that bound those of real designs."""

    work: Work
    with_repair: bool
    first_failure: Life
    long_run: Curve

    @property
    def repaired(self) -> bool:
        return self.with_repair

    def life(self) -> Life:
        return self.first_failure

    def steady(self) -> Curve:
        return self.long_run

    def chain(self, most_states: int) -> Chain:
        if self.repaired or not isinstance(self.first_failure, Exponential):
            return super().chain(most_states)
        return birth_death.dying([self.first_failure.rate])

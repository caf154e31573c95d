"""What a part, a block and a diagram have in common. Larger pieces are built from smaller ones."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from redopt.analysis.blocks.integrals import mean_life, quiet_at
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.analysis.chains.long_run import long_run, time_to_failure
from redopt.analysis.chains.transient import ChainLife, first_failure
from redopt.model import caps
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve, Life

if TYPE_CHECKING:
    from redopt.analysis.blocks.spares.convolution import Convolved
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant

END_OF_TIME = 1e300


class OneDrawAtATime(Exception):
    """The formula in hand cannot take an array of factors on the failure rates."""


@dataclass
class Work:
    """What the pieces of one evaluation share.

    Attributes:
        most_states: The largest joint chain that may be built.
        many_draws: The parts carry arrays of factors on their hazards, and so every figure is an array.
        notes: What the chains' solvers have to say.
        convolved: The lives that rest on numerical convolution, and so have an error to report.
    """

    most_states: int = caps.JOINT_STATES
    many_draws: bool = False
    notes: list[str] = field(default_factory=list)
    convolved: list["Convolved"] = field(default_factory=list)

    def need_one_draw(self) -> None:
        if self.many_draws:
            raise OneDrawAtATime


class Piece(ABC):
    """Something that works or has failed. A figure that no exact method gives raises Unsolved.

    Nothing is worked out until it is asked for, so that a piece with no exact figures can still be simulated.
    The figures of a piece that follows a load curve have the levels as their first axis.
    """

    work: Work

    @property
    @abstractmethod
    def repaired(self) -> bool: ...

    # Figures

    @abstractmethod
    def life(self) -> Life:
        """The time from new to its first failure."""

    def steady(self) -> Curve:
        """Availability, unavailability and frequency of failure in the long run."""
        p, q, _ = quiet_at(self.life(), END_OF_TIME)
        return Curve(p, q, 0.0)

    def point(self) -> Life:
        """The chance of being up at a time, whatever came before."""
        return ChainLife(self.chain(self.work.most_states)) if self.repaired else self.life()

    def chain(self, most_states: int) -> Chain:
        """Its Markov chain, which starts with everything new."""
        raise Unsolved("no chain is generated for this kind of block")

    def ready(self) -> Life:
        """The chance of being up at a random moment, and then lasting for a time."""
        chain = self.chain(self.work.most_states)
        return first_failure(chain, long_run(chain, self.work.notes))

    def mttf(self, scale: float) -> float:
        """The mean of its life. `scale` is a guess at it."""
        life = self.life()
        return time_to_failure(life.chain, self.work.notes) if isinstance(life, ChainLife) else mean_life(life, scale)

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        """The figures of many designs of this kind at once, by design; None if they must be taken one by one.

        `counts` is by design and by option in use, and has at least one spare. Without `time` the figures are those
        of the long run.
        """
        return None

    # The limit for endless spares

    @property
    def more_is_better(self) -> bool:
        """Whether one more unit of its only option never makes any figure worse."""
        return True

    def endless(self) -> "Piece":
        """A piece that is as good as every design with at least as many units of the same option."""
        raise Unsolved("no limit is known for this kind of block")

    # As the unit of a larger block

    def rate(self) -> Numbers | None:
        """Its failure rate, where that does not change with age."""
        return None if self.work.many_draws else self.life().constant_rate()

    def missing(self) -> Numbers:
        """The chance that it is not there to begin with."""
        self.work.need_one_draw()
        return quiet_at(self.life(), 0.0).q

    # Simulation

    def draw(self, draws: "Draws") -> Floats:
        """Its life in each run, for a piece that is not repaired."""
        raise NotImplementedError

    def lay_out(self, plant: "Plant") -> int:
        """Add it to a simulation with repair, and give the number of its group there."""
        return plant.add_unrepaired(self)


def figure_of(piece: Piece, time: Numbers | None) -> Curve:
    """A piece's reliability at `time`; without one, its long-run availability."""
    return piece.steady() if time is None else quiet_at(piece.life(), time)

"""How a design, or a written chain, behaves over time. Each figure is worked out only when it is asked for."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from redopt.analysis.blocks.assembly import Assembly
from redopt.analysis.blocks.builder import Builder
from redopt.analysis.blocks.integrals import mean_chances, mean_life, quiet_at
from redopt.analysis.blocks.lives import LevelMean, Mixture, averaged
from redopt.analysis.blocks.piece import Work
from redopt.analysis.blocks.spares.convolution import WANTED_ERROR
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.analysis.chains.long_run import long_run, time_to_failure
from redopt.analysis.chains.transient import ChainLife, first_failure
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Life
from redopt.model.system import Design, System

_MOST_LEVELS_WITH_CHAINS = 100
_MOST_TESTS_IN_MISSION = 1000


class ChainBehaviour:
    """A property raises Unsolved where no exact method gives it.

    Attributes:
        method: How its figures are obtained.
        notes: What the chains' solvers have had to say.
        scale: A typical time, at which searches over time start.
    """

    repairable = True
    method = "Markov chain, by state reduction and uniformization"

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self.notes: list[str] = []
        self.scale = 1 / (float(chain.rate.max()) or 1.0)

    @property
    def chain(self) -> Chain:
        return self._chain

    @cached_property
    def shares(self) -> Floats:
        """The long-run probability of each state of the chain."""
        return long_run(self.chain, self.notes)

    @cached_property
    def life(self) -> Life:
        """The time to the first failure."""
        return first_failure(self.chain)

    @cached_property
    def mttf(self) -> float:
        return time_to_failure(self.chain, self.notes)

    @cached_property
    def steady(self) -> Curve:
        """Availability, unavailability and frequency of failure in the long run."""
        down = self.chain.down
        return Curve(self.shares[~down].sum(), self.shares[down].sum(), self.shares @ self.chain.failure_rates())

    @cached_property
    def point(self) -> Life:
        """The chance of being up at a time, whatever came before."""
        return ChainLife(self.chain)

    def at_and_until(self, time: float) -> tuple[Curve, Curve]:
        """The chance of being up at a time, and its mean from 0 to then."""
        return ChainLife(self.chain).at_and_until(time)

    @cached_property
    def ready(self) -> Life:
        """The chance of being up at a random moment, and then lasting for a time."""
        return first_failure(self.chain, self.shares)

    def error_notes(self, time: Numbers | None) -> list[str]:
        """On the approximations in all that has been worked out so far."""
        return []


class Behaviour(ChainBehaviour):
    """A design of blocks. Under a load curve its figures are the weighted means over the levels."""

    def __init__(self, system: System, design: Design, most_states: int = caps.JOINT_STATES) -> None:
        self.system, self.design = system, design
        self.structure = compiled(system)
        self.repairable = system.repairable
        self.builder = Builder(system, Work(most_states))
        self.notes = self.builder.work.notes
        first = next(option.life for option in system.options() if option.life)
        self.scale = first.expected() if 0 < first.expected() < math.inf else 1.0
        blocks = "block chains" if self.repairable else "block formulas"
        self.method = f"{blocks}, joined {'in series' if self.structure.in_series else 'by a decision diagram'}"
        self._weights = np.array([level.weight for level in system.load])

    @cached_property
    def whole(self) -> Assembly:
        return self.builder.whole(self.design)

    @cached_property
    def _levels(self) -> Sequence[Assembly]:
        return [builder.whole(self.design) for builder in each_level(self.builder)]

    @property
    def _has_chain_for_each_level(self) -> bool:
        return self.repairable and bool(self.system.load)

    def _mean(self, life: Life) -> Life:
        return LevelMean(life, self._weights) if self.system.load else life

    @cached_property
    def chain(self) -> Chain:
        if self.system.load:
            raise Unsolved("each level of the load curve has a chain of its own")
        return self.whole.chain(self.builder.work.most_states)

    @cached_property
    def life(self) -> Life:
        if self._has_chain_for_each_level:
            return Mixture([level.life() for level in self._levels], self._weights.tolist())
        return self._mean(self.whole.life())

    @cached_property
    def mttf(self) -> float:
        if self._has_chain_for_each_level:
            return float(self._weights @ [level.mttf(self.scale) for level in self._levels])
        return mean_life(self.life, self.scale) if self.system.load else self.whole.mttf(self.scale)

    @cached_property
    def steady(self) -> Curve:
        curve = self.whole.steady()
        if self.system.load:
            curve = averaged(Curve(*(np.broadcast_to(each, self._weights.shape) for each in curve)), self._weights)
        return curve if self.structure.coherent else curve._replace(f=math.nan)

    @cached_property
    def point(self) -> Life:
        return self._mean(self.whole.point())

    def at_and_until(self, time: float) -> tuple[Curve, Curve]:
        last = quiet_at(self.point, time)
        return last, Curve(*mean_chances(self.point, self._smooth_spans(time)), math.nan) if time else last

    def _smooth_spans(self, time: float) -> Floats:
        """Times from 0 to `time`: each proof test, and ever shorter spans toward 0, where availability first falls."""
        options = list(self.system.options())
        intervals = {option.test_interval for option in options if option.test_interval}
        if sum(time / interval for interval in intervals) > _MOST_TESTS_IN_MISSION:
            raise Unsolved(f"the mission holds more than {_MOST_TESTS_IN_MISSION:,} proof tests")
        laws = {law for option in options for law in (option.life, option.repair) if law}
        quickest = min((mean for law in laws if (mean := law.expected()) > 0), default=time)
        eighths = math.ceil(math.log(time / min(quickest, time), 8))
        tests = [np.arange(0, time, interval) for interval in intervals]
        return np.unique(np.concatenate([[0.0], time * 0.125 ** np.arange(eighths + 1), *tests]))

    @cached_property
    def ready(self) -> Life:
        if self.system.load:
            return Mixture([level.ready() for level in self._levels], self._weights.tolist())
        return self.whole.ready()

    def error_notes(self, time: Numbers | None) -> list[str]:
        return error_notes(self.builder.work, time)


def each_level(builder: Builder) -> list[Builder]:
    """A builder for each level of the load curve, for the figures that need a chain."""
    load = builder.system.load
    if len(load) > _MOST_LEVELS_WITH_CHAINS:
        raise Unsolved(f"each level of the load curve needs a chain, and there are over {_MOST_LEVELS_WITH_CHAINS}")
    return [Builder(builder.system, builder.work, level.demand) for level in load]


def error_notes(work: Work, time: Numbers | None) -> list[str]:
    if not work.convolved:
        return []
    error = 10.0 ** math.ceil(math.log10(max(WANTED_ERROR, *(life.error(time) for life in set(work.convolved)))))
    return [f"Warm or cold spares were evaluated by numerical convolution; estimated relative error below {error:.0e}."]

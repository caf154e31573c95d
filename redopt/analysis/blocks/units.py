"""One part: the smallest piece."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from redopt.analysis.blocks.integrals import mean_life, quiet_at
from redopt.analysis.blocks.lives import HazardShare, MayNotStart, in_series
from redopt.analysis.blocks.piece import END_OF_TIME, Piece, Work
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain, Undefined, Unsolved
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Chance, Curve, Exponential, Law, Life, Weibull, cumulative_hazard
from redopt.model.system import Option

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws
    from redopt.analysis.simulation.plant import Plant

_LARGEST_LOG = 690


@dataclass(eq=False)
class Part(Piece):
    """One unit of an option, with a crew of its own if it is repaired.

    Attributes:
        block: The name of the block that it is in.
        factors: What its cumulative hazard is multiplied by, in each of many draws.
    """

    work: Work
    block: str
    option: Option
    factors: Floats | None = None

    @property
    def law(self) -> Law:
        assert self.option.life is not None
        return self.option.life

    @property
    def repaired(self) -> bool:
        return self.option.repair is not None or self.option.test_interval is not None

    def rate(self) -> Numbers | None:
        """Its failure rate once it has started."""
        rate = self.law.constant_rate()
        return rate if rate is None or self.factors is None else rate * self.factors

    def failure_rate(self) -> Numbers:
        """The same, where a formula needs it to be constant."""
        rate = self.rate()
        if rate is None or self.law.constant_rate() == math.inf:
            raise self._not_exponential()
        return rate

    def repair_rate(self) -> float:
        rate = self.option.repair.constant_rate() if self.option.repair else 0.0
        if rate is None:
            raise self._not_exponential()
        return rate

    def _not_exponential(self) -> Unsolved:
        return Unsolved(f"{self.block!r} has a lifetime or repair time that is not exponential")

    def chain_rates(self) -> tuple[float, float]:
        """Its rates of failure and of repair, for a chain that is followed through time."""
        self.work.need_one_draw()
        self._check_life()
        if self.option.test_interval is not None:
            raise Unsolved(f"{self.block!r} has proof tests, which make no Markov chain")
        if self.option.start_failure:
            raise Unsolved(f"no chain is generated for the start_failure of {self.block!r}")
        return float(self.failure_rate()), self.repair_rate()

    def missing(self) -> Numbers:
        return 1.0 if self.law.constant_rate() == math.inf else self._start_failure()

    def _start_failure(self) -> Numbers:
        chance = self.option.start_failure
        return _scaled_chance(chance, self.factors) if self.option.constant and self.factors is not None else chance

    def started(self) -> "Part":
        """The part, given that it is there."""
        return replace(self, option=self.option._replace(start_failure=0.0))

    def shared(self, share: float) -> "Part":
        """The part with only a share of its hazard."""
        return replace(self, option=self.option._replace(life=scaled_law(self.law, share)))

    def _check_clock(self) -> None:
        if self.option.long_run_only:
            raise Undefined(f"{self.block!r} has an availability but no times; give it an mttr or an mtbf too")

    def _check_life(self) -> None:
        self._check_clock()
        if self.option.start_failure and self.repaired:
            raise Undefined(f"{self.block!r} is repaired and may not start, and how often it is called is not known")

    def _if_it_starts(self, life: Life) -> Life:
        return MayNotStart(life, self._start_failure()) if self.option.start_failure else life

    def life(self) -> Life:
        self._check_life()
        return self._if_it_starts(self.law if self.factors is None else HazardShare(self.law, self.factors))

    def point(self) -> Life:
        if not self.repaired:
            return self.life()
        self._check_clock()
        option = self.option
        if option.test_interval is None:
            return self._if_it_starts(_Repaired(self.failure_rate(), self.repair_rate()))
        mttr = option.repair.expected() if option.repair else 0.0
        return self._if_it_starts(_BetweenTests(self.failure_rate(), option.coverage, mttr, option.test_interval))

    def steady(self) -> Curve:
        curve = self._steady_once_started()
        if self.option.start_failure:
            missing = self._start_failure()
            curve = in_series(Curve(1 - missing, missing, 0.0), curve)
        # Failures on demand, and those on a made-up clock, have no frequency.
        return curve._replace(f=math.nan) if self.option.start_failure or self.option.long_run_only else curve

    def _steady_once_started(self) -> Curve:
        """Only the means matter, whatever the laws."""
        rate = self.rate()
        if rate is None:
            self.work.need_one_draw()
            rate = 1 / self.law.expected()
        mttr = self.option.repair.expected() if self.option.repair else math.inf
        if mttr < math.inf:
            odds = rate * mttr
            return Curve(1 / (1 + odds), odds / (1 + odds), rate / (1 + odds))
        if np.all(rate > 0):
            failed = np.ones(np.shape(rate))
            return Curve(1 - failed, failed, 0.0)
        return quiet_at(self.started().life(), END_OF_TIME)._replace(f=0.0)

    def chain(self, most_states: int) -> Chain:
        failure, repair = self.chain_rates()
        return birth_death.by_failed_units([failure], [repair], 1) if self.repaired else birth_death.dying([failure])

    @cached_property
    def start_hazard(self) -> float:
        """The cumulative hazard that it has before it has run at all."""
        return _hazard_of(self.option.start_failure)

    def hazard_at(self, age: Numbers) -> Numbers:
        return self.start_hazard + cumulative_hazard(*quiet_at(self.law, age)[:2])

    def age_at(self, hazards: Floats) -> Floats:
        if not self.start_hazard:
            return self.law.time_at(hazards)
        ages = self.law.time_at(np.maximum(hazards - self.start_hazard, 0.0))
        return np.where(hazards <= self.start_hazard, 0.0, ages)

    def draw(self, draws: "Draws") -> Floats:
        return draws.life(self)

    def lay_out(self, plant: "Plant") -> int:
        return plant.add_independent([self], 1) if self.repaired else plant.add_unrepaired(self)


@dataclass(frozen=True, eq=False)
class _Repaired(Life):
    """The chance that a part with constant rates is up, from new."""

    failure: Numbers
    repair: float

    def at(self, time: Numbers) -> Curve:
        both = self.failure + self.repair
        p = (self.repair + self.failure * np.exp(-both * time)) / both
        return Curve(p, -np.expm1(-both * time) * self.failure / both, self.failure * p)


@dataclass(frozen=True, eq=False)
class _BetweenTests(Life):
    """The chance that a tested part is up. At the very time of a test it is taken just before it."""

    rate: Numbers
    coverage: float
    mttr: float
    interval: float

    def at(self, time: Numbers) -> Curve:
        since = np.fmod(time, self.interval)
        since = np.where((since == 0) & (time > 0), self.interval, since)
        hidden, in_repair = (1 - self.coverage) * self.rate * since, self.rate * self.mttr
        p = np.exp(-hidden) / (1 + in_repair)
        return Curve(p, (in_repair - np.expm1(-hidden)) / (1 + in_repair), self.rate * p)


@dataclass(frozen=True)
class _ScaledLaw(Law):
    """A law whose cumulative hazard is that of another, times a factor."""

    law: Law
    factor: float

    def at(self, time: Numbers) -> Curve:
        return HazardShare(self.law, self.factor).at(time)

    def expected(self) -> float:
        return mean_life(HazardShare(self.law, self.factor), self.law.expected())

    def time_at(self, cumulative: Floats) -> Floats:
        return self.law.time_at(cumulative / self.factor)

    def faster(self, speed: float) -> Law:
        return _ScaledLaw(self.law.faster(speed), self.factor)


def scaled_law(law: Law, factor: float) -> Law:
    """The law whose cumulative hazard is `factor` times this one's."""
    if factor == 1:
        return law
    if not factor:
        return Exponential(0.0)
    if isinstance(law, Chance):
        return law.faster(factor)
    rate = law.constant_rate()
    if rate is not None:
        return Exponential(rate * factor)
    if isinstance(law, Weibull):
        log_scale = math.log(law.scale) - math.log(factor) / law.shape
        if abs(log_scale) < _LARGEST_LOG:
            return replace(law, scale=math.exp(log_scale))
    return _ScaledLaw(law, factor)


def scaled(option: Option, factor: float) -> Option:
    """The option with its cumulative hazard multiplied by a factor above 0.

    With repair that scales the rate, and for an availability alone the odds of being down. `start_failure` is scaled
    only where it is the part's one figure.
    """
    if option.life is None:
        return option
    if option.constant:
        return option._replace(start_failure=float(_scaled_chance(option.start_failure, factor)))
    by_count = tuple(cast(Chance, law.faster(factor)) for law in option.by_count)
    return option._replace(life=scaled_law(option.life, factor), by_count=by_count)


def _hazard_of(chance: float) -> float:
    return -math.log1p(-chance) if chance < 1 else math.inf


def _scaled_chance(chance: float, factor: Numbers) -> Numbers:
    return -np.expm1(-factor * _hazard_of(chance))

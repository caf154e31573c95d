"""Like warm or cold spares that are never repaired. They may be copies of a sub-diagram."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.binomial import along_first_axis
from redopt.analysis.blocks.group import ALWAYS_DOWN, ALWAYS_UP, Group
from redopt.analysis.blocks.kinds.hot import Hot
from redopt.analysis.blocks.lives import Mixture
from redopt.analysis.blocks.piece import Piece
from redopt.analysis.blocks.spares.constant_rate import ConstantRateSpares
from redopt.analysis.blocks.spares.convolution import convolved
from redopt.analysis.blocks.spares.phases import phase_sums
from redopt.analysis.blocks.spares.positions import ColdSpares, GammaSums, Spares
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.model import caps
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve, Exponential, Gamma, Life

if TYPE_CHECKING:
    from redopt.analysis.simulation.draws import Draws

# The limit counts the switchovers that fail among this many spares: more than most blocks need, and still quick.
_SPARES_IN_LIMIT = 12


class Standby(Group):
    """A spare takes a failed unit's place if the switchover succeeds. Dead spares are skipped."""

    @property
    def ageing(self) -> float:
        return self.spec.ageing(self.standby)

    @property
    def has_shared_switch(self) -> bool:
        return self.spec.switch_mode == "shared" and self.spec.switch < 1

    @property
    def each_switchover(self) -> float:
        """The chance that one succeeds, given that a shared switch works."""
        return 1.0 if self.has_shared_switch else self.spec.switch

    def behind_shared_switch(self, life: Life) -> Life:
        """One device serves all switchovers: if it is broken, the spares are of no use."""
        if not self.has_shared_switch:
            return life
        first = self.each_unit()[: self.required]
        running = [unit for unit in self.units if unit in first]
        counts = [first.count(unit) for unit in running]
        alone = Hot(self.work, self.spec, running, counts, self.required, self.standby)
        return Mixture([life, alone.life()], [self.spec.switch, 1 - self.spec.switch])

    def life(self) -> Life:
        return self._life

    @cached_property
    def _life(self) -> Life:
        rate = self.units[0].rate()
        if rate is None:
            life = self._of_any_law(Spares(self.required, self.spares, self.ageing, self.each_switchover))
        else:
            life = ConstantRateSpares(rate, self.required, self.spares, self.ageing, self.each_switchover)
        return self.behind_shared_switch(life)

    def _of_any_law(self, spares: Spares) -> Life:
        self.work.need_one_draw()
        unit = self.units[0]
        life = unit.life()
        if not self.ageing:
            if isinstance(life, Gamma):
                return ColdSpares(GammaSums(life), spares)
            if not self.parts and (sums := phase_sums(unit, spares.count + 1)):
                return ColdSpares(sums, spares)
        self.work.convolved.append(found := convolved(life, spares, self.spec.name))
        return found

    def _units_wear_out(self) -> bool:
        return not any(np.any(unit.steady().p) for unit in self.units)

    def steady(self) -> Curve:
        return ALWAYS_DOWN if self._units_wear_out() else super().steady()

    def chain(self, most_states: int) -> Chain:
        if not self.parts:
            raise Unsolved(f"no chain is generated for the spare copies of the sub-diagram {self.spec.name!r}")
        if self.has_shared_switch:
            raise Unsolved(f"no chain is generated for the shared switch of {self.spec.name!r}")
        rate, _ = self.parts[0].chain_rates()
        switched = self.required * rate * self.spec.switch
        onward = [switched + rate * self.ageing * waiting for waiting in range(self.spares, -1, -1)]
        return birth_death.dying(onward, self.required * rate * (1 - self.spec.switch))

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        rate = self.units[0].rate()
        if rate is None or time is None or self.spec.majority:
            return None
        spares = along_first_axis(counts[:, 0] - self.required, max(np.ndim(time), np.ndim(rate)))
        life = ConstantRateSpares(rate, self.required, spares, self.ageing, self.each_switchover)
        return self.behind_shared_switch(life).at(time)

    def endless(self) -> Piece:
        """Spares never run out, so only switchovers can fail."""
        rate, switch = self.units[0].rate(), self.each_switchover
        life: Life
        if switch == 1:
            life = Exponential(0.0)
        elif rate is not None:
            life = Exponential(float(self.required * rate * (1 - switch)))
        else:
            life = _SwitchoversAlone(self)
        return self.ideal(self.behind_shared_switch(life), ALWAYS_DOWN if self._units_wear_out() else ALWAYS_UP)

    def draw(self, draws: "Draws") -> Floats:
        units, runs = self.each_unit(), np.arange(draws.runs)
        ends = np.array([unit.draw(draws) for unit in units[: self.required]])
        lost = np.full(draws.runs, math.inf)
        untried = np.ones(draws.runs, bool)  # the failure in hand has not yet had its switchover
        broken = np.zeros(draws.runs, bool)
        for number, unit in enumerate(units[self.required :]):
            place = ends.argmin(0)
            now = ends[place, runs]
            if self.spec.switch < 1:
                if number == 0 or not self.has_shared_switch:
                    broken = draws.happens(1 - self.spec.switch)
                # A unit that was never there is known to be missing, and its place is filled with no switchover.
                lost = np.minimum(lost, np.where(untried & broken & (now > 0), now, math.inf))
            aged = self.ageing * now if self.ageing else 0.0
            with np.errstate(invalid="ignore"):  # where no unit ever fails, `now` is infinite
                left = unit.draw(draws.for_spare(now, aged)) - aged
            untried = left > 0
            ends[place, runs] = now + np.where(untried, left, 0)
        life: Floats = np.minimum(lost, ends.min(0))
        return life


class _SwitchoversAlone(Life):
    """The life of a block that fails only if one of its first switchovers does. No number of spares does better."""

    def __init__(self, block: Standby) -> None:
        self._block = block
        self._lives: dict[int, Life] = {}

    def _with(self, count: int) -> Life:
        block = self._block
        if count not in self._lives:
            spares = Spares(block.required, count, block.ageing, block.each_switchover, never_run_out=True)
            self._lives[count] = block._of_any_law(spares)
        return self._lives[count]

    def at(self, time: Numbers) -> Curve:
        few, fewer = self._with(_SPARES_IN_LIMIT).at(time), self._with(_SPARES_IN_LIMIT - 1).at(time)
        if np.allclose(few.q, fewer.q, rtol=1e-9, atol=0) and np.allclose(few.p, fewer.p, rtol=1e-9, atol=0):
            return few
        return self._with(caps.CONVOLVED_SPARES).at(time)

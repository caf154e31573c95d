"""Like repairable units that affect each other: by waiting as spares, for crews, or by sharing a load.

The block is a birth-death chain in its number of failed units. A switchover that fails adds a down state in which
nothing else happens, after which the chain goes on with one more unit failed.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.blocks.group import ALWAYS_DOWN, Group
from redopt.analysis.blocks.lives import stacked
from redopt.analysis.blocks.piece import Piece
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain
from redopt.analysis.chains.transient import first_failure
from redopt.model import caps
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.enums import Standby
from redopt.model.laws import Curve, Exponential, Life
from redopt.runtime.clock import check_running

if TYPE_CHECKING:
    from redopt.analysis.simulation.plant import Plant


class Repaired(Group):
    @property
    def unswitched(self) -> float:
        """The chance that a switchover fails."""
        return 0.0 if self.standby == Standby.HOT else 1 - self.spec.switch

    @property
    def switch_time(self) -> float:
        repair = self.parts[0].option.repair
        assert repair is not None
        return self.spec.switch_time or repair.expected()

    def _moves(self, count: int, repair: float) -> tuple[Floats, Floats]:
        """With `count` units, by the number failed: the rate of one more, in unit rates; and of coming back from it."""
        spec, spares = self.spec, count - self.required
        failed = np.arange(spares + 1 if spec.stops_on_failure else count)
        if spec.load_sharing:
            exposed = np.full(len(failed), float(spec.load()))
        else:
            waiting = np.maximum(spares - failed, 0)
            exposed = np.minimum(self.required, count - failed) + spec.ageing(self.standby) * waiting
        back = repair * np.minimum(failed + 1, spec.crews or count)
        if spec.restart_time is not None:
            back[spares] = 1 / spec.restart_time
        return exposed, back

    def _weights(self, count: int) -> tuple[Floats, Floats]:
        """By the number failed, and then by draw: each state's long-run weight, and the unit rates that leave it."""
        failure, repair = self.parts[0].failure_rate(), self.parts[0].repair_rate()
        exposed, back = self._moves(count, repair)
        # Summed from the failed end, the logarithms are the same whatever the number of spares.
        with np.errstate(divide="ignore"):
            steps = np.subtract.outer(np.log(back / exposed), np.log(failure))
        logs = np.zeros((len(steps) + 1, *np.shape(failure)))
        logs[:-1] = np.cumsum(steps[::-1], axis=0)[::-1]
        return np.exp(logs - logs.max(0)), exposed

    def _steady_with(self, count: int) -> Curve:
        failure = self.parts[0].failure_rate()
        (weights, exposed), spares = self._weights(count), count - self.required
        up, down = weights[: spares + 1].sum(0), weights[spares + 1 :].sum(0)
        failures = weights[spares] * exposed[spares] * failure
        if self.unswitched and up.any():
            stalls = weights[:spares].sum(0) * self.required * failure * self.unswitched
            down, failures = down + stalls * self.switch_time, failures + stalls
        frequency = math.nan if self.parts[0].option.long_run_only else failures / (up + down)
        return Curve(up / (up + down), down / (up + down), frequency)

    def steady(self) -> Curve:
        return self._steady_with(self.counts[0])

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        if time is not None or self.spec.majority:
            return None
        curves = []
        for count in counts[:, 0].tolist():
            check_running()
            curves.append(self._steady_with(count))
        return stacked(curves)

    def life(self) -> Life:
        if not self.spares:
            # With no spare, repair comes too late to matter.
            return self.parts[0].shared(self.spec.load() if self.spec.load_sharing else self.required).life()
        return first_failure(self.chain(self.work.most_states))

    def _rates(self) -> tuple[Floats, Floats]:
        failure, repair = self.parts[0].chain_rates()
        exposed, back = self._moves(self.counts[0], repair)
        return failure * exposed, back

    def mttf(self, scale: float) -> float:
        if self.unswitched or not self.spares:
            return super().mttf(scale)
        births, deaths = self._rates()
        return birth_death.climbing_time(births.tolist(), deaths.tolist(), 0, self.spares + 1)

    def chain(self, most_states: int) -> Chain:
        births, deaths = self._rates()
        if not self.unswitched:
            return birth_death.by_failed_units(births, deaths, self.spares + 1)
        stalling = self.required * self.parts[0].chain_rates()[0] * self.unswitched
        births[: self.spares] = np.maximum(births[: self.spares] - stalling, 0)
        line = birth_death.by_failed_units(births, deaths, self.spares + 1)
        failed = np.arange(self.spares)
        stalled = line.size + failed
        return Chain(
            np.concatenate([line.source, failed, stalled]),
            np.concatenate([line.target, stalled, failed + 1]),
            np.concatenate([line.rate, np.full(self.spares, stalling), np.full(self.spares, 1 / self.switch_time)]),
            np.append(line.down, np.ones(self.spares, bool)),
            lambda state: line.name(state) if state < line.size else f"{state - line.size + 1} failed, not switched",
        )

    @property
    def more_is_better(self) -> bool:
        """One more unit only speeds the rise in the number that work. But a slow switchover is worse than a repair."""
        return not self.unswitched

    def endless(self) -> Piece:
        failure = float(self.parts[0].failure_rate())
        stalling = self.required * failure * self.unswitched
        if self.spec.restart_time == math.inf:
            return self.ideal(Exponential(stalling), ALWAYS_DOWN)
        odds = self._least_odds_of_too_few(failure)
        if stalling:
            # The share of up time in which a spare waits, and so a switchover can fail, rises with the units.
            weights, _ = self._weights(self.counts[0])
            up = weights[: self.spares + 1].sum()
            odds += stalling * self.switch_time * (weights[: self.spares].sum() / up if up else 0.0)
        long_run = Curve(1 / (1 + odds), odds / (1 + odds), 0.0) if odds < math.inf else ALWAYS_DOWN
        return self.ideal(Exponential(stalling), long_run)

    def _least_odds_of_too_few(self, failure: float) -> float:
        """Down over up time with endless units. Then every crew is always busy, and only they set a floor."""
        if not self.spec.crews:
            return 0.0
        crews = self.spec.crews
        count = self.required + caps.UNITS + crews
        exposed, back = self._moves(count, self.parts[0].repair_rate())
        weights, _ = self._weights(count)
        # The states with fewer failed units than crews belong to this count. With endless units, each further one
        # that works has at most `rise` times the weight of the one before.
        rise = back[crews] / (exposed[crews] * failure)
        if rise >= 1:
            return 0.0
        spares = count - self.required
        up = float(weights[crews : spares + 1].sum() + weights[crews] * rise / (1 - rise))
        return float(weights[spares + 1 :].sum()) / up if up else math.inf

    def lay_out(self, plant: "Plant") -> int:
        switch_time = self.switch_time if self.unswitched else None
        ageing = self.spec.ageing(self.standby)
        return plant.add_interacting(self.each_part(), self.required, self.spec, ageing, switch_time)

"""Runs without repair, all at once: every unit's life is drawn, and the system's follows from them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at, time_at_hazard
from redopt.analysis.blocks.lives import Lives
from redopt.analysis.simulation.plant import Assembly, Group, walk
from redopt.model.laws import Life, cumulative_hazard
from redopt.model.system import Option

# Every chance event comes from one unit exponential draw, and comes to pass when the draw is small. A source of
# draws is told how small: the cumulative hazard that the event's life reaches within the mission.
Draw = Callable[[Callable[[], float]], Any]


class Sampler:
    def __init__(self, lives: Lives, time: float | None, draw: Draw) -> None:
        self.lives, self.time, self.draw = lives, time, draw

    def _hazard(self, life: Life, share: float = 1.0) -> Callable[[], float]:
        return lambda: share * float(cumulative_hazard(*quiet_at(life, self.time)[:2]))

    def block_lives(self, assembly: Assembly, share: float = 1.0) -> Any:
        return np.array([self.group_life(group, share) for group in assembly.groups])

    def assembly_life(self, assembly: Assembly, share: float = 1.0) -> Any:
        return life_from(assembly, self.block_lives(assembly, share))

    def _unit_lives(self, group: Group, share: float, units: Any) -> Iterator[Any]:
        """With only a `share` of their hazard."""
        for unit in units:
            if isinstance(unit, Option):
                assert unit.life
                drawn = self.draw(self._hazard(unit.life, share))
                yield unit.life.time_at(drawn / share) if share else np.full_like(drawn, math.inf)
            elif share == 1 or (unit.in_series and all(len(each.units) == each.spec.required for each in unit.groups)):
                yield self.assembly_life(unit, share)
            else:
                # A share of a whole copy's hazard belongs to none of its parts, so it is drawn from the copy's own law.
                (life,) = self.lives.of_unit(group.spec, self.lives.system.installed())
                drawn = self.draw(self._hazard(life, share))
                yield _drawn_from(life, drawn / share) if share else np.full_like(drawn, math.inf)

    def group_life(self, group: Group, share: float = 1.0) -> Any:
        spec, spares = group.spec, len(group.units) - group.spec.required
        if spec.load_sharing:
            return sum(self._unit_lives(group, share * spec.load(), group.units[: spares + 1]))
        common = spec.common_cause * (len(group.units) > 1)
        units = np.array(list(self._unit_lives(group, share * (1 - common), group.units)))
        life = np.partition(units, spares, axis=0)[spares] if group.standby == "hot" else self._standby(group, units)
        return np.minimum(life, *self._unit_lives(group, share * common, group.units[:1])) if common else life

    def _standby(self, group: Group, units: Any) -> Any:
        spec, ageing = group.spec, group.spec.ageing(group.standby)
        ends, runs = units[: spec.required], np.arange(units.shape[1])
        lost = np.full(len(runs), math.inf)
        fresh = np.ones(len(runs), bool)  # the failure in hand has not yet had its switchover tried
        threshold = -math.log(spec.switch) if spec.switch else math.inf
        for index, spare in enumerate(units[spec.required :]):
            place = ends.argmin(0)
            now = ends[place, runs]
            if threshold and (index == 0 or spec.switch_mode == "per_demand"):
                lost = np.minimum(lost, np.where(fresh & (self.draw(lambda: threshold) < threshold), now, math.inf))
            left = spare - (ageing * now if ageing else 0)
            fresh = left > 0
            ends[place, runs] = now + np.where(fresh, left, 0)
        return np.minimum(lost, ends.min(0))


def life_from(assembly: Assembly, lives: Any) -> Any:
    """The time at which a coherent structure fails: found by bisection among its blocks' lives."""
    if assembly.in_series:
        return lives.min(0)
    runs = np.arange(lives.shape[1])
    moments = np.vstack([np.zeros(len(runs)), np.sort(lives, 0), np.full(len(runs), math.inf)])
    low, high = np.zeros(len(runs), int), np.full(len(runs), len(moments) - 1)
    while (low < high).any():
        middle = (low + high) // 2
        fails = walk(assembly.diagram, lives <= moments[middle, runs])
        low, high = np.where(fails, low, np.minimum(middle + 1, high)), np.where(fails, middle, high)
    return moments[high, runs]


def _drawn_from(life: Life, hazards: Any) -> Any:
    levels = np.geomspace(max(hazards.min(), 1e-300), np.clip(hazards.max(), 1e-299, 700), 2000)
    logs = np.log(np.clip(time_at_hazard(life, levels), 1e-300, 1e300))
    times = np.exp(np.interp(np.log(hazards), np.log(levels), logs))
    return np.where(times > 1e299, math.inf, times)

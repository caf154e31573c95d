"""Draws that make a block fail often, and keep count of how much likelier that makes each run.

A stress changes the cumulative hazard of each event. Only what happens before the mission ends is counted: past that,
a life changes nothing. No one stress suits every block, so each run takes one of several, and is weighted by all.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Container, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from redopt.analysis.simulation.draws import Ageing, Draws
from redopt.model.arrays import Flags, Floats, Indices, Numbers

_LARGEST_HAZARD = 700.0
# Past this, the chance of an event rounds to 1.
_SURE_HAZARD = 36
_KNOTS = 600
# Lives longer than this many missions all count the same.
_LONGEST = 1e3


class Event(NamedTuple):
    """One chance event of each run.

    Attributes:
        unit: Whose life it is; None for a switchover or the like.
        hazard: The cumulative hazard that it reaches within the mission. A smaller draw makes it happen.
        number: It is the first, second... of the lives, or of the other events.
    """

    unit: Ageing | None
    hazard: Numbers
    number: int


class Bias(ABC):
    """How one event is drawn under a stress."""

    @abstractmethod
    def drawn(self, plain: Floats, runs: Indices) -> Floats:
        """The stressed draws of some runs, from unit exponential ones."""

    @abstractmethod
    def log_ratio(self, drawn: Floats, happened: Flags) -> Floats:
        """For all runs, how much likelier the draws are with this bias."""


class _Likelier(Bias):
    """The event's `hazard` within the mission is `raised`. When it happens in the mission is as it would be."""

    def __init__(self, hazard: Numbers, raised: Numbers) -> None:
        self.hazard, self.raised = hazard, np.where(hazard > 0, raised, 0.0)
        with np.errstate(invalid="ignore"):
            self.odds = np.where(hazard > 0, np.expm1(-hazard) / np.expm1(-self.raised), 1.0)

    def drawn(self, plain: Floats, runs: Indices) -> Floats:
        hazard, raised, odds = (each[runs] if np.ndim(each) else each for each in map(np.asarray, self._figures()))
        within_mission = -np.log1p(odds * np.expm1(-np.minimum(plain, _SURE_HAZARD)))
        drawn: Floats = np.where(plain < raised, within_mission, hazard + (plain - raised))
        return drawn

    def _figures(self) -> tuple[Numbers, Numbers, Numbers]:
        return self.hazard, self.raised, self.odds

    def log_ratio(self, drawn: Floats, happened: Flags) -> Floats:
        return np.where(happened, -np.log(self.odds), self.hazard - self.raised)


class _Mapped(Bias):
    """The cumulative hazard is a broken line in the true one, with corners at `true` and `stressed`."""

    def __init__(self, true: Floats, stressed: Floats, hazard: Numbers) -> None:
        self.true, self.stressed, self.hazard = true, stressed, hazard

    def drawn(self, plain: Floats, runs: Indices) -> Floats:
        return np.interp(plain, self.stressed, self.true)

    def log_ratio(self, drawn: Floats, happened: Flags) -> Floats:
        seen = np.minimum(drawn, self.hazard)
        slopes = np.diff(self.stressed) / np.diff(self.true)
        piece = np.minimum(np.searchsorted(self.true, seen, "right"), len(slopes)) - 1
        stressed = self.stressed[piece] + slopes[piece] * (seen - self.true[piece])
        with np.errstate(divide="ignore"):
            ratios: Floats = seen - stressed + np.where(happened, np.log(slopes)[piece], 0.0)
        return ratios


class Stress(ABC):
    @abstractmethod
    def bias(self, event: Event) -> Bias | None: ...


@dataclass(frozen=True)
class Forcing(Stress):
    """Each event is forced with one `chance`; or without one, the first with 1/2, the second with 1/3, and so on."""

    chance: float | None = None

    def bias(self, event: Event) -> Bias:
        chance = self.chance or 1 / (event.number + 1)
        return _Likelier(event.hazard, event.hazard - math.log1p(-chance))


@dataclass(frozen=True)
class OnLives(Stress):
    """A stress of some `strength` on the lives in some `blocks`. Lives elsewhere are forced lightly."""

    strength: float
    blocks: Container[str]
    time: float

    def bias(self, event: Event) -> Bias | None:
        if event.unit is None:
            return None
        return self._on_life(event.unit, event.hazard) if event.unit.block in self.blocks else Forcing().bias(event)

    @abstractmethod
    def _on_life(self, unit: Ageing, hazard: Numbers) -> Bias: ...


class RaisedOdds(OnLives):
    """Each unit's odds of failing are multiplied by exp(strength). That is ideal for k of n."""

    def _on_life(self, unit: Ageing, hazard: Numbers) -> Bias:
        with np.errstate(divide="ignore"):
            return _Likelier(hazard, np.logaddexp(0, self.strength + hazard + np.log(-np.expm1(-hazard))))


@dataclass(frozen=True)
class Shortened(OnLives):
    """Each life's density is multiplied by exp(-strength × life / mission). That is ideal for a sum of lives."""

    _lines: dict[int, tuple[Ageing, Floats, Floats]] = field(default_factory=dict, compare=False)

    def _on_life(self, unit: Ageing, hazard: Numbers) -> Bias:
        if id(unit) not in self._lines:
            self._lines[id(unit)] = (unit, *self._line(unit))  # holding the unit keeps its id from being used again
        return _Mapped(*self._lines[id(unit)][1:], hazard)

    def _line(self, unit: Ageing) -> tuple[Floats, Floats]:
        # Corners by age suit a wide law, and corners by hazard a narrow one.
        by_age = unit.hazard_at(self.time * np.append(0.0, np.geomspace(1e-6, _LONGEST, _KNOTS)))
        true = np.unique(np.concatenate([[0.0], np.minimum(by_age, _LARGEST_HAZARD), np.geomspace(1e-6, 50, _KNOTS)]))
        with np.errstate(all="ignore"):
            logs = -self.strength * np.minimum(unit.age_at(true) / self.time, _LONGEST) - true
            falls = np.maximum(-np.diff(logs), 1e-300)
            pieces = logs[:-1] + np.log(np.diff(true)) + np.log(-np.expm1(-falls) / falls)
        tails = np.logaddexp.accumulate(np.append(pieces, logs[-1])[::-1])[::-1]
        stressed = np.maximum.accumulate(tails[0] - tails)
        # Past the last corner the hazard runs on unstressed.
        return np.append(true, true[-1] + 1e3), np.append(stressed, stressed[-1] + 1e3)


@dataclass
class _Tally:
    lives: int = 0
    others: int = 0
    has_spares: bool = False


class StressedDraws(Draws):
    """In the runs that are `stressed`, events are drawn under one of the `stresses`, picked at random.

    Attributes:
        tally: How many events each run has had, and whether any unit waited as a spare.
    """

    def __init__(self, plain: Draws, time: float, stresses: Sequence[Stress], stressed: Flags) -> None:
        super().__init__(plain.random, plain.runs, plain.demands)
        self._window: Numbers = time  # the age up to which a life matters
        self._stresses, self.tally = stresses, _Tally()
        picked = np.where(stressed, self.random.integers(len(stresses), size=self.runs), -1)
        self._runs_under = [np.flatnonzero(picked == index) for index in range(len(stresses))]
        self._log_ratios = np.zeros((len(stresses), self.runs))

    def life(self, unit: Ageing) -> Floats:
        self.tally.lives += 1
        hazard = np.minimum(unit.hazard_at(self._window), _LARGEST_HAZARD)
        return unit.age_at(self._draw(Event(unit, hazard, self.tally.lives)))

    def happens(self, chance: float) -> Flags:
        self.tally.others += 1
        hazard = -math.log1p(-chance) if chance < 1 else _LARGEST_HAZARD
        return self._draw(Event(None, hazard, self.tally.others)) <= hazard

    def for_spare(self, called: Floats, aged: Numbers) -> Draws:
        self.tally.has_spares = True
        spare = copy(self)
        with np.errstate(invalid="ignore"):
            spare._window = np.where(called <= self._window, self._window - called + aged, 0.0)
        return spare

    def _draw(self, event: Event) -> Floats:
        drawn = self.random.standard_exponential(self.runs)
        biases = [stress.bias(event) for stress in self._stresses]
        for bias, runs in zip(biases, self._runs_under, strict=True):
            if bias is not None:
                drawn[runs] = bias.drawn(drawn[runs], runs)
        happened = drawn <= event.hazard
        for bias, log_ratios in zip(biases, self._log_ratios, strict=True):
            if bias is not None:
                log_ratios += bias.log_ratio(drawn, happened)
        return drawn

    def ratio(self) -> Floats:
        """For each run, how much likelier its draws are under stress than they truly are."""
        ratios: Floats = np.exp(np.minimum(self._log_ratios, _LARGEST_HAZARD)).mean(0)
        return ratios

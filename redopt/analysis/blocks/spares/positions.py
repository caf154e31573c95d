"""Spares with any lifetime law.

Each working position draws spares as it needs them, live or dead, and does so independently of the others. The block
works while the positions together have drawn no more spares than there are, and no switchover has failed.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.binomial import along_first_axis
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Gamma, Life, gamma_curve


@dataclass(frozen=True)
class Spares:
    """A block's spares.

    Attributes:
        required: The number of working positions.
        count: The number of spares.
        ageing: How fast one ages while it waits, against a working unit.
        switch: The chance that a switchover succeeds.
        never_run_out: Count only failed switchovers, the first `count` + 1 of each position. That bounds the block
            with any number of spares.
    """

    required: int
    count: int
    ageing: float
    switch: float
    never_run_out: bool = False

    @property
    def are_one_sum(self) -> bool:
        """Whether the block's life is simply the sum of its units' lives."""
        return self.required == 1 and self.switch == 1 and not self.ageing


class Position(NamedTuple):
    """What has become of one position. Each array is by a number of spares j, and then by time.

    Attributes:
        working: It works, and has drawn exactly j.
        wanting: No switchover has failed, and it has asked for more than j.
        lost: One of its first j + 1 switchovers has failed.
        wanting_rate, lost_rate: How fast those two chances rise.
    """

    working: Floats
    wanting: Floats
    lost: Floats
    wanting_rate: Floats
    lost_rate: Floats


class _Drawn(NamedTuple):
    """For some positions together: all work with exactly j spares drawn; they fail with no more than j to draw."""

    working: Floats
    beyond: Floats


def block_curve(position: Position, spares: Spares) -> Curve:
    """The block of such positions, with as many spares as the arrays go to."""
    if spares.never_run_out:
        one = _Drawn((position.working.sum(0) + position.wanting[-1])[None], position.lost[-1:])
        rate = position.lost_rate[-1:]
    else:
        one = _Drawn(position.working, position.wanting + position.lost)
        rate = position.wanting_rate + position.lost_rate
    if spares.required == 1:
        return Curve(one.working.sum(0), one.beyond[-1], rate[-1])
    # All positions but one, by repeated doubling.
    others = one
    for bit in bin(spares.required - 1)[3:]:
        others = _together(others, others)
        if bit == "1":
            others = _together(others, one)
    whole = _together(others, one)
    return Curve(whole.working.sum(0), whole.beyond[-1], spares.required * (others.working * rate[::-1]).sum(0))


def _together(first: _Drawn, second: _Drawn) -> _Drawn:
    working, beyond = np.zeros_like(first.working), first.beyond.copy()
    for drawn, chance in enumerate(first.working):
        working[drawn:] += chance * second.working[: len(working) - drawn]
        beyond[drawn:] += chance * second.beyond[: len(working) - drawn]
    return _Drawn(working, beyond)


class Sums(ABC):
    """The laws of the sums of like lives. A cold position has asked for j spares once j lives have passed."""

    @abstractmethod
    def at(self, counts: range, time: Numbers) -> Curve:
        """By the number of lives, and then by time."""


@dataclass(frozen=True)
class GammaSums(Sums):
    """Gamma lifetimes add up to a gamma one."""

    law: Gamma

    def at(self, counts: range, time: Numbers) -> Curve:
        shapes: Floats = self.law.shape * along_first_axis(np.array(counts), np.ndim(time)).astype(float)
        return gamma_curve(shapes, self.law.rate, time)


@dataclass(frozen=True, eq=False)
class ColdSpares(Life):
    sums: Sums
    spares: Spares

    def at(self, time: Numbers) -> Curve:
        lives, switch = self.spares.count + 1, self.spares.switch
        if self.spares.are_one_sum:
            return Curve(*(np.asarray(figure)[0] for figure in self.sums.at(range(lives, lives + 1), time)))
        p, q, f = map(np.asarray, self.sums.at(range(1, lives + 1), time))
        exactly = np.concatenate([p[:1], np.maximum(np.where(q[:-1] < 0.5, q[:-1] - q[1:], p[1:] - p[:-1]), 0)])
        passed = switch ** along_first_axis(np.arange(lives), np.ndim(time))
        lost, lost_rate = (np.cumsum((1 - switch) * passed * each, 0) if switch < 1 else 0 * q for each in (q, f))
        position = Position(passed * exactly, switch * passed * q, lost, switch * passed * f, lost_rate)
        return block_curve(position, self.spares)

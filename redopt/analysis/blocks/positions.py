"""Spares with any lifetime law.

Each working position draws spares as it needs them, live or dead, and does so independently of the others. The block
works while the positions together have drawn no more spares than there are, and no switchover has failed.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from redopt.model.laws import Curve, Gamma, Life, gamma_curve


class Position(NamedTuple):
    """Arrays by the number of spares j, and then by time."""

    working: Any  # it works, and has drawn exactly j
    beyond: Any  # it has failed to switch, or has needed more than j


def block_curve(position: Position, beyond_rate: Any, required: int) -> Curve:
    """The block of `required` such positions, with as many spares as the arrays go to."""
    others = Position(np.zeros_like(position.working), np.zeros_like(position.working))
    others.working[0] = 1
    for bit in bin(required - 1)[2:]:
        others = _together(others, others)
        others = _together(others, position) if bit == "1" else others
    whole = _together(others, position)
    return Curve(whole.working.sum(0), whole.beyond[-1], required * (others.working * beyond_rate[::-1]).sum(0))


def _together(first: Position, second: Position) -> Position:
    working, beyond = np.zeros_like(first.working), first.beyond.copy()
    for drawn, chance in enumerate(first.working):
        working[drawn:] += chance * second.working[: len(working) - drawn]
        beyond[drawn:] += chance * second.beyond[: len(working) - drawn]
    return Position(working, beyond)


@dataclass(frozen=True)
class ColdGamma(Life):
    """Gamma lifetimes add up to a gamma one, so cold spares need no numerical convolution."""

    law: Gamma
    required: int
    spares: int
    switch: float

    def at(self, time: Any) -> Curve:
        drawn = np.arange(self.spares + 1).reshape(-1, *[1] * np.ndim(time))
        p, q, f = gamma_curve(self.law.shape * (drawn + 1), self.law.rate, time)
        exactly = np.concatenate([p[:1], np.where(q[:-1] < 0.5, q[:-1] - q[1:], p[1:] - p[:-1])])
        passed = self.switch**drawn
        beyond, rate = (self.switch * passed * x + (1 - self.switch) * np.cumsum(passed * x, 0) for x in (q, f))
        return block_curve(Position(passed * exactly, beyond), rate, self.required)

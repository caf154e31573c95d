"""Proves ever higher levels in rounds, so that the bound is good whenever the search is stopped."""

import math
from collections.abc import Iterator
from typing import Protocol

from redopt.runtime.clock import Clock
from redopt.solvers.structures.record import NO_COST, Record

_GROWTH = 1.3  # the log of a round's work over that of the round before
_SHORT_ROUND = 6e7  # work too small to foretell the next round's
_DEEPEST = 30.0  # no round starts further under the best design than this, in log risk


class Prover(Protocol):
    work: float

    def prove(self, level: float, work: float) -> bool:
        """Try to rule out all designs under a level, and say whether that ended within the work."""

    def improve(self, work: float) -> None:
        """Look for better designs."""


def rising_levels(prover: Prover, record: Record, clock: Clock, start: float) -> Iterator[None]:
    """Yields after each round. `start` is a level that the prover rules out with little work."""
    # Work grows about exponentially with the log of the risk, or with the cost.
    by_cost = record.cost != NO_COST

    def height(level: float) -> float:
        return level if by_cost else math.log(max(level, record.value * math.exp(-_DEEPEST)))

    reached = height(start)
    step, growth, work, seconds = (height(record.enough) - reached) / 4, 0.0, 0.0, 0.0
    while not record.is_done and not clock.is_out():
        top = height(record.enough)
        if growth:
            # Each round should cost a few times the last; and the last that time allows should just fit.
            spare = math.log(0.75 * clock.left() / seconds + 1e-9)
            step = min(2 * step, max(spare if spare < 2.4 else _GROWTH, 0.05) / growth)
        if work <= _SHORT_ROUND:
            step = min(step, (top - reached) / 3)
        step = max(step, 1.0 if by_cost else 1e-4)
        level = reached + step if by_cost else math.exp(reached + step)
        before, began = prover.work, clock.elapsed()
        ended = prover.prove(math.inf if reached + 1.4 * step >= top else level, max(40 * work, 5 * _SHORT_ROUND))
        spent = prover.work - before + 1
        if ended:
            growth = max(math.log(spent / work), 0.1) / step if work else 0.0
            reached, work, seconds = reached + step, spent, clock.elapsed() - began + 1e-9
            prover.improve(0.1 * work)
        else:
            step, growth, work = step / 2, 0.0, max(2 * work, spent / 20)
        yield

"""The source of chance for runs without repair. Pieces ask it for lives and events, for all runs at once."""

from typing import Protocol

import numpy as np

from redopt.model.arrays import Flags, Floats, Numbers


class Ageing(Protocol):
    """A unit whose life ends when its cumulative hazard reaches a unit exponential draw. It is in a `block`."""

    block: str

    def hazard_at(self, age: Numbers) -> Numbers: ...

    def age_at(self, hazards: Floats) -> Floats: ...


class Draws:
    """Plain draws for so many `runs`. `demands` has the level of the load curve in each, if there is one."""

    def __init__(self, random: np.random.Generator, runs: int, demands: Floats | None = None) -> None:
        self.random, self.runs = random, runs
        self.demands = np.zeros(0) if demands is None else demands

    def life(self, unit: Ageing) -> Floats:
        return unit.age_at(self.random.standard_exponential(self.runs))

    def happens(self, chance: float) -> Flags:
        return self.random.random(self.runs) < chance

    def for_spare(self, called: Floats, aged: Numbers) -> "Draws":
        """The draws for a unit that is `called` into service at some time in each run, `aged` so much by then."""
        return self

"""The fixed words of models and results. Each member is equal to its text, and prints as it."""

from enum import StrEnum


class Word(StrEnum):
    def __repr__(self) -> str:
        return repr(self.value)


class Status(Word):
    """How far a search got. `optimal` and `infeasible` are said only when proven."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Measure(Word):
    """The figure by which designs are judged."""

    RELIABILITY = "reliability"
    AVAILABILITY = "availability"
    MTTF = "mttf"


class Standby(Word):
    """How spares wait: running, ageing slowly, or not ageing at all."""

    HOT = "hot"
    WARM = "warm"
    COLD = "cold"

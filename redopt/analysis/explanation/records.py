"""The parts of an explanation, as users index them. With repair, each `reliability` here is an availability."""

from typing import TypedDict


class Figures(TypedDict):
    """A chance of working and its complement, each to full precision."""

    reliability: float
    unreliability: float


class Bounds(TypedDict):
    """The Esary-Proschan bounds: `lower` from the minimal cuts, `upper` from the paths; and the same for Q."""

    lower: float | None
    upper: float | None
    unreliability_lower: float | None
    unreliability_upper: float | None


class Product(TypedDict):
    """A term of P: `coefficient` times the p of each of the `blocks`."""

    coefficient: int
    blocks: list[str]


class Polynomial(TypedDict):
    """P in the blocks' p.

    Attributes:
        coefficients: Of 1, p, p^2... where all blocks have one p.
        term_count: How many products P is the sum of; None if they are too many to work out.
        terms: The first of them, shortest first.
    """

    coefficients: list[int]
    term_count: int | None
    terms: list[Product] | None
    reliability: float | None
    unreliability: float | None


class StateRow(TypedDict):
    """One state: what has `failed` in it, whether the whole `works`, and its `probability`."""

    failed: list[str]
    works: bool
    probability: float


class StateTable(Figures):
    """Direct enumeration. `rows` are the first states, by number of failures; the sums are over all."""

    state_count: int
    working_count: int
    rows: list[StateRow]


class BinomialTerm(TypedDict):
    """The `probability` that exactly `working` units work, which can happen in so many `ways`."""

    working: int
    ways: int
    probability: float


class BinomialSum(Figures):
    """At least `required` of `units` work, each with the chance `p`."""

    units: int
    required: int
    p: float
    terms: list[BinomialTerm]


class Case(Figures):
    """The system once one block's state is known. `structure` is what is left, as a diagram; None if too long."""

    structure: str | None


class Decomposition(Figures):
    """P = p P(if the `block` works) + q P(if it has failed)."""

    block: str
    p: float
    q: float
    if_working: Case
    if_failed: Case


class LevelFigures(Figures):
    """The system under one `demand` of a load curve, which holds for the share `weight` of the time."""

    demand: float
    weight: float


class GraphState(TypedDict):
    """A state of the chain.

    Attributes:
        number: Its place among the states, from 0.
        symbol: Its probability in the equations, such as P1.
        name: What has failed in it; or as the user named it.
        down: Whether the system has failed.
        long_run: Its share of the long run. None without repair.
        at_time: Its probability at the explanation's time, if there is one.
    """

    number: int
    symbol: str
    name: str
    down: bool
    long_run: float | None
    at_time: float | None


class StateGraph(TypedDict):
    """The first `states` of `state_count`; `transitions` among them as [from, to, rate]; each one's equation."""

    state_count: int
    initial: int
    states: list[GraphState]
    transitions: list[list[float]]
    equations: list[str]


class ExponentialTerm(TypedDict):
    """`coefficient` t^`power` exp(-`rate` t)."""

    coefficient: float
    power: int
    rate: float


class Exponentials(TypedDict):
    """Reliability P(t) as the sum of `terms`, with repair too; and its integral, the `mttf`."""

    terms: list[ExponentialTerm]
    mttf: float


class Passages(TypedDict):
    """`times[i][j]` is the mean time from `states[i]` until `states[j]` is reached; infinite if it may never be."""

    states: list[str]
    times: list[list[float]]

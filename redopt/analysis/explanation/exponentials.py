"""Reliability P(t) in closed form: with constant rates it is a sum of terms c t^k exp(-r t)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.analysis.chains.long_run import time_to_failure
from redopt.analysis.explanation.records import Exponentials
from redopt.model.arrays import Floats
from redopt.model.laws import Life

MOST_STATES = 256
_MOST_STATES_WITH_REPAIR = 30
_MOST_TERMS = 200
_SAME_RATE = 1e-11  # sums of the same rates in another order differ by far less
_CANCELLED = 1e-11  # what is left of terms that cancel, as a share of them
_AGREEMENT = 1e-8  # of the sum with the reliability that analyze gives
_LEADING = 0.5  # a coefficient above this is known to nearly all its digits
_TOO_LONG = f"it has more than {_MOST_TERMS} terms"


class Term(NamedTuple):
    rate: float
    power: int
    coefficient: float


def of_chain(chain: Chain) -> list[Term]:
    """The chance that a chain has not yet been down."""
    if chain.size > MOST_STATES:
        raise Unsolved(f"its chain has more than {MOST_STATES} states")
    chain = chain.until_failure()
    rates = chain.matrix().toarray()
    np.fill_diagonal(rates, 0)
    working = chain.size - 1
    if chain.initial == working:
        return []
    try:
        order = list(
            TopologicalSorter({end: np.flatnonzero(rates[:, end]).tolist() for end in range(working)}).static_order()
        )
    except CycleError:
        return _by_eigenvalues(rates, chain)
    # Without repair each state's equation can be solved in turn, from those of the states that lead to it.
    solved: dict[int, list[Term]] = {}
    for state in order:
        inflow = [
            term._replace(coefficient=term.coefficient * rates[source, state])
            for source in np.flatnonzero(rates[:, state]).tolist()
            for term in solved[source]
        ]
        solved[state] = _solution(inflow, float(rates[state].sum()), 1.0 if state == chain.initial else 0.0)
    return _collected(term for terms in solved.values() for term in terms)


def _solution(inflow: Sequence[Term], leaving: float, start: float) -> list[Term]:
    """The P for which dP/dt = inflow - leaving P, and P(0) = start."""
    terms = [Term(leaving, 0, start)]
    for rate, power, coefficient in inflow:
        if math.isclose(rate, leaving, rel_tol=_SAME_RATE):
            terms.append(Term(leaving, power + 1, coefficient / (power + 1)))
            continue
        # Integration by parts lowers the power by one each time.
        part = coefficient / (leaving - rate)
        for lower in range(power, 0, -1):
            terms.append(Term(rate, lower, part))
            part *= -lower / (leaving - rate)
        terms += [Term(rate, 0, part), Term(leaving, 0, -part)]
    return _collected(terms)


def _by_eigenvalues(rates: Floats, chain: Chain) -> list[Term]:
    working = len(rates) - 1
    if working > _MOST_STATES_WITH_REPAIR:
        raise Unsolved(f"its chain has repair and more than {_MOST_STATES_WITH_REPAIR} working states")
    values, vectors = np.linalg.eig((rates - np.diag(rates.sum(1)))[:working, :working])
    if np.iscomplexobj(values) or np.linalg.cond(vectors) * np.finfo(float).eps > _AGREEMENT:
        raise Unsolved("its exponents are complex or repeated")
    coefficients = vectors[chain.initial] * np.linalg.solve(vectors, np.ones(working))
    terms = [Term(max(-float(value), 0.0), 0, float(c)) for value, c in zip(values, coefficients, strict=True)]
    slowest, *others = sorted(terms)
    # With fast repair the slowest rate drowns in the others' rounding. The MTTF, the sum of c / r, has its digits.
    rest = time_to_failure(chain, []) - sum(term.coefficient / term.rate for term in others if term.rate)
    if 0 < rest < math.inf and slowest.coefficient > _LEADING:
        slowest = slowest._replace(rate=slowest.coefficient / rest)
    return _collected([slowest, *others])


def of_structure(products: Mapping[tuple[int, ...], int], blocks: Sequence[Sequence[Term]]) -> list[Term]:
    """The reliability polynomial, with each block's own sum put in for its p."""
    total: list[Term] = []
    for members, coefficient in products.items():
        product = [Term(0.0, 0, float(coefficient))]
        for block in members:
            product = _collected(
                Term(a.rate + b.rate, a.power + b.power, a.coefficient * b.coefficient)
                for a in product
                for b in blocks[block]
            )
        total = _collected([*total, *product])
    return total


def _collected(terms: Iterable[Term]) -> list[Term]:
    """Like terms added up, slowest first."""
    alike: dict[tuple[float, int], list[float]] = defaultdict(list)
    rate = -1.0
    for term in sorted(terms):
        if not math.isclose(term.rate, rate, rel_tol=_SAME_RATE):
            rate = term.rate
        alike[rate, term.power].append(term.coefficient)
    if not all(math.isfinite(part) for parts in alike.values() for part in parts):
        raise Unsolved("its coefficients are too large")
    sums = [
        Term(rate, power, math.fsum(parts))
        for (rate, power), parts in sorted(alike.items())
        if abs(math.fsum(parts)) > _CANCELLED * max(map(abs, parts))
    ]
    if len(sums) > _MOST_TERMS:
        raise Unsolved(_TOO_LONG)
    return sums


def checked(terms: Sequence[Term], life: Life) -> Exponentials:
    """The sum, once it agrees with the life by the other route, on the time scale of each of its terms."""
    scales = [1 / term.rate for term in terms if term.rate] or [1.0]
    times = np.array([0.0, *np.geomspace(min(scales), 3 * max(scales), 5)])
    with np.errstate(all="ignore"):
        total = sum((c * times**power * np.exp(-rate * times) for rate, power, c in terms), np.zeros(len(times)))
        mttf = sum(c * math.factorial(min(k, 170)) / np.float64(rate) ** (k + 1) for rate, k, c in terms)
    if not (np.abs(total - quiet_at(life, times).p) <= _AGREEMENT).all():
        raise Unsolved("its terms cancel beyond the digits of a float")
    return Exponentials(
        terms=[{"coefficient": float(c), "power": power, "rate": float(rate)} for rate, power, c in terms],
        mttf=float(mttf),
    )

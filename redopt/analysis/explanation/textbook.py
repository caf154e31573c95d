"""The textbook ways to a system's probability, each computed in its own way, so that they check each other."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import zip_longest

import numpy as np

from redopt.analysis.explanation.records import BinomialSum, Case, Decomposition, Polynomial, StateRow, StateTable
from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.compiled import Compiled
from redopt.model.arrays import Flags

Chances = Sequence[tuple[float, float]]
ENUMERATED_BLOCKS = 18
POLYNOMIAL_BLOCKS = 200
_POLYNOMIAL_WORK = 3_000_000
_TERMS = 5000
_TERMS_IN_ALL = 500_000


def _exact(p: float, q: float) -> Fraction:
    return Fraction(p) if p < q else 1 - Fraction(q)


def _nodes(diagram: Bdd) -> list[tuple[int, int, int]]:
    return list(zip(diagram.level.tolist(), diagram.low.tolist(), diagram.high.tolist(), strict=True))[1:]


def polynomial(diagram: Bdd, names: Sequence[str], chances: Chances, most: int) -> Polynomial | None:
    """P as a sum of products of the blocks' p, and as a polynomial in one p for all. Evaluated in exact fractions."""
    if len(names) > POLYNOMIAL_BLOCKS or len(diagram.level) * len(names) > _POLYNOMIAL_WORK:
        return None
    # Lists are indexed by reference, and hold the chance that it is false: that the system works.
    alike: list[list[int]] = [[1], [0]]
    for _, low, high in _nodes(diagram):
        rise = [0] + [a - b for a, b in zip_longest(alike[low], alike[high], fillvalue=0)]
        own = [a + b for a, b in zip_longest(alike[high], rise, fillvalue=0)]
        alike += [own, [1 - own[0]] + [-each for each in own[1:]]]
    coefficients = list(np.trim_zeros(alike[diagram.root], "b")) or [0]
    found = Polynomial(coefficients=coefficients, term_count=None, terms=None, reliability=None, unreliability=None)
    exact = [_exact(*pair) for pair in chances]
    if (terms := products(diagram)) is not None:
        ordered = sorted(terms, key=lambda term: (len(term), term))
        found["term_count"] = len(terms)
        found["terms"] = [{"coefficient": terms[term], "blocks": [names[i] for i in term]} for term in ordered[:most]]
        value = sum(terms[term] * math.prod(exact[i] for i in term) for term in terms)
    elif len(set(chances)) == 1:
        value = sum(coefficient * exact[0] ** power for power, coefficient in enumerate(coefficients))
    else:
        return found
    found["reliability"], found["unreliability"] = float(value), float(1 - value)
    return found


def products(diagram: Bdd) -> dict[tuple[int, ...], int] | None:
    """P as a sum: the coefficient of the product of p over each set of blocks. None if there are too many."""
    sums: list[Counter[tuple[int, ...]]] = [Counter({(): 1})]

    def of(ref: int) -> Counter[tuple[int, ...]]:
        if not ref & 1:
            return sums[ref >> 1]
        negation: Counter[tuple[int, ...]] = Counter({(): 1})
        negation.subtract(sums[ref >> 1])
        return negation

    work = 0
    for level, low, high in _nodes(diagram):
        own, rise = of(high).copy(), of(low).copy()
        rise.subtract(own)
        own.update({(diagram.variables[level] - 1, *term): count for term, count in rise.items()})
        sums.append(Counter({term: count for term, count in own.items() if count}))
        if len(sums[-1]) > _TERMS or (work := work + len(own)) > _TERMS_IN_ALL:
            return None
    return {tuple(sorted(term)): count for term, count in of(diagram.root).items() if count}


def state_table(names: Sequence[str], chances: Chances, fails: Callable[[list[Flags]], Flags], most: int) -> StateTable:
    """Direct enumeration. `fails` is told, for each member, in which states it has failed."""
    states = np.arange(1 << len(chances))
    failed = np.array([states >> index & 1 for index in range(len(chances))], bool)
    probability = np.prod([np.where(down, q, p) for down, (p, q) in zip(failed, chances, strict=True)], axis=0)
    down = fails(list(failed))
    rows = [
        StateRow(
            failed=[names[index] for index in np.flatnonzero(failed[:, state]).tolist()],
            works=not down[state],
            probability=float(probability[state]),
        )
        for state in np.argsort(failed.sum(0), kind="stable")[:most]
    ]
    return StateTable(
        state_count=len(states),
        working_count=int(np.sum(~down)),
        rows=rows,
        reliability=math.fsum(probability[~down]),
        unreliability=math.fsum(probability[down]),
    )


def binomial_sum(units: int, required: int, p: float, q: float, most: int) -> BinomialSum:
    """The chance that at least `required` of `units` work, term by term."""

    def term(working: int) -> float:
        if (working and not p) or (working < units and not q):
            return 0.0
        logs = [power * math.log(base) for power, base in ((working, p), (units - working, q)) if power]
        return math.exp(math.log(math.comb(units, working)) + sum(logs))

    chances = [term(working) for working in range(units + 1)]
    listed = range(units, max(required, units - most + 1) - 1, -1)
    return {
        "units": units,
        "required": required,
        "p": p,
        "terms": [{"working": i, "ways": math.comb(units, i), "probability": chances[i]} for i in listed],
        "reliability": math.fsum(chances[required:]),
        "unreliability": math.fsum(chances[:required]),
    }


def decomposition(
    structure: Compiled, chances: Chances, index: int, texts: tuple[str | None, str | None]
) -> Decomposition:
    """P = p P(system | the block works) + q P(system | it has failed). `texts` are those two structures."""

    def given(known: tuple[float, float], text: str | None) -> Case:
        p, q = structure.circuit.chances([*chances[:index], known, *chances[index + 1 :]])
        return Case(reliability=p, unreliability=q, structure=text)

    p, q = chances[index]
    working, failed = given((1.0, 0.0), texts[0]), given((0.0, 1.0), texts[1])
    return Decomposition(
        block=structure.names[index],
        p=p,
        q=q,
        if_working=working,
        if_failed=failed,
        reliability=p * working["reliability"] + q * failed["reliability"],
        unreliability=p * working["unreliability"] + q * failed["unreliability"],
    )


def none_complete(sets: Sequence[Sequence[int]], chances: Chances) -> tuple[float, float]:
    """The chance, were the sets independent, that none has all its members in some state; and its complement.

    `chances` has, for each block, the chance of that state and its complement.
    """
    logs = [_log(chance, complement) for chance, complement in chances]
    whole = np.array([sum([logs[block] for block in members]) for members in sets], float)
    with np.errstate(divide="ignore"):
        escape = math.fsum(np.where(whole < -1, np.log1p(-np.exp(whole)), np.log(-np.expm1(whole))))
    return math.exp(escape), -math.expm1(escape)


def _log(chance: float, complement: float) -> float:
    if chance > 0.5:
        return math.log1p(-complement)
    return math.log(chance) if chance else -math.inf

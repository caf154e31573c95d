"""The textbook ways to a system's probability, each computed in its own way, so that they check each other."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.compiled import Compiled

Chances = Sequence[tuple[float, float]]
ENUMERATED_BLOCKS = 18
POLYNOMIAL_BLOCKS = 200
_TERMS = 5000


def _exact(p: float, q: float) -> Fraction:
    return Fraction(p) if p < q else 1 - Fraction(q)


def _value(reliability: Fraction | int) -> dict[str, float]:
    return {"reliability": float(reliability), "unreliability": float(1 - reliability)}


def polynomial(diagram: Bdd, names: Sequence[str], chances: Chances, most: int) -> dict[str, Any] | None:
    """P as a sum of products of the blocks' p, and as a polynomial in one p for all. Evaluated in exact fractions."""
    if len(names) > POLYNOMIAL_BLOCKS or len(diagram.level) * len(names) > 3_000_000:
        return None
    nodes = list(zip(diagram.level.tolist(), diagram.low.tolist(), diagram.high.tolist(), strict=True))[1:]
    # Lists are indexed by reference, and hold the chance that it is false: that the system works.
    alike: list[list[int]] = [[1], [0]]
    for _, low, high in nodes:
        rise = [0] + [a - b for a, b in zip_longest(alike[low], alike[high], fillvalue=0)]
        own = [a + b for a, b in zip_longest(alike[high], rise, fillvalue=0)]
        alike += [own, [1 - own[0]] + [-each for each in own[1:]]]
    coefficients = np.trim_zeros(alike[diagram.root], "b") or [0]
    found: dict[str, Any] = {"coefficients": coefficients, "term_count": None, "terms": None}
    if (terms := _products(diagram, nodes)) is not None:
        exact = [_exact(*pair) for pair in chances]
        ordered = sorted(terms, key=lambda term: (len(term), term))
        found["term_count"] = len(terms)
        found["terms"] = [{"coefficient": terms[term], "blocks": [names[i] for i in term]} for term in ordered[:most]]
        return found | _value(sum((terms[term] * math.prod(exact[i] for i in term) for term in terms), Fraction(0)))
    if len(set(chances)) == 1:
        return found | _value(sum((c * _exact(*chances[0]) ** i for i, c in enumerate(coefficients)), Fraction(0)))
    return found | {"reliability": None, "unreliability": None}


def _products(diagram: Bdd, nodes: Sequence[tuple[int, int, int]]) -> dict[tuple[int, ...], int] | None:
    sums: list[Counter[tuple[int, ...]]] = [Counter({(): 1})]

    def of(ref: int) -> Counter[tuple[int, ...]]:
        if not ref & 1:
            return sums[ref >> 1]
        negation: Counter[tuple[int, ...]] = Counter({(): 1})
        negation.subtract(sums[ref >> 1])
        return negation

    work = 0
    for level, low, high in nodes:
        own, rise = of(high).copy(), of(low).copy()
        rise.subtract(own)
        own.update({(diagram.variables[level] - 1, *term): count for term, count in rise.items()})
        sums.append(Counter({term: count for term, count in own.items() if count}))
        if len(sums[-1]) > _TERMS or (work := work + len(own)) > 100 * _TERMS:
            return None
    return {tuple(sorted(term)): count for term, count in of(diagram.root).items() if count}


def state_table(structure: Compiled, chances: Chances, most: int) -> dict[str, Any] | None:
    """Direct enumeration: every state of the blocks, its probability, and whether the system works in it."""
    if len(chances) > ENUMERATED_BLOCKS:
        return None
    states = np.arange(1 << len(chances))
    failed = np.array([states >> index & 1 for index in range(len(chances))], bool)
    probability = np.prod([np.where(down, q, p) for down, (p, q) in zip(failed, chances, strict=True)], axis=0)
    fails = structure.circuit.fails(list(failed))
    rows = [
        {
            "failed": [structure.names[index] for index in np.flatnonzero(failed[:, state]).tolist()],
            "works": not fails[state],
            "probability": float(probability[state]),
        }
        for state in np.argsort(failed.sum(0), kind="stable")[:most]
    ]
    sums = {"reliability": math.fsum(probability[~fails]), "unreliability": math.fsum(probability[fails])}
    return {"state_count": len(states), "working_count": int(np.sum(~fails)), "rows": rows, **sums}


def binomial_sum(units: int, required: int, p: float, q: float, most: int) -> dict[str, Any]:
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


def decomposition(structure: Compiled, chances: Chances, index: int) -> dict[str, Any]:
    """P = p P(system | the block works) + q P(system | it has failed)."""
    p, q = chances[index]
    working, failed = (given(structure, chances, index, works) for works in (True, False))
    return {
        "block": structure.names[index],
        "p": p,
        "q": q,
        "if_working": {"reliability": working[0], "unreliability": working[1]},
        "if_failed": {"reliability": failed[0], "unreliability": failed[1]},
        "reliability": p * working[0] + q * failed[0],
        "unreliability": p * working[1] + q * failed[1],
    }


def given(structure: Compiled, chances: Chances, index: int, works: bool) -> tuple[float, float]:
    """The system's P and Q when one block is known to work, or to have failed."""
    return structure.circuit.chances([*chances[:index], (1.0 * works, 1.0 - works), *chances[index + 1 :]])


def all_escape(sets: Sequence[Sequence[int]], chances: Chances, side: int) -> tuple[float, float]:
    """The chance, were the sets independent, that none has all its members on one `side`; and its complement."""
    logs = [
        math.log1p(-pair[1 - side]) if pair[side] > 0.5 else math.log(pair[side]) if pair[side] else -math.inf
        for pair in chances
    ]
    whole = np.array([sum([logs[node - 1] for node in members]) for members in sets], float)
    with np.errstate(divide="ignore"):
        escape = math.fsum(np.where(whole < -1, np.log1p(-np.exp(whole)), np.log(-np.expm1(whole))))
    return math.exp(escape), -math.expm1(escape)

"""The importance measures of the blocks of a structure."""

import math
from typing import Any

from redopt.analysis.explanation.textbook import Chances, given
from redopt.analysis.result import ratio
from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.circuit import circuit_of
from redopt.analysis.structure.compiled import Compiled
from redopt.analysis.structure.minimal import MinimalSets, TooManySets
from redopt.model.structure import Cuts

_EXACT_CUT_MEMBERS = 3000


def conditionals(structure: Compiled, chances: Chances) -> list[tuple[float, tuple[float, float], tuple[float, float]]]:
    """For each block its Birnbaum importance, and the system's P and Q if it works and if it has failed."""
    p, q = structure.circuit.chances(chances)
    found = []
    for index, effect in enumerate(structure.circuit.birnbaum(chances).tolist()):
        own_p, own_q = chances[index]
        working, failed = (p + own_q * effect, q - own_q * effect), (p - own_p * effect, q + own_p * effect)
        # Where a difference has lost its digits, work the figure out directly.
        if working[1] < 0.01 * q or working[0] < 0.01 * p:
            working = given(structure, chances, index, True)
        if structure.in_series:
            failed = (0.0, 1.0)
        elif failed[1] < 0.01 * q or (failed[0] < 0.01 * p and len(chances) <= 1000):
            failed = given(structure, chances, index, False)
        found.append((effect, working, failed))
    return found


def measures(effect: float, own_q: float, q: float, if_working: float, if_failed: float) -> dict[str, float | None]:
    return {
        "birnbaum": effect,
        "criticality": ratio(effect * own_q, q),
        "risk_achievement": ratio(if_failed, q),
        "risk_reduction": ratio(q, if_working),
    }


def fussell_vesely(structure: Compiled, chances: Chances, notes: list[str]) -> list[float | None]:
    """The chance that a minimal cut that holds the block has failed, over Q. Modules multiply, being independent."""
    if not structure.coherent:
        notes.append("Fussell-Vesely importance needs minimal cuts, which a tree with not or xor does not have.")
        return [None] * len(chances)
    q = {node: pair[1] for node, pair in enumerate(chances, 1)}
    rest: dict[int, dict[int, Any]] = {}
    for node, (kind, members) in structure.modules.items():
        if kind == "series":
            rest[node] = dict.fromkeys(members, 1.0)
            q[node] = (
                1.0
                if any(q[each] == 1 for each in members)
                else -math.expm1(math.fsum(math.log1p(-q[each]) for each in members))
            )
        elif kind == "parallel":
            rest[node] = {each: math.prod(q[other] for other in members if other != each) for each in members}
            q[node] = math.prod(q[each] for each in members)
        else:
            diagram = structure.diagram(node, members)
            rest[node], q[node] = _rest_of_cuts(diagram, q, notes), _failure(diagram, q)
    above: dict[int, Any] = {structure.root >> 1: 1.0}
    for node in reversed(rest):
        above |= {each: above.get(node, 0.0) * share for each, share in rest[node].items()}
    total = structure.circuit.chances(chances)[1]
    shares = [ratio(above.get(node, 0.0) * q[node], total) for node in range(1, len(chances) + 1)]
    return [share and min(share, 1.0) for share in shares]


def _failure(diagram: Bdd, q: dict[int, float]) -> float:
    blocks = [(1 - q[node], q[node]) for node in diagram.variables]
    return circuit_of(diagram).chances(blocks)[1]


def _rest_of_cuts(diagram: Bdd, q: dict[int, float], notes: list[str]) -> dict[int, float]:
    """For each variable, the chance that all the other members of some minimal cut that holds it have failed."""
    try:
        cuts = MinimalSets(diagram)
    except TooManySets:
        notes.append("Fussell-Vesely importance is left out where the minimal cuts are too many to work with.")
        return dict.fromkeys(diagram.variables, math.nan)
    listed = cuts.shortest(_EXACT_CUT_MEMBERS)
    if sum(map(len, listed)) >= _EXACT_CUT_MEMBERS:
        notes.append("Fussell-Vesely importance uses the rare-event sum over minimal cuts, which is an upper bound.")
        return {node: min(total, 1.0) for node, total in cuts.sums_without(q).items()}
    found = {}
    for node in diagram.variables:
        others = [[str(each) for each in cut if each != node] for cut in listed if node in cut]
        if not others or not all(others):
            found[node] = float(bool(others))
            continue
        names = (sets := Cuts(others)).block_names()
        found[node] = Compiled(sets, names).circuit.chances([(1 - q[int(name)], q[int(name)]) for name in names])[1]
    return found

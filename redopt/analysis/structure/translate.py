"""Each form of structure as failure logic."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from redopt.analysis.structure.logic import Logic
from redopt.analysis.structure.network.failure import network_failure
from redopt.model.expression import Expression
from redopt.model.structure import Cuts, FaultTree, Network, Paths, Structure

# Factoring compares all pairs of sets.
_FACTORED_SETS = 2000

Family: TypeAlias = list[frozenset[int]]


def translate(structure: Structure | None, names: Sequence[str]) -> tuple[Logic, int]:
    """The logic, and the reference that means system failure."""
    logic = Logic(len(names))
    failure = {name: 2 * node for node, name in enumerate(names, 1)}
    if structure is None:
        return logic, logic.any_of(failure.values())
    if isinstance(structure, Network):
        return logic, network_failure(logic, structure, failure)
    if isinstance(structure, Cuts):
        return logic, _any_set(logic, [[failure[name] for name in cut] for cut in structure.sets])
    if isinstance(structure, Paths):
        return logic, _any_set(logic, [[failure[name] ^ 1 for name in path] for path in structure.sets]) ^ 1
    if isinstance(structure, FaultTree):
        for name, gate in structure._gates_inputs_first.items():
            failure[name] = _expression(logic, gate, failure)
    return logic, _expression(logic, structure._top, failure)


def is_coherent(structure: Structure | None) -> bool:
    """Whether a failure can never make the system better."""

    def monotone(gate: Expression) -> bool:
        return isinstance(gate, str) or (gate.kind == "atleast" and all(map(monotone, gate.inputs)))

    if not isinstance(structure, FaultTree):
        return True
    return all(map(monotone, (structure._top, *structure._gates_inputs_first.values())))


def _expression(logic: Logic, gate: Expression, refs: Mapping[str, int]) -> int:
    if isinstance(gate, str):
        return refs[gate]
    inputs = [refs[item] if isinstance(item, str) else _expression(logic, item, refs) for item in gate.inputs]
    if gate.kind == "not":
        return inputs[0] ^ 1
    if gate.kind == "xor":
        odd = inputs[0]
        for ref in inputs[1:]:
            odd = logic.any_of([logic.all_of([odd, ref ^ 1]), logic.all_of([odd ^ 1, ref])])
        return odd
    return logic.at_least(gate.k, inputs)


def _any_set(logic: Logic, sets: Sequence[Sequence[int]]) -> int:
    """True when all members of some set are."""
    family = list(dict.fromkeys(map(frozenset, sets)))
    if len(family) <= _FACTORED_SETS:
        family = [members for members in family if not any(other < members for other in family)]
        while joined := _joined_members(logic, family):
            family = list(dict.fromkeys(frozenset(joined.get(each, each) for each in members) for members in family))
    return logic.any_of([logic.all_of(sorted(members)) for members in family])


def _joined_members(logic: Logic, family: Family) -> dict[int, int]:
    """A gate for members that always stand together, or else for those that can stand in for each other."""
    holders: dict[int, Family] = defaultdict(list)
    for members in family:
        for member in sorted(members):
            holders[member].append(members)
    joined: dict[int, int] = {}
    for group in _with_equal_families(holders):
        joined.update(dict.fromkeys(group, logic.all_of(group)))
    if joined:
        return joined
    companions = {member: [members - {member} for members in sets] for member, sets in holders.items()}
    for group in _with_equal_families(companions):
        joined.update(dict.fromkeys(group, logic.any_of(group)))
    return joined


def _with_equal_families(families: Mapping[int, Family]) -> list[list[int]]:
    alike: dict[frozenset[frozenset[int]], list[int]] = defaultdict(list)
    for member, family in families.items():
        alike[frozenset(family)].append(member)
    return [group for group in alike.values() if len(group) > 1]

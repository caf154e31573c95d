"""Each form of structure as failure logic."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce

from redopt.analysis.structure.logic import Logic
from redopt.analysis.structure.network import network_failure
from redopt.model.expression import Expression
from redopt.model.structure import Cuts, FaultTree, Network, Paths, Structure

_FACTORED_SETS = 2000


def translate(structure: Structure | None, names: Sequence[str]) -> tuple[Logic, int]:
    """The logic, and the reference that means system failure."""
    logic = Logic(len(names))
    refs = {name: 2 * node for node, name in enumerate(names, 1)}
    if structure is None:
        return logic, logic.any_of(refs.values())
    if isinstance(structure, Network):
        return logic, network_failure(logic, structure, refs)
    if isinstance(structure, (Paths, Cuts)):
        working = int(isinstance(structure, Paths))
        return logic, any_set(logic, [[refs[name] ^ working for name in names] for names in structure.sets]) ^ working
    if isinstance(structure, FaultTree):
        for name, gate in structure._gates_inputs_first.items():
            refs[name] = _expression(logic, gate, refs)
    return logic, _expression(logic, structure._top, refs)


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
        return reduce(lambda a, b: logic.any_of([logic.all_of([a, b ^ 1]), logic.all_of([a ^ 1, b])]), inputs)
    return logic.at_least(gate.k, inputs)


def any_set(logic: Logic, sets: Sequence[Sequence[int]]) -> int:
    """True when all members of some set are."""
    family = list(dict.fromkeys(map(frozenset, sets)))
    if len(family) <= _FACTORED_SETS:
        family = [members for members in family if not any(other < members for other in family)]
        while (factored := _factor_once(logic, family)) is not None:
            family = factored
    return logic.any_of([logic.all_of(sorted(members)) for members in family])


def _factor_once(logic: Logic, family: list[frozenset[int]]) -> list[frozenset[int]] | None:
    """Join members that always stand together, or else those that can stand in for each other."""
    holders: dict[int, list[frozenset[int]]] = defaultdict(list)
    for members in family:
        for member in sorted(members):
            holders[member].append(members)
    for together in (True, False):
        alike: dict[frozenset[frozenset[int]], list[int]] = defaultdict(list)
        for member, sets in holders.items():
            alike[frozenset(sets if together else [members - {member} for members in sets])].append(member)
        joined = {}
        for group in alike.values():
            if len(group) > 1:
                joined.update(dict.fromkeys(group, logic.all_of(group) if together else logic.any_of(group)))
        if joined:
            return list(dict.fromkeys(frozenset(joined.get(each, each) for each in members) for members in family))
    return None

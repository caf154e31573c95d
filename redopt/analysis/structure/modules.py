"""Finds modules: gates that share nothing with the rest of the logic, and so can be solved apart."""

from collections import Counter, defaultdict
from typing import TypeAlias

from redopt.analysis.structure.bdd_kernel import TRUE
from redopt.analysis.structure.logic import Kind, Logic

# Each round of grouping can open the way for another; few trees need more than three.
_ROUNDS = 8

# For each reference that belongs to a group, all the group's members.
Groups: TypeAlias = dict[int, tuple[int, ...]]


def simplified(logic: Logic, root: int) -> tuple[Logic, int]:
    """Equivalent logic with more modules: nested gates of a kind joined, and inputs that always meet grouped."""
    logic, root = _rebuilt(logic, root, {})
    for _ in range(_ROUNDS):
        groups = _groups(logic, root)
        if not groups:
            break
        logic, root = _rebuilt(logic, root, groups)
    return logic, root


def _rebuilt(logic: Logic, root: int, groups: Groups) -> tuple[Logic, int]:
    """A copy in which each group is a gate, and an or-gate that only feeds another has become part of it."""
    gates = [node for node in logic.walk(root >> 1) if node > logic.count]
    nested = _nested(logic, gates) - groups.keys()
    fresh = logic.without_gates()
    moved = list(range(0, 2 * len(logic.nodes), 2))
    gate_of_group: dict[int, int] = {}
    for node in gates:
        if 2 * node in nested:
            continue
        inputs = []
        waiting = list(reversed(logic.nodes[node].inputs))
        while waiting:
            ref = waiting.pop()
            if ref in nested:
                waiting += reversed(logic.nodes[ref >> 1].inputs)
            elif ref in groups:
                if ref not in gate_of_group:
                    gate = fresh.any_of(moved[member >> 1] ^ (member & 1) for member in groups[ref])
                    gate_of_group.update(dict.fromkeys(groups[ref], gate))
                inputs.append(gate_of_group[ref])
            else:
                inputs.append(moved[ref >> 1] ^ (ref & 1))
        moved[node] = fresh.copy_of(logic.nodes[node], inputs)
    return fresh, moved[root >> 1] ^ (root & 1)


def _nested(logic: Logic, gates: list[int]) -> set[int]:
    """The references to or-gates whose only use is as a plain input of another or-gate."""
    nodes = logic.nodes
    uses = Counter(ref >> 1 for node in gates for ref in nodes[node].inputs)
    inputs_of_ors = [ref for node in gates if nodes[node].kind is Kind.OR for ref in nodes[node].inputs]
    return {ref for ref in inputs_of_ors if not ref & 1 and uses[ref >> 1] == 1 and nodes[ref >> 1].kind is Kind.OR}


def _groups(logic: Logic, root: int) -> Groups:
    """Blocks and modules that are inputs, with one sign, of the very same or-gates."""
    modules = modules_of(logic, root)
    parents: dict[int, list[int]] = defaultdict(list)
    other_gates = set()
    for node in logic.walk(root >> 1):
        kind, _, inputs = logic.nodes[node]
        if inputs and kind is not Kind.OR:
            other_gates.add(node)
        for ref in inputs:
            parents[ref].append(node)
    alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for ref, gates in parents.items():
        independent = ref > TRUE and (ref >> 1 <= logic.count or ref >> 1 in modules)
        if independent and ref ^ 1 not in parents and other_gates.isdisjoint(gates):
            alike[tuple(gates)].append(ref)
    groups: Groups = {}
    for meeting, members in alike.items():
        already_a_gate = len(meeting) == 1 and len(members) == len(logic.nodes[meeting[0]].inputs)
        if len(members) > 1 and not already_a_gate:
            groups.update(dict.fromkeys(members, tuple(members)))
    return groups


def modules_of(logic: Logic, root: int) -> dict[int, None]:
    """The module gates, inner ones first. A gate is one if all visits below it fall within its own (Dutuit, Rauzy)."""
    gates, first, last, left = _visits(logic, root >> 1)
    modules: dict[int, None] = {}
    for node in gates:
        below = [ref >> 1 for ref in logic.nodes[node].inputs if ref > TRUE]
        if not below:
            continue
        earliest = min([first[child] for child in below])
        latest = max([last[child] for child in below])
        if earliest > first[node] and latest < left[node]:
            modules[node] = None
        # From here on, a gate's dates cover all that lies below it.
        first[node] = min(first[node], earliest)
        last[node] = max(last[node], latest)
    return modules


def _visits(logic: Logic, top: int) -> tuple[list[int], list[int], list[int], list[int]]:
    """A depth-first walk: its gates, inputs first; and for each node when it is first met, last met, and left."""
    nodes = logic.nodes
    first, last, left = ([0] * len(nodes) for _ in range(3))
    gates = []
    now = first[top] = 1
    stack = [(top, iter(nodes[top].inputs))]
    while stack:
        for ref in stack[-1][1]:
            child = ref >> 1
            now += 1
            last[child] = now
            if not first[child]:
                first[child] = now
                if child > logic.count:
                    stack.append((child, iter(nodes[child].inputs)))
                    break
        else:
            node, _ = stack.pop()
            now += 1
            left[node] = last[node] = now
            gates.append(node)
    return gates, first, last, left

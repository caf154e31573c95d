"""Variable orders for a decision diagram. No one rule suits all trees, so several are offered."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence

from redopt.analysis.structure.logic import Kind, Logic, Node

# A gate's weight is its count of leaves with repeats, which can outgrow a float.
_HEAVIEST = 1e300

Arrangement = Callable[[Node], Sequence[int]]


def orders(logic: Logic, root: int, leaves: Container[int]) -> Iterator[list[int]]:
    """Distinct orders of the blocks and `leaves` under a node, the most promising first.

    Each is the order in which a depth-first walk meets them, under some rule for arranging a gate's inputs.
    """
    below = logic.walk(root, leaves)
    variables = {node for node in below if node <= logic.count or (node in leaves and node != root)}
    gates = [node for node in below if node not in variables]
    seen = []
    for rule in _rules(logic, variables, gates):
        order = [node for node in logic.walk(root, leaves, rule) if node in variables]
        if order not in seen:
            seen.append(order)
            yield order


def _rules(logic: Logic, variables: set[int], gates: list[int]) -> list[Arrangement]:
    if any(logic.nodes[node].kind is Kind.NETWORK for node in gates):
        return [lambda gate: _as_swept(logic, gate)]
    weight = dict.fromkeys(variables, 1.0)
    for node in gates:
        weight[node] = min(sum([weight[ref >> 1] for ref in logic.nodes[node].inputs]), _HEAVIEST)
    uses = Counter(ref >> 1 for node in gates for ref in logic.nodes[node].inputs)

    def most_used_first(gate: Node) -> list[int]:
        return sorted(gate.inputs, key=lambda ref: (-uses[ref >> 1], weight[ref >> 1]))

    def light_gates_first(gate: Node) -> list[int]:
        return sorted(gate.inputs, key=lambda ref: (ref >> 1 in variables, weight[ref >> 1]))

    def heavy_first(gate: Node) -> list[int]:
        return sorted(gate.inputs, key=lambda ref: -weight[ref >> 1])

    return [most_used_first, light_gates_first, heavy_first]


def _as_swept(logic: Logic, gate: Node) -> Sequence[int]:
    """A mesh has a diagram of its own, whose order is kept. Meshes go last, so that the rest only sits on top."""
    if gate.kind is Kind.NETWORK:
        return [gate.inputs[place] for place in logic.meshes[gate.k].diagram.variables]
    return sorted(gate.inputs, key=lambda ref: logic.nodes[ref >> 1].kind is Kind.NETWORK)

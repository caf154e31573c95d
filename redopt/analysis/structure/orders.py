"""Variable orders for a decision diagram. No one rule suits all trees, so several are offered."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from typing import Any

from redopt.analysis.structure.logic import Logic, Node


def orders(logic: Logic, root: int, leaves: Container[int]) -> Iterator[list[int]]:
    """Distinct orders of the blocks and `leaves` under a node, the most promising first."""
    below = logic.walk(root, leaves)
    variables = {node for node in below if node <= logic.count or (node in leaves and node != root)}
    gates = [node for node in below if node not in variables]
    if tests := {(gate.k, gate.inputs[0] >> 1) for node in gates if (gate := logic.nodes[node]).kind == "ite"}:
        # A network's gates already form a diagram: follow the order in which they test its links.
        walks = [[link] if link in variables else logic.walk(link, variables) for _, link in sorted(tests)]
        yield list(dict.fromkeys(node for walk in (*walks, below) for node in walk if node in variables))
        return
    weight = dict.fromkeys(variables, 1.0)
    for node in gates:
        weight[node] = min(sum([weight[ref >> 1] for ref in logic.nodes[node].inputs]), 1e300)
    uses = Counter(ref >> 1 for node in gates for ref in logic.nodes[node].inputs)
    rules = (
        _sorting(lambda ref: (-uses[ref >> 1], weight[ref >> 1])),
        _sorting(lambda ref: (ref >> 1 in variables, weight[ref >> 1])),
        _sorting(lambda ref: -weight[ref >> 1]),
    )
    seen = []
    for rule in rules:
        if (order := [node for node in logic.walk(root, leaves, rule) if node in variables]) not in seen:
            seen.append(order)
            yield order


def _sorting(key: Callable[[int], Any]) -> Callable[[Node], list[int]]:
    return lambda gate: sorted(gate.inputs, key=key)

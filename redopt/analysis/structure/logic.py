"""Failure logic as shared gates.

A reference is 2 x node, plus 1 for its negation. Node 0 is the constant, and nodes 1 to `count` are the blocks.
"""

from collections.abc import Callable, Container, Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from redopt.analysis.structure.bdd_kernel import FALSE, TRUE
from redopt.analysis.structure.network.mesh import Mesh


class Kind(StrEnum):
    """An and-gate is an or-gate with its inputs and its output negated."""

    LEAF = "leaf"
    OR = "or"
    AT_LEAST = "atleast"
    NETWORK = "network"


class Node(NamedTuple):
    """A block or a gate. `k` is how many inputs must be true; for a network, its place in `Logic.meshes`."""

    kind: Kind
    k: int
    inputs: tuple[int, ...]


_LEAF = Node(Kind.LEAF, 0, ())


class Logic:
    """Each method that makes a gate returns a reference to it. A gate's inputs are always earlier nodes."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.nodes = [_LEAF] * (count + 1)
        self.meshes: list[Mesh] = []
        self._known: dict[Node, int] = {}

    def without_gates(self) -> "Logic":
        """Logic over the same blocks, into which this one's gates can be copied."""
        fresh = Logic(self.count)
        fresh.meshes = self.meshes
        return fresh

    def _gate(self, kind: Kind, k: int, inputs: Iterable[int]) -> int:
        node = Node(kind, k, tuple(inputs))
        ref = self._known.setdefault(node, 2 * len(self.nodes))
        if ref == 2 * len(self.nodes):
            self.nodes.append(node)
        return ref

    def any_of(self, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        distinct.pop(FALSE, None)
        if TRUE in distinct:
            return TRUE
        if len(distinct) <= 1:
            return next(iter(distinct), FALSE)
        return self._gate(Kind.OR, 0, distinct)

    def all_of(self, inputs: Iterable[int]) -> int:
        return self.any_of([ref ^ 1 for ref in inputs]) ^ 1

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        open_inputs = [ref for ref in inputs if ref > TRUE]
        k -= inputs.count(TRUE)
        if k < 1:
            return TRUE
        if k > len(open_inputs):
            return FALSE
        if k == 1:
            return self.any_of(open_inputs)
        if k == len(open_inputs):
            return self.all_of(open_inputs)
        return self._gate(Kind.AT_LEAST, k, open_inputs)

    def disconnects(self, mesh: Mesh, failures: Sequence[int]) -> int:
        """True when a mesh's terminals are cut apart. `failures` are those of its links, then of its failing nodes."""
        self.meshes.append(mesh)
        return self._gate(Kind.NETWORK, len(self.meshes) - 1, failures)

    def copy_of(self, gate: Node, inputs: Sequence[int]) -> int:
        """A gate of the same kind, on other inputs."""
        if gate.kind is Kind.OR:
            return self.any_of(inputs)
        if gate.kind is Kind.AT_LEAST:
            return self.at_least(gate.k, inputs)
        return self._gate(gate.kind, gate.k, inputs)

    def walk(
        self, root: int, stop: Container[int] = (), arrange: Callable[[Node], Sequence[int]] | None = None
    ) -> list[int]:
        """The nodes under a node, depth first and inputs first. It does not enter those in `stop`.

        `arrange` gives the order in which a gate's inputs are visited.
        """
        nodes, count = self.nodes, self.count
        order: list[int] = []
        seen = {root, 0}
        stack = [(root, iter(arrange(nodes[root]) if arrange else nodes[root].inputs))]
        while stack:
            for ref in stack[-1][1]:
                child = ref >> 1
                if child in seen:
                    continue
                seen.add(child)
                if child > count and child not in stop:
                    stack.append((child, iter(arrange(nodes[child]) if arrange else nodes[child].inputs)))
                    break
                order.append(child)
            else:
                order.append(stack.pop()[0])
        return order

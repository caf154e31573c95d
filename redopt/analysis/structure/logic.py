"""Failure logic as shared gates.

A reference is 2 x node, plus 1 for its negation. Node 0 is the constant, and nodes 1 to `count` are the blocks.
"""

from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple

FALSE, TRUE = 0, 1


class Node(NamedTuple):
    kind: str  # leaf, or, atleast, or ite with the inputs (condition, then, else)
    k: int
    inputs: tuple[int, ...]


_LEAF = Node("leaf", 0, ())


class Logic:
    def __init__(self, count: int) -> None:
        self.count = count
        self.nodes = [_LEAF] * (count + 1)
        self._known: dict[Node, int] = {}

    def _gate(self, kind: str, k: int, inputs: Iterable[int]) -> int:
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
        return self._gate("or", 0, distinct) if len(distinct) > 1 else next(iter(distinct), FALSE)

    def all_of(self, inputs: Iterable[int]) -> int:
        return self.any_of([ref ^ 1 for ref in inputs]) ^ 1

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        open_inputs = [ref for ref in inputs if ref > TRUE]
        k -= inputs.count(TRUE)
        if not 1 <= k <= len(open_inputs):
            return TRUE if k < 1 else FALSE
        if k == 1:
            return self.any_of(open_inputs)
        return self.all_of(open_inputs) if k == len(open_inputs) else self._gate("atleast", k, open_inputs)

    def choose(self, condition: int, then: int, otherwise: int, place: int) -> int:
        """If-then-else. `place` is where the condition belongs in the variable order."""
        if condition <= TRUE or then == otherwise:
            return then if condition else otherwise
        if then <= TRUE and otherwise <= TRUE:
            return condition ^ otherwise
        return self._gate("ite", place, (condition, then, otherwise))

    def copy_of(self, node: Node, inputs: Sequence[int]) -> int:
        if node.kind == "ite":
            return self.choose(inputs[0], inputs[1], inputs[2], node.k)
        return self.any_of(inputs) if node.kind == "or" else self.at_least(node.k, inputs)

    def walk(
        self, root: int, stop: Container[int] = (), arrange: Callable[[Node], Sequence[int]] | None = None
    ) -> list[int]:
        """The nodes under a node, depth first and inputs first. It does not enter those in `stop`."""
        nodes, order, seen = self.nodes, [], {root, 0}
        stack = [(root, iter(arrange(nodes[root]) if arrange else nodes[root].inputs))]
        while stack:
            for ref in stack[-1][1]:
                if (child := ref >> 1) not in seen:
                    seen.add(child)
                    if child > self.count and child not in stop:
                        stack.append((child, iter(arrange(nodes[child]) if arrange else nodes[child].inputs)))
                        break
                    order.append(child)
            else:
                order.append(stack.pop()[0])
        return order

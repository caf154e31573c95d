"""Builds the binary decision diagram of a piece of logic, within the node limit."""

from collections.abc import Container
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from redopt.analysis.structure import bdd_kernel as kernel
from redopt.analysis.structure.bdd_kernel import DONE, FULL, NEXT_OPERATION, STEPS, USED
from redopt.analysis.structure.logic import FALSE, TRUE, Logic
from redopt.analysis.structure.orders import orders
from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.runtime import progress

_FIRST_STEPS = 20_000
_OPEN_RACE_STEPS = 1_000_000
_STEPS_PER_NODE = 3
_CACHE_ROWS = 1 << 22


class Bdd(NamedTuple):
    """Row i tests `variables[level[i]]`, and leads to earlier rows. References are as in Logic."""

    variables: list[int]
    level: Any
    low: Any
    high: Any
    root: int


def too_large() -> ModelError:
    cause = (
        f"its decision diagram outgrows the limit of {caps.DIAGRAM_NODES:,} nodes; simplify it, or split it in parts"
    )
    return ModelError(cause, "structure")


def build(logic: Logic, root: int, leaves: Container[int], negated: Container[int] = ()) -> Bdd:
    """The diagram of a reference over blocks and `leaves`. For a leaf in `negated`, the variable is its negation."""
    rivals = []
    for order in orders(logic, root >> 1, leaves):
        rivals.append(builder := _Builder(logic, root, order, negated))
        if builder.advance(_FIRST_STEPS):
            return builder.result()
    # The orders race: those that have come least far drop out as the stakes rise.
    steps = _FIRST_STEPS
    while steps < _STEPS_PER_NODE * caps.DIAGRAM_NODES:
        steps = min(2 * steps, steps + 20_000_000)
        rivals.sort(key=lambda builder: -builder.state[NEXT_OPERATION])
        if steps > _OPEN_RACE_STEPS:
            del rivals[max(1, len(rivals) - 1) :]
        for builder in rivals:
            if builder.advance(steps):
                return builder.result()
        progress.say(f"Building the decision diagram: {int(rivals[0].state[USED]):,} nodes")
    raise too_large()


class _Builder:
    def __init__(self, logic: Logic, root: int, order: list[int], negated: Container[int]) -> None:
        self.order = order
        operations, self.root = _operations(logic, root, order, negated)
        self.operations = np.fromiter(chain.from_iterable(operations), np.int64).reshape(-1, 3)
        count = len(order) + 1
        self.results = np.zeros(count + len(operations), np.int64)
        self.results[:count] = 2 * np.arange(count)
        self.state = np.array([count, 0, 0], np.int64)
        self.stack = np.zeros((count + 1, 7), np.int64)
        self.nodes = np.zeros((count, 4), np.int32)
        self.nodes[:, 0], self.nodes[1:, 2] = np.roll(np.arange(count), 1), TRUE
        self._resize(1 << (8 * len(self.results)).bit_length())

    def _resize(self, rows: int) -> None:
        used = int(self.state[USED])
        if rows != len(self.nodes):
            old, self.nodes = self.nodes, np.zeros((rows, 4), np.int32)
            self.nodes[:used] = old[:used]
        self.buckets = np.zeros(rows, np.int32)
        self.cache = np.zeros((min(rows, _CACHE_ROWS), 4), np.int32)
        kernel.rehash.run(used, self.nodes, used, self.buckets)

    def advance(self, steps: int) -> bool:
        """Work until `steps` have been taken in all, and say whether the diagram is complete."""
        while self.state[STEPS] <= steps:
            slice_ = 2 * len(self.operations) + 50
            plain = kernel.apply.interprets(slice_)
            stop = min(steps, int(self.state[STEPS]) + slice_) if plain else steps
            arguments = (self.nodes, self.buckets, self.cache, self.stack, self.state, self.operations, self.results)
            outcome = (kernel.apply.plain if plain else kernel.apply)(*arguments, stop)
            if outcome == DONE:
                return True
            if outcome == FULL:
                self._make_room()
        return False

    def _make_room(self) -> None:
        rows = len(self.nodes)
        needed = np.zeros(len(self.results), bool)
        needed[self.operations[self.state[NEXT_OPERATION] :] >> 1] = needed[self.root >> 1] = True
        self.results[~needed] = FALSE
        self.state[USED] = kept = kernel.compact.run(rows, self.nodes, rows, self.results)
        if rows >= caps.DIAGRAM_NODES and kept > 0.8 * rows:
            raise too_large()
        self._resize(max(rows, min(rows * (4 if rows < 1 << 20 else 2), caps.DIAGRAM_NODES)))

    def result(self) -> Bdd:
        roots = np.array([self.results[self.root >> 1] ^ (self.root & 1)])
        used = int(self.state[USED])
        level, low, high, _ = self.nodes[: kernel.compact.run(used, self.nodes, used, roots)].T.copy()
        return Bdd(self.order, level, low, high, int(roots[0]))


def _operations(
    logic: Logic, root: int, order: list[int], negated: Container[int]
) -> tuple[list[tuple[int, int, int]], int]:
    """If-then-else operations that compute the root. They refer to the variables, and to each other, by number."""
    result = {0: FALSE} | {node: 2 * place + (node in negated) for place, node in enumerate(order, 1)}
    top = {0: len(order)} | {node: place for place, node in enumerate(order)}
    operations: list[tuple[int, int, int]] = []

    def operation(*inputs: Any) -> int:
        operations.append(inputs)
        return 2 * (len(order) + len(operations))

    for node in logic.walk(root >> 1, result):
        if node in result:
            continue
        kind, k, inputs = logic.nodes[node]
        top[node] = min([top[ref >> 1] for ref in inputs])
        # From the bottom of the order up, each new input only sits on top of what is built.
        arranged = inputs if kind == "ite" else sorted(inputs, key=lambda ref: -top[ref >> 1])
        refs = [result[ref >> 1] ^ (ref & 1) for ref in arranged]
        if kind == "ite":
            result[node] = operation(*refs)
        elif kind == "or":
            result[node] = refs[0]
            for ref in refs[1:]:
                result[node] = operation(ref, TRUE, result[node])
        else:
            if k * (len(refs) - k + 1) > caps.DIAGRAM_NODES // 16:
                raise too_large()
            enough = [TRUE] + [FALSE] * k
            for seen, ref in enumerate(refs, 1):
                for count in range(min(k, seen), max(0, k - len(refs) + seen - 1), -1):
                    enough[count] = operation(ref, enough[count - 1], enough[count])
            result[node] = enough[k]
    return operations, result[root >> 1] ^ (root & 1)

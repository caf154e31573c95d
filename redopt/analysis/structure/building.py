"""From a piece of logic to its decision diagram, within the limit on nodes."""

from collections.abc import Container, Sequence
from itertools import chain

import numpy as np

from redopt.analysis.structure.bdd import Bdd, Builder, too_large
from redopt.analysis.structure.bdd_kernel import FALSE, TRUE
from redopt.analysis.structure.circuit import rows_of
from redopt.analysis.structure.logic import Kind, Logic
from redopt.analysis.structure.orders import orders
from redopt.model import caps
from redopt.model.arrays import Indices
from redopt.runtime import progress

# Each order gets this many steps at first, and twice as many in each round of the race.
_FIRST_STEPS = 20_000
# Past so many steps, only so many orders stay in the race: those that have come farthest.
_PLACES = {50_000: 4, 100_000: 3, 1_000_000: 2, 2_000_000: 1}
_LONGEST_ROUND = 4_000_000
_STEPS_PER_NODE = 3
# An operation takes several times the memory of a node.
_NODES_PER_OPERATION = 16


def build(logic: Logic, root: int, leaves: Container[int], negated: Container[int] = ()) -> Bdd:
    """The diagram of a reference over blocks and `leaves`. For a leaf in `negated`, the variable is its negation."""
    if (swept := _mesh_alone(logic, root, leaves, negated)) is not None:
        return swept
    rivals = []
    for order in orders(logic, root >> 1, leaves):
        builder = _Program(order, negated).builder(logic, root)
        if builder.advance(_FIRST_STEPS):
            return builder.result()
        rivals.append(builder)
    return _winner(rivals).result()


def _winner(rivals: list[Builder]) -> Builder:
    steps, most_steps = _FIRST_STEPS, _STEPS_PER_NODE * caps.DIAGRAM_NODES
    while steps < most_steps:
        steps += min(steps, _LONGEST_ROUND)
        rivals.sort(key=lambda builder: -builder.operations_done)
        for reached, places in _PLACES.items():
            if steps > reached:
                del rivals[places:]
        for builder in rivals:
            if builder.advance(steps):
                return builder
        spent = max(steps / most_steps, rivals[0].node_count / caps.DIAGRAM_NODES)
        progress.say(f"Building the decision diagram: {rivals[0].node_count:,} nodes, {min(spent, 1):.0%} of the limit")
    raise too_large()


def _mesh_alone(logic: Logic, root: int, leaves: Container[int], negated: Container[int]) -> Bdd | None:
    """A mesh's own diagram, if the root is a mesh and each of its links and nodes is a variable of its own."""
    gate = logic.nodes[root >> 1]
    if gate.kind is not Kind.NETWORK:
        return None
    nodes = [ref >> 1 for ref in gate.inputs]
    if len(set(nodes)) < len(nodes):
        return None
    for ref, node in zip(gate.inputs, nodes, strict=True):
        is_variable = 0 < node <= logic.count or node in leaves
        if not is_variable or bool(ref & 1) != (node in negated):
            return None
    diagram = logic.meshes[gate.k].diagram
    return diagram._replace(variables=[nodes[place] for place in diagram.variables], root=diagram.root ^ (root & 1))


class _Program:
    """Writes the if-then-else operations that compute a piece of logic, in the form that a Builder takes."""

    def __init__(self, order: list[int], negated: Container[int]) -> None:
        self._order = order
        # For each node of the logic: the reference to its value, and its topmost level.
        self._value = {0: FALSE}
        self._top = {0: len(order)}
        for level, node in enumerate(order):
            self._value[node] = 2 * (level + 1) + int(node in negated)
            self._top[node] = level
        self._last_value = len(order)
        self._written: list[Indices] = []
        self._waiting: list[tuple[int, int, int]] = []

    def builder(self, logic: Logic, root: int) -> Builder:
        value, top = self._value, self._top
        for node in logic.walk(root >> 1, value):
            if node in value:
                continue
            kind, k, inputs = logic.nodes[node]
            top[node] = min([top[ref >> 1] for ref in inputs])
            if kind is Kind.NETWORK:
                value[node] = self._copy(logic.meshes[k].diagram, [value[ref >> 1] ^ (ref & 1) for ref in inputs])
                continue
            # From the bottom of the order up, each new input only sits on top of what is built.
            refs = [value[ref >> 1] ^ (ref & 1) for ref in sorted(inputs, key=lambda ref: -top[ref >> 1])]
            value[node] = self._any_of(refs) if kind is Kind.OR else self._at_least(k, refs)
        self._flush()
        return Builder(self._order, np.concatenate(self._written), value[root >> 1] ^ (root & 1))

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        self._waiting.append((condition, then, otherwise))
        self._last_value += 1
        return 2 * self._last_value

    def _flush(self) -> None:
        self._written.append(np.fromiter(chain.from_iterable(self._waiting), np.int64).reshape(-1, 3))
        self._waiting.clear()

    def _any_of(self, refs: Sequence[int]) -> int:
        so_far = refs[0]
        for ref in refs[1:]:
            so_far = self._choose(ref, TRUE, so_far)
        return so_far

    def _at_least(self, k: int, refs: Sequence[int]) -> int:
        if k * (len(refs) - k + 1) > caps.DIAGRAM_NODES // _NODES_PER_OPERATION:
            raise too_large()
        # enough[count]: at least `count` of the inputs seen so far are true.
        enough = [FALSE] * (k + 1)
        enough[0] = TRUE
        for seen, ref in enumerate(refs, 1):
            still_to_come = len(refs) - seen
            for count in range(min(k, seen), max(0, k - still_to_come - 1), -1):
                enough[count] = self._choose(ref, enough[count - 1], enough[count])
        return enough[k]

    def _copy(self, diagram: Bdd, inputs: Sequence[int]) -> int:
        """The value of a diagram whose variables are places in `inputs`."""
        self._flush()
        operations, root = copying(diagram, [inputs[place] for place in diagram.variables], self._last_value)
        self._written.append(operations)
        self._last_value += len(operations)
        return root


def copying(diagram: Bdd, tests: Sequence[int], last_value: int) -> tuple[Indices, int]:
    """An operation for each row of a diagram, with `tests` in place of its variables; and the root's reference."""
    rows, root = rows_of(diagram, tests, last_value + 1)
    test, low, high = rows.T
    return np.column_stack([test, high, low]).astype(np.int64), root

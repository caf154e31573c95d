"""Binary decision diagrams, and the builder that makes one from a list of if-then-else operations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redopt.analysis.structure import bdd_kernel as kernel
from redopt.analysis.structure.bdd_kernel import FALSE, HIGH, LEVEL, LOW, NEXT_OPERATION, STEPS, TRUE, USED, Refs
from redopt.model import caps
from redopt.model.arrays import Indices
from redopt.model.errors import ModelError
from redopt.runtime.clock import check_running

_CACHE_ROWS = 1 << 22
# A table of this size or more is dear: it starts tight, and grows in smaller leaps.
_LARGE_TABLE = 1 << 20
# Past this share of live nodes, a table at the limit would spend its time collecting garbage.
_FULLEST = 0.8
# The steps between two looks at the clock.
_SLICE = 1 << 19


class Bdd(NamedTuple):
    """A diagram. Row i tests `variables[level[i]]`, and leads to earlier rows; row 0 is the constant.

    A reference is 2 x row, plus 1 for the negation; so 0 is false and 1 is true. The diagram of a coherent
    structure negates nothing but the constant.

    Attributes:
        variables: What each level tests, from the top down: nodes of the logic, true when they have failed.
        level: Each row's level.
        low: The reference to follow when the variable is false.
        high: The reference to follow when it is true.
        root: The reference to start from.
    """

    variables: list[int]
    level: Refs
    low: Refs
    high: Refs
    root: int


def too_large() -> ModelError:
    cause = (
        f"its decision diagram outgrows the limit of {caps.DIAGRAM_NODES:,} nodes; simplify it, or split it in parts"
    )
    return ModelError(cause, "structure")


def constant(value: int) -> Bdd:
    return Bdd([], np.zeros(1, np.int32), np.zeros(1, np.int32), np.zeros(1, np.int32), value)


def single(variable: int, negated: bool = False) -> Bdd:
    """The diagram that is true when one variable is, or when it is not."""
    level, low, high = np.array([[1, 0], [FALSE, FALSE], [FALSE, TRUE]], np.int32)
    return Bdd([variable], level, low, high, 3 if negated else 2)


def reached(variables: list[int], nodes: Refs, root: int) -> Bdd:
    """The diagram of the rows of a table of nodes that `root` leads to. The table is overwritten."""
    roots = np.array([root], np.int64)
    kept = kernel.compact.run(len(nodes), nodes, len(nodes), roots)
    return Bdd(
        variables, nodes[:kept, LEVEL].copy(), nodes[:kept, LOW].copy(), nodes[:kept, HIGH].copy(), int(roots[0])
    )


class Builder:
    """Carries out operations, a few steps at a time, so that several builders can race.

    Args:
        variables: The variables, from the top of the diagram down.
        operations: Rows (if, then, else) of references to values. Value 0 is the constant, the variables follow,
            and after them comes the result of each operation.
        root: The reference to the value that is wanted.
    """

    def __init__(self, variables: Sequence[int], operations: Indices, root: int) -> None:
        self._variables, self._operations, self._root = list(variables), operations, root
        count = len(variables) + 1
        self._results = np.zeros(count + len(operations), np.int64)
        self._results[:count] = 2 * np.arange(count)
        self._counters = np.array([count, 0, 0, 0], np.int64)
        self._stack = np.zeros((count + 1, kernel.STACK_COLUMNS), np.int64)
        # The constant lies below all levels; then comes one node for each variable.
        self._nodes: Refs = np.zeros((count, 4), np.int32)
        self._nodes[0, LEVEL] = count - 1
        self._nodes[1:, LEVEL] = np.arange(count - 1)
        self._nodes[1:, HIGH] = TRUE
        values = len(self._results)
        self._resize(1 << max(min(8 * values, _LARGE_TABLE), values).bit_length())

    @property
    def steps(self) -> int:
        return int(self._counters[STEPS])

    @property
    def operations_done(self) -> int:
        return int(self._counters[NEXT_OPERATION])

    @property
    def node_count(self) -> int:
        return int(self._counters[USED])

    def advance(self, steps: int) -> bool:
        """Work until `steps` have been taken in all, and say whether the diagram is complete."""
        likely_steps = 2 * len(self._operations) + 50
        while self.steps <= steps:
            check_running()
            if kernel.apply.interprets(likely_steps):
                apply, stop = kernel.apply.plain, self.steps + likely_steps
            else:
                apply, stop = kernel.apply, self.steps + _SLICE
            tables = (self._nodes, self._buckets, self._cache, self._stack, self._counters)
            outcome = apply(*tables, self._operations, self._results, min(stop, steps))
            if outcome == kernel.DONE:
                return True
            if outcome == kernel.FULL:
                self._make_room()
        return False

    def result(self) -> Bdd:
        """The diagram, once `advance` has said that it is complete."""
        root = int(self._results[self._root >> 1]) ^ (self._root & 1)
        return reached(self._variables, self._nodes[: self.node_count], root)

    def _make_room(self) -> None:
        """Drop the nodes that no later operation needs, and enlarge the table."""
        rows = len(self._nodes)
        needed = np.zeros(len(self._results), bool)
        needed[self._operations[self.operations_done :] >> 1] = True
        needed[self._root >> 1] = True
        self._results[~needed] = FALSE
        self._counters[USED] = kernel.compact.run(rows, self._nodes, rows, self._results)
        if rows >= caps.DIAGRAM_NODES and self.node_count > _FULLEST * rows:
            raise too_large()
        growth = 4 if rows < _LARGE_TABLE else 2
        self._resize(max(rows, min(growth * rows, caps.DIAGRAM_NODES)))

    def _resize(self, rows: int) -> None:
        used = self.node_count
        if rows != len(self._nodes):
            larger = np.zeros((rows, 4), np.int32)
            larger[:used] = self._nodes[:used]
            self._nodes = larger
        self._buckets = np.zeros(rows, np.int32)
        self._cache = np.zeros((min(rows, _CACHE_ROWS), kernel.CACHE_COLUMNS), np.int32)
        for start in range(1, used, _SLICE):
            check_running()
            end = min(start + _SLICE, used)
            kernel.rehash.run(end - start, self._nodes, start, end, self._buckets)

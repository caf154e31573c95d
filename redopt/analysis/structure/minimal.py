"""Minimal cut and path sets of a coherent structure, held as a zero-suppressed diagram."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from heapq import heappop, heappush
from itertools import islice

import numpy as np

from redopt.analysis.structure import minimal_kernel as kernel
from redopt.analysis.structure.bdd import Bdd, Builder, reached
from redopt.analysis.structure.bdd_kernel import DONE, FALSE, HIGH, LOW, PAUSED, TRUE, Refs
from redopt.analysis.structure.minimal_kernel import NO_SETS, ONLY_EMPTY
from redopt.model.arrays import Floats
from redopt.runtime.clock import check_running

_MOST_NODES = 1 << 23
# Sets are counted in Python's own numbers, which have no upper end, and so slowly.
_MOST_COUNTED_NODES = 400_000
# The steps between two looks at the clock.
_SLICE = 1 << 19
# Losses are rounded to this step, so that their sums are exact, and sets of equal weight tie.
_LOSS_STEP = 2.0**-30


class TooManySets(Exception):
    """The minimal sets are too tangled to hold."""


class MinimalSets:
    """The least sets of variables whose failure fails the diagram; with `paths`, whose working keeps it working.

    Raises TooManySets, and so may `count` and `shortest`.
    """

    def __init__(self, diagram: Bdd, paths: bool = False) -> None:
        if paths:
            diagram = _dual(diagram)
        self._sets = _minimal(diagram)

    @property
    def size(self) -> int:
        """The number of nodes that hold the sets."""
        return len(self._sets.level)

    @property
    def count(self) -> int:
        return sum(self._sizes[self._sets.root].values())

    def shortest(self, most: int) -> list[list[int]]:
        by_size = (members for size in sorted(self._sizes[self._sets.root]) for members in self._of_size(size))
        return list(islice(by_size, most))

    def heaviest(self, chance: Mapping[int, float]) -> Iterator[list[int]]:
        """The sets, in falling order of the product of their members' chances. Those of chance 0 are left out."""
        variables, level, low, high, root = self._sets
        with np.errstate(divide="ignore"):
            loss = np.round(-np.log(self._by_level(chance)) / _LOSS_STEP)
        below = np.empty(2 * len(level))
        kernel.lightest_loss.run(len(level), level, low, high, loss, below)
        # Each entry is a family, the members chosen on the way to it, and the loss of the best set that they make.
        waiting: list[tuple[float, list[int], int]] = [(below[root], [], root)]
        while waiting and waiting[0][0] < np.inf:
            total, chosen, family = heappop(waiting)
            spent = total - below[family]
            while family != ONLY_EMPTY:
                row = family >> 1
                longer = [*chosen, variables[level[row]]]
                without = (spent + below[low[row]], chosen, int(low[row]))
                within = (spent + loss[level[row]] + below[high[row]], longer, int(high[row]))
                heappush(waiting, max(without, within))
                _, chosen, family = min(without, within)
                spent = total - below[family]
            yield sorted(chosen)

    def sums_without(self, chance: Mapping[int, float]) -> dict[int, float]:
        """For each variable, the sum over the sets that hold it of the product of their other members' chances."""
        variables, level, low, high, root = self._sets
        sums = np.zeros(len(variables))
        kernel.sums_without.run(len(level), level, low, high, root, self._by_level(chance), sums)
        return dict(zip(variables, sums.tolist(), strict=True))

    def rest_of_sets(self, variable: int) -> Builder:
        """A builder of the diagram that is true when all the other members of some set with this variable are."""
        variables, level, low, high, root = self._sets
        own = variables.index(variable)
        # Keep the ways through the variable's level, and at that level only the sets that hold it.
        nodes = np.column_stack([level, low, high])
        for side, refs in ((LOW, low), (HIGH, high)):
            nodes[(level < own) & (level[refs >> 1] > own), side] = NO_SETS
        nodes[level == own, LOW] = NO_SETS
        _, level, low, high, root = reached(variables, nodes, root if level[root >> 1] <= own else NO_SETS)

        def value(families: Refs) -> Refs:
            """Row i is worked out by the operations 2i - 2 and 2i - 1."""
            return np.where(families > ONLY_EMPTY, 2 * (len(variables) + families), families)

        rows = np.arange(1, len(level), dtype=np.int32)
        without, within = value(low[1:]), value(high[1:])
        test = np.where(level[1:] == own, TRUE, 2 * (level[1:] + 1))
        either = np.column_stack([within, np.full(len(rows), TRUE), without])
        choice = np.column_stack([test, value(2 * rows) - 2, without])
        operations = np.hstack([either, choice]).reshape(-1, 3).astype(np.int64)
        return Builder(variables, operations, int(value(np.array(root, np.int32))))

    def _by_level(self, figure: Mapping[int, float]) -> Floats:
        return np.array([figure[variable] for variable in self._sets.variables], float)

    @cached_property
    def _sizes(self) -> dict[int, Counter[int]]:
        """For each family, how many of its sets have each size."""
        if self.size > _MOST_COUNTED_NODES:
            raise TooManySets
        sizes = {NO_SETS: Counter[int](), ONLY_EMPTY: Counter({0: 1})}
        branches = zip(self._sets.low[1:].tolist(), self._sets.high[1:].tolist(), strict=True)
        for row, (without, within) in enumerate(branches, 1):
            sizes[2 * row] = own = sizes[without].copy()
            for size, count in sizes[within].items():
                own[size + 1] += count
        return sizes

    def _of_size(self, size: int) -> Iterator[list[int]]:
        variables, level, low, high, root = self._sets
        waiting: list[tuple[int, list[int]]] = [(root, [])]
        while waiting:
            family, chosen = waiting.pop()
            if family == ONLY_EMPTY:
                yield sorted(chosen)
                continue
            row = family >> 1
            without, within = low.item(row), high.item(row)
            if size - len(chosen) in self._sizes[without]:
                waiting.append((without, chosen))
            if size - len(chosen) - 1 in self._sizes[within]:
                waiting.append((within, [*chosen, variables[level.item(row)]]))


def _dual(diagram: Bdd) -> Bdd:
    """The diagram of working, over the working of the variables."""
    low, high = (np.where(refs > TRUE, refs, refs ^ 1) for refs in (diagram.high, diagram.low))
    low[0] = high[0] = FALSE
    return diagram._replace(low=low, high=high, root=diagram.root if diagram.root > TRUE else diagram.root ^ 1)


def _minimal(diagram: Bdd) -> Bdd:
    """Start again with larger tables until they are enough. The tries that fail add a third to the work."""
    rows = np.column_stack([diagram.level, diagram.low, diagram.high]).astype(np.int32)
    if len(rows) > _MOST_NODES // 2:
        raise TooManySets
    size = 1 << (2 * len(rows)).bit_length()
    while True:
        if (found := _minimal_within(diagram, rows, min(size, _MOST_NODES))) is not None:
            return found
        if size >= _MOST_NODES:
            raise TooManySets
        size *= 4


def _minimal_within(diagram: Bdd, rows: Refs, size: int) -> Bdd | None:
    families = np.zeros(2 * len(rows), np.int32)
    families[TRUE] = ONLY_EMPTY
    nodes, buckets, cache = np.zeros((size, 4), np.int32), np.zeros(size, np.int32), np.zeros((size, 3), np.int32)
    nodes[0] = (len(diagram.variables), NO_SETS, NO_SETS, 0)
    stack = np.zeros((len(diagram.variables) + 1, 3), np.int64)
    counters = np.array([1, 1, 0], np.int64)
    outcome = PAUSED
    while outcome == PAUSED:
        check_running()
        stop = int(counters[kernel.STEPS]) + _SLICE
        outcome = kernel.minimize.run(size, rows, families, nodes, buckets, cache, stack, counters, stop)
    if outcome != DONE:
        return None
    return reached(diagram.variables, nodes[: counters[kernel.USED]], int(families[diagram.root]))

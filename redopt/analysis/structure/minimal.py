"""Minimal cut and path sets of a coherent structure, held as a zero-suppressed diagram (Rauzy, 1993)."""

from collections.abc import Generator, Iterator
from itertools import islice
from typing import Any

from redopt.analysis.structure.bdd import Bdd

_STEPS = 1_500_000
_NONE, _EMPTY_SET = 0, 1


class TooManySets(Exception):
    pass


class MinimalSets:
    """The least sets of variables whose failure fails the diagram; with `paths`, whose working keeps it working."""

    def __init__(self, diagram: Bdd, paths: bool = False) -> None:
        if len(diagram.level) > _STEPS // 4:
            raise TooManySets
        self._variables = diagram.variables
        level, low, high = (each.tolist() for each in (diagram.level, diagram.low, diagram.high))
        # By the reference of the function that the sets must make true: its level, and its two branches.
        self._tests = {
            2 * row + paths: (level[row], *((high[row] ^ 1, low[row] ^ 1) if paths else (low[row], high[row])))
            for row in range(1, len(level))
        }
        self._nodes: list[Any] = [(len(level) + len(self._variables), 0, 0)] * 2
        self._known: dict[tuple[int, int, int], int] = {}
        self._filtered: dict[tuple[int, int], int] = {}
        sets = {0: _NONE, 1: _EMPTY_SET}
        for ref, (at, without, within) in self._tests.items():
            sets[ref] = self._node(at, sets[without], self._not_enough(sets[within], without))
        self._root = sets[diagram.root ^ paths]
        # For each node, how many of its sets have each size.
        self._sizes: list[dict[int, int]] = [{}, {0: 1}]
        for _, without, within in self._nodes[2:]:
            sizes = dict(self._sizes[without])
            for size, count in self._sizes[within].items():
                sizes[size + 1] = sizes.get(size + 1, 0) + count
            self._sizes.append(sizes)
        self.count = sum(self._sizes[self._root].values())

    def _node(self, level: int, without: int, within: int) -> int:
        if within == _NONE:
            return without
        node = self._known.setdefault((level, without, within), len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append((level, without, within))
        return node

    def _not_enough(self, sets: int, function: int) -> int:
        """Those of the sets that do not make a function true. Generators stand in for deep recursion."""
        stack, found = [self._filter(sets, function)], None
        while stack:
            try:
                call = stack[-1].send(found)
            except StopIteration as finished:
                stack.pop()
                found = finished.value
            else:
                if (found := self._filtered.get(call)) is None:
                    stack.append(self._filter(*call))
        assert found is not None
        return found

    def _filter(self, sets: int, function: int) -> Generator[tuple[int, int], Any, int]:
        if function <= 1 or sets <= _EMPTY_SET:
            return _NONE if function == 1 else sets
        if len(self._filtered) > _STEPS:
            raise TooManySets
        (level, without, within), (tested, off, on) = self._nodes[sets], self._tests[function]
        if tested < level:
            found = yield sets, off
        else:
            off, on = (off, on) if tested == level else (function, function)
            found = self._node(level, (yield without, off), (yield within, on))
        self._filtered[sets, function] = found
        return found

    def shortest(self, most: int) -> list[list[int]]:
        return list(islice((each for size in sorted(self._sizes[self._root]) for each in self._of_size(size)), most))

    def _of_size(self, size: int) -> Iterator[list[int]]:
        waiting: list[tuple[int, list[int]]] = [(self._root, [])]
        while waiting:
            node, chosen = waiting.pop()
            if node == _EMPTY_SET:
                yield sorted(chosen)
                continue
            level, without, within = self._nodes[node]
            if size - len(chosen) in self._sizes[without]:
                waiting.append((without, chosen))
            if size - len(chosen) - 1 in self._sizes[within]:
                waiting.append((within, [*chosen, self._variables[level]]))

    def sums_without(self, chance: dict[int, float]) -> dict[int, float]:
        """For each variable, the sum over the sets that hold it of the product of their other members' chances."""
        below = [0.0, 1.0]
        for level, without, within in self._nodes[2:]:
            below.append(below[without] + chance[self._variables[level]] * below[within])
        above = [0.0] * len(below)
        above[self._root] = 1.0
        sums = dict.fromkeys(self._variables, 0.0)
        for node in range(self._root, _EMPTY_SET, -1):
            level, without, within = self._nodes[node]
            above[without] += above[node]
            above[within] += above[node] * chance[self._variables[level]]
            sums[self._variables[level]] += above[node] * below[within]
        return sums

"""Exact probabilities from a compiled structure, with no subtraction on the way to P or Q.

A circuit is a list of nodes, each "if this earlier node is true, that one, else that other". A node tests a block or
a whole module. Values are kept by reference, so a node's chance and its complement both keep their digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.logic import TRUE
from redopt.model.laws import Curve
from redopt.runtime.kernel import Kernel

_CELLS = 20_000_000


def _forward(rows: Any, first: int, chance: Any, slope: Any) -> None:
    at = first
    for index in range(len(rows)):
        test, low, high = rows[index][0], rows[index][1], rows[index][2]
        yes, no = chance[test], chance[test ^ 1]
        chance[at] = yes * chance[high] + no * chance[low]
        chance[at + 1] = yes * chance[high ^ 1] + no * chance[low ^ 1]
        if len(slope):
            slope[at] = yes * slope[high] + no * slope[low] + slope[test] * _rise(chance, low, high)
            slope[at + 1] = -slope[at]
        at += 2


def _rise(chance: Any, low: int, high: int) -> Any:
    """chance[high] - chance[low], taken on the side where the two are small."""
    small = 1.0 * (chance[high] + chance[low] < 1)
    return small * (chance[high] - chance[low]) + (1 - small) * (chance[low ^ 1] - chance[high ^ 1])


def _backward(rows: Any, first: int, chance: Any, effect: Any) -> None:
    for index in range(len(rows) - 1, -1, -1):
        test, low, high = rows[index][0], rows[index][1], rows[index][2]
        own = effect[first // 2 + index]
        effect[high >> 1] += own * chance[test] * (1 - 2 * (high & 1))
        effect[low >> 1] += own * chance[test ^ 1] * (1 - 2 * (low & 1))
        effect[test >> 1] += own * _rise(chance, low, high) * (1 - 2 * (test & 1))


_FORWARD = Kernel(_forward, _rise, patience=300_000)
_BACKWARD = Kernel(_backward, _rise, patience=300_000)


@dataclass(frozen=True, eq=False)
class Circuit:
    count: int
    rows: Any  # (test, low, high) for each node after the constant and the blocks
    root: int

    def at(self, blocks: Sequence[Curve]) -> Curve:
        """The system's curve from those of its blocks. Their third figure may be any rate of failing."""
        return Curve(*self._evaluate(blocks, 3))

    def chances(self, blocks: Sequence[Sequence[Any]]) -> tuple[Any, Any]:
        """P and Q from each block's p and q."""
        p, q = self._evaluate(blocks, 2)
        return p, q

    def _evaluate(self, blocks: Sequence[Sequence[Any]], figures: int) -> list[Any]:
        shape = np.broadcast_shapes(*{np.shape(block[1]) for block in blocks})
        if not shape:
            return [float(value) for value in self._pass(blocks, figures, len(self.rows) < 2000)[0]]
        columns = [[np.broadcast_to(value, shape).ravel() for value in block[:figures]] for block in blocks]
        size = len(columns[0][0])
        # Many nodes go point by point through the compiled loop; few go through NumPy, all points at once.
        by_point = len(self.rows) > 30_000
        step = 1 if by_point else max(1, _CELLS // (4 * (len(self.rows) + self.count)))
        table = np.array(columns)
        found = np.empty((figures, size))
        for start in range(0, size, step):
            where = start if by_point else slice(start, start + step)
            for row, value in zip(found, self._pass(table[..., where], figures, not by_point)[0], strict=True):
                row[where] = value
        return list(found.reshape(figures, *shape))

    def _pass(self, blocks: Any, figures: int, plain: bool) -> tuple[list[Any], Any]:
        chance: Any = [0.0, 1.0, *[value for block in blocks for value in (block[1], block[0])]]
        slope: Any = [0.0, 0.0, *[value for block in blocks for value in (block[2], -block[2])]] if figures > 2 else []
        first, more = len(chance), 2 * len(self.rows)
        with np.errstate(invalid="ignore"):
            if plain or _FORWARD.interprets(len(self.rows)):
                chance, slope = chance + [0.0] * more, slope and slope + [0.0] * more
                _forward(self.rows.tolist(), first, chance, slope)
            else:
                chance, slope = (np.append(each, np.empty(more if each else 0)) for each in (chance, slope))
                _FORWARD(self.rows, first, chance, slope)
        return [chance[self.root ^ 1], chance[self.root], *slope[self.root : self.root + 1]], chance

    def birnbaum(self, blocks: Sequence[Sequence[float]]) -> Any:
        """For each block, how much Q rises when it goes from working to failed."""
        chance = np.asarray(self._pass(blocks, 2, False)[1], float)
        effect = np.zeros(len(chance) // 2)
        effect[self.root >> 1] = 1 - 2 * (self.root & 1)
        _BACKWARD.run(len(self.rows), self.rows, 2 * self.count + 2, chance, effect)
        return effect[1 : self.count + 1] + 0.0

    def fails(self, failed: Sequence[Any]) -> Any:
        """Whether the system has failed, for arrays that say which blocks have."""
        return self.chances([(1.0 - each, 1.0 * each) for each in failed])[1] > 0.5


def rows_of(diagram: Bdd, tests: Any, first: int) -> tuple[Any, int]:
    """A diagram's nodes as rows of a circuit that start at node `first`, and its root. `tests` are its variables."""
    rows = np.stack([tests[diagram.level[1:]], diagram.low[1:], diagram.high[1:]], axis=1).astype(np.int32)
    rows[:, 1:] += np.where(rows[:, 1:] > TRUE, 2 * first - 2, 0).astype(np.int32)
    return rows, diagram.root + (2 * first - 2) * (diagram.root > TRUE)


def circuit_of(diagram: Bdd) -> Circuit:
    """The circuit whose blocks are the diagram's variables."""
    count = len(diagram.variables)
    return Circuit(count, *rows_of(diagram, 2 * np.arange(1, count + 1), count + 1))

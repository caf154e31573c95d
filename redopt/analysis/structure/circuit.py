"""Exact probabilities from a compiled structure, with no subtraction on the way to P or Q.

A circuit is a list of nodes, each "if this earlier node is true, that one, else that other". A node tests a block or
a whole module. Values are kept by reference, so a node's chance and its complement both keep their digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np

from redopt.analysis.structure import circuit_kernel as kernel
from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.bdd_kernel import TRUE, Refs
from redopt.analysis.structure.circuit_kernel import Values
from redopt.model.arrays import Flags, Floats, Numbers
from redopt.model.laws import Curve
from redopt.runtime.clock import check_running

# The most figures that are held at once.
_CELLS = 20_000_000
# A circuit of fewer rows is never worth loading Numba for one point, nor one of fewer than _FEW_ROWS for many.
_PLAIN_ROWS = 2000
_FEW_ROWS = 200
# For NumPy, this many points cost as much as the calls for a row do.
_POINTS_PER_CALL = 1000
# The compiled loop takes this many points at once.
_BATCH = 32
# A pass over this many rows and points is long enough to look at the clock first.
_LONG_PASS = 1_000_000
_ROWS_AT_ONCE = 1 << 15
# The figures of a block, in the order of a Curve.
_P, _Q, _F = 0, 1, 2


class _Places(NamedTuple):
    rows: Refs
    size: int
    root: int


@dataclass(frozen=True, eq=False)
class Circuit:
    """Node 0 is the constant, the failures of the blocks follow, and then one node for each row.

    Attributes:
        count: The number of blocks.
        rows: The references (test, low, high) of each row.
        root: The reference that means system failure.
    """

    count: int
    rows: Refs
    root: int

    def at(self, blocks: Sequence[Curve]) -> Curve:
        """The system's curve from those of its blocks. Their third figure may be any rate of failing."""
        return Curve(*self._evaluate(blocks, 3))

    @overload
    def chances(self, blocks: Sequence[Sequence[float]]) -> tuple[float, float]: ...
    @overload
    def chances(self, blocks: Sequence[Sequence[Floats]]) -> tuple[Floats, Floats]: ...
    @overload
    def chances(self, blocks: Sequence[Sequence[Numbers]]) -> tuple[Numbers, Numbers]: ...
    def chances(self, blocks: Sequence[Sequence[Numbers]]) -> tuple[Numbers, Numbers]:
        """P and Q from each block's p and q, which may be arrays that broadcast."""
        p, q = self._evaluate(blocks, 2)
        return p, q

    def birnbaum(self, blocks: Sequence[Sequence[float]]) -> Floats:
        """For each block, how much Q rises when it goes from working to failed."""
        chance = np.asarray(self._pass(blocks, 2, kernel.forward.interprets(len(self.rows)))[0], float)
        first = 2 * self.count + 2
        effect = np.zeros(len(chance))
        effect[self.root] = 1.0
        kernel.backward.run(len(self.rows), self.rows, first, chance, effect)
        return effect[2:first:2] - effect[3:first:2]

    def fails(self, failed: Sequence[Flags]) -> Flags:
        """Whether the system has failed, for arrays that say which blocks have."""
        sure = [np.asarray(each, float) for each in failed]
        return np.asarray(self.chances([(1.0 - q, q) for q in sure])[1]) > 0.5

    def _evaluate(self, blocks: Sequence[Sequence[Numbers]], figures: int) -> Sequence[Numbers]:
        shapes = {getattr(block[_Q], "shape", ()) for block in blocks}
        if shapes <= {()}:
            return self._at_one_point(blocks, figures)
        shape = np.broadcast_shapes(*shapes)
        table = np.empty((self.count, figures, *shape))
        for index, block in enumerate(blocks):
            for figure in range(figures):
                table[index, figure] = block[figure]
        return list(self._at_many_points(table.reshape(self.count, figures, -1)).reshape(figures, *shape))

    def _at_one_point(self, blocks: Sequence[Sequence[Numbers]], figures: int) -> list[float]:
        plain = len(self.rows) < _PLAIN_ROWS or kernel.forward.interprets(len(self.rows))
        return [float(value) for value in _figures(self.root, *self._pass(blocks, figures, plain))]

    def _at_many_points(self, table: Floats) -> Floats:
        """From an array by block, figure and point, one by figure and point."""
        _, figures, points = table.shape
        work = len(self.rows) * (1 + points / _POINTS_PER_CALL)
        by_numpy = len(self.rows) < _FEW_ROWS or kernel.forward_many.interprets(work)
        nodes = self.count + 1 + len(self.rows) if by_numpy else self._places.size
        step = max(1, _CELLS // (4 * nodes))
        if not by_numpy:
            step = min(step, _BATCH)
        found = np.empty((figures, points))
        for start in range(0, points, step):
            if len(self.rows) * min(step, points) > _LONG_PASS:
                check_running()
            part = table[:, :, start : start + step]
            if by_numpy:
                values = _figures(self.root, *self._pass([list(block) for block in part], figures, plain=True))
            else:
                values = self._compiled_batch(part)
            for figure, value in enumerate(values):
                found[figure, start : start + step] = value
        return found

    def _pass(self, blocks: Sequence[Sequence[Numbers]], figures: int, plain: bool) -> tuple[Values, Values]:
        """The chance of every reference, and with three figures its slope."""
        chance: list[Numbers] = [0.0, 1.0]
        for block in blocks:
            chance += (block[_Q], block[_P])
        slope: list[Numbers] = []
        if figures > _F:
            slope += (0.0, 0.0)
            for block in blocks:
                slope += (block[_F], -block[_F])
        first, more = len(chance), 2 * len(self.rows)
        if not plain:
            chances, slopes = _with_room(chance, more), _with_room(slope, more)
            kernel.forward(self.rows, first, chances, slopes)
            return chances, slopes
        chance += [0.0] * more
        if slope:
            slope += [0.0] * more
        with np.errstate(invalid="ignore"):
            kernel.forward.plain(self.rows.tolist(), first, chance, slope)
        return chance, slope

    @cached_property
    def _places(self) -> _Places:
        rows = np.empty((len(self.rows), 4), np.int32)
        size, root = kernel.share_places(self.rows, self.count + 1, self.root, rows)
        return _Places(rows, size, root)

    def _compiled_batch(self, table: Floats) -> list[Numbers]:
        _, figures, points = table.shape
        places, first = self._places, 2 * self.count + 2
        chance = np.empty((2 * places.size, points))
        chance[0], chance[1] = 0.0, 1.0
        chance[2:first:2], chance[3:first:2] = table[:, _Q], table[:, _P]
        slope = np.empty((0, points))
        if figures > _F:
            slope = np.empty_like(chance)
            slope[:2] = 0.0
            slope[2:first:2], slope[3:first:2] = table[:, _F], -table[:, _F]
        kernel.forward_many(places.rows, chance, slope)
        return _figures(places.root, chance, slope)


def _figures(failure: int, chance: Values, slope: Values) -> list[Numbers]:
    """P, Q and, if there are slopes, the density."""
    found = [chance[failure ^ 1], chance[failure]]
    if len(slope):
        found.append(slope[failure])
    return found


def _with_room(values: list[Numbers], more: int) -> Floats:
    """An array that starts with the values. An empty list stays empty."""
    array = np.empty(len(values) + more if values else 0)
    array[: len(values)] = values
    return array


def rows_of(diagram: Bdd, tests: Sequence[int], first: int) -> tuple[Refs, int]:
    """A diagram's nodes as rows of a circuit that start at node `first`, and its root. `tests` are its variables."""
    shift = 2 * first - 2
    rows = np.empty((len(diagram.level) - 1, 3), np.int32)
    tested = np.array(tests, np.int32)
    # A piece at a time stays in the cache.
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        if start:
            check_running()
        piece, own = rows[start : start + _ROWS_AT_ONCE], slice(start + 1, start + 1 + _ROWS_AT_ONCE)
        piece[:, 0] = tested.take(diagram.level[own])
        for column, refs in ((1, diagram.low[own]), (2, diagram.high[own])):
            piece[:, column] = np.where(refs > TRUE, refs + shift, refs)
    return rows, diagram.root + shift if diagram.root > TRUE else diagram.root


def circuit_of(diagram: Bdd) -> Circuit:
    """The circuit whose blocks are the diagram's variables."""
    count = len(diagram.variables)
    return Circuit(count, *rows_of(diagram, range(2, 2 * count + 1, 2), count + 1))

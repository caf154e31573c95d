"""A problem as the arrays that the searches read: small modules merged, and each table sorted by q."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from redopt.analysis.structure.bdd import Bdd
from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.structures.diagram import BATCH, FAILURES, GREEDY, IMPORTANCE, RISK, Diagram, Rows
from redopt.solvers.tables.merge import Merger
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import Table

_MERGED_PAIRS = 20_000
_MERGED_ROWS = 1500
_BATCH_CELLS = 4_000_000
_SPARES_IN_A_BLOCK = 4
_HOPELESS = 1e-3  # a P far under any that the cut search wants

# Effects only steer a search. Those of a design that never works would overflow.
_LEAST_RELIABILITY = 1e-30


class PackedProblem:
    """Here a "block" may be a merged module. A design is its `picks`: one index into `rows` for each block.

    Attributes:
        diagram: The structure. It tests the blocks in the order of their numbers.
        rows: The blocks' tables.
        count: How many blocks there are.
        block_of: The block of each row.
        members: For each block, the model's blocks that it holds.
        least: The least that any design uses of each resource.
        most: The most.
    """

    def __init__(self, diagram: Diagram, tables: Sequence[Table], members: Sequence[list[int]]) -> None:
        tables = [table.take(np.lexsort((-table.p, table.q))) for table in tables]
        sizes = [len(table.q) for table in tables]
        self.diagram, self.members, self.count = diagram, members, len(tables)
        self._genes = [table.genes for table in tables]
        self.rows = Rows(
            starts=np.cumsum([0, *sizes]),
            q=np.concatenate([table.q for table in tables]),
            p=np.concatenate([table.p for table in tables]),
            use=np.ascontiguousarray(np.concatenate([table.use for table in tables])),
        )
        self.block_of: Indices = np.repeat(np.arange(self.count), sizes)
        self.least: Floats = np.minimum.reduceat(self.rows.use, self.rows.starts[:-1]).sum(0)
        self.most: Floats = np.maximum.reduceat(self.rows.use, self.rows.starts[:-1]).sum(0)

    def risk(self, picks: Indices) -> float:
        size = len(self.diagram)
        return float(RISK.run(size, self.diagram, self.rows, picks, np.empty(size)))

    def risks(self, designs: Indices) -> Floats:
        """The risks of many designs, by design and block. They are worked out side by side, where that pays.

        Where P is under `_HOPELESS`, the risk at that P may stand for it.
        """
        if len(designs) < BATCH // 4 or len(self.diagram) * BATCH > _BATCH_CELLS:
            return np.array([self.risk(picks) for picks in designs])
        below, failures = np.empty((len(self.diagram), BATCH)), np.empty(len(designs))
        for start in range(0, len(designs), BATCH):
            batch = np.ascontiguousarray(designs.take(range(start, start + BATCH), axis=0, mode="clip").T)
            FAILURES(self.diagram, self.rows.p[batch], self.rows.q[batch], below)
            failures[start : start + BATCH] = below[-1, : len(designs) - start]
        risks: Floats = -np.log1p(-np.minimum(failures, 1 - _HOPELESS))
        for index in np.flatnonzero((failures > 0.5) & (failures < 1 - _HOPELESS)):
            risks[index] = self.risk(designs[index])
        return risks

    def effects(self, picks: Indices) -> Floats:
        """How fast the risk of a design rises with each block's q."""
        below, above, effects = np.empty(len(self.diagram)), np.empty(len(self.diagram)), np.empty(self.count)
        risk = RISK(self.diagram, self.rows, picks, below)
        IMPORTANCE(self.diagram, self.rows, picks, below, above, effects)
        return effects / max(math.exp(-risk), _LEAST_RELIABILITY)

    def used(self, picks: Indices) -> Floats:
        used: Floats = self.rows.use[picks].sum(0)
        return used

    @cached_property
    def spare_use(self) -> Floats:
        """What a typical spare uses. Where a block may have many, that is at most its least design that uses any."""
        starts, use = self.rows.starts, self.rows.use
        spares = np.minimum(np.diff(starts) - 1, _SPARES_IN_A_BLOCK)
        ranges = np.maximum.reduceat(use, starts[:-1]) - np.minimum.reduceat(use, starts[:-1])
        smallest = np.minimum.reduceat(np.where(use > 0, use, np.inf), starts[:-1])
        typical: Floats = np.minimum(ranges, np.maximum(spares, 1)[:, None] * smallest).sum(0) / max(spares.sum(), 1)
        return typical

    @property
    def greedy_work(self) -> float:
        return self.count * (2 * len(self.diagram) + 16 * self.count + len(self.rows.q))

    def greedy(self, limits: Floats) -> Indices | None:
        picks = np.zeros(self.count, np.int64)
        found = GREEDY.run(self.greedy_work, self.diagram, self.rows, limits, picks)
        return picks if found else None

    def design(self, picks: Indices) -> Indices:
        """The row that each of the model's blocks takes from its own table."""
        rows = np.empty(sum(map(len, self.members)), np.int64)
        for members, genes, row in zip(self.members, self._genes, picks - self.rows.starts[:-1], strict=True):
            rows[members] = genes[row]
        return rows


def pack(space: DesignSpace, limits: Floats, clock: Clock, merge: bool = True) -> PackedProblem | None:
    """The problem for any limits up to these; None if some block has no design within them.

    The merger drops a row only if it cannot fit, or if another uses no more and fails no more often. In a coherent
    structure, that other row makes a design at least as good.
    """
    merger = Merger(space.structure, space.tables, limits, clock)
    if merge:
        merger.merge(_MERGED_PAIRS, _MERGED_ROWS)
    if not all(len(table.q) for table in merger.tables.values()):
        return None
    bdd = merger.diagram()
    nodes = list(dict.fromkeys([*bdd.variables, *merger.tables]))
    return PackedProblem(_plain(bdd), [merger.tables[node] for node in nodes], [merger.blocks[node] for node in nodes])


def _plain(bdd: Bdd) -> Diagram:
    """The diagram with two leaves in place of negated edges. A coherent diagram negates nothing but its leaf."""
    top = [[0, 0, 0], [0, 1, 1]]
    if bdd.root < 2:  # the root must be the last row, even where it is a leaf
        top.append([0, bdd.root, bdd.root])
    edges = np.column_stack([bdd.low, bdd.high])[1:]
    inner = np.column_stack([bdd.level[1:], np.where(edges > 1, edges // 2 + 1, edges)])
    return np.concatenate([top, inner]).astype(np.uint32)

"""A problem as the arrays that the native search reads: small modules merged, and each table sorted by q."""

import math
from typing import Any

import numpy as np

from redopt.runtime.clock import Clock
from redopt.solvers.structures.kernel import FAILURE, GREEDY, LOG_Q, SMALLEST, USE
from redopt.solvers.tables.merge import Merger
from redopt.solvers.tables.space import DesignSpace

_MERGED_PAIRS = 20_000
_MERGED_ROWS = 1500


class Layout:
    """Holds for any limits up to `limits`. `rows` is None if some block has no design within them."""

    def __init__(self, space: DesignSpace, limits: Any, clock: Clock) -> None:
        self.limits = limits
        self.rows: Any = None
        merger = Merger(space.structure, space.tables, limits, clock)
        merger.merge(_MERGED_PAIRS, _MERGED_ROWS)
        if not all(len(table.q) for table in merger.tables.values()):
            return
        diagram = merger.diagram()
        nodes = list(dict.fromkeys([*diagram.variables, *merger.tables]))
        tables = [table.take(np.lexsort((-table.p, table.q))) for table in map(merger.tables.__getitem__, nodes)]
        self._genes, self._blocks = [table.genes for table in tables], [merger.blocks[node] for node in nodes]
        sizes = [len(table.q) for table in tables]
        self.ends, self.block_of = np.cumsum(sizes), np.repeat(np.arange(len(sizes)), sizes)
        chances = np.concatenate([np.column_stack([table.q, table.p]) for table in tables])
        use = np.concatenate([table.use for table in tables])
        self.rows = np.ascontiguousarray(np.column_stack([chances, np.log(np.maximum(chances, 1e-305)), use]))
        self.least, self._most = (each.reduceat(use, self.ends - sizes).sum(0) for each in (np.minimum, np.maximum))
        # A coherent diagram negates nothing but its leaf. The root, even if it is a leaf, gets the last row.
        edges = np.column_stack([diagram.low, diagram.high])[1:]
        inner = np.column_stack([diagram.level[1:], np.where(edges > 1, edges // 2 + 1, edges)])
        leaf = [[0, diagram.root, diagram.root]] * (diagram.root < 2)
        self.diagram = np.array([[0, 0, 0], [0, 1, 1], *leaf], np.uint32)
        self.diagram = np.concatenate([self.diagram, inner.astype(np.uint32)])
        self.node_work = 4.0 * (2 * len(self.diagram) + 20 * len(sizes)) + 3 * len(self.rows)

    def finite(self, limits: Any) -> Any:
        return np.minimum(limits, self._most)

    def log_failure(self, picks: Any) -> float:
        chances, size = np.ascontiguousarray(self.rows[picks, :LOG_Q]), len(self.diagram)
        return math.log(max(FAILURE.run(size, self.diagram, chances, np.empty(size)), SMALLEST))

    def greedy(self, limits: Any) -> Any:
        picks = np.zeros(len(self.ends), np.int64)
        found = GREEDY.run(len(picks) * self.node_work / 5, self.diagram, self.rows, self.ends, limits, picks)
        return picks if found else None

    def used(self, picks: Any) -> Any:
        return self.rows[picks, USE:].sum(0)

    def design(self, picks: Any) -> Any:
        """The row of each block's own table."""
        rows = np.empty(sum(map(len, self._blocks)), int)
        for blocks, genes, pick, end in zip(self._blocks, self._genes, picks, self.ends, strict=True):
            rows[blocks] = genes[pick - end]
        return rows
